"""SIF, LGL, UCINET DL and Pajek projects, and files of older formats that once were misread."""

import json

import igraph
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sweep.errors import InputError
from sweep.networks.build import Recipe
from sweep.networks.edges import to_network
from sweep.study import load_spec
from tests.readers.books import zipped
from tests.readers.sketch import sketch

LGL = "# ada\nbo 1\ncy 2\n# bo\ncy 3\ndi 1\n"
SIF = "a\tpp\tb\tc\td\nb\tpp\tc\nd\tpp\te\n"
PROJECT = (
    "*Network first\n*Vertices 3\n*Edges\n1 2\n2 3\n*Network second\n*Vertices 3\n*Edges\n1 3\n"
)
MARKET = "%%MatrixMarket matrix coordinate integer general\n"
CUT_METIS = "6 6\n2 6\n1 3\n2 4\n3 5\n"
DL = "dl n=3 format=edgelist1\n"


@pytest.mark.parametrize("name", ["a.lgl", "a.txt", "a.csv"])
@pytest.mark.parametrize("separator", [" ", "\t", "  ", ",", ";"])
def test_lgl_weights_are_not_nodes(load, name, separator):
    text = LGL.replace("# ", "#").replace(" ", separator)
    for each in (text, text.replace("#", "# ")):
        assert sketch(load(each, name)) == "ada-bo ada-cy:2 bo-cy:3 bo-di"


@pytest.mark.parametrize("name", ["a.sif", "a.txt", "a.csv"])
@pytest.mark.parametrize("separator", [" ", "\t", ",", ";"])
def test_sif_has_several_targets_in_a_row(load, name, separator):
    assert sketch(load(SIF.replace("\t", separator), name)) == "a-b a-c a-d b-c d-e"


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ("# a\nb\nc 0,5\n\n# d\n", "a.lgl", "a-b a-c:0.5 d"),
        ("# 1\n2\n3\n# 2\n3\n", "a", "1-2 1-3 2-3"),
        ("# 1\n2 0.5\n# 2\n3 1\n", "a", "1-2:0.5 2-3"),
        ("# 1\n2 5\n# 2\n3 1\n", "a.lgl", "1-2:5 2-3"),
        ("# Ann Lee\nBo Ek\t2\n# Bo Ek\nCy\t3\n", "a.lgl", "Ann Lee-Bo Ek:2 Bo Ek-Cy:3"),
        ("# edges\n1 2\n2 3\n", "a", "1-2 2-3"),
        ("# 1\n1 2\n1 3\n# 2\n2 3\n", "a", "1-2 1-3 2-3"),
        ("# monday\n1 2\n# tuesday\n2 3\n", "a", "1-2 2-3"),
        ("# ties\np1,p2\n# p1\np2,p3\n", "a.csv", "p1-p2 p2-p3"),
        ("# 2020\n3 7\n# 2021\n7 9\n", "a", "3-7 7-9"),
        ("1 2\n2 3\n", "a.lgl", "1-2 2-3"),
        ("Ann Lee\tlives with\tBo\tCy Ek\t\nDi\n", "a.sif", "Ann Lee-Bo Ann Lee-Cy Ek Di"),
        ("a 1 b\nb -1 c\n", "a.sif", "a-b b-c"),
        ("1 pp 2 3\n2 pd 4\n", "a.sif", "1-2 1-3 2-4"),
        ("# by hand\nsource interaction target\na x b c\n#d x a\n", "a.sif", "a-b a-c #d-a"),
        ("source\tinteraction\ttarget\tweight\na\tpp\tb\t2\n", "a.sif", "a-b:2"),
        ("1 2\n2 3\n", "a.sif", "1-2 2-3"),
        ("DL N = 3\nData:\n0 1 1 1\n0 0 1 0 0\n", "a", "1-2 1-3"),
        ("dl\nn=2, format = fullmatrix\nlabels:\na,b\ndata:\n0,2\n1,0", "a", "a>b:2 b>a"),
        ("dl n=2 labels embedded data:\nb a\na 3 0\nb 0 3\n", "a", "a-b:3"),
        ("dl n=3 diagonal=absent data: 1 2 3 4 . 1e38", "a", "1>2 1>3:2 2>1:3 2>3:4"),
        ("dl n=3 format=lowerhalf data:\n0\n1 0\n2 3 0\n", "a", "2-1 3-1:2 3-2:3"),
        ("dl n=3 format=lh diagonal absent data:\n1\n2 3\n", "a", "2-1 3-1:2 3-2:3"),
        ("dl n=3 format=upperhalf data:\n0 1 2\n0 3\n0\n", "a", "1-2 1-3:2 2-3:3"),
        ("dl n=3 format=uh diagonal=absent data: 1 2 3", "a", "1-2 1-3:2 2-3:3"),
        ("dl n=2 format=lh labels embedded data:\na b\na 0\nb 4 0\n", "a", "b-a:4"),
        (DL + "data:\n1 2 0.5\n2 1 0.5\n", "a", "1-2:0.5 3"),
        (DL + "labels:\nAnn Lee, Bo, N\ndata:\n1 2\n3 1 2\n", "a", "Ann Lee>Bo N>Ann Lee:2"),
        (DL + 'labels embedded:\ndata:\n"a b" c\nc 7\n', "a", "a b>c c>7"),
        (DL + "labels: A B C\nlabels embedded\ndata:\nc a\n", "a", "C>A B"),
        (DL + "labels embedded\ndata:\na b\n", "a", "a>b unnamed 1"),
        ("dl n=4 format=nodelist1 data:\n1 2 3\n2\n3 2\n", "a", "1>2 1>3 3>2 4"),
        ("dl n=3 format=nodelist1b data:\n2 2 3\n0\n1 2\n", "a", "1>2 1>3 3>2"),
        ("dl nr=1, nc=2\nrow labels: a\ncolumn labels: x y\ndata: 1 2", "a", "a-x a-y:2"),
        ("dl nr=2 nc=2 format=edgelist2 data:\n1 1\n2 1\n", "a", "1-3 2-3 4"),
        ("dl nr=2 nc=1 format=nodelist2 labels embedded data:\na x\nb x\n", "a", "a-x b-x"),
        ("dl nr=2 nc=2 row labels: a b col labels: x y data: 1 0 0 1", "a", "a-x b-y"),
        ("dl nl\nnl de\n", "a", "dl-nl nl-de"),
        (MARKET + "% 2024 11 3\n4 4 2\n1 2 1\n2 3 1\n", "a", "1>2 2>3 4"),
        (MARKET + "%\t12\t12\t3\n4 4 2\n1 2 1\n2 3 1\n", "a", "1>2 2>3 4"),
        (MARKET + "% 2024 11 2\n1 2 1\n1 2 1\n", "a", "1-3 2"),
        (MARKET + "% 2024 11 3\n% 4 4 3\n1 2 2\n2 3 1\n3 4 1\n", "a", "1>2:2 2>3 3>4"),
        ("1 2\n2 3\n3 1\n", "a.graph", "1-2 2-3 3-1"),
        ("9 8\n5 6\n7 8\n", "a.graph", "9-8 5-6 7-8"),
    ],
)
def test_dialects(load, text, name, expected):
    assert sketch(load(text, name)) == expected


