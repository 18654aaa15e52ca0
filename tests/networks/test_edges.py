import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sweep.errors import InputError
from sweep.networks.convert import from_rows
from sweep.networks.edges import EdgeList, to_network

NODE = st.integers(0, 5)
ROWS = st.lists(st.tuples(NODE, NODE, st.integers(1, 4), st.booleans()), max_size=25)


def listed(ids, rows, **more):
    tails, heads = np.array(rows, np.int64).reshape(-1, 2).T
    return EdgeList(ids, tails, heads, **more)


@given(ROWS, st.permutations(range(6)), st.booleans(), st.booleans())
def test_rows_equal_a_matrix_filled_by_hand(rows, ids, directed, weighted):
    expected = np.zeros((6, 6))
    for tail, head, weight, one_way in rows:
        expected[ids[tail], ids[head]] += weight
        if not (directed and one_way):
            expected[ids[head], ids[tail]] += weight
    np.fill_diagonal(expected, 0)
    edges = listed(
        np.array(ids),
        [row[:2] for row in rows],
        weights=np.array([row[2] for row in rows], float),
        directed=np.array([row[3] for row in rows], bool),
    )
    network = to_network(edges, directed=directed, weighted=weighted)
    assert (network.matrix().toarray() == (expected if weighted else expected > 0)).all()
    assert (network.indices == np.nonzero(expected)[1]).all()


@pytest.mark.parametrize(
    ("ids", "ordered"),
    [
        (["10", "9", "-1"], [-1, 9, 10]),
        (["10", "9", "a"], ["10", "9", "a"]),
        (["7", "007"], ["007", "7"]),
        (["9999999999999999999", "9999999999999999998"], ["9999999999999999998", "9" * 19]),
        (np.array([10, 9], np.uint8), [9, 10]),
    ],
)
def test_ids_are_ordered_by_value_or_as_text(ids, ordered):
    assert to_network(listed(ids, [])).ids.tolist() == ordered


def test_what_is_dropped_or_ignored_is_said():
    edges = listed("ab", [(0, 0), (0, 1), (1, 0)], weights=np.array([1.0, 2, 3]), directed=True)
    said = " ".join(to_network(edges).notices)
    for words in ("1 self-loop.", "1 repeated edge.", "directions", "weights"):
        assert words in said
    assert to_network(edges, directed=True, weighted=True).notices == ("Dropped 1 self-loop.",)


def test_an_undirected_origin_stays_undirected():
    network = to_network(listed("ab", [(0, 1)], directed=False), directed=True)
    assert (network.directed, network.n_edges) == (False, 1)
    assert "runs both ways" in network.notices[0]


def test_a_directed_origin_stays_directed_without_arcs():
    assert to_network(listed("ab", [], directed=True), directed=True).directed


@pytest.mark.parametrize(
    ("edges", "words"),
    [
        (listed([], []), "no nodes"),
        (listed(["a", "a"], []), "Two nodes have the id 'a'"),
        (listed("ab", [(0, 2)]), "outside"),
        (listed("ab", [(0, 2**32 + 1)]), "outside"),
        (listed("ab", [(0, 1)]), "no edge weights"),
        (from_rows([["a", "b", -1.0]]), "from 'a' to 'b' has weight -1"),
        (from_rows([["a", "b", np.inf]]), "weight inf"),
    ],
)
def test_bad_lists_are_refused(edges, words):
    with pytest.raises(InputError, match=words):
        to_network(edges, weighted=True)
