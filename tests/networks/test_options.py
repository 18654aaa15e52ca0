"""`missing`, `min_weight` and `node_table`, from the spec to the cube and back."""

import json
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sweep
from sweep.cube.replay import resolve_study
from sweep.errors import InputError
from sweep.networks.convert import from_rows
from sweep.networks.edges import to_network
from sweep.study import load_study

EDGES = "from,to,minutes\n1,2,5\n2,3,20\nNA,4,1\n3,4,30\n"
NODES = "id,frailty,class\n1,1,1A\n2,0.5,1A\n3,2,2\n4,1,NA\n"
FILE = {"kind": "file", "path": "edges.csv", "missing": ["NA"]}
MODEL = {"p": 0.5, "q": 0.5}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("edges.csv").write_text(EDGES)
    Path("nodes.csv").write_text(NODES)


def built(table, graph=None, **model):
    return load_study({"network": table, "model": MODEL | model}, graph).networks[0]


def with_nodes(text, **keys):
    Path("nodes.csv").write_text(text)
    return built(FILE | {"node_table": "nodes.csv"} | keys)


def attributes(network):
    return {name: values.tolist() for name, values in network.attributes.items()}


@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4), st.integers(-1, 3)), min_size=1),
    st.integers(0, 4),
    st.booleans(),
)
def test_min_weight_is_held_against_the_merged_edges(rows, least, directed):
    edges = from_rows([(node, node) for node in range(5)] + rows)
    total, listed = np.zeros((5, 5)), np.zeros((5, 5), bool)
    for u, v, weight in rows:
        for arc in {(u, v)} if directed else {(u, v), (v, u)}:
            total[arc] += weight
            listed[arc] = u != v
    expected = listed & (total >= least)
    plain = to_network(edges, directed=directed, min_weight=least)
    weighted = to_network(edges, directed=directed, weighted=True, min_weight=least)
    assert (plain.matrix().toarray() == expected).all()
    assert (weighted.matrix().toarray() == total * expected).all()


def test_min_weight_may_be_an_axis():
    spec = {"network": FILE | {"min_weight": [0, 10, 25]}, "model": {"p": 1, "q": 1}}
    cube = sweep.run(spec | {"source": {"node": 4}, "replicas": 2}, progress=False)
    assert cube.n_edges.values.tolist() == [3, 2, 1]
    assert cube.final_size_mean.sel(min_weight=10) == 3


def test_missing_holds_for_every_kind_of_network():
    graph = nx.Graph([("a", "b"), ("b", "?"), ("?", "c")])
    nx.write_graphml(graph, "a.graphml")
    tables = [{"kind": "file", "path": "a.graphml"}, {"kind": "edges", "edges": list(graph.edges)}]
    for table, given_graph in [*((table, None) for table in tables), ({}, graph)]:
        assert 'missing = ["?"]' in " ".join(built(table, given_graph).notices)
        network = built(table | {"missing": ["?"]}, given_graph)
        assert (network.ids.tolist(), network.n_edges) == (["a", "b", "c"], 1)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"kind": "path", "n": 3, "min_weight": 1}, "Unknown key 'min_weight'"),
        ({"kind": "path", "n": 3, "node_table": "nodes.csv"}, "Unknown key 'node_table'"),
        ({"kind": "edges", "edges": [[1, 2]], "member": "a"}, "Unknown key 'member'"),
        ({"kind": "edges", "edges": [[1, 2]], "min_weight": 1}, "min_weight = 1, but .* no edge w"),
        (FILE | {"min_weight": "5"}, "without quotes"),
        (FILE | {"missing": [1.5]}, "network.missing"),
        (FILE | {"columns": [[0, [1]], 2]}, "network.columns"),
        (FILE | {"node_table": "absent.csv"}, "node_table: .*absent.csv"),
    ],
)
def test_a_key_that_cannot_be_honoured_is_refused(table, words):
    with pytest.raises(InputError, match=words):
        built(table)


@pytest.mark.parametrize(
    "text",
    [
        NODES,
        "Pupils;;\n\nid;frailty;class\n4.0;1;NA\n3;2;2\n2;0,5;1A\n1;1;1A\n1;1;1A\n",
        '"","id","frailty","class"\n"1",4,1,NA\n"2",3,2,2\n"3",2,0.5,"1A"\n"4",1,1,"1A"\n',
        ",frailty,class\n1,1,1A\n2,0.5,1A\n3,2,2\n4,1,NA\n",
        "frailty class\n1 1 1A\n2 0.5 1A\n3 2 2\n4 1 NA\n",
        "# index, frailty, class\n1,1,1A\n2,0.5,1A\n3,2,2\n4,1,NA\nNA,0,x\n",
    ],
)
def test_a_node_table_gives_numbers_and_text(text):
    expected = {"frailty": [1, 0.5, 2, 1], "class": ["1A", "1A", "2", "NA"]}
    assert attributes(with_nodes(text)) == expected


