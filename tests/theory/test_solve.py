"""`solve` and `sweep theory`, as a user meets them."""

import math
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from typer.testing import CliRunner

import sweep
from sweep.cli import app
from sweep.errors import InputError
from sweep.theory import laws, solve
from sweep.theory.solver import METHODS
from tests.theory.cases import EVERYTHING, LOLLIPOP, spec_of

SIR = {"p": 0.3, "q": 0.4}
DURATION = {"record": ["duration"]}


@pytest.mark.parametrize(
    ("nu", "expected"),
    [
        (1, [0.27762040, 0.15598280, 0.28605745, 0.28033936]),
        (3, [0.08911729, 0.04477965, 0.20896046, 0.65714261]),
    ],
)
def test_final_sizes_on_the_lollipop(nu, expected):
    cube = solve(spec_of(LOLLIPOP, SIR | {"nu": nu}))
    np.testing.assert_allclose(cube.final_size_pmf.sel(size=[1, 2, 3, 4]), expected, atol=1e-8)
    one, two, three, four = expected
    assert cube.global_cutoff == 3
    assert cube.global_probability.item() == pytest.approx(three + four)
    assert cube.local_global_ratio.item() == pytest.approx((one + two) / (three + four))
    assert cube.local_size_mean.item() == pytest.approx(1 + two / (one + two))
    assert cube.global_size_mean.item() == pytest.approx(3 + four / (three + four))


def test_durations_on_the_lollipop():
    cube = solve(spec_of(LOLLIPOP, SIR, output=DURATION))
    assert cube.duration_mean.item() == pytest.approx(4.59603532, abs=1e-8)
    assert cube.spread_time_mean.item() == pytest.approx(3.11470108, abs=1e-8)
    cube = solve(spec_of(LOLLIPOP, SIR | {"kind": "sis", "t_max": 5}, output=DURATION))
    assert cube.duration_mean.item() == pytest.approx(8.62855162, abs=1e-8)


@pytest.mark.parametrize(
    ("kind", "expected"), [("sir", [1.68803421, 1.34849226]), ("sis", [1.88376270, 2.04074248])]
)
def test_curves_on_the_lollipop(kind, expected):
    model = {"kind": kind, "tau": 1, "gamma": 0.5, "t_max": 2}
    cube = solve(spec_of(LOLLIPOP, model, output={"record": ["curves"], "times": [1, 2]}))
    np.testing.assert_allclose(cube.infected_mean, expected, atol=1e-8)


def test_families_of_hundreds_of_nodes():
    p, q = 0.5, 0.45
    star = solve(spec_of({"kind": "star", "n": 400}, {"p": p, "q": q}, output=EVERYTHING))
    assert star.final_size_pmf.sel(size=201).item() == pytest.approx(0.0179411859, abs=1e-10)
    path = solve(spec_of({"kind": "path", "n": 200}, {"p": p, "q": 0.004}, output=DURATION))
    cycle = solve(spec_of({"kind": "cycle", "n": 500}, {"kind": "si", "p": p}, output=DURATION))
    complete = solve(
        spec_of({"kind": "complete", "n": 300}, {"kind": "si", "p": 0.01}, output=DURATION)
    )
    for cube, law in [
        (star, laws.star_spread_time(400, p, q)),
        (path, laws.path_spread_time(200, p, 0.004)),
        (cycle, laws.cycle_spread_time(500, p)),
        (complete, laws.complete_spread_time(300, 0.01)),
    ]:
        assert cube.spread_time_mean.item() == pytest.approx(law.mean(), rel=1e-9)
        assert cube.spread_time_std.item() == pytest.approx(law.std(), rel=1e-7)


def test_regimes():
    model = {"tau": [0.001, 0.012, 0.03, 1], "gamma": 1}
    cube = solve(spec_of({"kind": "complete", "n": 100}, model))
    assert cube.regime.values.tolist() == [0, 3, 1, 2]


@pytest.mark.parametrize("kind", ["sir", "sis"])
@pytest.mark.parametrize("names", [("p", "q"), ("tau", "gamma")])
def test_zero_parameters_on_a_triangle_and_an_isolated_node(names, kind):
    graph = nx.disjoint_union(nx.complete_graph(3), nx.empty_graph(1))
    model = {"kind": kind, "t_max": 1000} | {name: [0, 0.5] for name in names}
    cube = solve({"model": model, "output": EVERYTHING}, network=graph)
    np.testing.assert_allclose(cube.final_size_mean[0], 1)
    np.testing.assert_allclose(cube.final_size_pmf[1, 0], [0.25, 0, 0.75, 0], atol=1e-12)
    np.testing.assert_allclose(cube.infection_probability[1, 0], [0.75, 0.75, 0.75, 0.25])
    np.testing.assert_allclose(cube.survival_probability, [[1, 0], [1, 0]], atol=1e-9)
    np.testing.assert_allclose(cube.duration_mean[0], [math.inf, 2])
    np.testing.assert_allclose(cube.spread_time_mean[0], [math.inf, 1.5])
    assert (cube.local_global_ratio[0] == math.inf).all() and cube.global_size_mean[
        0
    ].isnull().all()