@pytest.mark.parametrize(
    ("text", "name", "option", "expected"),
    [
        ("# 1\n2 5\n# 2\n3 1\n", "a", {"format": "lgl"}, "1-2:5 2-3"),
        ("a likes b c\nb likes c\n", "a", {"format": "sif"}, "a-b a-c b-c"),
        ("A L\tknows\tB\tC\nB\tlikes\tC\n", "a", {"format": "sif"}, "A L-B A L-C B-C"),
        ("a pp b 0.5\nb pp c 2\n", "a.sif", {"columns": [0, 2, 3]}, "a-b:0.5 b-c:2"),
        (PROJECT, "a.paj", {"member": "first"}, "1-2 2-3"),
        (PROJECT.lower(), "a", {"member": "second"}, "1-3 2"),
        (PROJECT.replace("second", "first"), "a", {"member": "2"}, "1-3 2"),
        ("*Vertices 1\n*Edges\n*Vertices 2\n*Arcs\n1 2\n", "a", {"member": "2"}, "1>2"),
        ("dl n=2 nm=2 level labels: x y data: 0 1 1 0 0 2 0 0", "a", {"member": "y"}, "1>2:2"),
        (DL + "nm=2 labels embedded data:\na b\n!\nb c\n", "a", {"member": "2"}, "b>c a"),
        (zipped({"x/a.csv": "1,2\n", "x/b.csv": "3,4\n"}), "a", {"member": "x/b.csv"}, "3-4"),
        (zipped({"a.paj": PROJECT}), "a", {"member": "second"}, "1-3 2"),
    ],
    ids=lambda value: repr(value)[:20] if isinstance(value, str | dict) else "zip",
)
def test_a_doubt_names_the_option_that_settles_it(load, text, name, option, expected):
    [(key, value)] = option.items()
    with pytest.raises(InputError, match=key) as caught:
        load(text, name)
    assert str(value) in str(caught.value)
    assert sketch(load(text, name, **option)) == expected


