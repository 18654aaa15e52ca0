"""The lumped chain against an unlumped one that shares no code with it."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from sweep.theory.exact import absorption, general
from sweep.theory.exact.general import chain_solver
from sweep.theory.exact.outbreak import outbreak_of
from sweep.theory.exact.states import StateSpace
from sweep.theory.exact.symmetry import find_symmetry
from tests.theory.brute_force import brute_force
from tests.theory.cases import (
    EVERYTHING,
    LOLLIPOP,
    assert_same,
    problem_from,
    solved_by,
    spec_of,
)

MODELS = {
    "si": {"kind": "si", "p": 0.3},
    "sir": {"p": 0.3, "q": 0.4},
    "sir cut": {"p": 0.3, "q": 0.4, "t_max": 6},
    "sis": {"kind": "sis", "p": 0.3, "q": 0.4, "t_max": 700},
    "si rates": {"kind": "si", "tau": 0.7, "t_max": 5},
    "sir rates": {"tau": 1, "gamma": 0.5},
    "sis rates": {"kind": "sis", "tau": 1, "gamma": 0.5, "t_max": 150.5},
}
SYMMETRIC = {
    "lollipop": LOLLIPOP,
    "complete": {"kind": "complete", "n": 4},
    "cycle": {"kind": "cycle", "n": 5},
    "bipartite": {"kind": "bipartite", "s": 2, "n": 2},
}


@pytest.mark.parametrize("source", [{"node": 0}, {"pick": "random", "count": 2}], ids=str)
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("network", SYMMETRIC)
def test_lumped_equals_unlumped(network, model, source):
    spec = spec_of(SYMMETRIC[network], MODELS[model], source=source, output=EVERYTHING)
    problem = problem_from(spec)
    assert_same(solved_by(chain_solver, problem), brute_force(problem))


@pytest.mark.parametrize("model", ["sir", "sis", "sir rates", "sis rates"])
@pytest.mark.parametrize(("n", "nu"), [(3, 3), (4, 2)])
def test_stages_of_the_period_in_interchangeable_nodes(model, n, nu):
    network, source = {"kind": "complete", "n": n}, {"pick": "random"}
    spec = spec_of(network, MODELS[model] | {"nu": nu}, source=source, output=EVERYTHING)
    problem = problem_from(spec)
    assert_same(solved_by(chain_solver, problem), brute_force(problem), 1e-7)


def test_stages_pass_through_a_class_of_counts():
    """Classes of seven nodes and more are held as counts, also with two stages."""
    spec = spec_of({"kind": "star", "n": 7}, {"p": 1, "q": 0.4, "nu": 2}, output=EVERYTHING)
    problem = problem_from(spec)
    assert StateSpace(outbreak_of(problem)).symmetry.sizes.max() == 7
    lasts = [1, 1 - 0.4**2, 1 - 0.4**2 - 2 * 0.4**2 * 0.6]
    infected = solved_by(chain_solver, problem)["infected_mean"][0, 0]
    assert infected[2] == pytest.approx(lasts[2] + 7 * lasts[1])


@st.composite
def awkward_problems(draw):
    """Directed or not, with weights, vaccination and isolated nodes."""
    directed = draw(st.booleans())
    graph = nx.DiGraph() if directed else nx.Graph()
    for node in range(4):
        graph.add_node(node, frailty=draw(st.sampled_from([1, 1, 2.5])))
    pairs = list((itertools.permutations if directed else itertools.combinations)(range(4), 2))
    for pair in draw(st.lists(st.sampled_from(pairs), min_size=1, unique=True)):
        graph.add_edge(*pair, weight=draw(st.sampled_from([1, 1, 0.5, 3])))
    model = MODELS[draw(st.sampled_from(list(MODELS)))]
    spec = spec_of(
        {"directed": directed, "weighted": True},
        model if model.get("kind") == "si" else model | {"recovery_weight": "frailty"},
        source=draw(st.sampled_from([{"node": 0}, {"nodes": [0, 1]}, {"pick": "random"}])),
        vaccination={"nodes": draw(st.sampled_from([[], [2]]))},
        output=EVERYTHING,
    )
    return problem_from(spec, graph)


@settings(max_examples=40)
@given(awkward_problems())
def test_directions_weights_and_vaccination(problem):
    assert_same(solved_by(chain_solver, problem), brute_force(problem), 1e-8)


@pytest.mark.parametrize(
    ("graph", "order"),
    [
        (nx.petersen_graph(), 120),
        (nx.hypercube_graph(3), 48),
        (nx.frucht_graph(), 1),
        (nx.balanced_tree(2, 3), 128),
        (nx.complete_bipartite_graph(6, 6), 2 * 720**2),
        (nx.disjoint_union(nx.cycle_graph(5), nx.cycle_graph(6)), 120),
        (nx.cycle_graph(7, nx.DiGraph), 7),
    ],
)
def test_every_automorphism_is_found(graph, order):
    arcs = csr_array(nx.to_numpy_array(graph, dtype=int))
    symmetry = find_symmetry(arcs, np.zeros(len(graph), int), compartments=2)
    elements = [tuple(range(len(symmetry.sizes)))]
    for element in elements:
        elements += {tuple(each[list(element)]) for each in symmetry.maps} - set(elements)
    assert len(elements) * math.prod(map(math.factorial, symmetry.sizes)) == order


@pytest.mark.parametrize(
    ("network", "states"),
    [({"kind": "complete", "n": 300}, 301), ({"kind": "cycle", "n": 6}, 13)],
)
def test_states_are_orbits(network, states):
    """A birth-death chain, and the bracelets of six beads in two colours."""
    spec = spec_of(network, MODELS["sis rates"], source={"pick": "random"})
    assert len(StateSpace(outbreak_of(problem_from(spec))).build(1, 1).chain.start) == states


@pytest.mark.parametrize("source", [{"node": 0}, {"pick": "random"}], ids=str)
@pytest.mark.parametrize("model", ["sis", "sis rates"])
@pytest.mark.parametrize("network", SYMMETRIC)
def test_sis_cases_without_their_law(network, model, source, monkeypatch, caplog):
    monkeypatch.setattr(general, "_SIZE_LAW_OPERATIONS", 0)
    spec = spec_of(SYMMETRIC[network], MODELS[model], source=source, output=EVERYTHING)
    problem = problem_from(spec)
    expected = brute_force(problem)
    del expected["final_size_pmf"]
    assert_same(solved_by(chain_solver, problem), expected)
    assert "final_size_pmf and the split into local and global outbreaks are left" in caplog.text


def test_sis_cases_without_their_variance(monkeypatch, caplog):
    monkeypatch.setattr(general, "_SIZE_LAW_OPERATIONS", 0)
    monkeypatch.setattr(general, "_VARIANCE_OPERATIONS", 0)
    problem = problem_from(spec_of(LOLLIPOP, MODELS["sis"], output=EVERYTHING))
    found = solved_by(chain_solver, problem)
    assert found["final_size_mean"].item() == pytest.approx(brute_force(problem)["final_size_mean"])
    assert np.isnan(found["final_size_std"]) and "NaN" in caplog.text


def test_a_vast_duration_by_iteration_and_by_elimination():
    """Against the birth-death chain's sum, with counts on either side of the dense limit."""
    for n in (400, absorption._LARGEST_DENSE + 80):
        tau = 3 / n
        model = {"kind": "sis", "tau": tau, "gamma": 1, "t_max": 0}
        spec = spec_of({"kind": "complete", "n": n}, model, output={"record": ["duration"]})
        found = solved_by(chain_solver, problem_from(spec | {"source": {"pick": "random"}}))
        k = np.arange(1, n)
        expected = np.cumprod(np.append(1, tau * k * (n - k) / (k + 1))).sum()
        assert expected > 1e70
        assert found["duration_mean"].item() == pytest.approx(expected, rel=1e-9)
        # With chance 2/3 the outbreak takes off, and then lasts an exponential time.
        assert found["duration_std"].item() == pytest.approx(expected * math.sqrt(2), rel=0.01)


@pytest.mark.parametrize("model", [{"tau": 40, "gamma": 1}, {"p": 0.9, "q": 0.01}], ids=str)
def test_iteration_equals_elimination_where_outbreaks_last(model, monkeypatch):
    """Two separate parts, each of which dies out only after a vast time."""
    graph = nx.disjoint_union(nx.lollipop_graph(4, 1), nx.path_graph(4))
    model = {"kind": "sis", "t_max": 0} | model
    spec = spec_of({}, model, source={"nodes": [0, 5]}, output={"record": ["duration"]})
    states = StateSpace(outbreak_of(problem_from(spec, graph))).build(*list(model.values())[2:])
    ending = absorption.Absorption(states.chain, states.infectious.any(axis=1))
    by_elimination = ending.wait()
    monkeypatch.setattr(absorption, "_LARGEST_DENSE", 1)
    assert by_elimination[0] > 1e6
    assert ending.wait() == pytest.approx(by_elimination, rel=1e-9)
