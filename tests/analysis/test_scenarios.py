import numpy as np
import pytest
import xarray as xr
from scipy import stats

from sweep.theory.solver import solve
from tests.analysis.samples import of_sizes, run, unfinished, wide


def test_a_difference_and_its_error_match_the_exact_coupling():
    # A leaf is infected at 0.5 and not at 0.45 with chance 0.05.
    cube = run({"kind": "star", "n": 100}, {"p": [0.5, 0.45], "q": 1}, 2000, source={"node": 0})
    found = cube.sweep.difference({"p": 0.45}).sel(p=0.5)
    paired, apart = np.sqrt(100 * np.array([0.05 * 0.95, 0.25 + 0.45 * 0.55]) / 2000)
    assert abs(found.difference - 5) < 4 * paired
    assert found.difference_sem == pytest.approx(paired, rel=0.07)
    assert found.unpaired_sem == pytest.approx(apart, rel=0.07)


def test_cases_averted_widens_a_paired_t_interval_of_the_replicas_that_both_have():
    cube = unfinished(wide())
    everywhere = cube.sweep.cases_averted(confidence=0.9)
    assert everywhere.cases_averted.dims == cube.final_size_mean.dims
    cell = {"n": 200, "source": "=1+1", "p": 0.3, "alpha": 0.5}
    found, sizes = everywhere.sel(cell).sel(fraction=0.2), cube.final_size.sel(cell)[:, :25]
    interval = stats.ttest_rel(sizes.sel(fraction=0), sizes.sel(fraction=0.2)).confidence_interval
    assert found.pairs == 25 and found.cases_averted > 0
    mean, half = np.mean(interval(0.9)), np.ptp(interval(0.9)) / 2
    # A sample of 25 misses this share one time in ten. Such pairs may avert from 0 to 199 cases.
    unseen = (1 - 0.1 ** (1 / 25)) * np.array([mean, 199 - mean])
    np.testing.assert_allclose(
        [found.cases_averted_low, found.cases_averted_high], mean + [-1, 1] * np.hypot(half, unseen)
    )
    assert everywhere.cases_averted.sel(p=0.5, alpha=1).isnull().all()


def test_another_cube_is_matched_by_label(caplog):
    treated, control = wide().sel(fraction=0.2), wide().sel(fraction=0)
    shuffled = control.isel(p=[3, 1, 2], replica=slice(None, None, -1))
    found = treated.sweep.cases_averted(shuffled)
    xr.testing.assert_allclose(found, wide().sweep.cases_averted().sel(fraction=0.2, p=found.p))
    assert "only 3 of the 7 values of p" in caplog.text


def test_a_run_that_was_cut_off_is_not_dropped_from_a_difference():
    durations = [[1, 2, 3], [2, 3, np.inf], [2, 5, np.nan]]
    cube = xr.Dataset({"duration": (("p", "replica"), durations)}, {"p": [1, 2, 3]})
    found = cube.sweep.difference({"p": 1}, variable="duration")
    np.testing.assert_array_equal(found.difference, [0, np.nan, 2])


def test_centrality_on_a_star_matches_the_exact_means():
    sources = [{"name": name, "node": node} for name, node in (("a", 1), ("hub", 0), ("b", 2))]
    model = {"p": [1, 0, 0.2, 0.3], "q": [1]}
    cube = run({"kind": "star", "n": 9}, model, 1500, source=sources)
    p = np.sort(model["p"])
    leaf, hub = np.trapezoid([1 + p + 8 * p**2, 1 + 9 * p], p) / 10
    found, exact = cube.sweep.centrality(), solve(cube).sweep.centrality()
    np.testing.assert_allclose(exact.centrality, [leaf, hub, leaf])
    assert exact["rank"].values.tolist() == [2, 1, 2]
    assert (abs(found.centrality - exact.centrality) < 4 * found.centrality_sem).all()
    assert found.sortby("rank").source[0] == "hub"


def test_centrality_takes_its_error_from_whole_replicas():
    row = [2, 4, 9, 10]
    sizes = [[row, [*row[:3], np.nan]], [row, [np.nan] * 4]]
    found = of_sizes(sizes, 10, 5, source=["a", "b"], p=[0.1, 0.2]).sweep.centrality()
    assert found.replicas.values.tolist() == [3, 0]
    np.testing.assert_allclose(found.centrality_sem, [stats.sem(row[:3]) / 10, np.nan])
    np.testing.assert_array_equal(found["rank"], [1, np.nan])


def test_a_redrawn_network_is_measured_against_its_own_size():
    graph = {"kind": "er", "n": 60, "mean_degree": 1.5, "redraw": True, "largest_component": True}
    cube = run(graph, {"p": 1, "q": 1}, 20)
    assert cube.final_size.max() > cube.n_nodes
    assert cube.sweep.centrality().centrality == 1
    assert cube.sweep.size_distribution().sum() == pytest.approx(1)


def test_the_unpaired_error_takes_both_sides():
    sizes = [[1, 2, 3, 6], [10, 30, 20, 90]]
    found = of_sizes(sizes, 100, 20, p=[0.1, 0.2]).sweep.difference({"p": 0.1}).sel(p=0.2)
    assert found.unpaired_sem == pytest.approx(np.hypot(*stats.sem(sizes, axis=1)))


def test_a_tie_for_first_place_leaves_no_second():
    found = of_sizes([[5, 7], [7, 5], [1, 2]], 10, 5, source=["a", "b", "c"]).sweep.centrality()
    assert found["rank"].values.tolist() == [1, 1, 3]
