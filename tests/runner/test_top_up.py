"""More replicas on a stored cube: at any interruption it is sound, and small shards are merged."""

import itertools
import shutil

import pytest
import xarray as xr

import sweep
from sweep import atomic

PILOT = {
    "replicas": 10,
    "seed": 3,
    "network": {"kind": "ba", "n": 30, "m": 2},
    "model": {"tau": [0.3, 1], "gamma": 1},
    "output": {"record": ["duration", "nodes"]},
}
GROWN = {**PILOT, "replicas": 400}


@pytest.fixture(scope="module")
def fresh():
    return sweep.run(GROWN)


@pytest.fixture
def pilot(tmp_path):
    sweep.run(PILOT, tmp_path / "pilot.zarr", shard_size=4)
    return tmp_path / "pilot.zarr"


def test_a_pilots_shards_are_merged_and_its_replicas_kept(pilot, fresh, computed):
    xr.testing.assert_identical(sweep.run(GROWN, pilot), fresh)
    assert sorted(computed) == list(range(10, 400))
    shards = sweep.status(pilot)["shards_total"]
    assert shards <= 4
    assert len([path for path in (pilot / "final_size").rglob("*") if path.is_file()]) == shards + 1
    for consolidated in (True, False):
        xr.testing.assert_identical(xr.open_zarr(pilot, consolidated=consolidated).load(), fresh)


def test_a_shard_size_on_a_stored_cube_is_honoured_or_explained(pilot, fresh, caplog):
    for replicas, size, shards in [(40, 8, 5), (40, 12, 5), (400, 80, 5)]:
        cube = sweep.run({**PILOT, "replicas": replicas}, pilot, shard_size=size)
        assert sweep.status(pilot)["shards_total"] == shards
    assert caplog.text.count("keeps its 8 replicas per shard") == 1
    xr.testing.assert_identical(cube, fresh)


class PowerCut(BaseException):
    pass


def test_a_top_up_can_be_interrupted_at_every_step(pilot, fresh, tmp_path, monkeypatch):
    first, replace = sweep.open(pilot), atomic.replace
    steps = ["root.json", "cube/zarr.json", "final_size/c.", "shards_flat/", "replica/c/"]
    steps += ["skeleton", "final_size/zarr.json", "replica/zarr.json", "partial/", "manifest"]
    for text, count in [*itertools.product(steps, [1]), ("cube/zarr.json", 2), ("shards_flat/", 2)]:
        store, seen = shutil.copytree(pilot, tmp_path / "cube"), []

        def failing(source, target, seen=seen, text=text, count=count):
            if sum(text in each for each in seen) >= count:
                raise PowerCut
            replace(source, target)
            seen.append(target)

        with monkeypatch.context() as patch:
            patch.setattr(atomic, "replace", failing)
            with pytest.raises((PowerCut, sweep.SweepError)):
                sweep.run(GROWN, store)
        shutil.rmtree(store / "sweep_run/lease", ignore_errors=True)
        cube, state = sweep.open(store), sweep.status(store)["state"]
        assert (state == "complete") == (cube.attrs["state"] == "complete"), text
        xr.testing.assert_equal(cube.final_size.isel(replica=slice(10)), first.final_size)
        xr.testing.assert_identical(sweep.run(GROWN, store), fresh)
        shutil.rmtree(store)
