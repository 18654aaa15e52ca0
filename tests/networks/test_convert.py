import os
import subprocess
import sys
from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from sweep.errors import InputError
from sweep.networks.convert import from_object, from_rows
from sweep.networks.edges import to_network


def dense(edges, **options):
    return to_network(edges, **options).matrix().toarray().tolist()


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_every_networkx_class_agrees_with_its_own_matrix(kind):
    graph = kind()
    graph.add_nodes_from([3, 2, 1, 0])
    graph.add_edges_from([(0, 1, {"weight": 2.5}), (0, 1), (1, 0, {"weight": 4}), (2, 1)])
    expected = nx.to_numpy_array(graph, nodelist=range(4)).tolist()
    assert dense(from_object(graph), directed=True, weighted=True) == expected


class Place(NamedTuple):
    row: int
    tags: frozenset


@dataclass(frozen=True)
class Person:
    name: str


@pytest.mark.parametrize(
    "node",
    [
        "NA",
        "",
        7,
        -1.5,
        True,
        b"x",
        (),
        (1,),
        (0, "a", (2, 3)),
        frozenset(),
        frozenset({1}),
        Place(1, frozenset("a")),
        Person("Ann"),
        10**30,
    ],
)
def test_an_id_is_the_nodes_text(node):
    assert from_object(nx.empty_graph([node])).ids == [str(node)]


def test_numpy_numbers_read_as_plain_ones():
    graph = nx.Graph([((np.int64(0), np.str_("a")), np.int32(5))])
    assert from_object(graph).ids == ["(0, 'a')", "5"]


def test_ids_do_not_depend_on_the_hash_seed_or_on_addresses():
    script = """
import collections, networkx as nx
from sweep.networks.convert import from_object
Pair = collections.namedtuple("Pair", "left right")
sets = [frozenset("abcdef"), (frozenset({"x", "y", frozenset("pq")}), 1), Pair(frozenset("uvw"), 2)]
print(from_object(nx.path_graph([*sets, object(), object()])).ids)
"""
    printed = {
        subprocess.check_output(
            [sys.executable, "-c", script], env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in "12"
    }
    assert len(printed) == 1
    assert b"frozenset({'a', 'b', 'c', 'd', 'e', 'f'})" in printed.pop()


def test_nodes_with_one_text_are_refused():
    with pytest.raises(InputError, match="1 and '1' would both have the id"):
        from_object(nx.Graph([(1, "1")]))


def test_labels_and_attributes_follow_their_nodes():
    graph = nx.Graph()
    graph.add_node(2, label="Bo", age=30, town="Split", mixed=1)
    graph.add_node(1, age=np.float32(4.5), ill=True, mixed="no")
    network = to_network(from_object(graph))
    assert network.labels.tolist() == ["", "Bo"]
    expected = {"age": [4.5, 30], "ill": [1, np.nan], "town": ["", "Split"], "mixed": ["no", "1"]}
    np.testing.assert_equal({k: v.tolist() for k, v in network.attributes.items()}, expected)


def test_a_weight_that_is_no_number_matters_only_when_weights_do():
    edges = from_object(nx.Graph([(0, 1, {"weight": "heavy"})]))
    assert to_network(edges).n_edges == 1
    with pytest.raises(InputError, match="no numeric weight"):
        to_network(edges, weighted=True)


@given(
    arrays(np.int8, (4, 4), elements=st.integers(0, 2)),
    st.booleans(),
    st.sampled_from([np.array, sparse.csr_array, sparse.csc_matrix, sparse.lil_array]),
)
def test_a_matrix_comes_back_without_its_diagonal(matrix, mirrored, form):
    matrix = matrix + matrix.T if mirrored else matrix
    edges = from_object(form(matrix))
    assert edges.directed == (matrix != matrix.T).any()
    expected = (matrix - np.diag(np.diag(matrix))).tolist()
    assert dense(edges, directed=True, weighted=True) == expected


def test_stored_zeros_are_no_edges_and_the_matrix_is_left_alone():
    matrix = sparse.csr_array(([0.0, 1.0, 1.0], ([0, 1, 2], [1, 2, 1])), shape=(3, 3))
    edges = from_object(matrix)
    assert (len(edges.tails), edges.directed, matrix.nnz) == (1, False, 3)


def test_rounding_does_not_double_a_symmetric_weight():
    edges = from_object(np.array([[0, 0.1 + 0.2], [0.3, 0]]))
    assert dense(edges, weighted=True)[0][1] == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (np.zeros((3, 2)), "square"),
        (np.zeros(3), "square"),
        (np.array([["a"]]), "real numbers"),
        (np.eye(2) * 1j, "real numbers"),
        (np.array([[0, np.nan], [0, 0]]), r"NaN at \(0, 1\)"),
        (sparse.coo_array((10**12, 10**12)), "Too many nodes"),
        ([(0, 1)], "NetworkX graph"),
        (nx.Graph(), "no nodes"),
    ],
)
def test_what_is_no_network_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        to_network(from_object(given))


def test_rows_keep_their_order_of_ends_and_default_to_weight_one():
    edges = from_rows([["10", "9", 2.0], ["9", "2"]])
    assert dense(edges, directed=True, weighted=True) == [[0, 0, 0], [1, 0, 0], [0, 2, 0]]
    assert from_rows([["a", "b"]]).weights is None
    with pytest.raises(InputError, match="Edge 2"):
        from_rows([["a", "b"], ["c"]])
