from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from sweep.errors import InputError
from sweep.keyed import root_key
from sweep.networks import configuration
from sweep.networks.edges import to_network
from sweep.networks.generators import check, generate

SIGNIFICANT = 1e-3
RANDOM = {
    "er": {"n": 500, "edge_probability": 0.02},
    "ba": {"n": 500, "m": 3},
    "regular": {"n": 500, "degree": 10},
    "small_world": {"n": 500, "degree": 6, "rewire": 0.2},
    "power_law": {"n": 500, "exponent": 2.5, "min_degree": 2},
}


def build(kind, seed=0, directed=False, **parameters):
    """The network, which must have come without loops or repeats."""
    edges = generate(kind, parameters, root_key(seed), directed=directed)
    network = to_network(edges, directed=directed)
    assert network.n_edges == len(edges.tails)
    assert network.ids.tolist() == list(range(check(kind, parameters)[0]))
    return network


def arcs(network):
    return set(zip(network.tails().tolist(), network.indices.tolist(), strict=True))


def fit(values, law):
    """The p-value of a chi-squared test against law[k], with the rare k pooled."""
    seen = np.bincount(values, minlength=len(law))
    expected = law * len(values)
    common = expected >= 10
    rest = len(values) - expected[common].sum()
    excess = ((seen[: len(law)][common] - expected[common]) ** 2 / expected[common]).sum()
    excess += (len(values) - seen[: len(law)][common].sum() - rest) ** 2 / max(rest, 1)
    return stats.chi2.sf(excess, common.sum())


def test_er_degrees_are_binomial():
    degrees = build("er", n=50_000, mean_degree=8).degrees
    assert fit(degrees, stats.binom.pmf(np.arange(40), 49_999, 8 / 49_999)) > SIGNIFICANT
    assert fit(degrees, stats.binom.pmf(np.arange(40), 49_999, 8.2 / 49_999)) < SIGNIFICANT


@pytest.mark.parametrize(("n", "directed"), [(4, False), (3, True)])
def test_er_draws_each_of_six_pairs_independently(n, directed):
    pairs = [(u, v) for u in range(n) for v in range(n) if u > v or (directed and u < v)]
    graphs = (build("er", seed, directed, n=n, edge_probability=0.4) for seed in range(4000))
    codes = [sum(2**i for i, pair in enumerate(pairs) if pair in a) for a in map(arcs, graphs)]
    present = np.bitwise_count(np.arange(64))
    assert fit(codes, 0.4**present * 0.6 ** (6 - present)) > SIGNIFICANT


def test_er_edge_counts_are_binomial_into_the_tail():
    parameters = {"n": 30, "edge_probability": 0.01}
    counts = [len(generate("er", parameters, root_key(seed)).tails) for seed in range(20_000)]
    assert fit(counts, stats.binom.pmf(np.arange(30), 435, 0.01)) > SIGNIFICANT


@pytest.mark.parametrize(
    ("n", "chance", "edges"), [(1, 1, 0), (9, 0, 0), (9, 1, 36), (1000, 1e-300, 0), (9, 5e-324, 0)]
)
def test_er_at_its_ends(n, chance, edges):
    assert build("er", n=n, edge_probability=chance).n_edges == edges
    assert build("er", directed=True, n=n, edge_probability=chance).n_edges == 2 * edges


@pytest.mark.parametrize("m", [1, 3])
def test_ba_degrees_follow_the_cubic_law(m):
    degrees = build("ba", n=100_000, m=m).degrees
    k = np.arange(1.0, 200)
    law = np.append(0, np.where(k >= m, 2 * m * (m + 1) / (k * (k + 1) * (k + 2)), 0))
    assert fit(degrees, law) > SIGNIFICANT


@given(st.integers(1, 6), st.integers(0, 3), st.integers(0, 20), st.integers())
def test_ba_adds_m_edges_per_node_to_a_complete_core(m, spare, arrivals, seed):
    core = m + spare
    network = build("ba", seed, n=core + arrivals, m=m, core=core)
    earlier = np.tril(network.matrix().toarray()).sum(axis=1)
    assert earlier.tolist() == [*range(core), *[m] * arrivals]
    assert check("ba", {"n": core + arrivals, "m": m, "core": core})[1] == network.n_edges


