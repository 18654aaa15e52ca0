"""Generating functions, message passing and the threshold."""

import json

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

from sweep.engines.scenario import Scenario
from sweep.errors import InputError
from sweep.model import SIR as SIR_MODEL
from sweep.study import load_study
from sweep.theory.approximate.non_backtracking import spectral_radius
from sweep.theory.approximate.periods import Period, gauss_rules
from sweep.theory.approximate.threshold import threshold_curve
from sweep.theory.problem import problem_of
from sweep.theory.solver import solve
from tests.theory.approximate.specs import BA, TREE, spec_of, theory

BOTH = ("percolation", "message-passing")
CUBIC = {"kind": "regular", "n": 400, "degree": 3}
SUMMARIES = ("global_probability", "global_size_mean", "local_size_mean", "final_size_mean")


def escape(continuous, nu, infection, recovery, arcs):
    """E (1 - t)^arcs, in closed form."""
    if continuous:
        return (recovery / (recovery + arcs * infection)) ** nu
    hit = -np.expm1(arcs * np.log1p(-infection))
    return (1 - hit) * (recovery / (hit + recovery - hit * recovery)) ** nu


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("nu", [1, 4, 1000])
@pytest.mark.parametrize("cell", [(0.3, 0.4), (0.9, 1), (1e-9, 3e-9), (1e-5, 0.02), (0.5, 0)])
def test_the_period_and_its_gauss_rules_have_the_right_moments(continuous, nu, cell):
    period = Period(Scenario(SIR_MODEL, continuous, (), (), nu=nu), cell[1])
    law = period.arc_chances(cell[0])
    small, large = gauss_rules(*law, [3, 60])
    for (t, weights), arcs in ((law, 1), (law, 5000), (small, 5), (large, 500)):
        assert_allclose(weights @ (1 - t) ** arcs, escape(continuous, nu, *cell, arcs), atol=1e-9)
    critical = period.infection_for(0.25)
    assert not cell[1] or np.isclose(escape(continuous, nu, critical, cell[1], 1), 0.75)


def test_the_er_study():
    cube = solve("er", "percolation")
    cell = cube.sel(p=0.06, q=0.2)
    assert_allclose(cell.global_probability, 0.426, atol=0.002)
    assert_allclose(cell.global_size_mean / 30_000, 0.785, atol=0.002)
    assert cube.threshold.dims == ("q",)
    assert ((cube.global_probability > 0) == (cube.p > cube.threshold)).all()


@pytest.mark.parametrize("method", BOTH)
@pytest.mark.parametrize("nu", [1, 3])
@pytest.mark.parametrize("model", [{"p": 0.5, "q": 0.4}, {"tau": 2, "gamma": 1}])
def test_closed_form_at_degree_three(method, nu, model):
    """G₁ is a square, so each equation is a quadratic with one root at 1."""
    none = [escape("tau" in model, nu, *model.values(), arcs) for arcs in (1, 2, 3)]
    theta, second = 1 - none[0], 1 - 2 * none[0] + none[1]
    third = 1 - 3 * none[0] + 3 * none[1] - none[2]
    y, v = (2 * theta - 1) / second, (2 * theta - 1) / theta**2
    cube = theory(method, CUBIC, model | {"nu": nu}, {"node": 0})
    chance = 3 * theta * y - 3 * second * y**2 + third * y**3
    assert_allclose(cube.global_probability, chance, rtol=1e-5)
    assert_allclose(cube.global_size_mean, 400 * (1 - (1 - theta * v) ** 3), rtol=1e-5)
    assert_allclose(cube.reproduction_number, 2 * theta)


@pytest.mark.parametrize("source", [{"nodes": [0, 1]}, {"count": 3}])
@pytest.mark.parametrize("vaccination", [{"fraction": 0}, {"fraction": 0.1}])
def test_the_two_agree_on_a_regular_graph(source, vaccination):
    model = {"p": [0, 0.1, 0.6, 0.9], "q": [0.3, 0.6]}
    ours, theirs = (theory(name, CUBIC, model, source, vaccination=vaccination) for name in BOTH)
    for name in (*SUMMARIES, "threshold"):
        assert_allclose(ours[name], theirs[name], rtol=0.05 * vaccination["fraction"] + 1e-4)


@pytest.mark.parametrize("method", BOTH)
def test_close_to_the_threshold(method):
    theta = np.array([0.45, 0.4999, 0.5, 0.5001])
    cube = theory(method, CUBIC, {"p": theta.tolist(), "q": 1})
    y = (2 * theta - 1) / theta**2
    assert_allclose(cube.global_probability, (1 - (1 - theta * y) ** 3).clip(0), 0.01, 1e-7)
    assert_allclose(cube.local_size_mean[0], 1 + 3 * 0.45 / (1 - 2 * 0.45), rtol=1e-4)
    assert_allclose(cube.threshold, 0.5)


