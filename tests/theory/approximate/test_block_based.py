"""The equations per edge and per block, against the exact chain."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sweep.errors import InputError
from sweep.theory.approximate import block_outbreak
from tests.theory.approximate.specs import LOLLIPOP, TREE, curves, theory

STEPS, RATES = {"p": 0.3, "q": 0.4}, {"tau": 1.0, "gamma": 0.5}
GRIDS = {"p": [0, 0.3, 1], "q": [0, 0.4, 1]}, {"tau": [0, 1.0], "gamma": [0, 0.5]}
EVERYTHING = curves(0, 1, 2, 7, 90, also=["nodes", "degrees"])
NODE_0 = {"node": 0}
COMPARED = (
    *("final_size_mean", "infection_probability", "infection_time_mean", "infected_by_degree"),
    *("susceptible_mean", "infected_mean", "recovered_mean", "cases_mean"),
)


def assert_exact(method, network, model, source=NODE_0, **tables):
    found, exact = (
        theory(name, network, model, source, output=EVERYTHING, **tables)
        for name in (method, "exact")
    )
    for name in (*COMPARED, *(["prevalence_mean"] if "t_max" in model else [])):
        assert_allclose(found[name], exact[name], rtol=1e-6, atol=1e-7, err_msg=name)
    sizes_alone = theory(method, network, model, source, **tables)
    assert_allclose(sizes_alone.final_size_mean, exact.final_size_mean, rtol=1e-8)


@pytest.mark.parametrize(("method", "network"), [("pair-based", TREE), ("block-based", LOLLIPOP)])
@pytest.mark.parametrize("model", [*GRIDS, STEPS | {"nu": 3}, RATES | {"nu": 2, "t_max": 90}])
@pytest.mark.parametrize("source", [NODE_0, {"nodes": [0, 3]}, {"pick": "random", "count": 2}])
def test_equals_exact(method, network, model, source):
    assert_exact(method, network, model, source)


def test_pair_based_is_not_exact_on_the_lollipop():
    for model in (STEPS, RATES):
        pairs, exact = (theory(name, LOLLIPOP, model, NODE_0) for name in ("pair-based", "exact"))
        assert pairs.final_size_mean - exact.final_size_mean > 0.01


def test_known_values_on_the_lollipop():
    cube = theory("block-based", LOLLIPOP, RATES, NODE_0, output=curves(1, 2))
    assert_allclose(cube.infected_mean, [1.68803421, 1.34849226], atol=1e-8)
    laws = [
        [0.27762040, 0.15598280, 0.28605745, 0.28033936],
        [0.08911729, 0.04477965, 0.20896046, 0.65714261],
    ]
    cube = theory("block-based", LOLLIPOP, STEPS | {"nu": [1, 3]}, NODE_0)
    assert_allclose(cube.final_size_mean, np.array(laws) @ [1, 2, 3, 4], atol=1e-7)


@st.composite
def weighted_digraphs(draw):
    graph = nx.DiGraph()
    for node in range(draw(st.integers(2, 5))):
        graph.add_node(node, frailty=draw(st.sampled_from([0, 0.5, 1, 2])))
    arcs = [(u, v) for u in graph for v in graph if u != v]
    for arc in draw(st.lists(st.sampled_from(arcs), min_size=1, unique=True)):
        graph.add_edge(*arc, weight=draw(st.sampled_from([0.5, 1, 3])))
    return graph


@settings(max_examples=15)
@given(weighted_digraphs(), st.sampled_from([STEPS, RATES]))
def test_blocks_are_exact_with_direction_and_weights(graph, model):
    assert_exact("block-based", graph, model | {"recovery_weight": "frailty"})


def test_vaccination_cuts_a_large_block_into_small_ones():
    wheel = nx.wheel_graph(30)
    with pytest.raises(InputError, match=r"30 nodes.*limit is 9\. Use 'pair-based'"):
        theory("block-based", wheel, STEPS, {"node": 1})
    cube = theory("block-based", wheel, STEPS, {"node": 1}, vaccination={"nodes": [0, 29]})
    theta = 0.3 / (1 - 0.7 * 0.6)
    assert_allclose(cube.final_size_mean, (1 - theta**28) / (1 - theta))
    assert_exact("block-based", nx.wheel_graph(6), RATES, {}, vaccination={"nodes": [2]})


def test_random_vaccination_thins_each_step_of_a_path(caplog):
    path, vaccination = {"kind": "path", "n": 21}, {"fraction": 0.1}
    cube = theory("pair-based", path, {"p": 0.5, "q": 1}, NODE_0, vaccination=vaccination)
    assert_allclose(cube.final_size_mean, sum((0.5 * 18 / 20) ** np.arange(21)))
    assert "independently" in caplog.text


def test_tiny_probabilities_need_no_steps_unless_times_are_wanted(monkeypatch):
    tiny = {"p": 2e-9, "q": 1e-9}
    by_step, by_rate = (theory("block-based", LOLLIPOP, model) for model in (tiny, RATES))
    assert_allclose(by_step.final_size_mean, by_rate.final_size_mean, rtol=1e-7)
    monkeypatch.setattr(block_outbreak, "_MOST_STEPS", 100)
    with pytest.raises(InputError, match="after 100 steps"):
        theory("block-based", LOLLIPOP, tiny, output={"record": ["nodes"]})


@pytest.mark.parametrize(
    ("model", "lasting"),
    [({"p": 1, "q": 1e-9}, 1e9), ({"tau": 1e3, "gamma": 1e-9}, 1e9)],
)
def test_recovery_long_after_the_last_infection(model, lasting):
    cube = theory("pair-based", TREE, model, NODE_0, output=curves(lasting, also=["nodes"]))
    assert_allclose(cube.infected_by_node, np.exp(-1), rtol=1e-6)


def test_too_many_choices_of_sources(caplog):
    path, sources = {"kind": "path", "n": 300}, {"count": 100}
    with pytest.raises(InputError, match="Name the sources"):
        theory("block-based", path, STEPS, sources)
    cube = theory("pair-based", path, STEPS, sources, output=curves(0, 1))
    assert "independently" in caplog.text
    escapes = 298 * 0.9**2 + 2 * 0.9
    assert_allclose(cube.cases_mean, [100, 300 - 2 / 3 * escapes])
