"""Whatever `network=` is given, the same edges make the same network."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sweep
from sweep.errors import InputError
from sweep.study import load_study

MODEL = {"p": [0.1, 0.4], "q": 0.5}
WEIGHT = {"columns": ["source", "target", "close for"]}
PEOPLE = ["Al", "Bo, jr", 'Cy "C"', "#4", "Zoë", "007"]


def built(graph, **table):
    return load_study({"network": table, "model": MODEL}, graph).networks[0]


def routes(graph, folder):
    """Pairs of a `[network]` table and a value for `network=`."""
    frame = nx.to_pandas_edgelist(graph)
    frame.to_csv(folder / "edges.csv", index=False)
    nx.write_graphml(graph, folder / "edges.graphml")
    matrix = nx.to_pandas_adjacency(graph, weight="close for")
    rows = list(graph.edges(data="close for"))
    return [
        ({"kind": "edges", "edges": rows}, None),
        ({"kind": "file", "path": folder / "edges.csv", **WEIGHT}, None),
        (WEIGHT, folder / "edges.csv"),
        (WEIGHT, str(folder / "edges.graphml")),
        (WEIGHT, graph),
        (WEIGHT, frame),
        (WEIGHT, frame[::-1].set_index(["source", "target"])),
        ({"columns": [0, 1, 2]}, pd.DataFrame(rows)),
        ({}, matrix),
        ({}, matrix.iloc[::-1].replace(0, np.nan)),
        (WEIGHT, igraph.Graph.from_networkx(graph)),
        (WEIGHT, igraph.Graph.TupleList(rows, graph.is_directed(), edge_attrs="close for")),
    ]


@st.composite
def graphs(draw):
    nodes = draw(st.sampled_from([PEOPLE, [0, 1, 2, 3, 10]]))
    pairs = st.sampled_from([(u, v) for u in nodes for v in nodes if u != v])
    graph = nx.DiGraph() if draw(st.booleans()) else nx.Graph()
    weights = st.integers(1, 40).map(lambda number: number / 7)
    for (u, v), weight in draw(st.dictionaries(pairs, weights, min_size=3, max_size=9)).items():
        graph.add_edge(u, v, **{"close for": weight})
    return graph


@settings(max_examples=15)
@given(graphs())
def test_every_route_gives_one_network(tmp_path_factory, graph):
    options = {"weighted": True, "directed": graph.is_directed()}
    networks = [
        built(given_graph, **table, **options)
        for table, given_graph in routes(graph, tmp_path_factory.mktemp("routes"))
    ]
    assert len({(str(each.ids), each.matrix().toarray().tobytes()) for each in networks}) == 1


def test_every_route_gives_one_cube(tmp_path):
    graph = nx.relabel_nodes(nx.wheel_graph(6), dict(enumerate(PEOPLE)))
    nx.set_edge_attributes(
        graph, {edge: at + 1 for at, edge in enumerate(graph.edges)}, "close for"
    )
    spec, options = {"seed": 1, "replicas": 20, "model": MODEL}, {"weighted": True, "min_weight": 2}
    first, *others = (
        sweep.run(spec | {"network": table | options}, network=given_graph, progress=False)
        for table, given_graph in routes(graph, tmp_path)
    )
    assert first.n_edges == 9
    for cube in others:
        assert cube.equals(first)
        assert cube.attrs["network_fingerprint"] == first.attrs["network_fingerprint"]


def test_a_frame_is_read_as_its_file_is():
    cases = pd.DataFrame({"case": [1, 2, 3, 4], "infector": [None, 1, 1, None], "age": 30})
    for frame in (cases, cases.convert_dtypes(), cases.set_index("case")):
        network = built(frame, directed=True)
        assert (network.ids.tolist(), network.degrees.tolist()) == ([1, 2, 3, 4], [2, 0, 0, 0])
    assert built(pd.DataFrame({"Eve": ["Al"], "Dan": ["Bo"]})).ids.tolist() == ["Al", "Bo"]
    survey = pd.DataFrame({"pupil": ["Al", "Bo"], "pal1": ["Bo", "Cy"], "pal2": ["Cy", None]})
    with pytest.raises(InputError, match="adjlist"):
        built(survey)
    assert built(survey, format="adjlist").n_edges == 3
    visits = pd.DataFrame([[1, 0, 1], [0, 1, 1]], ["Al", "Bo"], ["gym", "pub", "zoo"])
    assert built(visits, format="incidence").n_edges == 4


def test_a_small_square_without_labels_may_be_edges():
    frame = pd.DataFrame([[1, 2, 5], [2, 3, 5], [3, 4, 5]])
    with pytest.raises(InputError, match="matrix or a list of edges"):
        built(frame)
    assert built(frame, columns=[0, 1, 2]).n_nodes == 4
    assert built(frame, format="matrix").n_nodes == 3


def test_an_igraph_graph_keeps_its_attributes():
    graph = igraph.Graph(3, [(1, 2)], vertex_attrs={"age": [4, None, 6], "town": ["a", "b", None]})
    network = built(graph)
    assert network.ids.tolist() == [0, 1, 2]
    np.testing.assert_equal(network.attributes["age"], [4, np.nan, 6])
    assert network.attributes["town"].tolist() == ["a", "b", ""]


HOURS = nx.Graph([(1, 2, {"hours": 3})])


@pytest.mark.parametrize(
    ("graph", "table", "words"),
    [
        (HOURS, {"weighted": True}, r"only \['hours'\]. Set columns"),
        (HOURS, {"columns": ["source", "target", "hour"]}, "Did you mean 'hours'"),
        (HOURS, {"columns": ["a", "b"]}, "does not apply to the Graph"),
        (HOURS, {"format": "gml"}, "network.format"),
        (np.eye(2), {"columns": [0, 1]}, "network.columns"),
        (pd.DataFrame({"from": [1], "to": [2]}), {"member": "a"}, "network.member"),
        (pd.DataFrame({"from": [1], "to": [2]}), {"format": "gml"}, "for a file"),
        (pd.DataFrame({"from": [], "to": []}), {}, "empty"),
        (pd.DataFrame([[0, "x"], [1, 0]], ["a", "b"], ["a", "b"]), {}, "more than numbers"),
        (igraph.Graph(2, vertex_attrs={"name": ["a", "a"]}), {}, "missing or repeated"),
        ("absent.csv", {}, "no network file"),
    ],
)
def test_what_does_not_fit_is_refused(graph, table, words):
    with pytest.raises(InputError, match=words):
        built(graph, **table)


def test_a_graph_in_place_of_a_file_keeps_the_keys_that_apply(caplog):
    table = {"kind": "file", "path": "a.csv", "format": "csv", "columns": ["a", "b"]}
    assert built(nx.path_graph(3), **table, missing=[2]).n_nodes == 2
    assert "and of its format and columns" in caplog.text
