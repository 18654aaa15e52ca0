"""What `sweep.run` returns."""

import copy
import json
import logging
import warnings
from concurrent.futures import ThreadPoolExecutor

import dask
import networkx as nx
import numpy as np
import pytest
import scipy.stats
import xarray as xr
from distributed import Client, LocalCluster
from hypothesis import given
from hypothesis import strategies as st

import sweep
from sweep.cube import load
from sweep.runner import plan
from sweep.spec import study_names
from sweep.study import load_study
from sweep.summaries import totals

SPEC = {
    "replicas": 60,
    "seed": 2,
    "network": {"kind": "er", "n": 300, "mean_degree": 5},
    "model": {"p": {"start": 0, "stop": 0.6, "step": 0.06}, "alpha": [1, 0.2, 0.5]},
}
EVERYTHING = ["reach", "duration", "peak", "curves", "trajectories", "nodes", "degrees"]
WIDE = {
    "replicas": 12,
    "seed": 5,
    "network": [
        {"name": "random", "kind": "er", "n": [20, 30], "mean_degree": 4},
        {"name": "hubs", "kind": "ba", "n": [20, 30], "m": 2},
    ],
    "source": [{"name": "hub", "pick": "hub"}, {"name": "any", "pick": "random", "count": 2}],
    "vaccination": {"fraction": [0, 0.2], "strategy": "acquaintance"},
    "model": {"kind": "seir", "p": [0.2, 0.6, 0.4], "q": [0.3, 0.7], "onset": 0.5, "nu": [1, 2]},
    "output": {"record": EVERYTHING, "times": [0, 2, 7]},
}


@pytest.fixture(scope="module")
def cube():
    return sweep.run(SPEC)


@pytest.fixture(scope="module")
def wide():
    return sweep.run(WIDE)


def test_summaries_derive_from_the_replicas(cube):
    sizes, close = cube.final_size, np.testing.assert_allclose
    assert sizes.dims == ("p", "alpha", "replica")
    assert (cube.global_cutoff, cube.n_nodes, cube.replicas_done.min()) == (45, 300, 60)
    large = sizes >= 45
    close(cube.final_size_mean, sizes.mean("replica"))
    close(cube.final_size_std, sizes.std("replica", ddof=1))
    close(cube.final_size_sem, sizes.std("replica", ddof=1) / 60**0.5)
    close(cube.global_probability, large.mean("replica"))
    close(cube.local_global_ratio, (~large).sum("replica") / large.sum("replica"))
    close(cube.global_size_mean, sizes.where(large).mean("replica"))
    close(cube.local_size_mean, sizes.where(~large).mean("replica"))
    cell = cube.sel(p=0.18, alpha=0.5)
    count = int(large.sel(p=0.18, alpha=0.5).sum())
    interval = scipy.stats.binomtest(count, 60).proportion_ci(method="wilson")
    close([cell.global_probability_low, cell.global_probability_high], interval)


@given(st.integers(0, 2**32), st.sampled_from([1, 10**4, 10**8]), st.integers(2, 3000))
def test_the_deviation_of_counts_is_exact_even_for_large_counts(seed, level, count):
    sizes = (level + np.random.default_rng(seed).integers(0, 3, (1, count))).astype(np.int32)
    sums = {}
    for part in np.array_split(sizes, 2, axis=1):
        totals.add(sums, totals.replica_totals({"final_size": 0 * part + 1, "reach": part}, 5, 2))
    found = totals.summaries(sums, 5, 2)["reach_std"]
    np.testing.assert_allclose(found, (sizes - level).std(ddof=1), rtol=1e-12)


def test_plain_xarray_opens_the_store_in_silence(tmp_path):
    cube = sweep.run(WIDE, tmp_path / "cube.zarr")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        xr.testing.assert_identical(xr.open_zarr(tmp_path / "cube.zarr").load(), cube)
        xr.testing.assert_identical(xr.open_zarr(tmp_path / "cube.zarr", consolidated=False), cube)
    assert json.loads(cube.attrs["spec"]) == WIDE
    assert cube.attrs["seed"] == "5"
    assert "numba" in json.loads(cube.attrs["versions"])


def test_a_large_cube_stays_in_its_store(tmp_path, cube, monkeypatch):
    monkeypatch.setattr(load, "_IN_MEMORY_BYTES", 10_000)
    lazy = sweep.run(SPEC, tmp_path / "cube.zarr")
    assert lazy.final_size.chunks
    assert not lazy.final_size_mean.chunks
    xr.testing.assert_identical(lazy, cube)


@pytest.mark.parametrize(("workers", "shard_size"), [(1, 60), (3, 7), (2, 1)])
def test_workers_and_shards_change_nothing(cube, workers, shard_size):
    xr.testing.assert_identical(sweep.run(SPEC, workers=workers, shard_size=shard_size), cube)


@pytest.mark.parametrize("values", [200, 1500])
def test_tiles_change_nothing(cube, values, monkeypatch):
    monkeypatch.setattr(plan, "_TILE_VALUES", values)
    xr.testing.assert_identical(sweep.run(SPEC, shard_size=25), cube)