@pytest.mark.parametrize(
    ("text", "name", "options", "message"),
    [
        ("# a\nb c\n", "a.lgl", {}, "line 2: 'b c' is neither"),
        ("a pp b\nb pp", "a.sif", {}, "line 2.*cut off"),
        ("a\tpp\tb\nb pp c\n", "a.sif", {}, "line 2.*same separator"),
        (SIF, "a.sif", {"columns": [0, 2]}, "Remove `columns`"),
        ("dl n=3 data: 0 1 0 1", "a", {}, "declares 9 values but holds 4"),
        ("dl n=3 labels: a b", "a", {}, "cut off"),
        ("dl n=3 labels: a b data: 0", "a", {}, "declares 3 labels"),
        ("dl n=3 format=blockmatrix data: 0", "a", {}, "'format blockmatrix'"),
        ("dl n=999999999999 data: 0", "a", {}, "limit"),
        ("dl n=9999999 data: 0", "a", {}, "cut off"),
        ("dl n=1 nm=999999999999 data: 0", "a", {}, "too short"),
        (DL + "data:\n1 4\n", "a", {}, "line 3: expected a node number from 1 to 3"),
        (DL + "data:\n1 2 0,5\n", "a", {}, "decimal point"),
        (DL + "labels embedded data:\na b\nc d\n", "a", {}, "'d' is one node more"),
        (DL + "nm=2 data:\n1 2\n", "a", {"member": "1"}, "declares 2 matrices"),
        (PROJECT, "a", {"member": "third"}, "Valid: 'first', 'second'"),
        ("1 2\n", "a", {"member": "x"}, "Remove `member`"),
        (MARKET + "% 2024 11 3\n4 4 5\n1 2 1\n2 3 1\n", "a", {}, "declares 5 entries"),
        (CUT_METIS, "a.graph", {}, "METIS.*cut off"),
        ("% ring\n" + CUT_METIS.replace(" ", "\t") + "4", "a.txt", {}, "METIS.*cut off"),
        ("6 6\n2 6\n1 3\n", "a.metis", {}, "METIS.*cut off"),
        ("6 9\n2 4 6\n1 3 5\n2 4 6\n", "a", {}, "METIS.*cut off"),
        ("5 4\n2\n1 3 4\n", "a.graph", {}, "METIS.*cut off"),
        ("graph [ node [ id 1 ] node [ ] edge [ source 1 target 2 ] ]", "a", {}, "ends at '2'"),
    ],
)
def test_refusals(load, text, name, options, message):
    with pytest.raises(InputError, match=message):
        load(text, name, **options)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("a pp b NA\n", "a.sif"),
        ("# a\nb\nNA\n", "a.lgl"),
        (DL + "labels embedded data:\na b\na NA\n", "a.dl"),
    ],
)
def test_missing_holds_in_formats_that_are_not_tables(tmp_path, text, name):
    (tmp_path / name).write_text(text)
    network = {"kind": "file", "path": tmp_path / name, "missing": ["NA"]}
    spec = load_spec({"network": network, "model": {"p": 1, "q": 1}})
    assert list(Recipe(spec.networks[0]).build().ids) == ["a", "b"]


def test_member_overrules_the_choice_in_an_archive(load):
    packed = zipped({"edges.csv": "1,2\n", "old/more.txt": "3 4\n"})
    assert any("`member`" in notice for notice in load(packed).notices)
    assert sketch(load(packed, member="more.txt")) == "3-4"
    with pytest.raises(InputError, match=r"Valid: 'edges.csv', 'old/more.txt'"):
        load(packed, member="less.txt")


def test_a_vector_belongs_to_the_network_that_it_follows(load):
    vector = "*Vector risk\n*Vertices 3\n1\n2\n{}\n"
    text = PROJECT.replace("*Network second", vector.format(3) + "*Network second")
    assert not load(text, member="second").attributes
    for member, last in (("first", 3), ("second", 4)):
        assert load(text + vector.format(4), member=member).attributes["risk"][2] == last


@pytest.mark.parametrize(
    "text",
    [
        'graph [ node [ id 1 ] node [ id 2 ] node [ label "alone" ] edge [ source 1 target 2 ] ]',
        '<graphml><graph><node id="1"/><node id="2"/><node label="alone"/>'
        '<edge source="1" target="2"/></graph></graphml>',
        json.dumps({"nodes": [{"id": 1}, {"id": 2}, {"label": "alone"}], "links": [[1, 2]]}),
    ],
    ids=["gml", "graphml", "json"],
)
def test_a_node_without_an_id_is_given_one(load, text):
    edges = load(text)
    assert sketch(edges) == "1-2 3"
    assert edges.labels[2] == "alone"
    assert "Gave an id, such as '3', to 1 node with none." in edges.notices