def test_nodes_on_one_side_only_are_kept_and_counted():
    network = with_nodes("id,name,age,zip\n9,Ida,NA,01234\n1,Al,30,56789\n")
    assert network.ids.tolist() == [1, 2, 3, 4, 9]
    assert network.find("Ida", "source") == 4
    np.testing.assert_equal(network.attributes["age"], [30] + [np.nan] * 4)
    assert attributes(network)["zip"] == ["56789", "", "", "", "01234"]
    said = " ".join(network.notices)
    assert "Added 1 node" in said
    assert "no row for 3 nodes" in said


def test_numbers_that_only_look_like_the_ids_are_not_matched():
    assert attributes(with_nodes(",id,age\n1,4,40\n2,9,90\n"))["age"][3:] == [40, 90]
    nx.write_gml(nx.path_graph([1, 2, 3]), "shifted.gml")
    network = with_nodes("id,age\n1,10\n2,20\n3,30\n", path="shifted.gml")
    assert (network.ids.tolist(), attributes(network)) == ([0, 1, 2], {"age": [10, 20, 30]})


def test_other_shapes_of_node_table():
    assert attributes(with_nodes("7\tF\n1\tM\n"))["column_1"] == ["M", "", "", "", "F"]
    Path("edges.csv").write_text("from,to\nAl Li,Bo\n")
    assert with_nodes("name\nAl Li\nCy Orr\n").ids.tolist() == ["Al Li", "Bo", "Cy Orr"]
    Path("edges.csv").write_text("h1,m1,h2,m2\nA,1,A,2\n")
    for text in ("home,member,age\nA,2,9\nA,1,40\n", "id,age\nA/2,9\nA/1,40\n"):
        assert attributes(with_nodes(text, columns=[[0, 1], [2, 3]])) == {"age": [40, 9]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,id\nAl,1\n", "ids in its first column"),
        ("id,age\n1,30\n1,31\n", "line 3: the node '1' has two rows"),
        ("id,age,age\n1,30,31\n", "two columns are named 'age'"),
        ("id,name\n1,Li, Al\n2,Bo\n", "line 2: .* more than the table's 2 columns"),
        ("id,age\n", "node_table"),
    ],
)
def test_a_faulty_node_table_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        with_nodes(text)


def test_edges_and_nodes_from_one_archive():
    with zipfile.ZipFile("all.zip", "w") as archive:
        archive.writestr("day1.csv", "from,to\n1,2\n")
        archive.writestr("day2.csv", EDGES)
        archive.writestr("people.csv", NODES)
    keys = {"path": "all.zip", "member": "day2.csv", "node_table": "all.zip/people.csv"}
    network = built(FILE | keys)
    assert (network.n_edges, list(network.attributes)) == (3, ["frailty", "class"])


def test_text_attributes_come_from_every_format():
    graph = nx.Graph([("a", "b")])
    graph.add_node("a", town="Split", year=2, age=4.5)
    graph.add_node("b", year="1A", age=30.0)
    nx.write_gml(graph, "a.gml")
    nx.write_graphml(graph, "a.graphml", infer_numeric_types=False)
    nx.write_gexf(graph, "a.gexf")
    Path("a.json").write_text(json.dumps(nx.node_link_data(graph, edges="links")))
    expected = {"town": ["Split", ""], "year": ["2", "1A"], "age": [4.5, 30]}
    for ending in ("gml", "graphml", "gexf", "json"):
        assert attributes(built({"kind": "file", "path": f"a.{ending}"})) == expected


def test_recovery_weight_takes_only_numbers():
    with pytest.raises(InputError, match="holds text, such as 'NA'"):
        built(FILE | {"node_table": "nodes.csv"}, recovery_weight="class")


def test_a_cube_resumes_and_replays_when_its_files_are_gone(tmp_path, monkeypatch):
    Path("spec.toml").write_text(
        'replicas = 4\n[network]\nkind = "file"\npath = "edges.csv"\nmissing = ["NA"]\n'
        'min_weight = 10\nnode_table = "nodes.csv"\n'
        '[model]\np = 0.5\nq = 0.5\nrecovery_weight = "frailty"\n'
    )
    monkeypatch.chdir(tmp_path.parent)
    spec, out = tmp_path / "spec.toml", tmp_path / "out.zarr"
    first = sweep.run(spec, out, progress=False).final_size.values
    (tmp_path / "nodes.csv").write_text(NODES.replace("0.5", "3"))
    with pytest.raises(InputError, match="the attribute 'frailty'"):
        sweep.run(spec, out, progress=False)
    (tmp_path / "nodes.csv").unlink()
    more = sweep.run(spec, out, replicas=8, progress=False).final_size.values
    (tmp_path / "edges.csv").unlink()
    assert (more[:4] == first).all()
    assert (sweep.run(out, progress=False).final_size.values == more).all()
    assert attributes(resolve_study(out).networks[0])["class"] == ["1A", "1A", "2", "NA"]