@pytest.mark.parametrize("method", METHODS)
def test_every_method_with_its_defaults(method):
    graph = nx.disjoint_union(nx.complete_graph(3), nx.empty_graph(1))
    cube = solve({"model": {"tau": [0, 1], "gamma": [0, 1]}}, method, network=graph)
    assert cube.attrs["method"] == method and cube.n_nodes == 4
    assert any(each.dims[:2] == ("tau", "gamma") for each in cube.data_vars.values())
    assert method in "".join(CliRunner().invoke(app, ["theory", "--help"]).output.split())


def test_planes_of_several_networks_sources_and_stages():
    networks = [{"name": "short", "kind": "path", "n": 3}, {"name": "star", "kind": "star", "n": 4}]
    sources = [{"name": "first", "node": 0}, {"name": "second", "node": 1}]
    model = {"p": [0.1, 0.3], "alpha": [0.4, 0.5, 0.6], "nu": [1, 2]}
    cube = solve(spec_of(networks, model, source=sources, output=EVERYTHING))
    assert cube.final_size_pmf.dims == ("network", "source", "nu", "p", "alpha", "size")
    cell = cube.sel(network="short", source="second", nu=2, p=0.3, alpha=0.5)
    theta = laws.transmissibility(0.3, 0.5, nu=2)
    np.testing.assert_allclose(cell.infection_probability, [theta, 1, theta, np.nan, np.nan])
    np.testing.assert_allclose(cell.infected_by_degree.sel(time=0, k=[1, 2, 4]), [0, 1, np.nan])
    np.testing.assert_allclose(cube.final_size_pmf.sum("size"), 1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"network": {"kind": "er", "n": 3000, "mean_degree": 8}}, "10 nodes.*'percolation'"),
        ({"network": {"kind": "er", "n": 24, "mean_degree": 8}}, "more than .*'message-passing'"),
        ({"network": {"kind": "er", "n": 5, "mean_degree": 2, "redraw": True}}, "Remove redraw"),
        ({"model": SIR | {"kind": "seir", "onset": 0.5}}, "not 'seir'"),
        ({"model": {"p": 0.3, "q": 1e-300}}, "is 1e-300. Theory takes 0"),
        ({"vaccination": {"fraction": 0.3}}, "vaccination.nodes"),
        ({"model": {"tau": 1e50, "gamma": 1, "t_max": 3}}, "operations for one cell"),
    ],
)
def test_refusals_say_why(changes, words):
    with pytest.raises(InputError, match=words):
        solve(spec_of(LOLLIPOP, SIR) | changes)


def test_unknown_methods_and_records(caplog):
    with pytest.raises(InputError, match="Did you mean 'mean-field'"):
        solve(spec_of(LOLLIPOP, SIR), "meanfield")
    solve(spec_of(LOLLIPOP, SIR, output={"record": ["peak"]}))
    assert "does not give these of output.record: peak" in caplog.text


def test_the_command_writes_a_cube_and_keeps_it(tmp_path):
    spec, out = tmp_path / "spec.toml", tmp_path / "theory.zarr"
    spec.write_text('seed = 1\nnetwork = {kind = "star", n = 4}\nmodel = {p = [0.1, 0.3], q = 0.4}')
    command = ["theory", str(spec), "--method", "exact", "-o", str(out)]
    assert CliRunner().invoke(app, command).exit_code == 0
    xr.testing.assert_equal(sweep.open(out), solve(spec))
    xr.testing.assert_equal(solve(out), solve(spec))
    assert "--overwrite" in str(CliRunner().invoke(app, command).exception)
    assert CliRunner().invoke(app, [*command, "--overwrite"]).exit_code == 0


def test_theory_does_not_import_dask():
    code = "import sys, sweep.theory; sys.exit('dask' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_notice_is_given_once_for_all_planes(caplog):
    spec = {"network": {"kind": "cycle", "n": [5, 6, 7]}, "model": {"p": 0.03, "q": 0.02}}
    solve(spec, "mean-field")
    assert caplog.text.count("takes the probabilities per step as rates") == 1