def test_edges_may_end_at_the_labels_of_nodes_without_ids(load):
    text = 'graph [ node [ label "a" ] node [ label "b" ] edge [ source "b" target "a" ] ]'
    assert sketch(load(text)) == "b-a"


def test_the_data_of_a_port_are_not_its_nodes(load):
    port = '<port name="N"><data key="k">99</data><port><data key="k">7</data></port></port>'
    edges = load(
        '<graphml><key id="k" for="all" attr.name="age"/><graph>'
        f'<node id="a"><data key="k">30</data>{port}</node><node id="b">{port}</node>'
        '<edge source="a" target="b" sourceport="N"/></graph></graphml>'
    )
    np.testing.assert_array_equal(edges.attributes["age"], [30, np.nan])
    assert any("ports" in notice for notice in edges.notices)


def weights_of(network):
    tails = np.repeat(network.ids, np.diff(network.indptr))
    pairs = zip(tails, network.ids[network.indices], strict=True)
    return dict(zip(pairs, network.weights, strict=True))


PAIRS = st.tuples(st.integers(0, 5), st.integers(0, 5)).filter(lambda pair: pair[0] < pair[1])
TIES = st.dictionaries(PAIRS, st.integers(1, 9), min_size=1)


@given(TIES)
def test_lgl_as_igraph_writes_it(load, tmp_path_factory, ties):
    graph, path = igraph.Graph(6, list(ties)), tmp_path_factory.getbasetemp() / "written.lgl"
    graph.vs["name"], graph.es["weight"] = list("abcdef"), list(ties.values())
    graph.write_lgl(str(path))
    network = to_network(load(path.read_text(), "a.lgl"), weighted=True)
    named = {("abcdef"[u], "abcdef"[v]): weight for (u, v), weight in ties.items()}
    assert weights_of(network) == named | {pair[::-1]: weight for pair, weight in named.items()}
    assert network.n_nodes == 6


@given(TIES, st.sampled_from(["fullmatrix", "lowerhalf", "upperhalf"]), st.booleans())
def test_every_layout_of_dl_gives_one_network(load, ties, layout, diagonal):
    ties = ties | {pair[::-1]: weight for pair, weight in ties.items()}
    side = {"fullmatrix": 0, "lowerhalf": 1, "upperhalf": -1}[layout]
    values = [
        str(ties.get((u, v), 0))
        for u, v in np.ndindex(6, 6)
        if side * (u - v) >= 0 and (diagonal or u != v)
    ]
    header = f"dl n=6 format={layout} diagonal={'present' if diagonal else 'absent'} data:\n"
    listed = "".join(f"{u + 1} {v + 1} {weight}\n" for (u, v), weight in ties.items())
    expected = {(u + 1, v + 1): weight for (u, v), weight in ties.items()}
    for text in (header + " ".join(values), f"dl n=6 format=edgelist1 data:\n{listed}"):
        assert weights_of(to_network(load(text), weighted=True)) == expected


SAMPLES = {"a.lgl": LGL, "a.sif": SIF, "a.paj": PROJECT, "a.dl": DL + "labels: a b c data:\n1 2\n"}


@pytest.mark.parametrize("name", SAMPLES)
@given(st.integers(0, 60), st.integers(0, 9), st.text('#*!",=: \t\n01a', max_size=3))
def test_a_garbled_file_gives_a_network_or_our_error(load, name, start, length, noise):
    try:
        edges = load(SAMPLES[name][:start] + noise + SAMPLES[name][start + length :], name)
    except InputError:
        return
    assert to_network(edges).n_nodes == len(edges.ids)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("case,sex,infector,town\nc1,F,,X\nc2,M,c1,X\nc3,F,c1,Y\n", "c1>c2 c1>c3"),
        ("Our study\nfrom,to,kind,place\nAl,Bo,x,Cy\nCy,Bo,y,w\nDi,Bo,x,h\n", "Al-Bo Cy-Bo Di-Bo"),
        ("u,v\nA,B\nB,C\n", "A-B B-C"),
        ("u,v\na,b\nb,c\n", "u-v a-b b-c"),
    ],
)
def test_a_header_is_neither_sif_nor_an_edge_in_silence(load, text, expected):
    edges = load(text, "table.csv")
    assert sketch(edges) == expected
    assert any("for an edge" in said for said in edges.notices) == ("u-v" in expected)
