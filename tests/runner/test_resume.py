"""What a second run on the same store keeps, mends, replaces and refuses."""

import dataclasses
import json
import shutil
import time

import networkx as nx
import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.cube.identity import settings
from sweep.spec.types import NEUTRAL
from sweep.store import lease
from sweep.study import load_spec

SPEC = {
    "replicas": 25,
    "seed": 3,
    "network": {"kind": "ba", "n": 60, "m": 2},
    "model": {"p": [0.1, 0.3, 0.5], "q": [0.2, 0.9]},
    "output": {"record": ["duration", "curves", "nodes"], "times": [0, 2, 5]},
}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = tmp_path_factory.mktemp("original") / "cube.zarr"
    sweep.run(SPEC, path, shard_size=10)
    return path


@pytest.fixture
def store(original, tmp_path):
    return shutil.copytree(original, tmp_path / "cube.zarr")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def edit_attrs(store, **attrs):
    root = json.loads((store / "zarr.json").read_text())
    root["attributes"] |= attrs
    (store / "zarr.json").write_text(json.dumps(root))


def test_a_complete_cube_is_left_as_it_is(store, computed):
    before = contents(store)
    sweep.run({key: value for key, value in SPEC.items() if key != "seed"}, store)
    assert not computed
    assert contents(store) == before


def test_more_replicas_add_only_the_new_ones(store, computed):
    more = {**SPEC, "replicas": 47}
    cube = sweep.run(more, store)
    assert sorted(computed) == list(range(25, 47))
    xr.testing.assert_identical(cube, sweep.run(more))
    assert sweep.status(store)["shards_done"] == 5


def flip_a_byte(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


HARMS = {
    "deleted": lambda path: path.unlink(),
    "flipped": flip_a_byte,
    "emptied": lambda path: path.write_bytes(b""),
    "zeroed": lambda path: path.write_bytes(bytes(path.stat().st_size)),
}


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize(
    ("key", "recomputed"),
    [
        ("final_size/c/0/0/1", range(10, 20)),
        ("sweep_run/shards/0.25", range(20, 25)),
        ("infected_mean/c/0/0/0", []),
        ("p/c/0", []),
    ],
)
def test_damage_is_never_misread_and_is_mended(store, original, computed, key, recomputed, harm):
    HARMS[harm](store / key)
    intact = sweep.open(original)
    try:
        cube = sweep.open(store)
    except sweep.InputError as error:
        assert "again" in str(error)
    else:
        for name in ("final_size", "infected_mean"):
            assert ((cube[name] == intact[name]) | cube[name].isnull()).all()
    xr.testing.assert_identical(sweep.run(SPEC, store), intact)
    assert computed == list(recomputed)


@pytest.mark.parametrize("key", ["zarr.json", "sweep_run/networks/0.npz"])
def test_damaged_metadata_costs_no_results(store, original, computed, key):
    (store / key).write_bytes(b"{ torn")
    xr.testing.assert_identical(sweep.run(SPEC, store), sweep.open(original))
    assert not computed


def test_a_chunk_in_the_wrong_place_is_found(store, original):
    shutil.copy(store / "final_size/c/0/0/0", store / "final_size/c/0/0/1")
    xr.testing.assert_identical(sweep.run(SPEC, store), sweep.open(original))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 4}, "seed is 3 there and 4 here"),
        ({"replicas": 5}, r"replicas is 25 there and only 5 here(?!.*overwrite)"),
        ({"model": {"p": [0.1, 0.3], "q": [0.2, 0.9]}}, r"model.p is \[0.1, 0.3, 0.5\] there"),
        ({"network": {"kind": "ba", "n": 61, "m": 2}}, "network.n is 60 there and 61 here"),
        ({"source": {"node": 1}}, "source.nodes is not given there"),
        ({"vaccination": {"fraction": 0.1}}, "vaccination.fraction"),
        ({"output": {}}, "output.record"),
        ({"independent_cells": True}, "independent_cells"),
    ],
)
def test_another_spec_is_refused_by_name(store, change, named):
    before = contents(store)
    with pytest.raises(sweep.InputError, match=named):
        sweep.run(SPEC | change, store)
    assert contents(store) == before


def test_other_versions_are_refused(store, tmp_path):
    edit_attrs(store, stream_version=0)
    for spec, out in [(SPEC, store), (store, tmp_path / "replay")]:
        with pytest.raises(sweep.InputError, match="stream_version 0"):
            sweep.run(spec, out)
    edit_attrs(store, format_version=99)
    with pytest.raises(sweep.InputError, match=r"format_version 99.*Upgrade"):
        sweep.open(store)


