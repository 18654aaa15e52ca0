"""Runs to a precision: what they reach, what they keep, and that one seed gives one cube."""

import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.engines import probes
from sweep.runner import plan
from tests.runner.processes import SHORT, ended, wait_for_state
from tests.runner.test_client_faults import DIES_WRITING

PLAIN = {
    "seed": 4,
    "network": {"kind": "er", "n": 400, "mean_degree": 6},
    "model": {"p": [0, 0.06, 0.12, 0.2, 0.9], "q": [0.3, 0.6, 1]},
}
SPEC = {**PLAIN, "precision": 0.01}
SMALL = {"kind": "ba", "n": 60, "m": 2}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = tmp_path_factory.mktemp("precise") / "cube.zarr"
    sweep.run(SPEC, path)
    return path


@pytest.fixture(scope="module")
def cube(original):
    return sweep.open(original)


@pytest.fixture
def store(original, tmp_path):
    return shutil.copytree(original, tmp_path / "cube.zarr")


def test_every_cell_is_precise_and_the_replicas_are_unchanged(cube):
    plain = sweep.run(PLAIN)
    assert cube.global_probability_sem.max() <= 0.01 < plain.global_probability_sem.max()
    xr.testing.assert_identical(cube.final_size, plain.final_size)
    assert (cube.replicas_done == 100).all()
    assert cube.probes_done.min() >= 2400
    assert "probes_done" not in plain


def test_the_summaries_are_those_of_the_stored_law(cube):
    close, shares = np.testing.assert_allclose, cube.pooled_probability
    close(shares.sum("bin"), 1)
    close((shares * cube.pooled_mean).sum("bin"), cube.final_size_mean)
    close(shares.where(cube.bin_start >= cube.global_cutoff).sum("bin"), cube.global_probability)
    squares = (shares * (cube.pooled_std**2 + cube.pooled_mean**2)).sum("bin")
    close(np.sqrt(abs(squares - cube.final_size_mean**2)), cube.final_size_std, rtol=0.1)


def test_a_death_that_no_replica_shows_is_counted(cube):
    cell, truth = (
        cube.sel(p=0.9, q=0.3),
        sweep.run(
            {**PLAIN, "replicas": 40_000, "seed": 5, "network": {**PLAIN["network"], "seed": 4}}
            | {"model": {"p": 0.9, "q": 0.3}}
        ),
    )
    assert 0 < truth.local_global_ratio < 0.01
    expected = float(1 - truth.global_probability) * float(cell.probes_done)
    assert (
        abs(float(1 - cell.global_probability) * float(cell.probes_done) - expected)
        < 4 * expected**0.5
    )


@pytest.mark.parametrize(("workers", "shard_size", "values"), [(1, 7, 2**22), (3, None, 500)])
def test_workers_shards_and_tiles_change_nothing(cube, workers, shard_size, values, monkeypatch):
    monkeypatch.setattr(plan, "_TILE_VALUES", values)
    xr.testing.assert_identical(sweep.run(SPEC, workers=workers, shard_size=shard_size), cube)


def test_adding_and_tightening_are_top_ups(cube, tmp_path, computed, probed):
    store = tmp_path / "cube.zarr"
    sweep.run(PLAIN, store, replicas=40)
    sweep.run(PLAIN, store, replicas=40, precision=0.03)
    xr.testing.assert_identical(sweep.run(store, store, replicas=100, precision=0.01), cube)
    assert sorted(computed) == list(range(100))
    assert len(probed) == len(set(probed))
    probed.clear()
    xr.testing.assert_identical(sweep.run(SPEC, store), cube)
    assert not probed


@pytest.mark.parametrize("precision", [None, 0.02])
def test_a_precise_cube_is_not_made_coarser(store, cube, precision):
    with pytest.raises(sweep.InputError, match=r"precision is 0.01 there(?!.*overwrite)"):
        sweep.run(PLAIN, store, precision=precision)
    xr.testing.assert_identical(sweep.open(store), cube)


def test_damaged_or_foreign_probes_are_run_again(store, cube, tmp_path):
    sweep.run(SPEC | {"seed": 5}, tmp_path / "other.zarr")
    first, second, *_ = sorted((store / "sweep_run/probes/0").iterdir(), reverse=True)
    shutil.copy(tmp_path / "other.zarr" / first.relative_to(store), first)
    second.write_bytes(second.read_bytes()[:-1])
    xr.testing.assert_identical(sweep.run(SPEC, store), cube)


def test_an_unfinished_cube_uses_the_law_where_it_has_one(store, cube):
    (store / "sweep_run/manifest").unlink()
    xr.testing.assert_allclose(sweep.open(store), cube)
    (store / "pooled_std/c/0/0/0").unlink()
    opened = sweep.open(store)
    np.testing.assert_allclose(opened.final_size_std, cube.final_size.std("replica", ddof=1))


