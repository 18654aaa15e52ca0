import json

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import sweep
from tests.analysis.samples import of_sizes, run, unfinished, wide


@pytest.mark.parametrize("cutoff", [7, 0.25, np.int64(60)])
def test_reclassifying_equals_simulating_with_that_cutoff(cutoff):
    before = wide().copy(deep=True)
    cube = wide().sweep.reclassify(cutoff)
    spec = json.loads(cube.attrs["spec"])
    assert spec["output"]["global_cutoff"] == cutoff
    xr.testing.assert_equal(cube, sweep.run(spec, workers=1, progress=False))
    xr.testing.assert_equal(cube.sweep.reclassify(None), before)
    xr.testing.assert_identical(wide(), before)


def test_reclassifying_skips_what_is_unfinished_or_masked(caplog):
    cube = unfinished(wide()).where(wide().alpha != 0.7).sweep.reclassify(100)
    sizes = cube.final_size
    expected = (sizes >= 100).where(sizes.notnull()).mean("replica")
    xr.testing.assert_allclose(cube.global_probability, expected)
    assert (cube.regime.isnull() == expected.isnull()).all()
    assert "exceeds the 60 nodes" in caplog.text


def test_totals_add_up_over_many_blocks_of_replicas():
    sizes = np.random.default_rng(0).integers(1, 101, (2, 2500))
    cube = of_sizes(sizes, 100, 30, p=[0.1, 0.2])
    assert cube.global_probability.values.tolist() == (sizes >= 30).mean(axis=1).tolist()
    assert cube.local_size_mean[1] == sizes[1][sizes[1] < 30].mean()


def test_a_stars_distribution_is_binomial():
    cube = run({"kind": "star", "n": 12}, {"p": 0.3, "q": 1}, 4000, source={"node": 0})
    shares = cube.sweep.size_distribution()

    def largest_score(p):
        law = stats.binom.pmf(shares["size"] - 1, 12, p)
        return (abs(shares - law) / np.sqrt((law + 1 / 4000) / 4000)).max()

    assert largest_score(0.3) < 4 < largest_score(0.33)


def test_bins_hold_whole_sizes():
    cube = of_sizes([[1, 2, 5, 10, np.nan], [np.nan] * 5], 10, 5, p=[0.1, 0.2])
    thirds = cube.sweep.size_distribution(bins=3)
    assert thirds["size"].values.tolist() == [1, 4, 7]
    assert thirds.last_size.values.tolist() == [3, 6, 10]
    np.testing.assert_array_equal(thirds, [[0.5, 0.25, 0.25], [np.nan] * 3])
    assert cube.sweep.size_distribution(bins=[1.5, 5, 10])[0].values.tolist() == [0.25, 0.25]
    assert cube.sweep.size_distribution(bins=99).sizes["size"] == 10


@given(st.lists(st.integers(1, 50), min_size=1, max_size=30), st.integers(0, 100))
def test_a_quantile_is_the_smallest_value_that_covers_its_level(sizes, percent):
    cube = xr.Dataset({"final_size": ("replica", [np.nan, *sizes])})
    covering = [x for x in sizes if 100 * sum(y <= x for y in sizes) >= percent * len(sizes)]
    assert cube.sweep.quantiles(percent / 100) == min(covering)


def test_quantiles_keep_inf_and_ignore_rounding():
    cube = xr.Dataset({"duration": ("replica", [*range(1, 100), np.inf])})
    assert cube.sweep.quantiles([0.07, 1], variable="duration").values.tolist() == [7, np.inf]


@pytest.mark.parametrize("cutoff", [3, 100, 595])
def test_humps_do_not_depend_on_where_the_cutoff_falls(cutoff):
    rng = np.random.default_rng(1)
    parts = rng.geometric(0.4, 600), rng.normal(600, 20, 1400).round()
    found = of_sizes(np.concatenate(parts), 1000, cutoff).sweep.humps()
    assert found.weight.values.tolist() == [0.3, 0.7]
    np.testing.assert_allclose(found.position, [part.mean() for part in parts])
    np.testing.assert_allclose(found.width, [part.std(ddof=1) for part in parts])
    assert parts[0].max() < found.split <= parts[1].min()


def test_humps_of_cells_that_are_not_bimodal():
    one_hump = np.random.default_rng(1).binomial(200, 0.5, 100)
    rows = [[2] * 99 + [700], one_hump, [np.nan] * 100]
    found = of_sizes(rows, 1000, 100, p=[0.1, 0.2, 0.3]).sweep.humps()
    assert found.weight[0].values.tolist() == [0.99, 0.01]
    assert found.position[0].values.tolist() == [2, 700]
    assert found.isel(p=[1, 2]).to_dataarray().isnull().all()
