import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.spec import load_document
from tests.analysis.samples import of_sizes, run, unfinished, wide


def test_the_threshold_of_the_er_study_follows_percolation():
    spec, _ = load_document("er")
    spec["model"]["p"]["stop"] = 0.2  # The other cells are far from the peak, and slow.
    cube = sweep.run(spec, progress=False)
    found = cube.sweep.threshold()
    # The transmissibility p / (p + q - pq) times the mean excess degree is 1.
    theory = cube.q / (2 * cube.n_edges / cube.n_nodes - 1 + cube.q)
    assert (abs(found.threshold - theory)[1:] < 1.5 * 0.02).all()
    assert ((found.threshold_low < theory) & (theory < found.threshold_high)).mean() > 0.85
    assert found.threshold.sel(q=0).isnull()


def peaked(rng, lines, replicas):
    """Independent cells whose true std/mean is highest at p = 0.4, but only just."""
    spread = 0.2 - 0.3 * (np.arange(9) / 10 - 0.4) ** 2
    sizes = rng.normal(1000, 1000 * spread[:, None], (lines, 9, replicas)).round().clip(1)
    return of_sizes(sizes, 3000, 100, q=np.arange(lines), p=np.arange(9) / 10)


def test_the_interval_covers_the_true_peak_and_narrows_with_replicas():
    rng = np.random.default_rng(0)
    few, many = (peaked(rng, 60, count).sweep.threshold(resamples=200) for count in (600, 6000))
    assert (few.threshold != 0.4).mean() > 0.2
    assert ((few.threshold_low > 0.4) | (few.threshold_high < 0.4)).mean() <= 0.05
    widths = [(each.threshold_high - each.threshold_low).mean() for each in (few, many)]
    assert 0.1 <= widths[1] < 0.7 * widths[0]


def test_the_bootstrap_keeps_a_replicas_cells_together():
    # The cells differ by far less than their own errors, but alike in every replica.
    noise = np.random.default_rng(0).integers(-50, 50, 80)
    sizes = 100_000 + np.outer([100, 101, 102, 101, 100], noise)
    found = of_sizes(sizes, 10**6, 10, p=[1, 2, 3, 4, 6]).sweep.threshold()
    assert (found.threshold_low, found.threshold, found.threshold_high) == (2.5, 3, 3.5)


def test_the_threshold_is_the_peak_of_the_summaries():
    cube = wide()
    peak = (cube.final_size_std / cube.final_size_mean).idxmax("p")
    found = cube.sweep.threshold()
    xr.testing.assert_equal(found.threshold, peak.where((peak > 0) & (peak < 0.9)))
    xr.testing.assert_allclose(found, cube.sortby("p").sweep.threshold())
    bare = cube.drop_dims("replica").sweep.threshold()
    xr.testing.assert_equal(bare.threshold, found.threshold)
    assert bare.threshold_low.isnull().all() and bare.threshold_high.isnull().all()


def test_no_threshold_is_claimed_where_the_grid_does_not_show_one():
    past_the_peak = wide().sel(p=[0.3, 0.5, 0.9], alpha=0.5, fraction=0).isel(source=1)
    assert past_the_peak.sweep.threshold().threshold.isnull().all()
    stopped = unfinished(wide()).sweep.threshold().threshold
    assert stopped.sel(alpha=1).isnull().all() and stopped.sel(alpha=0.5).notnull().all()


def region_map(rows):
    regime = [[".B#t?".index(mark) for mark in row] for row in rows]
    axes = {"q": [0, 0.5, 1][: len(rows)], "p": [0, 0.1, 0.2, 0.4, 0.6, 1]}
    regime = xr.DataArray(regime, axes).where(lambda codes: codes < 4)
    return xr.Dataset({"regime": regime, "global_probability": 0 * regime + regime.p**2})


def test_the_bimodal_region_of_a_drawn_map():
    cube = region_map([".B####", ".BtB##", "...BB#"])
    found = cube.isel(p=[3, 0, 5, 1, 4, 2], q=[1, 2, 0]).sweep.bimodal_region().sortby("q")
    expected = {
        "lower_edge": [0.05, 0.05, 0.3],
        "upper_edge": [0.15, 0.5, 0.8],
        "width": [0.1, 0.3, 0.5],
        "steepness": [0.2, 0.6, 1.2],
        "area": 0.3,
        "area_share": 0.3,
        "lower_slope": 0.25,
        "upper_slope": 0.65,
    }
    assert list(found) == list(expected)
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, err_msg=name)
    assert "area" not in cube.sel(q=0).sweep.bimodal_region()
    assert cube.sweep.bimodal_region(along="q").area == pytest.approx(0.3)


def test_edges_are_missing_off_the_grid_and_on_unfinished_lines():
    found = region_map(["...###", "..BBBB", ".BB?##"]).sweep.bimodal_region()
    np.testing.assert_allclose(found.lower_edge, [np.nan, 0.15, np.nan])
    np.testing.assert_allclose(found.width, [0, 0.85, np.nan])
    assert found[["upper_edge", "area", "lower_slope"]].to_dataarray().isnull().all()


@pytest.mark.parametrize(
    ("model", "words"),
    [({"kind": "si"}, "SI has no"), ({"q": [0, 1]}, "At q = 0"), ({"q": 1}, None)],
)
def test_si_that_is_cut_off_has_no_threshold(model, words, caplog):
    cube = run({"kind": "path", "n": 30}, {"p": [0, 0.1, 0.5, 1], "t_max": 5, **model}, 20)
    cube.sweep.threshold()
    assert words in caplog.text if words else "no epidemic threshold" not in caplog.text


def test_a_peak_that_rests_on_one_outbreak_may_lie_before_any_that_was_seen():
    # From the fifth cell on, 1, 10, 30, ... of 100 replicas take off.
    counts = np.array([0, 0, 0, 0, 1, 10, 30, 60, 90])[:, None]
    cube = of_sizes(np.where(np.arange(100) < counts, 1000, 1), 1000, 100, p=np.arange(9) / 10)
    found = cube.sweep.threshold()
    assert found.threshold == 0.4 and found.threshold_low == pytest.approx(0.15)
