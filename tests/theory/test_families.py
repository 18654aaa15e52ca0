"""The solvers for trees, cycles and complete graphs against the general chain."""

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sweep.theory.exact.families import complete_solver, cycle_solver
from sweep.theory.exact.general import chain_solver
from sweep.theory.exact.outbreak import outbreak_of
from sweep.theory.exact.trees import tree_solver
from tests.theory.cases import (
    EVERYTHING,
    LOLLIPOP,
    assert_same,
    problem_from,
    solved_by,
    spec_of,
)

SOURCES = [{"node": 0}, {"pick": "random"}]
EDGE_CASES = {"p": [0, 0.3, 1], "q": [0, 0.4, 1]}
SIZE_MODELS = [
    EDGE_CASES,
    {"p": [1e-7, 0.2], "q": [2e-7, 0.01], "nu": 2},
    {"tau": [0, 0.7, 300], "gamma": [0, 0.5], "nu": 2},
]


def assert_equals_chain(maker, problem):
    expected = solved_by(chain_solver, problem)
    del expected["local_global_ratio"]
    found = solved_by(maker, problem)
    assert found.keys() == expected.keys() | {"local_global_ratio"}
    assert_same(found, expected)


@pytest.mark.parametrize("source", SOURCES, ids=str)
@pytest.mark.parametrize("model", [EDGE_CASES, EDGE_CASES | {"t_max": 5}], ids=["whole", "cut"])
@pytest.mark.parametrize(
    "network",
    [
        {"kind": "path", "n": 4},
        {"kind": "star", "n": 7},
        {"kind": "tree", "branching": 2, "depth": 2},
    ],
    ids=lambda network: network["kind"],
)
def test_trees(network, model, source):
    spec = spec_of(network, model, source=source, output=EVERYTHING)
    assert_equals_chain(tree_solver, problem_from(spec))


@pytest.mark.parametrize("model", [{"kind": "si", "p": 0.3}, {"p": 0.3, "q": 0.4}], ids=str)
def test_trees_long_after_the_end(model):
    output = EVERYTHING | {"times": [3, 300, 10**9]}
    spec = spec_of({"kind": "path", "n": 5}, model | {"t_max": 10**12}, output=output)
    assert_equals_chain(tree_solver, problem_from(spec))


@pytest.mark.parametrize("model", SIZE_MODELS, ids=str)
def test_final_sizes_on_a_broom(model):
    edges = [[0, leaf] for leaf in range(1, 7)] + [[1, 7]]
    spec = spec_of({"kind": "edges", "edges": edges}, model, output={"record": ["nodes"]})
    assert_equals_chain(tree_solver, problem_from(spec))


@st.composite
def awkward_forests(draw):
    graph = nx.DiGraph()
    for node in range(5):
        graph.add_node(node, frailty=draw(st.sampled_from([1, 1, 2.5, 0])))
        parent = draw(st.integers(0, node - 1)) if node else None
        for arc in [(parent, node), (node, parent)][: draw(st.integers(1, 2))] if node else []:
            graph.add_edge(*arc, weight=draw(st.sampled_from([1, 1, 0.5, 3])))
    model = {"p": 0.4, "q": 0.5, "nu": draw(st.integers(1, 2)), "recovery_weight": "frailty"}
    spec = spec_of(
        {"directed": True, "weighted": True},
        model | draw(st.sampled_from([{}, {"t_max": 6}])),
        source=draw(st.sampled_from(SOURCES)),
        vaccination={"nodes": draw(st.sampled_from([[], [2]]))},
        output=EVERYTHING,
    )
    return problem_from(spec, graph)


@settings(max_examples=20)
@given(awkward_forests())
def test_forests_with_directions_weights_and_vaccination(problem):
    assert_equals_chain(tree_solver, problem)


@pytest.mark.parametrize("source", SOURCES, ids=str)
@pytest.mark.parametrize("cut", [{}, {"t_max": 6}], ids=str)
@pytest.mark.parametrize("n", [3, 6, 7])
def test_si_on_cycles(n, cut, source):
    model = {"kind": "si", "p": [0, 0.3, 1]} | cut
    spec = spec_of({"kind": "cycle", "n": n}, model, source=source, output=EVERYTHING)
    assert_equals_chain(cycle_solver, problem_from(spec))


@pytest.mark.parametrize("model", SIZE_MODELS, ids=str)
@pytest.mark.parametrize("n", [3, 6])
def test_final_sizes_on_cycles(n, model):
    assert_equals_chain(cycle_solver, problem_from(spec_of({"kind": "cycle", "n": n}, model)))


@pytest.mark.parametrize("source", [*SOURCES, {"nodes": [1, 2, 3]}], ids=str)
@pytest.mark.parametrize("model", SIZE_MODELS, ids=str)
def test_final_sizes_on_complete_graphs(model, source):
    spec = spec_of({"kind": "complete", "n": 8}, model, source=source, vaccination={"nodes": [5]})
    assert_equals_chain(complete_solver, problem_from(spec))


@pytest.mark.parametrize("maker", [tree_solver, cycle_solver, complete_solver])
def test_other_graphs_are_declined(maker):
    uneven = {"kind": "edges", "weighted": True, "edges": [[0, 1, 1], [1, 2, 1], [0, 2, 2]]}
    for network in (LOLLIPOP, uneven):
        assert maker(outbreak_of(problem_from(spec_of(network, {"p": 0.3, "q": 0.4})))) is None
