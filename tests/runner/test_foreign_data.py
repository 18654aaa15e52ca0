"""A cube holds only its own sweep's results, whoever else writes to its place."""

import json
import shutil
import signal
import sys

import fsspec
import networkx as nx
import numpy as np
import psutil
import pytest
import xarray as xr

import sweep
from sweep.cube import load
from sweep.store.files import Files
from sweep.store.lease import Lease
from tests.runner.processes import LONG, SHORT, ended, wait_until

SPEC = {**SHORT, "replicas": 30, "network": {"kind": "er", "n": 200, "mean_degree": 5}}
OTHER = {**SPEC, "seed": 12}

# The command, suspended just before it puts in place the nth file whose path holds a text.
SLEEPS_WRITING = """
import os, signal, sys
from sweep.cli import main
from sweep.store.files import Files
text, left = sys.argv.pop(1), [int(sys.argv.pop(1))]
def sleeping(write, place):
    def call(*arguments, **options):
        left[0] -= text in str(arguments[place])
        if left[0] == 0:
            left[0] = -1
            os.kill(os.getpid(), signal.SIGSTOP)
        return write(*arguments, **options)
    return call
os.replace = sleeping(os.replace, 1)
Files.put = sleeping(Files.put, 1)
main()
"""


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pair")
    for name, spec in {"ours": SPEC, "theirs": OTHER}.items():
        sweep.run(spec, folder / name, shard_size=10)
    return folder


@pytest.fixture
def store(pair, tmp_path):
    return shutil.copytree(pair / "ours", tmp_path / "cube.zarr")


def suspended(processes, text, count, out):
    launcher = (sys.executable, "-c", SLEEPS_WRITING, text, count)
    run = processes.command("run", launcher=launcher, spec=SHORT, out=out)
    wait_until(lambda: psutil.Process(run.pid).status() == psutil.STATUS_STOPPED)
    return run


@pytest.mark.parametrize(("text", "count"), [("final_size/c/", 2), ("out.zarr/zarr.json", 2)])
def test_a_run_that_wakes_in_another_cube_writes_nothing(processes, text, count):
    run, store = suspended(processes, text, count, processes.store), processes.store
    shutil.rmtree(store)
    sweep.run({**SHORT, "seed": 12}, store, shard_size=40)
    before = {path: path.is_file() and path.read_bytes() for path in store.rglob("*")}
    run.send_signal(signal.SIGCONT)
    assert "taken over" in ended(run, 1)
    assert {path: path.is_file() and path.read_bytes() for path in store.rglob("*")} == before


def test_the_same_on_s3(processes, bucket):
    url = "s3://results/cube.zarr"
    run = suspended(processes, "final_size/c/", 1, url)
    bucket.rm(url, recursive=True)
    cube = sweep.run({**SHORT, "seed": 12}, url, shard_size=40)
    run.send_signal(signal.SIGCONT)
    assert "taken over" in ended(run, 1)
    assert sweep.status(url)["state"] == "complete"
    xr.testing.assert_identical(xr.open_zarr(url).load(), cube)


@pytest.mark.parametrize("place", ["folder", "memory"])
def test_a_writer_that_was_taken_over_neither_writes_nor_deletes(tmp_path, place):
    files = Files(tmp_path / "cube" if place == "folder" else f"memory://{tmp_path.name}")
    old = Lease.acquire(files)
    old.abandon()
    new = Lease(files, old.holder, "next", False)
    new.writer.write({"a/b": b"new"})
    for act in (lambda: old.writer.write({"a/b": b"old"}), lambda: old.writer.remove("a")):
        with pytest.raises(sweep.SweepError, match="taken over"):
            act()
    old.release()
    assert files.read("a/b") == b"new"
    new.writer.write({"a/b": b"newer"})
    new.release()


def test_a_deleted_cube_does_not_come_back(tmp_path):
    lease = Lease.acquire(Files(tmp_path / "cube"))
    shutil.rmtree(tmp_path / "cube")
    with pytest.raises(sweep.SweepError, match="deleted"):
        lease.writer.write({"a/b": b"late"})
    lease.release()
    assert not list(tmp_path.iterdir())


def plant(pair, store, *keys):
    for key in keys:
        shutil.copy(pair / "theirs" / key, store / key)


@pytest.mark.parametrize(
    "keys",
    [
        ["final_size/c/0/0/1", "sweep_run/shards/0.20"],
        ["final_size_mean/c/0/0", "sweep_run/summaries/0"],
        ["zarr.json"],
    ],
)
@pytest.mark.parametrize("lazy", [False, True])
def test_another_sweeps_files_are_never_read(pair, store, keys, lazy, monkeypatch):
    plant(pair, store, *keys)
    monkeypatch.setattr(load, "_IN_MEMORY_BYTES", 0 if lazy else 2**30)
    try:
        cube = sweep.open(store).load()
    except sweep.SweepError as error:
        assert "not the file that was written" in str(error) or "has lost" in str(error)
    else:  # The summary was worked out again.
        xr.testing.assert_allclose(cube, sweep.open(pair / "ours"))
    if keys != ["zarr.json"]:
        xr.testing.assert_identical(sweep.run(SPEC, store), sweep.open(pair / "ours"))


