"""Every method on awkward input, and on specs that it does not cover."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sweep.errors import InputError
from sweep.theory import methods
from tests.theory.approximate.specs import LOLLIPOP, REGULAR, curves, edges, theory

pytestmark = pytest.mark.filterwarnings("error")

TRIANGLE_AND_ONE = nx.disjoint_union(nx.complete_graph(3), nx.empty_graph(1))
METHODS = [name for name in methods.METHODS if name != "exact"]
SIR = {"p": 0.3, "q": 0.4}
CLOSURES = ("mean-field", "pairwise", "degree-based")


def assert_sensible(cube, sources=1):
    nodes = int(cube.n_nodes)
    assert (abs(cube.final_size_mean - (sources + nodes) / 2) <= (nodes - sources) / 2 + 1e-6).all()
    for name in cube.data_vars.keys() & {"infected_mean", "susceptible_mean", "endemic_level"}:
        assert ((cube[name] >= 0) & (cube[name] <= nodes + 1e-6)).all()
    if "global_probability" in cube:
        assert ((cube.global_probability >= 0) & (cube.global_probability <= 1)).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "model", [{"p": [0, 0.3, 1], "q": [0, 0.4, 1]}, {"tau": [0, 1], "gamma": [0, 0.5]}]
)
def test_defaults_on_a_triangle_and_an_isolated_node(method, model):
    cube = theory(method, TRIANGLE_AND_ONE, model)
    assert_sensible(cube)
    assert_allclose(cube.final_size_mean[0], 1)
    if method not in CLOSURES:
        assert_allclose(cube.final_size_mean[1, 0], (3 * 3 + 1) / 4)
        assert_allclose(theory(method, TRIANGLE_AND_ONE, model, {"node": 3}).final_size_mean, 1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("nodes", [1, 3])
def test_no_edges(method, nodes):
    assert_allclose(theory(method, nx.empty_graph(nodes), SIR).final_size_mean, 1)


@settings(max_examples=80)
@given(
    method=st.sampled_from(list(METHODS)),
    graph=st.builds(nx.gnm_random_graph, st.integers(2, 6), st.integers(1, 9), st.integers(0, 9)),
    rates=st.tuples(*[st.sampled_from([0, 1e-9, 0.3, 1, 1e6])] * 2),
    kind=st.sampled_from(["sir", "sis"]),
    source=st.sampled_from([{}, {"node": 0}]),
    immune=st.sampled_from([[], [1]]),
)
def test_extreme_rates_on_small_graphs(method, graph, rates, kind, source, immune):
    model = {"tau": rates[0], "gamma": rates[1]}
    if kind == "sis" and method in CLOSURES:
        model |= {"kind": kind, "t_max": 50}
    assert_sensible(theory(method, graph, model, source, vaccination={"nodes": immune}))


@pytest.mark.parametrize(
    ("method", "network", "model", "message"),
    [
        ("percolation", LOLLIPOP, {"kind": "sis", "t_max": 5}, "'sis'.*Use 'mean-field' or"),
        ("pairwise", LOLLIPOP, {"kind": "seir", "onset": 0.5}, "'seir'.*Use 'percolation' or"),
        ("mean-field", LOLLIPOP, {"kind": "sirs", "waning": 0.1, "t_max": 5}, "simulate it"),
        ("mean-field", LOLLIPOP, {"nu": 2}, "nu above 1. Use 'pair-based'"),
        ("message-passing", LOLLIPOP, {"t_max": 5}, "t_max.*Use 'mean-field'"),
        ("percolation", LOLLIPOP | {"directed": True}, {}, "directed.*'message-passing'"),
        ("degree-based", edges([(0, 1, 2)], weighted=True), {}, "weighted.*Use 'pair-based'"),
        ("pair-based", REGULAR | {"redraw": True}, {}, "redraw.*'percolation'"),
    ],
)
def test_a_method_that_does_not_fit_names_one_that_does(method, network, model, message):
    with pytest.raises(InputError, match=message):
        theory(method, network, SIR | model)


def test_other_refusals():
    with pytest.raises(InputError, match="acquaintance"):
        theory("pairwise", REGULAR, SIR, vaccination={"fraction": 0.1, "strategy": "acquaintance"})
    with pytest.raises(InputError, match="at random"):
        theory("block-based", LOLLIPOP, SIR, vaccination={"fraction": 0.3})
    with pytest.raises(InputError, match="fewer sources"):
        theory("percolation", LOLLIPOP, SIR, {"count": 3})
    with pytest.raises(InputError, match="too long to integrate"):
        theory("pairwise", LOLLIPOP, {"tau": 1e100, "gamma": 1})
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, 2.0, "frailty")
    with pytest.raises(InputError, match="recovery_weight"):
        theory("message-passing", graph, SIR | {"recovery_weight": "frailty"})


@pytest.mark.parametrize(
    ("method", "tables", "message"),
    [
        ("pairwise", {"output": {"record": ["peak", "nodes"]}}, "output.record: nodes, peak"),
        ("mean-field", {"source": {"node": 3}}, "only the number of sources"),
        ("percolation", {"output": {"global_cutoff": 2}}, "whatever global_cutoff is"),
    ],
)
def test_what_is_left_out_is_said(method, tables, message, caplog):
    theory(method, LOLLIPOP, SIR, **tables)
    assert message in caplog.text


@pytest.mark.parametrize("method", [*CLOSURES, "pair-based", "block-based"])
def test_times_need_no_order_and_t_max_may_be_zero(method):
    model = {"tau": 1, "gamma": 0.5}
    rising, falling = (
        theory(method, LOLLIPOP, model, output=curves(*times)) for times in ([1, 3], [3, 1])
    )
    assert_allclose(falling.infected_mean.sortby("time"), rising.infected_mean)
    cut = theory(method, LOLLIPOP, model | {"t_max": 0})
    assert_allclose([cut.final_size_mean, cut.prevalence_mean], np.ones(2))
