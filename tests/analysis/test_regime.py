import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sweep.summaries.regime import (
    BIMODAL,
    GLOBAL,
    LOCAL,
    MOST_BINS,
    TRANSITIONAL,
    UNKNOWN,
    regimes,
    size_bins,
)
from sweep.summaries.totals import size_totals
from sweep.theory.solver import solve
from tests.analysis.samples import run


def regime_of(sizes, n_nodes, cutoff):
    histogram = size_totals(np.atleast_2d(sizes).astype(np.int32), n_nodes, cutoff)["histogram"]
    return regimes(histogram, size_bins(n_nodes, cutoff), cutoff)


def mixed(share, first, second):
    return lambda r, n: np.where(r.random(n) < share, first(r, n), second(r, n))


def normal(mean, width):
    return lambda r, n: r.normal(mean, width, n)


def geometric(chance):
    return lambda r, n: r.geometric(chance, n)


def bimodal_share(law, replicas):
    """Among the samples in which neither outcome dominates."""
    draw, n_nodes, cutoff = law
    sizes = draw(np.random.default_rng(replicas), (min(300, 200_000 // replicas), replicas))
    found = regime_of(sizes.round().clip(1, n_nodes), n_nodes, cutoff)
    return np.mean(found[np.isin(found, [BIMODAL, TRANSITIONAL])] == BIMODAL)


ONE_HUMP = {
    "star of 10": (lambda r, n: 1 + r.binomial(10, 0.5, n), 11, 6),
    "star of 400": (lambda r, n: 1 + r.binomial(400, 0.5, n), 401, 201),
    "star of 100,000": (lambda r, n: 1 + r.binomial(100_000, 0.5, n), 100_001, 50_001),
    "narrow": (normal(1000, 2), 30_000, 1000),
    "wide": (normal(5000, 1200), 10_000, 5000),
    "flat and small": (lambda r, n: r.integers(1, 21, n), 20, 8),
    "flat": (lambda r, n: r.integers(1, 1001, n), 1000, 100),
    "falling": (geometric(0.01), 3000, 209),
    "skewed": (lambda r, n: r.lognormal(6, 1, n), 100_000, 400),
    "critical": (lambda r, n: np.minimum(r.zipf(1.5, n), r.geometric(3e-4, n)), 30_000, 50),
}
# Each with the fewest replicas that must show both humps.
TWO_HUMPS = {
    "far": (5, (mixed(0.5, geometric(0.5), normal(15_000, 100)), 30_000, 966)),
    "few local": (5, (mixed(0.1, geometric(0.5), normal(15_000, 100)), 30_000, 966)),
    "few global": (10, (mixed(0.8, geometric(0.1), normal(4000, 700)), 30_000, 966)),
    "cutoff in a hump": (20, (mixed(0.4, geometric(0.5), normal(1000, 30)), 30_000, 966)),
    "cutoff of two": (20, (mixed(0.4, geometric(0.5), normal(600, 20)), 1000, 2)),
    "34 nodes": (20, (mixed(0.4, geometric(0.6), normal(25, 3)), 34, 11)),
    "3 nodes": (50, (mixed(0.3, normal(1, 0), normal(3, 0)), 3, 3)),
    "close": (50, (mixed(0.5, normal(5000, 20), normal(5400, 20)), 30_000, 5200)),
}


@pytest.mark.parametrize("name", ONE_HUMP)
def test_one_hump_is_seldom_split_and_never_with_many_replicas(name):
    for replicas, allowed in ((30, 0.08), (100, 0.08), (500, 0.03), (20_000, 0)):
        assert bimodal_share(ONE_HUMP[name], replicas) <= allowed, replicas


@pytest.mark.parametrize("name", TWO_HUMPS)
def test_two_humps_are_found(name):
    fewest, law = TWO_HUMPS[name]
    assert bimodal_share(law, fewest) >= 0.95
    assert bimodal_share(law, 200) == bimodal_share(law, 20_000) == 1


@pytest.mark.parametrize(
    ("local", "large", "expected"),
    [(95, 5, LOCAL), (94, 6, BIMODAL), (6, 94, BIMODAL), (5, 95, GLOBAL), (1, 1, BIMODAL)],
)
def test_an_outcome_dominates_from_95_percent(local, large, expected):
    assert regime_of([1] * local + [900] * large + [0] * 50, 1000, 100) == expected


def test_edge_cases():
    assert regime_of([0, 0], 10, 5) == UNKNOWN
    assert regime_of([1, 1], 1, 2) == regime_of([1, 10], 10, 99) == LOCAL
    assert regime_of([1, 10], 10, 1) == GLOBAL
    assert regime_of([1, 2] * 500, 2, 2) == TRANSITIONAL


@given(st.integers(1, 200) | st.integers(1, 10**8), st.floats(0, 1.1))
def test_bins_cover_every_size_and_break_at_the_cutoff(n_nodes, share):
    cutoff = max(1, round(share * n_nodes))
    edges = size_bins(n_nodes, cutoff)
    assert edges[0] == 1 and edges[-1] == n_nodes + 1 and (np.diff(edges) > 0).all()
    assert min(cutoff, n_nodes + 1) in edges
    assert len(edges) <= MOST_BINS


@pytest.mark.parametrize("replicas", [30, 3000])
def test_a_star_is_transitional_in_spite_of_ties(replicas):
    star = {"kind": "star", "n": 400}
    rest = {"source": {"node": 0}, "output": {"global_cutoff": 201}}
    assert run(star, {"p": 0.5, "q": 1}, replicas, **rest).regime == TRANSITIONAL


def test_a_random_graph_is_local_then_bimodal_then_global():
    graph = {"kind": "er", "n": 20_000, "mean_degree": 8}
    cube = run(graph, {"p": [0.02, 0.14, 0.9], "q": 0.5}, 100, source={"degree": 4})
    assert cube.regime.values.tolist() == [LOCAL, BIMODAL, GLOBAL]


def test_a_small_graph_agrees_with_its_exact_law():
    model = {"p": [0.005, 0.15, 0.9], "q": 0.5}
    cube = run({"kind": "complete", "n": 12}, model, 2000, source={"node": 0})
    assert cube.regime.values.tolist() == [LOCAL, BIMODAL, GLOBAL]
    assert (solve(cube).regime == cube.regime).all()