VARIANTS = {
    "independent": {"independent_cells": True},
    "continuous": {"model": {"tau": [0.2, 0.5], "gamma": [1, 2], "nu": 2}},
    "one cell": {"model": {"kind": "si", "p": 0.5}, "vaccination": {"fraction": 0.4}},
    "cut off": {"model": {"p": [0.1, 0.3], "q": 0.5, "t_max": 4}},
    "sis": {"model": {"kind": "sis", "p": [0.1, 0.3], "q": 0.5, "t_max": 6}},
    "recorded": {"output": {"record": ["curves", "nodes"], "times": [1, 3], "global_cutoff": 0.5}},
    "redraw": {"network": {**SMALL, "redraw": True}, "model": {"p": [0.2, 0.4], "q": 0.7}},
    "many": {
        "network": [{"name": "a", **SMALL}, {"name": "b", "kind": "star", "n": 9}],
        "source": [{"name": "hub", "pick": "hub"}, {"name": "five", "count": 5}],
        "vaccination": {"fraction": [0, 0.3], "strategy": "acquaintance"},
    },
}


@pytest.mark.parametrize("name", VARIANTS)
def test_each_kind_of_sweep_agrees_with_many_whole_replicas(name):
    spec = {**PLAIN, "network": SMALL, "model": {"p": [0.15, 0.4], "q": [0.5, 1]}} | VARIANTS[name]
    precision, count = (0.03, 1000) if name == "redraw" else (0.015, 4000)
    found, many = sweep.run(spec, precision=precision), sweep.run(spec, replicas=count)
    assert found.global_probability_sem.max() <= precision
    for name, error in (("global_probability",) * 2, ("final_size_mean", "final_size")):
        allowed = 4.5 * np.hypot(found[f"{error}_sem"], many[f"{error}_sem"]) + 1e-9
        assert (abs(found[name] - many[name]) <= allowed).all()


@pytest.mark.parametrize(
    ("precision", "message"),
    [
        (0, "above 0 and at most 0.5"),
        (float("nan"), "above 0"),
        ("0.01", "without quotes"),
        (2, "at most 0.5"),
        (1e-7, r"would take about .* of CPU time.*Ask for 1e-05"),
        (1e-300, "would take"),
    ],
)
def test_an_impossible_precision_is_refused_before_any_work(precision, message, tmp_path):
    with pytest.raises(sweep.InputError, match=message):
        sweep.run(PLAIN, tmp_path / "cube.zarr", precision=precision)
    assert not list(tmp_path.iterdir())


def test_too_much_work_is_refused_with_a_precision_that_would_do():
    spec = {**PLAIN, "model": {"kind": "sis", "p": 0.5, "q": 0.5, "t_max": 10**7}}
    with pytest.raises(sweep.InputError, match=r"days of CPU time.*Ask for 0\.00"):
        sweep.run(spec, precision=0.0001)


def test_a_seed_in_place_of_a_cubes_own_draws_its_network_again(original):
    found = sweep.run(original, seed=9, precision=0.05)
    xr.testing.assert_identical(
        found, sweep.run({**SPEC, "seed": 9, "precision": 0.05}).assign_attrs(spec=found.spec)
    )


def test_kills_among_the_probes_change_nothing(processes):
    options = ("--precision", 0.004, "--replicas", 40, "--seed", 3)
    for text, count in [("probes/", 3), ("pooled_mean/c", 1)]:
        launcher = (sys.executable, "-c", DIES_WRITING, text, count)
        assert processes.command("run", *options, spec=SHORT, launcher=launcher).wait() == -9
        assert sweep.status(processes.store)["state"] == "interrupted"
        assert (sweep.open(processes.store).replicas_done == 40).all()
    processes.scheduler()
    processes.worker()
    ended(processes.command("submit", *options, "--scheduler", processes.address, spec=SHORT))
    wait_for_state(processes.store, "complete")
    fresh = sweep.run(SHORT, precision=0.004, replicas=40, seed=3)
    xr.testing.assert_identical(sweep.open(processes.store), fresh)


def test_an_axis_that_leaves_the_capped_pass_behind_gets_whole_probes(monkeypatch):
    monkeypatch.setattr(probes, "CAPPED", replace(probes.CAPPED, settings=()))
    model = {"p": [0.2, 0.4], "q": 0.5, "nu": [1, 2]}
    found = sweep.run({**PLAIN, "network": SMALL, "model": model}, precision=0.03)
    assert found.global_probability_sem.max() <= 0.03
