"""Simulation against exact answers, within four standard errors."""

import json
import math

import networkx as nx
import numpy as np
import pytest

from tests.engines.support import EDGE, LOLLIPOP, assert_mean, errors_from, simulate

LOLLIPOP_SIZES = {
    1: [0.27762040, 0.15598280, 0.28605745, 0.28033936],
    3: [0.08911729, 0.04477965, 0.20896046, 0.65714261],
}
DURATION = {"record": ["duration"]}
ALONE = {"kind": "path", "n": 1}
FOREVER = 10**9


@pytest.mark.parametrize("nu", [1, 3])
@pytest.mark.parametrize("independent", [False, True])
def test_lollipop_sizes(nu, independent):
    model = {"p": [0.3, 0.1, 0.9], "q": [0.4, 0.8], "nu": nu}
    sizes = simulate(LOLLIPOP, model, 200_000, independent_cells=independent)["final_size"][0]
    for size, probability in enumerate(LOLLIPOP_SIZES[nu], 1):
        assert_mean(sizes == size, probability)


def test_bond_percolation_would_fail_the_lollipop():
    # With q = 1 a node's arcs are independent; this p keeps the transmissibility of the real cell.
    sizes = simulate(LOLLIPOP, {"p": 0.3 / (1 - 0.7 * 0.6), "q": 1}, 200_000)["final_size"]
    assert errors_from(sizes == 1, LOLLIPOP_SIZES[1][0]) > 20


@pytest.mark.parametrize(
    ("n", "s", "p", "q", "nu", "k", "probability", "mean", "std"),
    [
        (400, 1, 0.5, 0.45, 1, 200, 0.0179411859, 275.862069, 74.372732),
        (150, 1, 0.2, 0.22, 1, 30, 0.0178647396, 79.787234, 37.737068),
        (40, 3, 0.1, 0.6, 2, 20, 0.0650298376, 20.202280, 5.759892),
    ],
)
def test_infection_distribution(n, s, p, q, nu, k, probability, mean, std):
    network, source = {"kind": "bipartite", "s": s, "n": n}, {"nodes": list(range(s))}
    model = {"p": [p, 0.9], "q": [q, 0.9], "nu": nu}
    cases = simulate(network, model, 20_000, source=source)["final_size"][0] - s
    assert_mean(cases == k, probability)
    assert_mean(cases, mean)
    assert_mean((cases - mean) ** 2, std**2)


@pytest.mark.parametrize(("n", "length", "chance"), [(2, 2, 0.2544247304), (8, 3, 0.4330289993)])
def test_independent_chains(n, length, chance):
    network = {"kind": "chains", "n": n, "length": length}
    found = simulate(network, {"p": 0.3, "q": 0.4}, 100_000, output={"record": ["nodes"]})
    assert_mean(np.arange(100_000) < found["node_cases"][0, 1], chance)


def family(kind, n):
    return {"kind": kind, "n": n}


def sis(p, q):
    return {"kind": "sis", "p": p, "q": q, "t_max": FOREVER}


@pytest.mark.parametrize(
    ("network", "model", "name", "mean"),
    [
        (LOLLIPOP, {"p": 0.3, "q": 0.4}, "duration", 4.59603532),
        (LOLLIPOP, {"p": 0.3, "q": 0.4}, "spread_time", 3.11470108),
        (LOLLIPOP, sis(0.3, 0.4), "duration", 8.62855162),
        (family("path", 6), {"kind": "si", "p": 0.2}, "spread_time", 25),
        (family("star", 5), {"kind": "si", "p": 0.2}, "spread_time", 10.73257777),
        (family("cycle", 6), {"kind": "si", "p": 0.2}, "spread_time", 12.75000423),
        (family("path", 5), {"p": 0.2, "q": 0.05}, "final_size", 3.58873457),
        (family("path", 5), {"p": 0.2, "q": 0.05}, "spread_time", 12.94367284),
        (family("star", 4), {"p": 0.2, "q": 0.05}, "spread_time", 7.51172350),
        (family("complete", 10), sis(0.1, 0.9), "duration", 3.91607490),
        (family("complete", 10), sis(0.2, 0.8), "duration", 103.81437992),
        (EDGE, sis(0.01, 0.015), "duration", (1 - 0.985**2 + 0.00985) / (0.015**2 * 1.975)),
        (ALONE, {"p": 0.5, "q": 0.1}, "duration", 10),
        (ALONE, {"p": 0.5, "q": 0.1, "nu": 3}, "duration", 28),
        (ALONE, {"tau": 1, "gamma": 0.1, "nu": 3}, "duration", 30),
        (ALONE, {"p": 1e-9, "q": 1e-9}, "duration", 1e9),
        (EDGE, {"p": 0.5, "q": 0.5}, "final_size", 1 + 2 / 3),
        (EDGE, {"p": 1e-9, "q": 1e-9}, "final_size", 1.5),
        (EDGE, {"tau": 0.3, "gamma": 0.1}, "final_size", 1.75),
        # One step to infect, the latency, and one step infectious.
        (EDGE, {"kind": "seir", "p": 1, "q": 1, "onset": 0.25}, "duration", 1 + 4 + 1),
    ],
)
def test_means(network, model, name, mean):
    assert_mean(simulate(network, model, output=DURATION)[name], mean)