def test_regular_graphs_exist_for_every_possible_degree():
    for n in range(1, 26):
        for degree in range(0, n, 1 + n % 2):
            for seed in range(5):
                assert (build("regular", seed, n=n, degree=degree).degrees == degree).all()
    assert (build("regular", n=401, degree=200).degrees == 200).all()


def test_regular_graphs_have_the_triangles_of_uniform_ones():
    """Their number tends to a Poisson law of mean (d - 1)^3 / 6."""
    matrices = (build("regular", seed, n=500, degree=4).matrix() for seed in range(1500))
    triangles = [round((a @ a).multiply(a).sum() / 6) for a in matrices]
    assert fit(triangles, stats.poisson.pmf(np.arange(30), 27 / 6)) > SIGNIFICANT


def test_regular_graphs_favour_no_labelling():
    rings = Counter(build("regular", seed, n=5, degree=2).fingerprint for seed in range(2400))
    assert len(rings) == 12
    assert stats.chisquare(list(rings.values())).pvalue > SIGNIFICANT


def test_small_world_starts_as_a_ring():
    ring = nx.circulant_graph(20, [1, 2, 3]).to_directed()
    assert arcs(build("small_world", n=20, degree=6, rewire=0)) == set(ring.edges)


@pytest.mark.parametrize("rewire", [0.1, 1])
def test_small_world_degrees_are_own_plus_kept_plus_gained_edges(rewire):
    degrees = build("small_world", n=50_000, degree=6, rewire=rewire).degrees
    kept = stats.binom.pmf(np.arange(4), 3, 1 - rewire)
    gained = stats.poisson.pmf(np.arange(30), 3 * rewire)
    assert fit(degrees - 3, np.convolve(kept, gained)) > SIGNIFICANT


@given(st.integers(1, 30), st.integers(0, 14), st.floats(0, 1), st.integers())
def test_small_world_keeps_its_edge_count_however_dense(n, half, rewire, seed):
    assume(2 * half < n)
    assert build("small_world", seed, n=n, degree=2 * half, rewire=rewire).n_edges == n * half


@pytest.mark.parametrize(("exponent", "least"), [(2.2, 1), (3.0, 3)])
def test_power_law_degrees(exponent, least):
    degrees = build("power_law", n=50_000, exponent=exponent, min_degree=least).degrees

    def law(power):
        weights = np.append(np.zeros(least), np.arange(least, 50_000) ** -power)
        return weights / weights.sum()

    assert degrees.min() == least
    assert fit(degrees, law(exponent)) > SIGNIFICANT > fit(degrees, law(exponent + 0.1))


@given(st.integers(2, 40), st.floats(1.01, 1000), st.integers(1, 39), st.integers())
def test_power_law_never_goes_below_min_degree(n, exponent, least, seed):
    least = min(least, n - 1)
    network = build("power_law", seed, n=n, exponent=exponent, min_degree=least)
    assert network.degrees.min() >= least


def test_nodes_left_short_are_topped_up():
    one_edge = np.array([0], np.int32), np.array([1], np.int32)
    tails, heads = configuration._top_up(*one_edge, 6, 3, root_key(0))
    graph = nx.Graph(zip(tails.tolist(), heads.tolist(), strict=True))
    assert (len(graph), len(graph.edges), nx.number_of_selfloops(graph)) == (6, len(tails), 0)
    assert min(degree for _, degree in graph.degree) >= 3


def test_power_law_says_when_degrees_cannot_be_met():
    assert "half-edges" in build("power_law", n=500, exponent=1.3, min_degree=1).notices[0]