def test_any_client_serves_and_stays_open(cube):
    options = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=2, processes=False, protocol="tcp://", **options) as cluster,
        Client(cluster) as client,
    ):
        xr.testing.assert_identical(sweep.run(SPEC, client=client), cube)
        assert not sweep.run({**SPEC, "seed": 3}, client=client).final_size.equals(cube.final_size)


@pytest.mark.parametrize("independent", [False, True])
def test_a_cell_of_a_wide_sweep_equals_that_cell_alone(wide, independent):
    alone = {
        **WIDE,
        "network": {"kind": "ba", "n": 20, "m": 2},
        "source": {"pick": "random", "count": 2},
        "vaccination": {"fraction": 0.2, "strategy": "acquaintance"},
        "model": {"kind": "seir", "p": 0.6, "q": 0.3, "onset": 0.5, "nu": 2},
    }
    expected = sweep.run({**alone, "independent_cells": independent})
    wide = sweep.run({**WIDE, "independent_cells": True}) if independent else wide
    place = {"network": "hubs", "n": 20, "source": "any", "fraction": 0.2, "nu": 2}
    cell = wide.sel(p=0.6, q=0.3, **place)
    assert cell.infection_probability.sel(node=slice(20, None)).isnull().all()
    for name, values in cell.sel(node=expected.node, k=expected.k).data_vars.items():
        np.testing.assert_array_equal(values, expected[name], err_msg=name)


def test_records_agree_with_one_another(wide):
    close = np.testing.assert_allclose
    states = sum(wide[f"{s}_mean"] for s in ("susceptible", "exposed", "infected", "recovered"))
    close(states + wide.n_vaccinated_mean - wide.n_nodes, 0, atol=1e-9)
    close(wide.infected_std, wide.infected.std("replica", ddof=1), atol=1e-12)
    close(wide.infection_probability.sum("node"), wide.final_size_mean)
    network = load_study(WIDE).networks[0]
    counts = xr.DataArray([(network.degrees == k).sum() for k in wide.k.values], dims="k")
    first = wide.isel(network=0, n=0)
    close((first.infected_by_degree * counts).sum("k"), first.infected_mean)


def test_redraw_gives_each_replica_its_own_network():
    network = {"kind": "er", "n": 40, "mean_degree": 1.5, "redraw": True}
    spec = {**SPEC, "network": network, "model": {"p": 1, "q": 1}, "source": {"node": 0}}
    cube, recipe = sweep.run(spec, shard_size=17), load_study(spec).recipes[0]
    graphs = [nx.from_scipy_sparse_array(recipe.build(draw).matrix()) for draw in range(60)]
    assert cube.drawn_edges.values.tolist() == [len(graph.edges) for graph in graphs]
    assert cube.final_size.values.tolist() == [len(nx.descendants(g, 0)) + 1 for g in graphs]
    assert cube.final_size_std > 0


def test_survivors_are_reported_as_survivors(caplog):
    spec = {"network": {"kind": "complete", "n": 30}, "output": {"record": "duration"}, "seed": 1}
    cube = sweep.run({**spec, "model": {"kind": "sis", "p": [0, 0.9], "q": 0.5, "t_max": 60}})
    assert cube.survival_probability.values.tolist() == [0, 1]
    assert np.isinf(cube.duration_mean.values).tolist() == [False, True]
    sweep.run({**spec, "model": {"p": 0.9, "q": 0.01, "t_max": 2}})
    assert "100 outbreaks were still going at t_max" in caplog.text


@pytest.mark.parametrize("as_url", [False, True])
def test_an_awkward_path_is_just_a_path(tmp_path, cube, as_url):
    path = tmp_path / "a::b [c].zarr"
    xr.testing.assert_identical(sweep.run(SPEC, path.as_uri() if as_url else path), cube)
    assert list(tmp_path.iterdir()) == [path]


def test_runs_in_threads_leave_dask_as_it_was(cube):
    def settings():
        return copy.deepcopy(dask.config.get("distributed")), logging.getLogger("distributed").level

    before = settings()
    with ThreadPoolExecutor(4) as pool:
        assert all(each.identical(cube) for each in pool.map(sweep.run, [SPEC] * 6))
    assert settings() == before


def test_a_seed_is_drawn_once_and_kept(tmp_path):
    spec = {key: value for key, value in SPEC.items() if key != "seed"}
    first, other = sweep.run(spec, tmp_path / "cube.zarr"), sweep.run(spec)
    assert first.attrs["seed"] != other.attrs["seed"]
    xr.testing.assert_identical(sweep.run({**spec, "seed": int(first.attrs["seed"])}), first)


@pytest.mark.parametrize("name", sorted(set(study_names()) - {"cond-mat"}))
def test_each_ready_study_has_a_plan_that_covers_its_grid(name):
    study = load_study(name)
    layout, covered = plan.plan(study), np.zeros(study.spec.shape, int)
    for tile in range(layout.tiles):
        covered[layout.region(tile)] += sum(each.stop - each.start for each in layout.shards(tile))
    assert (covered == study.spec.replicas).all()
