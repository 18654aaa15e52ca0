"""`reuse` takes what another cube has, and gives what a fresh run gives."""

import shutil

import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import sweep
from sweep.outbreaks import Outbreaks
from sweep.runner import plan

OLD = {
    "replicas": 30,
    "seed": 6,
    "network": {"kind": "ba", "n": 50, "m": 2},
    "model": {"p": [0.1, 0.3], "q": [0.4, 0.8]},
}
FINER = {**OLD, "model": {"p": [0.3, 0.2, 0.1], "q": [0.4, 0.8, 1]}}
TIMED = {"output": {"record": ["curves", "nodes", "duration"], "times": [1, 4]}}


@pytest.fixture
def simulated(monkeypatch):
    """A list that holds how many outbreaks each call has given."""
    counts, run = [], Outbreaks.run

    def counting(*arguments):
        values, sums = run(*arguments)
        counts.append(values["final_size"].size)
        return values, sums

    monkeypatch.setattr(Outbreaks, "run", counting)
    return counts


def reused(old, new, folder, simulated, **options):
    """The outbreaks that had to be run."""
    sweep.run(old, folder / "old.zarr", overwrite=True, shard_size=8)
    fresh = sweep.run(new)
    simulated.clear()
    cube = sweep.run(new, folder / "new.zarr", reuse=folder / "old.zarr", overwrite=True, **options)
    xr.testing.assert_identical(cube, fresh)
    assert not (folder / "new.zarr/sweep_run/reused").exists()
    return sum(simulated)


@pytest.mark.parametrize("more", [{}, TIMED, {"independent_cells": True}])
@pytest.mark.parametrize("replicas", [24, 30, 45])
def test_only_new_cells_and_replicas_are_run(tmp_path, simulated, more, replicas):
    count = reused(OLD | more, FINER | more | {"replicas": replicas}, tmp_path, simulated)
    assert count == 9 * replicas - 4 * min(replicas, 30)


def test_networks_sources_and_fractions_are_matched_by_what_they_are(tmp_path, simulated):
    old = {**OLD, "source": {"pick": "hub"}, "vaccination": {"fraction": 0.2}}
    new = {
        **OLD,
        "network": {**OLD["network"], "n": [40, 50]},
        "source": [{"name": "any"}, {"name": "top", "pick": "hub"}],
        "vaccination": {"fraction": [0, 0.2]},
    }
    assert reused(old, new, tmp_path, simulated) == (32 - 4) * 30


def test_a_single_cell_and_redrawn_networks(tmp_path, simulated):
    one = {**OLD, "network": {**OLD["network"], "redraw": True}, "model": {"p": 0.3, "q": 0.4}}
    assert reused(one, one | {"model": OLD["model"]}, tmp_path, simulated) == 3 * 30
    assert reused(one | {"model": OLD["model"]}, one, tmp_path, simulated) == 0


def test_probes_are_reused_too(tmp_path, probed):
    sweep.run(OLD, tmp_path / "old.zarr", precision=0.02)
    fresh = sweep.run(FINER, precision=0.02)
    probed.clear()
    xr.testing.assert_identical(
        sweep.run(FINER, precision=0.02, reuse=tmp_path / "old.zarr"), fresh
    )
    assert {cell for *_, cell in probed} == {2, 3, 4, 5, 8}


def test_other_records_give_probes_but_no_replicas(tmp_path, simulated, caplog):
    assert reused(OLD, OLD | TIMED, tmp_path, simulated) == 4 * 30
    assert "records other things" in caplog.text
    assert reused(OLD | TIMED, OLD, tmp_path, simulated) == 0


def test_a_damaged_shard_is_not_taken(tmp_path, simulated):
    sweep.run(OLD, tmp_path / "old.zarr", shard_size=10)
    (tmp_path / "old.zarr/final_size/c/0/0/2").write_bytes(b"torn")
    simulated.clear()
    cube = sweep.run({key: OLD[key] for key in OLD.keys() - {"seed"}}, reuse=tmp_path / "old.zarr")
    assert sum(simulated) == 4 * 10
    xr.testing.assert_equal(cube, sweep.run(OLD))


values = st.lists(st.sampled_from([0.1, 0.2, 0.5, 1.0]), min_size=1, max_size=3, unique=True)


@settings(max_examples=8)
@given(values, values, st.integers(1, 40), st.booleans(), st.sampled_from([None, 5, 16]))
def test_any_grid_and_cut_gives_the_fresh_cube(tmp_path_factory, p, q, replicas, timed, shard_size):
    old = {**OLD, "model": {"p": [0.5, 0.1, 0.2, 1], "q": [1, 0.1, 0.5]}} | (TIMED if timed else {})
    new = old | {"model": {"p": [0.3, *p], "q": [0.1, *(each for each in q if each != 0.1)]}}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plan, "_TILE_VALUES", 800)
        folder = tmp_path_factory.mktemp("any")
        reused(old, new | {"replicas": replicas}, folder, [], shard_size=shard_size)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 7}, "seed is 6 there and 7 here"),
        ({"independent_cells": True}, "independent_cells"),
        ({"source": {"node": 3}}, "source.nodes"),
        ({"model": {**OLD["model"], "nu": 2}}, "model.nu"),
        ({"network": {**OLD["network"], "seed": 1}}, "network.seed"),
        ({"network": {**OLD["network"], "redraw": True}}, "network.redraw"),
        ({"model": {"tau": 0.1, "gamma": 0.4}}, "model.tau"),
    ],
)
def test_a_cube_with_no_cell_in_common_is_refused(tmp_path, change, message):
    sweep.run(OLD, tmp_path / "old.zarr")
    with pytest.raises(sweep.InputError, match=f"shares no cell.*{message}"):
        sweep.run(OLD | change, tmp_path / "new.zarr", reuse=tmp_path / "old.zarr")
    assert not (tmp_path / "new.zarr").exists()


def test_what_cannot_be_reused_is_named(tmp_path):
    old = tmp_path / "old.zarr"
    cube = sweep.run(OLD, old)
    shutil.copytree(old, tmp_path / "copy.zarr", ignore=shutil.ignore_patterns("sweep_run"))
    for reuse, message in [
        (old, "both the cube to reuse and the output"),
        (cube, "path or URL"),
        (tmp_path / "absent", "no episweep cube"),
        (tmp_path / "copy.zarr", "not written by `sweep run`"),
    ]:
        with pytest.raises(sweep.InputError, match=message):
            sweep.run(FINER, old, reuse=reuse, overwrite=True)
    xr.testing.assert_identical(sweep.open(old), cube)
