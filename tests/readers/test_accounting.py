"""Every column and row of a table is read, named as ignored, or asked about."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sweep.errors import InputError
from sweep.networks.edges import to_network
from sweep.networks.readers import read
from tests.readers.sketch import sketch

SAMPLES = Path(__file__).parent / "samples"
ADJACENT = {"format": "adjlist"}
JOINED = {"columns": [["h1", "m1"], ["h2", "m2"]]}


def lines(text):
    return text.replace(" / ", "\n") + "\n"


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("dated-minutes.csv", {}, "Ada-Bo:15 Bo-Cy:5 Cy-Di:120"),
        ("unknown-infector.csv", {"missing": ["NA"]}, "c1-c2 c3-c4 c5"),
        ("nominations.csv", ADJACENT, "Ada-Bo Ada-Cy Bo-Cy Bo-Di Ed-Ada Ed-Di"),
        ("ragged-adjacency.csv", ADJACENT, "w-x x-y x-z"),
        ("grid.adjlist", {}, "(0, 0)-(1, 0) (0, 0)-(0, 1) (0, 1)-(1, 1) (1, 0)-(1, 1)"),
        ("hash-ids.csv", {}, "#1-Ada Ada-Bo #2-Bo"),
        ("no-break-space.csv", {}, "Ada Lee-Bo Kim Bo Kim-Cy Orr"),
        ("infected-by.csv", {}, "1>2 1>3 1>4 2>5"),
        ("index-cases.csv", {}, "c1>c2 c3>c4"),
        ("two-part-ids.csv", JOINED, "E/2-E/4 E/2-F/1 F/1-F/2 E/4-L/2"),
    ],
)
def test_samples_give_their_right_answers(tier, name, options, expected):
    assert sketch(read(SAMPLES / name, **options)) == expected


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("nominations.csv", '"adjlist"'),
        ("ragged-adjacency.csv", '"adjlist"'),
        ("node-table.csv", "list of nodes, which belongs in `node_table`"),
        ("two-part-ids.csv", '[["h1", "m1"], ["h2", "m2"], "duration"]'),
    ],
)
def test_samples_that_are_in_doubt(tier, name, advice):
    with pytest.raises(InputError, match=re.escape(advice)):
        read(SAMPLES / name)


def test_pairs_of_weight_zero_are_dropped_as_the_notice_says():
    edges = read(SAMPLES / "known-pairs.txt")
    for weighted in (False, True):
        assert "min_weight = 1." in to_network(edges, weighted=weighted).notices[-1]
    network = to_network(edges, min_weight=1)
    assert (network.n_nodes, network.n_edges) == (5, 3)


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,friend1,friend2 / 1,2,3 / 2,3,4 / 5,1,", "1-2 1-3 2-3 2-4 5-1"),
        ("Kind,Freund1,Freund2 / 1,2,3 / 2,3,4 / 5,1,4", "1-2 1-3 2-3 2-4 5-1 5-4"),
        ("case,contact_a,contact_b / Al,Bo,Cy / Di,Ed,Jo", "Al-Bo Al-Cy Di-Ed Di-Jo"),
        ("respondent,name1,name2 / Al,Bo,Cy / Bo,Cy,Di", "Al-Bo Al-Cy Bo-Cy Bo-Di"),
        ("pal1,pal2,pupil / Bo,Cy,Al / Cy,Di,Bo", "Al-Bo Al-Cy Bo-Cy Bo-Di"),
        ("ego,alter,alter2 / 1,2,3 / 2,3,4", "1-2 1-3 2-3 2-4"),
        ("date,pupil,age,pal1,pal2 / 2024-01-01,1,9,2,3 / 2024-01-01,2,8,3,", "1-2 1-3 2-3"),
        ("Al,Bo,Cy / Bo,Cy,Di / Ed,Al,Di", "Al-Bo Al-Cy Bo-Cy Bo-Di Ed-Al Ed-Di"),
        ("Al,Bo, / Bo,Cy,Di", "Al-Bo Bo-Cy Bo-Di"),
        ("1,2 / 2,3,4", "1-2 2-3 2-4"),
    ],
)
def test_a_guess_does_not_discard_ids(load, text, expected, separator):
    text = lines(text).replace(",", separator)
    with pytest.raises(InputError, match="adjlist"):
        load(text)
    assert sketch(load(text, **ADJACENT)) == expected


def test_ids_in_a_long_table_are_not_missed(load):
    count = 45_000
    rows = [f"{n},{(7 * n + 1) % count},{(11 * n + 5) % count}\n" for n in range(count)]
    with pytest.raises(InputError, match="'Kind' looks like ids"):
        load("Kind,Freund1,Freund2\n" + "".join(rows))
    rows = [f"p{n},p{n + 1}{',p0' * (n == 30_001)}\n" for n in range(count)]
    with pytest.raises(InputError, match="2 looks like ids"):
        load("".join(rows))


@pytest.mark.parametrize(
    "header",
    ["hh_a,person_a,hh_b,person_b", "from_house,from_no,to_house,to_no", "farm1,cow1,farm2,cow2"],
)
def test_a_guess_does_not_discard_half_an_id(load, header):
    text = lines(f"{header} / 1,1,1,2 / 1,2,2,1 / 2,1.0,2,2 / 3,1,,")
    with pytest.raises(InputError, match="to join them"):
        load(text)
    assert sketch(load(text, columns=[[0, 1], [2, 3]])) == "1/1-1/2 1/2-2/1 2/1-2/2 3/1"


def test_joined_ids_stay_distinct_and_may_share_a_part(load):
    assert len(load("w,x,y,z\na/b,c,a,b/c\n", columns=[["w", "x"], ["y", "z"]]).ids) == 2
    text = "home,who,whom,n\nA,1,2,5\nB,1,2,6\n"
    assert sketch(load(text, columns=[[0, 1], [0, 2], 3])) == "A/1-A/2:5 B/1-B/2:6"
    assert sketch(load(text, columns=["who", ["home", "n"]])) == "1-A/5 1-B/6"
    assert sketch(load("a+b,c\nx,y\n", columns=[["a", "b"], "c"])) == "x-y"
    for columns in ([[0, 1], [1, 0]], [[0, 1], 2, 1], [0, 1, [2, 3]], [[], 1]):
        with pytest.raises(InputError, match="`columns`"):
            load(text, columns=columns)


@pytest.mark.parametrize(
    "text",
    [
        "patient_id,age,sex / 1,2,M / 2,30,F / 3,1,F",
        "person,score / Al,30 / Bo,31 / Cy,5",
        "index,alive,note / 0,1,a / 1,0,b / 2,1,c",
        "# id group / 1 1 / 2 1 / 3 2",
    ],
)
def test_a_list_of_nodes_is_refused(load, text):
    with pytest.raises(InputError, match="node_table"):
        load(lines(text))


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("from;to;Minuten;date;Ort / a;b;15;2024-01-01;x / b;c;5;2024-01-02;y", "Minuten"),
        ("from,to,time_spent / a,b,15 / b,c,5", "time_spent"),
        ("from,to,duration,count,day / a,b,15,2,1 / b,c,5,3,1", "duration"),
        ("case,infector,dose,sex / b,a,15,F / c,b,5,M", "dose"),
    ],
)
def test_a_doubt_about_weights_is_asked_only_if_they_are_used(load, text, column):
    edges = load(lines(text))
    assert to_network(edges).n_edges == 2
    for use in ({"weighted": True}, {"min_weight": 1}):
        with pytest.raises(InputError, match=f'`columns` .* "{column}"]'):
            to_network(edges, **use)
    assert load(lines(text), columns=[0, 1, column]).weights.tolist() == [15, 5]


@pytest.mark.parametrize(
    ("text", "expected", "notice"),
    [
        ("id,node1,node2 / 1,1,2 / 2,2,3", "1-2 2-3", "Ignored the column 'id'"),
        ("id,giver,taker / 1,1,2 / 2,2,3", "1-2 2-3", "Ignored the column 'id'"),
        ("ape1,ape2,winner / a,b,a / b,c,c", "a-b b-c", "Ignored the column 'winner'"),
        ("from,to,seen_by / a,b,c / b,c,a", "a-b b-c", "Ignored the column 'seen_by'"),
        ("id1,id2,room1,room2 / 1,2,a,a / 2,3,b,b", "1-2 2-3", "columns 'room1', 'room2'"),
        ("t,i,j,Ci,Cj / 20,1,2,5,6 / 40,1,2,5,6 / 60,2,3,6,6", "1-2:2 2-3", "'t' for a time"),
        ("20 1 2 5 6 / 40 1 2 5 6 / 60 2 3 6 6", "1-2:2 2-3", "columns 3, 4"),
        ("from,to,day,wave,at / a,b,1,1,x / a,b,2,2,x", "a-b:2", "columns 'wave'"),
        ("Al,Bo / Bo,Cy,colleague", "Al-Bo Bo-Cy", "Ignored the column 2"),
        ("a b {'weight': 2, 'km': 4}", "a-b:2", "attributes ['km']"),
        ("from,to / a,b / from,to / b,c", "a-b b-c", "1 repeat of the header"),
        ("1,2 / #2,3 / 3,4", "1-2 3-4", "1 line for comments, such as '#2,3'"),
        ("Al Bo / #2nd wave / Bo Cy", "Al-Bo Bo-Cy", "1 line for comments"),
        ("1 2 # seen / 2 3", "1-2 2-3", "what follows a # in 1 line"),
        ("from,to / Al,Bo / bo,Cy", "Al-Bo bo-Cy", "['Bo', 'bo'] differ only in case"),
        ("case,infector / 1,0 / 2,1", "0>1 1>2", "such as '0'. If that means nobody"),
    ],
)
def test_what_is_left_out_is_named_and_raises_no_question(load, text, expected, notice):
    edges = load(lines(text))
    assert sketch(edges) == expected
    assert notice in " ".join(edges.notices)
    assert not edges.weight_doubt


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("#1,Al / Al,Bo / #2,Bo", "#1-Al Al-Bo #2-Bo"),
        ("from,to, / #a,Al, / Al,Bo, / #2,Bo,", "#a-Al Al-Bo #2-Bo"),
        ("Our study / id1\tid2 / 1\t2 / 2\t3", "1-2 2-3"),
        ("from to / #1 Al / Al Bo", "#1-Al Al-Bo"),
        ("from;to / #1;#2 / # aside / #2;#3", "#1-#2 #2-#3"),
        ("(0, 0) (1, 0) / (0, 1) (1, 1)", "(0, 0)-(1, 0) (0, 1)-(1, 1)"),
        ("from,to / Al\u202fLi,Bo\u200b / Al Li,Cy / Bo,\xa0", "Al Li-Bo Al Li-Cy"),
        ("from,to / Al\xa0Li,Bo", "Al\xa0Li-Bo"),
        ("ID;Infected By;Age / 1;;30 / 2;1.0;4 / 3;;5", "1>2 3"),
        ("Outbreak,, / case,source,sex / 1,,M / 2,1,F", "1>2"),
        ("no,case_id,onset,infector,source / 1,a,2024-01-01,, / 2,b,2024-01-02,a,funeral", "a>b"),
        ("from,to / a,b / ,a / ,c", "a-b c"),
        (
            "date,focal,act,partner / 2024-01-01,Al,x, / 2024-01-01,Bo,y,Al / 2024-01-02,Cy,x,",
            "Bo-Al Cy",
        ),
        ("actor\trecipient / Al / Al\tBo / Bo\tCy / Di / Cy", "Al-Bo Bo-Cy Di"),
    ],
)
def test_rows_that_are_not_plain_edges(load, tier, text, expected):
    assert sketch(load(lines(text))) == expected


def test_an_empty_source_that_may_be_a_ditto_is_asked_about(load):
    text = lines("from,to / a,b / ,c / b,c / ,d")
    with pytest.raises(InputError, match=r'missing = \[""\]'):
        load(text)
    assert sketch(load(text, missing=[""])) == "a-b b-c d"


@pytest.mark.parametrize("nobody", ["NA", "nan", "unknown", "#N/A", "-1"])
@pytest.mark.parametrize("header", ["from,to,weight\n", ""])
def test_an_id_that_may_mean_nobody(load, tier, nobody, header):
    text = header + lines(f"{nobody},1,1 / 1.0,2,0.5 / 2,3,-1 / {nobody},4,2.5")
    assert f'missing = ["{nobody}"]' in " ".join(load(text).notices)
    assert sketch(load(text, missing=[nobody])) == "1-2:0.5 2-3:-1 4"


def test_missing_in_other_shapes_of_table(load):
    assert sketch(load("a: b, NA\nNA: c\nb:\n", missing=["NA"], **ADJACENT)) == "a-b c"
    assert sketch(load("u,f\n1,1\n2,0\n", missing=["0"], format="bipartite")) == "1-3 2"
    assert "no node has such an id" in load("from,to\na,b\n", missing=["Na"]).notices[0]


EXTRAS = {"place": "home", "date": "2024-01-02", "room": "7", "note": "seen twice"}


@given(
    st.lists(st.tuples(*[st.sampled_from(["Al", "Bo", "#7", "NA", ""])] * 2), max_size=8),
    st.lists(st.sampled_from(list(EXTRAS)), unique=True).flatmap(
        lambda extras: st.permutations(["source", "target", *extras])
    ),
    st.sampled_from(",;\t"),
)
def test_no_id_and_no_column_is_lost(load, pairs, header, separator):
    pairs = [("Al", "Bo"), *pairs]
    rows = [EXTRAS | {"source": source, "target": target} for source, target in pairs]
    table = [header, *([row[name] for name in header] for row in rows)]
    edges = load("".join(separator.join(row) + "\n" for row in table), missing=["NA", ""])
    found = {(edges.ids[u], edges.ids[v]) for u, v in zip(edges.tails, edges.heads, strict=True)}
    assert found == {pair for pair in pairs if {"NA", ""}.isdisjoint(pair)}
    assert {*edges.ids} == {name for pair in pairs for name in pair} - {"NA", ""}
    assert all(repr(name) in " ".join(edges.notices) for name in EXTRAS if name in header)