def test_long_lived_sis_on_the_complete_graph():
    found = simulate(family("complete", 10), sis(0.5, 0.9), 150, output=DURATION)
    assert_mean(found["duration"], 46981.773)


@pytest.mark.parametrize(
    ("kind", "means"), [("sir", [1.68803421, 1.34849226]), ("sis", [1.88376270, 2.04074248])]
)
def test_continuous_lollipop(kind, means):
    model = {"kind": kind, "tau": 1, "gamma": 0.5, "t_max": 2}
    found = simulate(LOLLIPOP, model, 200_000, output={"record": ["trajectories"], "times": [1, 2]})
    for column, mean in enumerate(means):
        assert_mean(found["infected"][0, :, column], mean)


def test_si_on_the_complete_graph_after_two_steps():
    output = {"record": ["trajectories"], "times": [2]}
    cases = simulate(family("complete", 8), {"kind": "si", "p": 0.2}, output=output)["cases"]
    assert_mean(cases, 8 - 7 * 0.8**8 * 1.2**6)


def test_weight_and_direction():
    heavy = {"kind": "edges", "edges": [[0, 1, 2]], "weighted": True}
    assert_mean(simulate(heavy, {"p": 0.5, "q": 1})["final_size"], 1.75)
    arc = {"kind": "edges", "edges": [[0, 1]], "directed": True}
    certain = {"p": [1, 0.5], "q": [0, 1]}
    assert (simulate(arc, certain, 100, source={"node": 1})["final_size"] == 1).all()
    assert (simulate(arc, certain, 100)["final_size"][0] == 2).all()


@pytest.mark.parametrize(
    ("model", "mean"), [({"p": 0, "q": 0.2}, 1 / (1 - 0.8**3)), ({"tau": 0, "gamma": 0.2}, 1 / 0.6)]
)
def test_recovery_weight(model, mean):
    graph = nx.Graph()
    graph.add_node(0, age=3)
    found = simulate({}, {**model, "recovery_weight": "age"}, graph=graph, output=DURATION)
    assert_mean(found["duration"], mean)


def test_the_ends_of_the_axes_on_a_disconnected_graph():
    network = {"kind": "edges", "edges": [[0, 1], [1, 2], [3, 4]]}
    found = simulate(network, {"p": [0, 1], "q": [0, 1]}, 5, output=DURATION)
    assert found["final_size"][:, 0].tolist() == [1, 1, 3, 3]
    assert found["duration"][:, 0].tolist() == [math.inf, 1, math.inf, 3]
    assert found["spread_time"][:, 0].tolist() == [math.inf, 1, 2, 2]


@pytest.mark.parametrize("tiny", [1e-9, 1e-300, 5e-324])
@pytest.mark.parametrize("output", [{}, DURATION])
def test_without_recovery_a_tiny_probability_reaches_everyone(tiny, output):
    found = simulate(family("cycle", 50), {"p": [tiny, 0.5], "q": [0, tiny]}, 20, output=output)
    assert (found["final_size"][[0, 2, 3]] == 50).all()


def test_replicas_seeds_and_independent_cells_are_uncorrelated():
    def sizes(**settings):
        model = {"p": [0.3, 0.31], "q": [0.4, 0.41]}
        return simulate(LOLLIPOP, model, 100_000, **settings)["final_size"]

    def correlation(first, second):
        return abs(np.corrcoef(first, second)[0, 1]) * math.sqrt(len(first))

    one, two, apart = sizes(seed=1), sizes(seed=2), sizes(seed=1, independent_cells=True)
    assert correlation(one[0], two[0]) < 4
    assert correlation(one[0, 1:], two[0, :-1]) < 4
    assert max(correlation(one[0, lag:], one[0, :-lag]) for lag in (1, 2, 3, 64)) < 4
    assert max(correlation(apart[0], other) for other in apart[1:]) < 4
    assert np.corrcoef(one[0], one[3])[0, 1] > 0.9


def test_cond_mat_agrees_with_an_independent_simulator(data_folder):
    reference = json.loads((data_folder / "cond-mat-reference.json").read_text())
    cells = reference["cells"]
    network = {"kind": "file", "path": data_folder / "networks" / "cond-mat-2003.zip"}
    model = {name: [cell[name] for cell in cells] for name in "pq"}
    found = simulate(network, model, 600, source={"node": 1})["final_size"]
    for sizes, cell in zip(found[:: len(cells) + 1], cells, strict=True):
        share, large = cell["global_probability"], sizes[sizes >= 991]
        error = math.sqrt(1 / len(sizes) + 1 / cell["replicas"])
        assert abs(len(large) / len(sizes) - share) <= 4 * error * math.sqrt(share * (1 - share))
        assert abs(sizes.mean() - cell["mean"]) < 4 * error * cell["std"]
        assert abs(large.mean() - cell["global_mean"]) < 4 * error * cell["global_std"] / share**0.5
        assert abs(large.std() / cell["global_std"] - 1) < 4 * error / (2 * share) ** 0.5
