import io
import json

import numpy as np
import pytest

from sweep.errors import InputError
from tests.readers.sketch import sketch

MARKET = "%%MatrixMarket matrix "
GRAPHML = """<?xml version="1.0"?><!-- by hand -->
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="urn:y">
<key id="d0" for="edge" attr.name="Weight"><default>3</default></key>
<key id="d1" for="node" attr.name="age"/><key id="d2" for="node" yfiles.type="nodegraphics"/>
<graph edgedefault="undirected">
<edge source="a" target="b"><data key="d0">2</data></edge>
<node id="a"><data key="d1">30</data>
<data key="d2"><y:ShapeNode><y:NodeLabel>Ann &amp; co</y:NodeLabel></y:ShapeNode></data></node>
<node id="b"><graph><node id="c"/></graph></node><node id="d"/>
<edge source="b" target="c" directed="true"/></graph></graphml>"""
GEXF = """<gexf xmlns="http://www.gephi.org/gexf"><graph defaultedgetype="undirected">
<attributes class="node"><attribute id="0" title="age"/></attributes>
<attributes class="edge"><attribute id="0" title="weight"><default>3</default></attribute>
</attributes><nodes><node id="a" label="Ann &amp; co"><attvalues><attvalue for="0" value="30"/>
</attvalues></node><node id="b"/><node id="c"/><node id="d"/></nodes><edges>
<edge source="a" target="b" weight="2"/><edge source="b" target="c" type="directed"/>
</edges></graph></gexf>"""
GML = """Creator "x" graph [ # by hand
node [ id "a" label "Ann &amp; co" age 30 graphics [ id 9 ] ] node [ id "b" ] node [ id "c" ]
node [ id "d" ] edge [ source "a" target "b" value 2 ]
edge [ source "b" target "c" value 3 directed 1 ] ]"""


@pytest.mark.parametrize("text", [GRAPHML, GEXF, GML], ids=["graphml", "gexf", "gml"])
def test_labels_attributes_and_mixed_directions_are_kept(load, tier, text):
    edges = load(text, "misnamed.csv")
    assert sketch(edges) == "a-b:2 b>c:3 d"
    assert list(edges.labels) == ["Ann & co", "", "", ""]
    np.testing.assert_array_equal(edges.attributes["age"], [30, np.nan, np.nan, np.nan])


def test_a_pajek_project_keeps_labels_and_vectors(load):
    edges = load(
        '*Network n\n*Vertices 3\n1 "Ann Lee" 0.1 0.2 ellipse age 30\n3 Cy\n*Edges\n1 2\n\n'
        "*Vector risk\n*Vertices 3\n0.5\n1\n2\n"
    )
    assert list(edges.labels) == ["Ann Lee", "", "Cy"]
    assert edges.attributes["risk"].tolist() == [0.5, 1, 2]
    assert [edges.attributes[name][0] for name in ("x", "y", "age")] == [0.1, 0.2, 30]


def test_metis_node_weights_are_an_attribute(load):
    edges = load("3 2 11\n5 2 7\n6 1 7 3 8\n4 2 8\n")
    assert sketch(edges) == "1-2:7 2-3:8"
    assert edges.attributes["weight"].tolist() == [5, 6, 4]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('*vertices 4\n*Arcs :1 "r"\n1 2 2 c Blue\n2 3 c Red\n*EDGES\n1 3\n', "1>2:2 2>3 1-3 4"),
        ("% x\n*Vertices 3\n*Arcslist\n1 2 3\n*Edgeslist\n2 3\n3\n", "1>2 1>3 2-3"),
        ("*Vertices 3\n*Matrix\n0 2 0\n2 0 0\n0 0 0\n", "1-2:2 3"),
        ("*Vertices 3 1\n*Matrix\n1 4\n", "1-2 1-3:4"),
        ("*Vertices 2\n0 a\n1 b\n*Edges 1\n0 1\n", "0-1"),
        ("*Vertices 2\n10 a\n20 b\n*Edges\n20 10\n", "20-10"),
        ('*Vertices 2\n1 "a b"\n2 c\n*Edges\nc "a b"\n', "2-1"),
        (MARKET + "coordinate real symmetric\n%\n3 3 2\n2 1 .5\n3 1 0\n", "2-1:0.5 3"),
        (MARKET + "coordinate integer general\n2 2 2\n1 2 4\n2 1 4\n", "1-2:4"),
        (MARKET + "coordinate integer symmetric\n2 2 2\n1 2 4\n2 1 4\n", "1-2:4"),
        (MARKET + "coordinate pattern general\n% 3 3 1\n1 2\n", "1>2 3"),
        (MARKET + "coordinate pattern general\n1 2 2\n1 1\n1 2\n", "1-2 1-3"),
        (MARKET + "array real general\n2 2\n0\n3\n0\n0\n", "2>1:3"),
        (MARKET + "array real symmetric\n2 2\n0\n3\n0\n", "2-1:3"),
        ("% x\n5 2\n\n3\n% y\n2 4\n3\n\n", "2-3 3-4 1 5"),
        ("3 2 001\n2 7\n1 7 3 8\n2 8", "1-2:7 2-3:8"),
        ("0 1 0\n1 0 2\n0 2 0\n", "0-1 1-2:2"),
        (",a,b\na,0,1\nb,0,0\n", "a>b"),
        ("who;b;a;c\na;0,5;-;\nb;-;0,5;\nc;;;-\n", "a-b:0.5 c"),
        (",0,1,2\n0,0,1,0\n1,1,0,0\n2,0,0,0\n", "0-1 2"),
        ("0,1,2\n0,1,0\n1,0,0\n0,0,0\n", "0-1 2"),
        (",a,b,c\n0,0,1,0\n1,1,0,0\n2,0,0,0\n", "a-b c"),
        ('"X7" "X9"\n"7" 0 1\n"9" 1 0\n', "7-9"),
        ('"","V1","V2","V3"\n"1",0,1,NA\n"2",1,0,0\n"3",0,0,0\n', "1-2 3"),
        ("a,0,1,0\nb,1,0,0\nc,0,0,0\n", "a-b c"),
        ("Ties,,\n,a,b\na,FALSE,TRUE\nb,TRUE,FALSE\n", "a-b"),
        (",from,to\nfrom,0,1\nto,1,0\n", "from-to"),
    ],
)
def test_dialects(load, text, expected):
    assert sketch(load(text)) == expected