def test_an_unfinished_cube_leaves_out_another_sweeps_shard(pair, store):
    plant(pair, store, "final_size/c/0/0/1", "sweep_run/shards/0.20", "sweep_run/manifest")
    cube, ours = sweep.open(store), sweep.open(pair / "ours")
    assert sweep.status(store)["state"] == "interrupted"
    xr.testing.assert_equal(cube.final_size, ours.final_size.where(ours.replica // 10 != 1))
    assert (cube.replicas_done == 20).all()


def test_a_lazy_cube_does_not_read_its_successor(store, monkeypatch):
    monkeypatch.setattr(load, "_IN_MEMORY_BYTES", 0)
    cube = sweep.open(store)
    sweep.run(OTHER, store, overwrite=True, shard_size=10)
    with pytest.raises(sweep.SweepError, match="not the file"):
        cube.final_size.load()


def test_a_chunk_that_changes_during_the_run_keeps_it_from_completing(store, monkeypatch):
    from sweep.runner.ledger import Ledger

    summarise = Ledger._summarise

    def meddling(self, tile):
        summarise(self, tile)
        (store / "final_size/c/0/0/0").write_bytes(b"late")

    monkeypatch.setattr(Ledger, "_summarise", meddling)
    with pytest.raises(sweep.SweepError, match="changed or lost during the run"):
        sweep.run({**SPEC, "replicas": 40}, store)
    assert sweep.status(store)["state"] == "failed"


@pytest.mark.parametrize("clutter", ["Thumbs.db", ".DS_Store", "9"])
def test_clutter_hides_no_loss(store, clutter, caplog):
    (store / "final_size/c/0/0/1").rename(store / "final_size/c/0/0" / clutter)
    assert sweep.status(store)["error"] == "Part of final_size is lost."
    assert (sweep.open(store).replicas_done == 20).all()
    assert "has lost part of final_size" in caplog.text


def test_a_cube_of_theory_notices_a_loss(tmp_path):
    spec = {"network": {"kind": "path", "n": 4}, "model": {"p": [0.2, 0.5], "q": 0.5}}
    sweep.theory.solve(spec, out=tmp_path / "exact.zarr")
    (tmp_path / "exact.zarr/final_size_mean/c/0").unlink()
    assert sweep.status(tmp_path / "exact.zarr")["error"] == "Part of final_size_mean is lost."


def test_refused_deletes_fail_an_overwrite_and_nothing_else(bucket):
    url = "s3://results/cube.zarr"
    rule = {"Effect": "Deny", "Principal": "*", "Action": "s3:DeleteObject"}
    rule["Resource"] = "arn:aws:s3:::results/*"
    allowed = {**rule, "Effect": "Allow", "Action": ["s3:GetObject", "s3:PutObject"]}
    policy = json.dumps({"Version": "2012-10-17", "Statement": [rule, allowed]})
    bucket.call_s3("put_bucket_policy", Bucket="results", Policy=policy)
    sweep.run({**SPEC, "replicas": 25}, url, shard_size=10)
    cube = sweep.run(SPEC, url)
    with pytest.raises(sweep.SweepError, match="Cannot delete from"):
        sweep.run(OTHER, url, overwrite=True)
    assert sweep.status(url)["state"] == "complete"
    xr.testing.assert_identical(sweep.open(url), cube)


def test_a_delete_that_is_refused_in_silence_is_found(monkeypatch, tmp_path):
    url = f"memory://{tmp_path.name}.zarr"
    sweep.run(SPEC, url)
    monkeypatch.setattr(type(fsspec.filesystem("memory")), "rm_file", lambda self, path: None)
    with pytest.raises(sweep.SweepError, match="is still there"):
        sweep.run(OTHER, url, overwrite=True)


@pytest.mark.parametrize(
    ("protocol", "name"),
    [("memory", "a[1].zarr"), ("memory", "a*.zarr"), ("memory", "a?.zarr"), ("s3", "a[1].zarr")],
)
def test_a_url_is_no_pattern(pair, protocol, name, request):
    if protocol == "s3":
        request.getfixturevalue("bucket")
    url, neighbour = (f"{protocol}://results/lab/{each}" for each in (name, "a1.zarr"))
    sweep.run(SPEC, neighbour, overwrite=True)
    sweep.run({**SPEC, "output": {"record": "reach"}}, url, overwrite=True)
    xr.testing.assert_identical(sweep.run(OTHER, url, overwrite=True), sweep.open(pair / "theirs"))
    xr.testing.assert_identical(sweep.open(neighbour), sweep.open(pair / "ours"))
    assert not Files(url).sizes("reach")


def labelled(weight=2.0, labels="abcd"):
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, weight, "age")
    nx.set_node_attributes(graph, dict(enumerate(labels)), "label")
    return graph


@pytest.mark.parametrize(
    ("changed", "named"), [(labelled(3.0), "attribute 'age'"), (labelled(labels="bacd"), "labels")]
)
def test_what_the_spec_uses_of_the_nodes_must_not_change(changed, named, tmp_path):
    spec = {"model": {"p": 0.4, "q": 0.3, "recovery_weight": "age"}, "source": {"node": "a"}}
    cube = sweep.run(spec, tmp_path / "cube.zarr", network=labelled())
    copy = xr.Dataset(cube.data_vars, attrs=cube.attrs)  # It has lost its networks.
    shutil.rmtree(tmp_path / "cube.zarr/sweep_run/networks")
    xr.testing.assert_identical(sweep.run(copy, network=labelled()), cube)
    for again in (
        lambda: sweep.run(copy, network=changed),
        lambda: sweep.theory.solve(copy, network=changed),
        lambda: sweep.run(spec, tmp_path / "cube.zarr", network=changed),
    ):
        with pytest.raises(sweep.InputError, match=named):
            again()


def test_sweeps_that_differ_only_in_an_attribute_do_not_share_marks():
    spec = {
        **LONG,
        "replicas": 2,
        "network": {},
        "model": {"p": 1, "q": 1, "recovery_weight": "age"},
    }
    cubes = [sweep.run(spec, network=labelled(weight)) for weight in np.arange(2.0)]
    assert cubes[0].attrs["sweep_id"] != cubes[1].attrs["sweep_id"]