def test_message_passing_gives_the_mean_size_on_a_tree(caplog):
    model = {"p": [0.3, 1], "q": [0, 0.4]}
    found, exact = (theory(name, TREE, model) for name in ("message-passing", "exact"))
    assert_allclose(found.final_size_mean, exact.final_size_mean)
    assert found.threshold.isnull().all()
    assert "few cycles" in caplog.text


def test_messages_cross_a_long_path(caplog):
    path, model = {"kind": "path", "n": 20_000}, {"p": [0.9, 0.99, 1], "q": 1}
    cube = theory("message-passing", path, model, {"node": 0})
    assert_allclose(cube.final_size_mean, [10, 100, 20_000], rtol=1e-6)
    assert "settle" not in caplog.text


def test_message_passing_keeps_components_apart():
    graph = nx.disjoint_union_all([nx.complete_graph(n) for n in (40, 20, 4)])
    certain = {"p": 0.5, "q": 0}
    cube = theory("message-passing", graph, certain)
    assert_allclose(cube.global_probability, 60 / 64)
    assert_allclose(cube.global_size_mean, (40**2 + 20**2) / 60)
    assert_allclose(cube.local_size_mean, 4)
    assert_allclose(theory("message-passing", graph, certain, {"node": 45}).global_size_mean, 20)


def test_message_passing_follows_direction():
    graph = nx.complete_graph(10, nx.DiGraph)
    graph.add_edges_from([(10, 0), (0, 11), (0, 12)])
    sources = [{"name": str(node), "node": node} for node in (10, 11)]
    cube = theory("message-passing", graph, {"p": 0.9, "q": 1}, sources)
    assert_allclose(cube.global_probability, [0.9, 0], atol=1e-6)
    assert_allclose(cube.global_size_mean[0], 10 + 2 * 0.9, rtol=1e-6)
    graph.add_edges_from([(20, 0), *nx.complete_graph(range(20, 30), nx.DiGraph).edges])
    downstream = theory("message-passing", graph, {"p": 0.9, "q": 1}, {"node": 0})
    assert_allclose(downstream.global_size_mean, 10 + 2 * 0.9, rtol=1e-6)


@pytest.mark.parametrize(
    "graph",
    [
        nx.karate_club_graph(),
        nx.cycle_graph(9),
        nx.lollipop_graph(4, 30),
        nx.grid_2d_graph(11, 11),
        nx.gnm_random_graph(150, 450, seed=1, directed=True),
        nx.gnm_random_graph(12, 32, seed=3, directed=True),
    ],
)
def test_spectral_radius(graph):
    arcs = list(graph.to_directed().edges)
    walks = csr_array([[float(v == tail and head != u) for tail, head in arcs] for u, v in arcs])
    counts = np.ones(len(arcs))
    for _ in range(5000):
        counts = (counts + walks @ counts) / counts.sum()
    matrix = nx.to_scipy_sparse_array(graph, weight=None).sorted_indices()
    found = spectral_radius(matrix, np.full(len(graph), 0.5))
    assert_allclose(found, 0.5 * (counts.sum() - 1), rtol=1e-7)


def threshold(network, model):
    study = load_study(spec_of(network, model))
    return threshold_curve(problem_of(study, next(study.planes())))


def test_threshold_curve_picks_the_theory_that_fits():
    grid = {"p": 0.1, "q": [0, 0.2, 1]}
    sis = grid | {"kind": "sis", "t_max": 5}
    directed = {"kind": "er", "n": 200, "mean_degree": 4, "directed": True}
    assert_allclose(threshold(BA, grid | {"t_max": 5}), theory("percolation", BA, grid).threshold)
    assert_allclose(threshold(BA, sis), theory("degree-based", BA, sis).threshold)
    assert_allclose(threshold(directed, grid), theory("message-passing", directed, grid).threshold)
    with pytest.raises(InputError, match="'sirs'"):
        threshold(BA, sis | {"kind": "sirs", "waning": 0.1})


def test_the_threshold_of_ca_condmat(data_folder):
    network = {"kind": "file", "path": str(data_folder / "networks" / "ca-CondMat.txt.gz")}
    assert_allclose(threshold(network, {"p": 0, "q": 1}), 8.078 / (178.19 - 8.078), rtol=1e-3)


def test_message_passing_is_the_closer_on_a_collaboration_network(data_folder):
    cell = json.loads((data_folder / "cond-mat-reference.json").read_text())["cells"][0]
    network = {"kind": "file", "path": str(data_folder / "networks" / "cond-mat-2003.zip")}
    model, source = {"p": cell["p"], "q": cell["q"]}, {"node": cell["source"]}
    by_degree, by_arc = (theory(name, network, model, source) for name in BOTH)
    assert cell["global_mean"] < by_arc.global_size_mean < by_degree.global_size_mean
    assert_allclose(by_arc.global_probability, cell["global_probability"], atol=0.02)
