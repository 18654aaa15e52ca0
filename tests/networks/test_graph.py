import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sweep.errors import InputError
from sweep.networks.convert import from_object, from_rows
from sweep.networks.edges import to_network


def fingerprint(rows, **options):
    return to_network(from_rows(rows), **options).fingerprint


def test_the_fingerprint_follows_the_network_and_not_its_listing():
    rows = [["1", "2", 2.0], ["2", "3"]]
    assert fingerprint(rows) == fingerprint([["3", "2"], ["2", "1"], ["1", "2"]])
    assert fingerprint(rows) == to_network(from_object(nx.path_graph([3, 2, 1]))).fingerprint
    others = {
        fingerprint(rows),
        fingerprint(rows, directed=True),
        fingerprint(rows, weighted=True),
        fingerprint([["1", "2"], ["1", "3"]]),
        fingerprint([["1", "2"], ["2", "4"]]),
    }
    assert len(others) == 5


@given(st.integers(1, 25), st.integers(0, 1000), st.booleans())
def test_the_largest_component_is_that_of_networkx(n, seed, directed):
    graph = nx.gnp_random_graph(n, 0.06, seed, directed)
    graph.add_edge(0, 0, weight=1)
    for u, v, record in graph.edges(data=True):
        record["weight"] = u + v + 1
    for node, record in graph.nodes(data=True):
        record.update(label=f"n{node}", age=node)
    nodes = max(nx.connected_components(graph.to_undirected()), key=lambda c: (len(c), -min(c)))
    options = {"directed": directed, "weighted": True}
    kept = to_network(from_object(graph), **options).largest_component()
    part = graph.subgraph(nodes).copy()
    part.add_edge(min(nodes), min(nodes), weight=1)
    assert kept.fingerprint == to_network(from_object(part), **options).fingerprint
    assert kept.labels.tolist() == [f"n{node}" for node in sorted(nodes)]
    assert kept.attributes["age"].tolist() == sorted(nodes)


def test_a_node_is_found_by_id_and_then_by_unique_label():
    graph = nx.Graph()
    for node, label in [(5, "7"), (7, "Ann"), (8, "Bo"), (9, "Bo")]:
        graph.add_node(node, label=label)
    network = to_network(from_object(graph))
    assert [network.find(name, "source") for name in ("5", "7", "Ann")] == [0, 1, 1]
    with pytest.raises(InputError, match="belongs to 2 nodes"):
        network.find("Bo", "source")
    for missing in ("6", "10", "07", "", "9" * 30):
        with pytest.raises(InputError, match="has no node"):
            network.find(missing, "source")


def test_a_misspelt_id_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'marius'"):
        to_network(from_rows([["marius", "cosette"]])).find("maruis", "source")
