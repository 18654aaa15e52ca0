"""Tallies, the law that they give, and its summaries."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sweep.engines.tally import Tally
from sweep.summaries.intervals import share_interval
from sweep.summaries.pooled import law_edges, pooled_law, with_edges
from sweep.summaries.pooled_summaries import cutoff_summaries, law_summaries
from sweep.summaries.regime import size_bins
from sweep.summaries.totals import replica_totals, summaries

EDGES = law_edges(1000, 100)


def stopped(cap, count):
    index = int(np.searchsorted(EDGES, cap))
    return Tally(EDGES, 1, np.array([[0, index, 0, count, 0, 0]]))


def ended(*sizes):
    return Tally.of_sizes(EDGES, np.array([sizes]))


def two_humps(cells, replicas):
    random = np.random.default_rng(0)
    large = random.normal(random.uniform(150, 900, (cells, 1)), 20, (cells, replicas))
    is_large = random.random((cells, replicas)) < np.linspace(0, 1, cells)[:, None]
    return np.where(is_large, large, random.geometric(0.2, (cells, replicas))).astype(np.int32)


@given(st.integers(1, 10**7), st.integers(1, 10**7))
def test_edges_hold_every_cap_and_every_edge_of_the_regimes(nodes, cutoff):
    edges = law_edges(nodes, cutoff)
    needed = {*size_bins(nodes, cutoff), *range(1, 65), cutoff, *(8 * 4 ** np.arange(12))}
    assert {size for size in needed if size <= nodes + 1} <= set(edges)
    assert (edges[0], edges[-1]) == (1, nodes + 1) and len(edges) < 300


def test_tallies_add_up_in_any_order():
    sizes = two_humps(5, 90)
    a, b, c = (Tally.of_sizes(EDGES, part) for part in np.split(sizes, 3, axis=1))
    whole = Tally.of_sizes(EDGES, sizes).entries.tolist()
    assert (a + b + c).entries.tolist() == (c + (Tally.empty(EDGES, 5) + a) + b).entries.tolist()
    assert (a + b + c).entries.tolist() == whole


def test_cells_can_be_moved_and_dropped():
    sizes = two_humps(3, 30)
    tally = Tally.of_sizes(EDGES, sizes)
    moved = tally.placed(np.array([1, -1, 0]), 2)
    assert moved.entries.tolist() == Tally.of_sizes(EDGES, sizes[[2, 0]]).entries.tolist()
    assert tally.only(np.array([False, True, True])).outbreaks().tolist() == [0, 30, 30]


def test_whole_replicas_alone_give_their_usual_summaries():
    sizes = two_humps(40, 300)
    found = law_summaries(pooled_law(Tally.of_sizes(EDGES, sizes)), 100)
    usual = summaries(replica_totals({"final_size": sizes}, 1000, 100), 1000, 100)
    bounds = share_interval(300, usual["global_probability"])
    usual["global_probability_low"], usual["global_probability_high"] = bounds
    shared = found.keys() & usual.keys() - {"final_size_mean_low", "final_size_mean_high"}
    assert len(shared) >= 10
    for name in shared:
        # In the last cell no outbreak is local, and the pooled error allows for one.
        cells = slice(-1 if name.endswith("_sem") else None)
        cells = slice(1, -1) if name == "global_probability_sem" else cells
        np.testing.assert_allclose(found[name][cells], usual[name][cells], rtol=1e-7, err_msg=name)


def test_the_law_and_its_error_are_kaplan_meier_and_greenwood():
    # Of 100, 20 end at 1 and 70 stop at 8. Of the other 10, 5 end at 20 and 5 at 500 to 504.
    tally = ended(*[1] * 20, *[20] * 5, *range(500, 505)) + stopped(8, 70)
    found = law_summaries(pooled_law(tally), 100)
    assert found["global_probability"] == pytest.approx(0.8 * 0.5)
    variance = 0.4**2 * (20 / (100 * 80) + 5 / (10 * 5))
    assert found["global_probability_sem"] == pytest.approx(variance**0.5)
    assert found["final_size_mean"] == pytest.approx(0.2 * 1 + 0.4 * 20 + 0.4 * 502)
    assert found["local_size_mean"] == pytest.approx((0.2 * 1 + 0.4 * 20) / 0.6)


def test_an_unknown_hazard_paints_no_global_outbreak_and_shows_in_the_errors():
    found = law_summaries(pooled_law(ended(*[1] * 900) + stopped(8, 100)), 100)
    assert found["global_probability"] == 0
    assert found["global_probability_sem"] == pytest.approx(0.05)
    assert found["global_probability_high"] >= 0.1
    assert found["final_size_mean_high"] >= 0.1 * 1000


def test_seeing_no_end_is_not_having_no_error():
    found = law_summaries(pooled_law(ended(*[1000] * 50) + stopped(8, 10**6)), 100)
    assert found["global_probability"] == 1 and found["global_probability_sem"] == 0.5 / 50
    assert found["global_probability_low"] < 0.95 and found["final_size_sem"] > 0


@pytest.mark.parametrize(("sources", "cutoff", "share"), [(1, 1, 1), (100, 100, 1), (1, 1001, 0)])
def test_what_is_certain_has_no_error(sources, cutoff, share):
    found = cutoff_summaries(pooled_law(ended(100, 200, 300), sources), cutoff)
    assert found["global_probability"] == share and found["global_probability_sem"] == 0
    assert found["global_probability_low"] == found["global_probability_high"] == share


def test_a_cell_without_outbreaks_has_no_summaries():
    found = law_summaries(pooled_law(Tally.empty(EDGES, 1)), 100)
    assert found.pop("regime") == -1 and np.isnan(list(found.values())).all()


def test_another_cutoff_comes_close_to_what_the_sizes_give():
    sizes = two_humps(30, 4000)
    law = pooled_law(Tally.of_sizes(EDGES, sizes))
    for cutoff in (37, 333, 611):
        found = cutoff_summaries(law, cutoff)["global_probability"]
        np.testing.assert_allclose(found, (sizes >= cutoff).mean(axis=1), atol=0.012)
    finer = with_edges(law, [333, 335, 611])
    np.testing.assert_allclose(finer.probability.sum(axis=1), 1)
    np.testing.assert_allclose((finer.probability * finer.mean).sum(axis=1), sizes.mean(axis=1))