@pytest.mark.parametrize(
    ("graph", "expected"),
    [
        ({"nodes": [{"id": 5}, {"id": "b"}], "edges": [{"source": "5", "target": "b"}]}, "5-b"),
        ({"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}, "1-0"),
        ({"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"from": "b", "to": "a"}]}, "b-a"),
        ({"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 1, "target": 0}]}, "b-a"),
        ({"nodes": [{"id": 1}, {"id": 0}], "links": [{"source": 1, "target": 0}]}, "1-0"),
        ({"nodes": [{"id": [0, 1]}], "links": [], "directed": True}, "(0, 1)"),
        ({"links": [{"source": {"id": "a"}, "target": {"id": "b"}, "value": 2}]}, "a-b:2"),
        ({"elements": {"edges": [{"data": {"source": "a", "target": "b", "weight": 2}}]}}, "a-b:2"),
        ({"graph": {"directed": True, "nodes": {"a": {}, "b": {}}, "edges": [["a", "b"]]}}, "a>b"),
        ([[1, 2, 0.5], [2, 3, "x"]], "1-2:0.5 2-3:nan"),
    ],
)
def test_json_dialects(load, graph, expected):
    assert sketch(load(json.dumps(graph))) == expected


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (GML[:-2], "a", "never closed"),
        (GML.replace('id "d"', 'id "a"'), "a", "two nodes have the id 'a'"),
        (GML.replace('target "c"', 'target "e"'), "a", "line 4: an edge ends at 'e'"),
        (GML + "\n" + GML, "a", "2 GML graphs"),
        ('Creator "Mark New', "a.gml", "cut off"),
        (GRAPHML[:-5], "a", "line 10: this is not well-formed"),
        ("<graphml><graph><hyperedge/></graph></graphml>", "a", "hyperedge"),
        ("<graphml><graph/><graph/></graphml>", "a", "2 graphs"),
        ('<?xml version="1.0"?><svg/>', "a", "this XML is 'svg'"),
        ("*Vertices 3\n1 a\n2 b\n", "a", "declares 3 vertices but holds 2"),
        ("*Vertices 2\n*Edges\n1 3\n", "a", "line 3: expected a node number from 1 to 2"),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", "a", "declares 4 matrix entries"),
        ("*Vertices 2\n*Edgs\n1 2\n", "a", "no section that can be read"),
        (MARKET + "coordinate pattern general\n3 3 2\n1 2\n", "a", "declares 2 entries"),
        (MARKET + "coordinate complex general\n2 2 1\n1 2 1 1\n", "a", "real"),
        ("4 3\n2\n1 3\n2 4\n", "a.graph", "declares 3 METIS edges"),
        ("4 1\n2\n\n1\n", "a.graph", "both its ends"),
        ('{"nodes": [{"name": "a"}], "links": [{"source": 0, "target": 1}]}', "a", "position"),
        ('{"links": [[1, 2]], "links": [[3, 4]]}', "a", "stands twice"),
        ('{"links": [{"source": 1}, ', "a", "not valid JSON"),
        ('{"name": "x"}', "a", "no list"),
        (",a,b,c,d\nw,0,1,0,0\nx,1,0,0,0\ny,0,0,0,1\nz,0,1,0,0\n", "a", "different names"),
        (",a,b\na,0,yes\nb,1,0\n", "a", "line 2: 'yes' is not a number"),
    ],
)
def test_refusals(load, text, name, message):
    with pytest.raises(InputError, match=message):
        load(text, name)


def test_columns_choose_an_attribute_for_the_weight(load):
    text = GML.replace("value 2", "value 2 km 9")
    assert sketch(load(text, columns=["source", "target", "km"])) == "a-b:9 b>c d"
    with pytest.raises(InputError, match="no columns to choose"):
        load("*Vertices 1\n", columns=[0, 1])


def npz(**arrays):
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()


def test_arrays_that_scipy_would_trust_are_checked(load):
    arrays = {"adj_data": [2.0], "adj_indices": [1], "adj_indptr": [0, 1, 1], "adj_shape": [2, 2]}
    assert sketch(load(npz(**arrays))) == "0>1:2"
    for fault in {"adj_indices": [7]}, {"adj_indptr": [0, 9, 1]}, {"adj_indptr": [0, 9, 0]}:
        with pytest.raises(InputError, match="damaged"):
            load(npz(**arrays | fault))
