"""Which cells of two cubes are held against each other."""

import functools

import pytest
import xarray as xr

import sweep
from tests.analysis.samples import run

ER = {"kind": "er", "n": 200, "mean_degree": 6}
GRID = {"p": [0.2, 0.5], "q": [0.3, 0.6]}


@functools.cache
def cubes():
    """Without vaccination, with it, and with both in one sweep."""
    doses = ({}, {"vaccination": {"fraction": 0.3}}, {"vaccination": {"fraction": [0, 0.3]}})
    return [run(ER, GRID, 30, **each) for each in doses]


def averted(**place):
    return cubes()[2].sweep.cases_averted().sel(place)


def test_a_single_value_selects_from_the_other_side(caplog):
    before, after, _ = cubes()
    expected = averted(fraction=0.3, q=0.6)
    xr.testing.assert_allclose(after.sel(q=0.6).sweep.cases_averted(before), expected)
    assert not caplog.text
    xr.testing.assert_allclose(after.sweep.cases_averted(before.sel(q=0.6)), expected)
    assert "only 1 of the 2 values of q" in caplog.text


def test_a_single_value_that_is_the_only_difference_is_the_reference(caplog):
    before, _, both = cubes()
    xr.testing.assert_allclose(both.sweep.cases_averted(both.sel(fraction=0)), averted())
    xr.testing.assert_allclose(both.sweep.cases_averted(before), averted())
    for baseline in (before.sel(q=0.6), run(ER, GRID | {"q": 0.6}, 30), {"alpha": 0.6}):
        found = before.sweep.difference(baseline)
        xr.testing.assert_allclose(found, before.sweep.difference({"q": 0.6}))
    assert not caplog.text
    found = both.sweep.cases_averted(both.sel(fraction=0, q=0.6))
    xr.testing.assert_allclose(found, averted(q=0.6))


def test_q_and_alpha_are_one_axis():
    before, after, _ = cubes()
    found = after.sweep.cases_averted(run(ER, {"p": GRID["p"], "alpha": GRID["q"]}, 30))
    xr.testing.assert_allclose(found, after.sweep.cases_averted(before))


def test_a_value_that_the_other_side_lacks_is_refused():
    before, after, _ = cubes()
    with pytest.raises(sweep.InputError, match="share no value of q"):
        after.sel(q=0.6).sweep.cases_averted(before.sel(q=[0.3]))
    with pytest.raises(sweep.InputError, match="share no value of q"):
        after.sel(q=[0.6]).sweep.cases_averted(before.sel(q=0.3))
    with pytest.raises(sweep.InputError, match="distinct values"):
        after.sweep.cases_averted(before.isel(q=[0, 0, 1]))


def test_a_doubtful_pairing_gets_a_word(caplog):
    before, after, both = cubes()
    found = before.sweep.difference(both)
    assert "Only the baseline sweeps fraction" in caplog.text
    xr.testing.assert_allclose(found.difference, averted().cases_averted, check_dim_order=False)
    after.sel(q=0.6).sweep.cases_averted(before.sel(q=0.3))
    assert "fraction (0.3 against none), q (0.6 against 0.3)" in caplog.text
    assert "networks" not in caplog.text
    after.sweep.cases_averted(run(ER | {"n": 100}, GRID, 30))
    assert "different networks, of 200 and 100 nodes" in caplog.text


def test_networks_of_one_size_are_told_apart(caplog):
    regular = {"kind": "regular", "n": 50, "degree": 4}
    ours, theirs = (run(regular, GRID, 5, seed=seed) for seed in (1, 2))
    ours.sweep.difference(theirs)
    assert "different networks" in caplog.text