def test_a_file_network_may_vanish_but_not_change(tmp_path):
    file, store = tmp_path / "net.csv", tmp_path / "cube.zarr"
    file.write_text("source,target\nann,bob\nbob,cy\n")
    spec = {**SPEC, "network": {"kind": "file", "path": file}, "source": {"node": "bob"}}
    cube = sweep.run(spec, store)
    file.write_text("source,target\nann,bob\nann,cy\n")
    with pytest.raises(sweep.InputError, match="network differs"):
        sweep.run(spec, store)
    file.unlink()
    xr.testing.assert_identical(sweep.run(store, tmp_path / "replay.zarr"), cube)
    assert sweep.run({**spec, "replicas": 30}, store).replicas_done.min() == 30


def test_a_graph_from_python_is_replayed_with_its_attributes(tmp_path):
    graph, store = nx.grid_2d_graph(4, 4), tmp_path / "cube.zarr"
    nx.set_node_attributes(graph, 2.0, "age")
    spec = {"model": {"p": 0.4, "q": 0.3, "recovery_weight": "age"}}
    cube = sweep.run(spec, store, network=graph)
    xr.testing.assert_identical(sweep.run(store), cube)
    xr.testing.assert_identical(sweep.run(sweep.run(cube)), cube)
    graph.nodes[0, 0]["age"] = 3.0
    with pytest.raises(sweep.InputError, match="attribute 'age'"):
        sweep.run(spec, store, network=graph)


def test_overwrite_replaces_only_our_own_files(store):
    (store / "notes.txt").write_text("mine")
    other = {**SPEC, "output": {}, "seed": 8}
    before = contents(store)
    with pytest.raises(sweep.InputError, match="no node"):
        sweep.run({**other, "source": {"node": 999}}, store, overwrite=True)
    assert contents(store) == before
    xr.testing.assert_identical(sweep.run(other, store, overwrite=True), sweep.run(other))
    assert (store / "notes.txt").read_text() == "mine"
    assert not (store / "duration").exists()


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_what_is_not_our_cube_is_never_touched(tmp_path):
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder" / "thesis.tex").write_text("words")
    (tmp_path / "file").write_text("words")
    xr.Dataset({"x": ("t", np.arange(3))}).to_zarr(tmp_path / "theirs.zarr")
    before = contents(tmp_path)
    for name in ("folder", "file", "theirs.zarr", "file/below"):
        with pytest.raises(sweep.InputError, match=r"not an episweep cube|Cannot write"):
            sweep.run(SPEC, tmp_path / name, overwrite=True)
    assert contents(tmp_path) == before


def test_a_dead_run_on_another_machine_does_not_block(store, monkeypatch):
    monkeypatch.setattr(lease, "LIFETIME", 0.5)
    # Its clock ran ahead, too.
    holder = {"number": 4, "job": "x", "place": "elsewhere", "pid": 1, "renewed": time.time() + 999}
    (store / lease.LEASES).mkdir()
    (store / lease.LEASES / "4").write_text(json.dumps(holder))
    sweep.run(SPEC, store)
    assert sweep.status(store)["state"] == "complete"


def test_a_new_field_of_the_spec_bears_on_resume_unless_it_opts_out():
    spec = load_spec(SPEC)

    @dataclasses.dataclass(frozen=True)
    class Later(type(spec.sources[0])):
        time: int = 0
        comment: str = dataclasses.field(default="", metadata=NEUTRAL)

    def of(**more):
        return settings(dataclasses.replace(spec, sources=(Later(**more),)))

    assert of(time=3)["source.time"] == 3
    assert of(comment="any") == of()


def test_what_means_the_same_resumes_and_what_does_not_is_refused(tmp_path):
    spec = {**SPEC, "output": {"global_cutoff": 1}}
    sweep.run(spec, tmp_path / "cube.zarr")
    sweep.run({**spec, "model": {**spec["model"], "nu": 1, "kind": "sir"}}, tmp_path / "cube.zarr")
    with pytest.raises(sweep.InputError, match=r"global_cutoff is 1 there and 1\.0 here"):
        sweep.run({**spec, "output": {"global_cutoff": 1.0}}, tmp_path / "cube.zarr")
