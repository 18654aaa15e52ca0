"""The analyses of a cube with a precision use its pooled law, and agree with exact theory."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sweep
from sweep.cube import load

SPEC = {
    "replicas": 30,
    "precision": 0.003,
    "seed": 2,
    "network": {"kind": "complete", "n": 200},
    "source": {"node": 0},
    "model": {"p": [0, 0.001, 0.002, 0.003, 0.004, 0.006, 0.012, 0.1], "q": [0.5, 1]},
}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    path = tmp_path_factory.mktemp("pooled") / "cube.zarr"
    sweep.run(SPEC, path)
    return path


@pytest.fixture(scope="module")
def cube(store):
    return sweep.open(store)


@pytest.fixture(scope="module")
def exact(cube):
    return sweep.theory.solve(cube)


def test_the_distribution_is_far_nearer_the_exact_law_than_the_replicas(cube, exact):
    def distance(each):
        gap = (each.sweep.size_distribution() - exact.final_size_pmf).cumsum("size")
        return float(abs(gap.sel(size=slice(30))).max())

    assert distance(cube) < 0.012 < 0.1 < distance(cube.drop_dims("bin"))
    shares = cube.sweep.size_distribution()
    np.testing.assert_allclose(shares.sum("size"), 1)
    np.testing.assert_allclose(
        (shares * shares["size"]).sum("size"), cube.final_size_mean, rtol=1e-3
    )
    coarse = cube.sweep.size_distribution(bins=[-5, 3, 150, 900])
    np.testing.assert_allclose(
        coarse.sel(size=3), shares.sel(size=slice(3, 149)).sum("size"), atol=1e-9
    )


def test_quantiles_are_those_of_the_distribution(cube):
    levels, up_to = [0, 0.1, 0.5, 0.97, 1], cube.sweep.size_distribution().cumsum("size")
    found = cube.sweep.quantiles(levels)
    for level in levels:
        size = found.sel(quantile=level)
        assert (up_to.sel(size=size) >= max(level - 1e-9, 1e-12)).all()
        assert (up_to.shift(size=1, fill_value=0).sel(size=size) <= level * (1 - 1e-12)).all()
    assert (found.sel(p=0) == 1).all()


@pytest.mark.parametrize("cutoff", [3, 20, 101, 0.9, 300])
def test_another_cutoff_agrees_with_theory_within_its_own_errors(cube, cutoff):
    other = cube.sweep.reclassify(cutoff)
    gap = abs(other.global_probability - sweep.theory.solve(other).global_probability)
    assert (gap <= 4.5 * other.global_probability_sem + 1e-9).all()
    xr.testing.assert_allclose(other.sweep.reclassify(None), cube)


def test_humps_are_those_of_the_law(cube):
    cell = cube.sel(p=0.012, q=0.5)
    found, shares = cell.sweep.humps(), cell.sweep.size_distribution()
    assert cell.regime == 1
    small = shares.where(shares["size"] < found.split)
    np.testing.assert_allclose(found.weight, [small.sum(), 1 - small.sum()])
    np.testing.assert_allclose((found.weight * found.position).sum(), cell.final_size_mean)
    spread = (found.weight * (found.width**2 + found.position**2)).sum() - cell.final_size_mean**2
    np.testing.assert_allclose(spread**0.5, cell.final_size_std, rtol=0.01)


def test_the_threshold_is_that_of_the_law_and_its_interval_holds_the_truth(cube, exact):
    found, truth = cube.sweep.threshold(), exact.sweep.threshold().threshold
    ratio = cube.final_size_std / cube.final_size_mean
    np.testing.assert_array_equal(found.threshold, ratio.idxmax("p"))
    assert ((found.threshold_low < truth) & (truth < found.threshold_high)).all()
    assert (found.threshold_high - found.threshold_low < 0.0065).all()


def test_compare_uses_the_small_errors(cube, exact):
    scores = sweep.compare(cube, exact)
    assert all(abs(each).max() < 4.5 for each in scores.values())
    wrong = exact.assign(global_probability=(exact.global_probability - 0.03).clip(0))
    assert sweep.compare(cube, wrong).global_probability.max() > 6
    wrong = exact.assign(final_size_mean=exact.final_size_mean * 1.1)
    assert sweep.compare(cube, wrong).final_size_mean.min() < -6


@pytest.mark.parametrize("name", ["size_distribution", "quantiles", "humps", "threshold"])
def test_lazy_and_selected_cubes_give_the_same(store, cube, name, monkeypatch):
    expected = getattr(cube.sweep, name)()
    xr.testing.assert_allclose(getattr(cube.sel(q=1).sweep, name)(), expected.sel(q=1))
    monkeypatch.setattr(load, "_IN_MEMORY_BYTES", 0)
    xr.testing.assert_allclose(getattr(sweep.open(store).sweep, name)().compute(), expected)


def test_networks_of_different_sizes_keep_their_own_bins():
    spec = {**SPEC, "precision": 0.02, "model": {"p": 0.02, "q": 0.5}}
    both = sweep.run(spec | {"network": {"kind": "complete", "n": [30, 200]}})
    small = sweep.run(spec | {"network": {"kind": "complete", "n": 30}})
    shares = both.sweep.size_distribution().sel(n=30)
    np.testing.assert_allclose(shares.sel(size=slice(30)), small.sweep.size_distribution())
    np.testing.assert_allclose(both.sweep.quantiles().sel(n=30), small.sweep.quantiles())


def test_a_cut_law_is_refused(cube):
    with pytest.raises(sweep.InputError, match="part of `bin`"):
        cube.isel(bin=slice(20)).sweep.quantiles()


def test_figures_the_report_and_tables_use_the_law(cube, tmp_path):
    cell = cube.sel(p=0.012, q=0.5)
    ax = cube.sweep.plot_histogram(p=0.012, q=0.5, theory=False)
    labels = ax.get_legend_handles_labels()[1]
    assert f"{100 * float(cell.global_probability):.4g}%" in labels[1]
    cube.sweep.write_report(tmp_path / "page.html", theory=False)
    page = (tmp_path / "page.html").read_text()
    assert "precision of 0.003" in page
    assert json.loads(re.search(r'"isLaw": ?(\w+)', page)[1])
    cube.sweep.export(tmp_path / "cells.csv")
    cube.sweep.export(tmp_path / "law.csv", by="bin")
    assert len(pd.read_csv(tmp_path / "cells.csv")) == 16
    law = pd.read_csv(tmp_path / "law.csv")
    assert law.pooled_probability.sum() == pytest.approx(16)
    assert law.bin_start.max() == 201


def test_the_size_at_the_split_belongs_to_the_global_hump(cube):
    found, shares = cube.sweep.humps().dropna("p"), cube.sweep.size_distribution()
    large = shares.where(shares["size"] >= found.split).sum("size")
    assert shares.sel(size=found.split, p=found.p).max() > 1e-5
    xr.testing.assert_allclose(found.weight.sel(hump="global", drop=True), large, atol=1e-9)