@pytest.mark.parametrize("exponent", [1.5, 2, 2.5, 400.0])
@pytest.mark.parametrize("n", [50, 100_000])
def test_power_law_expected_edges(n, exponent):
    k = np.arange(2, n)
    mean = np.average(k, weights=(k / 2) ** -exponent)
    expected = check("power_law", {"n": n, "exponent": exponent, "min_degree": 2})[1]
    assert expected == pytest.approx(n * mean / 2, rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "parameters", "expected"),
    [
        ("complete", {"n": 5}, nx.complete_graph(5, nx.DiGraph).edges),
        ("complete", {"n": 1}, []),
        ("path", {"n": 4}, [(0, 1), (1, 2), (2, 3)]),
        ("path", {"n": 1}, []),
        ("cycle", {"n": 3}, [(0, 1), (1, 2), (2, 0)]),
        ("tree", {"branching": 3, "depth": 3}, nx.bfs_edges(nx.balanced_tree(3, 3), 0)),
        ("tree", {"branching": 1, "depth": 2}, [(0, 1), (1, 2)]),
        ("tree", {"branching": 10**30, "depth": 0}, []),
        ("star", {"n": 3}, [(0, 1), (0, 2), (0, 3)]),
        ("star", {"n": 0}, []),
        ("bipartite", {"s": 2, "n": 2}, [(0, 2), (0, 3), (1, 2), (1, 3)]),
        ("chains", {"n": 2, "length": 2}, [(0, 2), (2, 3), (3, 1), (0, 4), (4, 5), (5, 1)]),
        ("chains", {"n": 1, "length": 0}, [(0, 1)]),
    ],
)
def test_fixed_families(kind, parameters, expected):
    expected = set(expected)
    assert arcs(build(kind, directed=True, **parameters)) == expected
    assert check(kind, parameters, directed=True)[1] == len(expected)
    undirected = build(kind, **parameters)
    assert arcs(undirected) == expected | {(v, u) for u, v in expected}
    assert check(kind, parameters)[1] == undirected.n_edges


@pytest.mark.parametrize(
    ("kind", "parameters", "words"),
    [
        ("er", {"n": 0, "edge_probability": 0.5}, "n to 1 or more"),
        ("er", {"n": 5, "mean_degree": 4.5}, "n - 1 = 4"),
        ("er", {"n": 10**400, "mean_degree": 2}, "Too many nodes"),
        ("er", {"n": 10**6, "edge_probability": 0.5}, "Too many edges"),
        ("ba", {"n": 9, "m": 3, "core": 2}, "core to m or more"),
        ("ba", {"n": 3, "m": 3}, "lower m"),
        ("ba", {"n": 3, "m": 1, "core": 4}, "lower core"),
        ("ba", {"n": 3, "m": 0}, "m to 1 or more"),
        ("regular", {"n": 5, "degree": 3}, "even"),
        ("regular", {"n": 4, "degree": 4}, "n - 1 = 3"),
        ("small_world", {"n": 9, "degree": 3, "rewire": 0.1}, "even"),
        ("power_law", {"n": 9, "exponent": -2.5, "min_degree": 1}, "above 1"),
        ("power_law", {"n": 9, "exponent": 2.5, "min_degree": 0}, "min_degree to 1"),
        ("power_law", {"n": 10**7, "exponent": 1.1, "min_degree": 1}, "Too many edges"),
        ("cycle", {"n": 2}, "3 nodes or more"),
        ("complete", {"n": 10**5}, "Too many edges"),
        ("tree", {"branching": 2, "depth": 10**400}, "Too many nodes"),
        ("tree", {"branching": 10, "depth": 9}, "Too many nodes"),
        ("tree", {"branching": 0, "depth": 1}, "branching to 1"),
        ("bipartite", {"s": 10**400, "n": 1}, "Too many nodes"),
        ("chains", {"n": 2, "length": 0}, "one edge"),
        ("lattice", {"n": 2}, "No network of kind"),
    ],
)
def test_impossible_graphs_are_refused(kind, parameters, words):
    with pytest.raises(InputError, match=words):
        check(kind, parameters)


@pytest.mark.parametrize("kind", ["ba", "regular", "small_world", "power_law"])
def test_kinds_without_a_directed_form_say_so(kind):
    with pytest.raises(InputError, match="no directed form"):
        generate(kind, RANDOM[kind], root_key(0), directed=True)


@pytest.mark.parametrize("kind", RANDOM)
def test_a_key_gives_one_graph_in_any_thread(kind):
    def fingerprint(seed):
        return build(kind, seed, **RANDOM[kind]).fingerprint

    with ThreadPoolExecutor(4) as pool:
        threaded = list(pool.map(fingerprint, range(40)))
    assert threaded == [fingerprint(seed) for seed in range(40)]
    assert len(set(threaded)) == 40


def test_seeds_keep_their_graphs():
    """Stored cubes are replayed from their seeds, so these may never change."""
    assert {kind: build(kind, **RANDOM[kind]).fingerprint[:12] for kind in RANDOM} == {
        "er": "7ed60f18956b",
        "ba": "ab9e6410eaac",
        "regular": "c4e6fef9a7fc",
        "small_world": "d69359f61759",
        "power_law": "743dfb3552e7",
    }
