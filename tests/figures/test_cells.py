import numpy as np
import pytest
from scipy import stats

import sweep
from sweep.analysis.figures import plot_curves, plot_degrees, plot_histogram, plot_slices
from sweep.errors import InputError
from tests.figures.conftest import labelled


def band_at(ax, x):
    corners = ax.collections[0].get_paths()[0].vertices
    heights = corners[corners[:, 0] == x, 1]
    return heights.min(), heights.max()


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("name", ["plane", "unfinished"])
def test_the_bars_count_the_replicas_on_each_side_of_the_cutoff(cubes, name, log):
    cube = cubes(name)
    sizes = cube.final_size.sel(p=0.2, q=1).dropna("replica").values
    ax = plot_histogram(cube, p=0.2, q=1, log=log)
    is_global = sizes >= int(cube.global_cutoff)
    for word, group in (("local", sizes[~is_global]), ("global", sizes[is_global])):
        bars = labelled(ax, word)
        shares = [bar.get_height() * (bar.get_width() if log else 1) for bar in bars]
        edges = [*(bar.get_x() for bar in bars), bars[-1].get_x() + bars[-1].get_width()]
        np.testing.assert_allclose(shares, np.histogram(group, edges)[0] / len(sizes))
        assert sum(shares) == pytest.approx(len(group) / len(sizes))


def test_a_star_has_its_binomial_law(cubes):
    shares, edges, _ = labelled(plot_histogram(cubes("star"), p=0.5, q=1), "exact").get_data()
    np.testing.assert_allclose(shares, np.diff(stats.binom.cdf(edges - 1, 40, 0.5)), atol=1e-12)
    assert shares.sum() == pytest.approx(1, abs=1e-5)


def test_a_cube_of_theory_shows_its_law_as_bars(cubes):
    bars = labelled(plot_histogram(cubes("exact"), p=0.5, q=1), "global")
    assert sum(bars.datavalues) == pytest.approx(stats.binom.sf(19, 40, 0.5), abs=1e-5)


def test_the_default_cell_varies_most_and_is_named(cubes, caplog):
    spread = cubes("plane").final_size_std
    widest = spread[spread.argmax(...)]
    ax = plot_histogram(cubes("plane"))
    assert f"p = {widest.p:g}, q = {widest.q:g}" in ax.get_title()
    assert "varies most" in caplog.text and not labelled(ax, "exact")


def test_a_cell_without_replicas_says_so(cubes):
    assert "no replica" in plot_histogram(cubes("unfinished"), p=0.9, q=1).texts[0].get_text()


def test_slices_have_their_values_and_bands(cubes):
    cube = cubes("plane").sortby("p")
    ax = plot_slices(cubes("plane"), q=[0.5, 1])
    np.testing.assert_array_equal(labelled(ax, "q = 1").get_ydata(), cube.final_size_mean.sel(q=1))
    cell = cube.sel(p=0.2, q=0.5)
    bounds = [cell.final_size_mean_low, cell.final_size_mean_high]
    np.testing.assert_allclose(band_at(ax, 0.2), bounds)
    unbounded = cube.drop_vars(["final_size_mean_low", "final_size_mean_high"])
    np.testing.assert_allclose(band_at(plot_slices(unbounded, q=0.5), 0.2), bounds)
    ratio = band_at(plot_slices(cube, "local_global_ratio", q=0.5), 0.2)
    shares = [cell.global_probability_high, cell.global_probability_low]
    np.testing.assert_allclose(1 / (1 + np.array(ratio)), shares)


def test_slices_of_a_star_have_the_exact_mean(cubes):
    ax = plot_slices(cubes("star"), q=1)
    assert labelled(ax, "exact")
    np.testing.assert_allclose(ax.lines[1].get_ydata(), [1 + 40 * 0.2, 1 + 40 * 0.5])


def test_curves_lie_beside_the_closures_of_their_cell(cubes):
    cube = cubes("sis")
    ax = plot_curves(cube, tau=0.4)
    methods = ["mean-field", "pairwise", "degree-based"]
    assert ax.get_legend_handles_labels()[1] == ["simulation", *methods]
    sources = [cube, *(sweep.theory.solve(cube, method) for method in methods)]
    for line, source in zip(ax.lines, sources, strict=False):
        np.testing.assert_allclose(line.get_ydata(), source.infected_mean.sel(tau=0.4), 1e-5)


@pytest.mark.parametrize("at", [{"k": 4}, {"time": 2}])
def test_degrees_lie_beside_the_degree_based_solution(cubes, at):
    cube = cubes("sis")
    ax = plot_degrees(cube, x="time" if "k" in at else "k", tau=0.4, **at)
    for line, source in zip(
        ax.lines, (cube, sweep.theory.solve(cube, "degree-based")), strict=False
    ):
        np.testing.assert_allclose(
            line.get_ydata(), source.infected_by_degree.sel(tau=0.4, **at), 1e-5
        )


@pytest.mark.parametrize(
    ("draw", "name", "options", "message"),
    [
        (plot_curves, "plane", {}, 'Add "curves" to output.record'),
        (plot_degrees, "plane", {}, 'Add "degrees" to output.record'),
        (plot_curves, "sis", {"variable": "regime"}, "does not run over time"),
        (plot_curves, "sis", {"theory": "percolation"}, "does not cover"),
        (plot_slices, "one cell", {}, "plot the histogram"),
        (plot_histogram, "percolation", {}, "no law of final sizes"),
        (plot_histogram, "plane", {"theory": "percolation"}, "gives no final_size_pmf"),
    ],
)
def test_what_cannot_be_drawn_is_refused(cubes, draw, name, options, message):
    with pytest.raises(InputError, match=message):
        draw(cubes(name), **options)
