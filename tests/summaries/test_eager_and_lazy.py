"""A run's running totals and a cube's stored replicas give the same summaries, and right ones."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import sweep
from sweep.study import load_study
from sweep.summaries import lazy, totals

SPEC = {
    "seed": 2,
    "replicas": 30,
    "network": [
        {
            "name": "drawn",
            "kind": "er",
            "n": [60, 400],
            "mean_degree": 2,
            "redraw": True,
            "largest_component": True,
        },
        {"name": "fixed", "kind": "edges", "edges": [[0, 1], [1, 2]]},
    ],
    "model": {"tau": [0.4, 3], "gamma": 1, "t_max": 4},
    "output": {"record": ["duration", "trajectories"], "times": [0, 2]},
}


@pytest.fixture(scope="module")
def cube():
    return sweep.run(SPEC, workers=1, progress=False)


def test_histograms_end_at_the_same_size(cube):
    study = load_study(SPEC)
    expected = np.vectorize(study.size_limit)(study.network_index)
    assert expected.tolist() == [[60, 400], [3, 3]]
    assert lazy.size_limit(cube).transpose("network", "n").values.tolist() == expected.tolist()
    assert lazy.size_limit(cube.sel(network="fixed", n=400)) == 3


@pytest.mark.parametrize("chunks", [None, {"replica": 7}])
def test_refreshing_a_finished_cube_changes_nothing(cube, chunks):
    again = lazy.refreshed(cube.chunk(chunks) if chunks else cube).compute(scheduler="synchronous")
    xr.testing.assert_allclose(again, cube, rtol=1e-12)
    for name in ("final_size_std", "infected_sem", "survival_probability", "regime"):
        xr.testing.assert_equal(again[name], cube[name])


@pytest.mark.filterwarnings("ignore:.*(freedom|invalid value|empty slice)")
@pytest.mark.parametrize("done", [0, 1, 2, 30])
@pytest.mark.parametrize("name", ["final_size", "infected", "spread_time"])
def test_moments_are_those_of_the_replicas_that_are_done(cube, name, done):
    values = cube[name].where(cube.replica < done)
    found = lazy.refreshed(cube.assign({name: values}))
    std = values.std("replica", ddof=1)
    xr.testing.assert_allclose(found[f"{name}_mean"], values.mean("replica"))
    xr.testing.assert_allclose(found[f"{name}_std"], std)
    xr.testing.assert_allclose(found[f"{name}_sem"], std / done**0.5)


def test_a_tiny_spread_of_huge_counts_is_exact():
    sizes = np.array([10**8, 10**8 + 1] * 2000, np.uint64)
    _, std, _ = totals.moments_from(4000, sizes.sum(), (sizes * sizes).sum())
    assert std == pytest.approx(0.5 * (4000 / 3999) ** 0.5, rel=1e-14)


@pytest.mark.parametrize("large", [0, 1, 7, 20])
def test_the_bounds_of_the_global_share_are_wilsons(large):
    sizes = np.array([[50] * large + [1] * (20 - large)])
    found = totals.size_summaries(totals.size_totals(sizes, 60, 10), 60, 10)
    bounds = found["global_probability_low"][0], found["global_probability_high"][0]
    assert bounds == pytest.approx(stats.binomtest(large, 20).proportion_ci(method="wilson"))


@pytest.mark.parametrize("done", [0, 9])
def test_survival_is_a_share_of_the_replicas_that_are_done(cube, done):
    found = lazy.refreshed(cube.assign(prevalence=cube.prevalence.where(cube.replica < done)))
    going = (cube.prevalence.values[..., :done] > 0).sum(axis=-1)
    np.testing.assert_allclose(found.survival_probability, going / (done or np.nan))
