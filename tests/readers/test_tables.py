import pytest

from sweep.errors import InputError
from sweep.networks.edges import to_network
from sweep.networks.readers import read
from tests.readers.sketch import sketch

PEOPLE = "Ann-Bob:1.5 Bob-Cy:2"
LAYOUTS = {
    "header": "source,target,weight\nAnn,Bob,1.5\nBob,Cy,2\n",
    "no header": "Ann,Bob,1.5\nBob,Cy,2",
    "columns reversed": "WEIGHT , Target,Source\n1.5,Bob,Ann\n2,Cy,Bob\n",
    "decimal commas": "from;to;weight\nAnn;Bob;1,5\nBob;Cy;2\n",
    "decimal commas alone": "Ann;Bob;1,5\nBob;Cy;2,0\n",
    "quoted decimal commas": 'from,to,weight\nAnn,Bob,"1,5"\nBob,Cy,2\n',
    "spaces and decimal commas": "Ann Bob 1,5\nBob Cy 2,0\n",
    "aligned with tabs": "Ann\tBob\t1.5\nBob\tCy\t\t2\n",
    "pipes": "Ann|Bob|1.5\nBob|Cy|2\n",
    "declared separator": "sep=;\nsource;target;weight\nAnn;Bob;1.5\nBob;Cy;2\n",
    "title": "Ties, from A to Z,\n,,\nsource,target,weight\nAnn,Bob,1.5\n\n,,\nBob,Cy,2\n",
    "long title": "Our ties\nWave 1\n2024\nBy us\n\nsource,target,weight\nAnn,Bob,1.5\nBob,Cy,2\n",
    "title without header": "Our ties,,\nAnn,Bob,1.5\nBob,Cy,2\n",
    "title over spaces": "Ties from home to work\n\nAnn Bob 1.5\nBob Cy 2\n",
    "units and total": "source,target,weight\n,,h\nAnn,Bob,1.5\nBob,Cy,2\nTotal,,3.5\n",
    "pandas index": ",source,target,weight\n0,Ann,Bob,1.5\n1,Bob,Cy,2\n",
    "pandas, no names": ",0,1,2\n0,Ann,Bob,1.5\n1,Bob,Cy,2\n",
    "pandas, no names or index": "0,1,2\nAnn,Bob,1.5\nBob,Cy,2\n",
    "write.csv": '"","V1","V2","V3"\n"1","Ann","Bob",1.5\n"2","Bob","Cy",2\n',
    "write.table": '"from" "to" "weight"\n"1" "Ann" "Bob" 1.5\n"2" "Bob" "Cy" 2\n',
    "header as a comment": "# weight, source, target\n1.5,Ann,Bob\n2,Bob,Cy\n",
    "numbered header": "hero1,hero2,count\nAnn,Bob,1.5\nBob,Cy,2\n",
    "prefixed header": "Id,FromNode,ToNode,Strength\n7,Ann,Bob,1.5\n8,Bob,Cy,2\n",
    "unfamiliar header": "giver,taker,hours\nAnn,Bob,1.5\nBob,Cy,2\n",
    "joined files": "from,to,weight\nAnn,Bob,1.5\nfrom,to,weight\nBob,Cy,2\n",
    "comments": "% ties\nAnn Bob 1.5 # at work\n# Ann Cy 3\nBob Cy 2\n",
    "NetworkX": "Ann Bob {'at': 'a, b', 'weight': 1.5}\nBob Cy {'weight': np.int64(2)}\n",
    "NetworkX, weights only": "Ann Bob {'weight': 1.5}\nBob Cy {'weight': 2}\n",
}


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts_give_one_network(load, tier, text):
    assert sketch(load(text)) == PEOPLE


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2", "1-2"),
        ("a,b\nc,d\n", "a-b c-d"),
        ("n1,n2\nn3,n4\n", "n1-n2 n3-n4"),
        ("node1,node2\nAnn,Bob\n", "Ann-Bob"),
        ("a,b\n1,2\n2,3\n", "1-2 2-3"),
        ("person,friend\nAnn,Bob\n", "Ann-Bob"),
        ("source,target\nNA,null\nNaN,None\n", "NA-null NaN-None"),
        ("007 7\n7 07\n", "007-7 7-07"),
        ("9007199254740992001 9007199254740992002", "9007199254740992001-9007199254740992002"),
        ("1.0,2\n2.0,1e+05\n", "1-2 2-100000"),
        ("1.000000000000000000e+00 2.000000000000000000e+00", "1-2"),
        ('from,to\n"Lee, Ann","Bo ""B"" Li"\n', 'Lee, Ann-Bo "B" Li'),
        ("Ann Lee\tBo Li\nBo Li\tCy\n", "Ann Lee-Bo Li Bo Li-Cy"),
        ('"Lee, Ann" "Li, Bo"\n"Li, Bo" Cy\n', "Lee, Ann-Li, Bo Li, Bo-Cy"),
        ("#tag,#more\n#more,x\n", "#tag-#more #more-x"),
        ("source,target\n#tag,x\n", "#tag-x"),
        ("source,target\na,b\nc,\n", "a-b c"),
        ('from,to\n-,-\n7,"1,030"\n1030,７\n', "7-1030 1030-7"),
        ("1 2 3\n2 3\n1 3 4\n", "1-2:3 2-3 1-3:4"),
        ("1 2 3\n1 3 2\n1 4 2\n", "1-2:3 1-3:2 1-4:2"),
        ("1 2\t3\n2 3\t4\n", "1-2:3 2-3:4"),
        ("from,to,weight\na,b,n/a\nb,c,\nc,d,2\n", "a-b:nan b-c:nan c-d:2"),
        ('from,to,weight\na,b,"1,234.5"\nb,c,"2,000"\n', "a-b:1234.5 b-c:2000"),
        ("from;to;weight\na;b;1.234,5\nb;c;2 000\n", "a-b:1234.5 b-c:2000"),
        ('from,to,weight\na,b,"1,234"\n', "a-b:nan"),
        ("from,to,year\na,b,1999\n", "a-b"),
        ("Source,Target,Type\na,b,Directed\nb,c,Undirected\n", "a>b b-c"),
        ("(0, 0) (0, 1) {}\n", "(0, 0)-(0, 1)"),
        ("0 1 {}\n1 2 {'weight': 3}\n", "0-1 1-2:3"),
        ("20 1 2\n40 2 1\n60 2 3\n", "1-2:2 2-3"),
        ("1385982020\t4\t7\t2B\t2B\n1385982020\t4\t9\t2B\tMP\n", "4-7 4-9"),
        ("2020-01-02 a b\n2020-01-03 a b\n", "a-b:2"),
        ("# time,user_a,user_b\n0,1,2\n", "1-2"),
        ("id,friend_id,note\n1,2,x\n1,3,x\n2,3,y\n", "1-2 1-3 2-3"),
        ("from,to\n1,2\n2,3\nSource: us,\n", "1-2 2-3"),
        ("t,i,j\n1,2,3\n2,3,2\n", "2-3:2"),
        ("1 2 1082040961\n1 2 1082155839\n2 1 1082414391\n", "1-2:2 2-1"),
        ("% asym positive\n% 2 4 4\n1 2 3 99\n2 3 1 99\n", "1>2:3 2>3 4"),
        ("% bip unweighted\n% 2 2 2\n1 1\n1 2\n", "1-3 1-4 2"),
        ("% bip unweighted\n1,1\n2,1\n", "1-3 2-3"),
        (
            "# Directed graph: x\n# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n5\t6\n5\t9\n",
            "5>6 5>9",
        ),
        ("5 4\n0 1\n1 2\n2 3\n3 4\n", "0-1 1-2 2-3 3-4"),
        ("4 2\n1 2 0.5\n2 3 7\n", "1-2:0.5 2-3:7 4"),
        ("4 4 2\n1 2\n2 3\n", "1-2 2-3 4"),
        ("4\n2\n0 1\n1 2\n", "0-1 1-2 3"),
    ],
)
def test_dialects(load, text, expected):
    assert sketch(load(text)) == expected


def rows(count, make):
    return "".join(" ".join(map(str, make(row))) + "\n" for row in range(count))


UNSORTED_CONTACTS = rows(60, lambda row: (1000 + row * 7 % 60, row % 9, (row + 1) % 9))
DOUBTS = [
    ("Giver,Taker\nAnn,Bob\n", "header or the first edge", {"columns": ["Giver", "Taker"]}, 1),
    ("Eve,Dan\nAnn,Bob\n", "header or the first edge", {"columns": [0, 1]}, 2),
    ("3 2\n1 3\n1 2\n", "numbers of nodes and edges", {"format": "counted"}, 2),
    ("3 2\n1 3\n1 2\n", "numbers of nodes and edges", {"columns": [0, 1]}, 3),
    (UNSORTED_CONTACTS, "`time source target`", {"format": "contacts"}, 9),
    (UNSORTED_CONTACTS, "`time source target`", {"columns": [0, 1, 2]}, 60),
    ("1 2 3 4\n2 3\n3 4\n4\n", "differ in length", {"format": "adjlist"}, 5),
    ("id,pal1,pal2,pal3\n1,2,3,\n2,3,,\n3,,,\n", "does not say which", {"format": "adjlist"}, 3),
    ("id,label\n1,Ann\n2,Bob\n", "list of nodes", {"columns": ["id", "label"]}, 2),
    ("target,weight,note\nBob,1,x\nCy,2,y\n", "does not say which", {"columns": [0, 2]}, 2),
    ("1 -> 2\n2 -> 3\n", "kind of tie", {"columns": [0, 2]}, 2),
    ("node,x,y\n1,5,6\n2,7,8\n", "list of nodes", {"columns": ["x", "y"]}, 2),
    ("a pp b\nb pp c\n", "kind of tie", {"columns": [0, 2]}, 2),
    ("0.5 1.5\n0.25 1.5\n", "fractions", {"columns": [0, 1]}, 2),
    (",e1,e2,e3\nAnn,1,0,1\nBob,0,1,1\n", "does not say which", {"format": "incidence"}, 4),
    ("1 0 0 1 0\n0 1 0 0 0\n0 0 1 0 1\n", "not look like edges", {"format": "incidence"}, 5),
]


@pytest.mark.parametrize(("text", "doubt", "options", "count"), DOUBTS)
def test_a_doubt_names_the_option_that_settles_it(load, text, doubt, options, count):
    with pytest.raises(InputError, match=doubt) as error:
        load(text)
    assert all(option in str(error.value) for option in options)
    assert len(load(text, **options).tails) == count


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("1 2\n2 3\n4", {}, "line 3: '4' lacks an end"),
        ("from,to\na,b\n,c\n", {}, "line 3: ',c' lacks an end"),
        ("from,to\nLee, Ann,Bob\nBob,Cy\n", {}, "line 2.*more than the table's 2 columns"),
        ("from,to,weight\na,b,1,5\nb,c,2,5\n", {}, "more than the table's 3 columns"),
        ("Ann Lee Bob\nBob Cy\nCy Ann Lee\n", {}, "differ in length"),
        ("Ann Lee Bob {}\nBob Cy {}\n", {}, "names may hold spaces"),
        ("0 1 {'weight': 2}\n1 2 {'wei", {}, "cut off"),
        ("name\nAnn\nBob\nCy Li\n", {}, "line 4"),
        ("from,to\n", {}, "no edges"),
        ("# nothing\n", {}, "no edges"),
        ("from,to\n1.23457E+18,1.23458E+18\n", {}, "was rounded"),
        ("# Nodes: 9 Edges: 8\n1 2\n", {}, "declares 8 edges but holds 1"),
        ("% sym unweighted\n% 5 4 4\n1 2\n", {}, "declares 5 edges but holds 1"),
        ("from,to\na,b\n", {"columns": ["from", "too"]}, "Did you mean 'to'"),
        ("1 2\n", {"columns": [0, 2]}, "columns run from 0 to 1"),
        ("1 2\n", {"columns": [0, 0]}, "one column twice"),
        ("1 2\n", {"columns": [0]}, "source, the target and perhaps"),
        ("1 2\n", {"format": "pajec"}, "Did you mean 'pajek'"),
        ("(1, 2)\n(2, 3)\n", {}, "mark clings"),
        (",a,b,c\na,0,1,1\nb,1,0,1\nc,1", {}, "cut off"),
        ("digraph G {\n a -> b\n}\n", {}, "Graphviz"),
        ("c made by hand\np edge 3 2\ne 1 2\ne 2 3\n", {}, "DIMACS"),
    ],
)
def test_refusals(load, text, options, message):
    with pytest.raises(InputError, match=message):
        load(text, **options)


def test_long_and_short_names_stay_distinct(load, tier):
    names = ["a", "aa", "a" * 8, "a" * 9, "b" + "a" * 8]
    for count in (3, 5):
        text = "from,to\n" + "".join(f"{name},a\n" for name in names[:count])
        assert sketch(load(text)) == " ".join(f"{name}-a" for name in names[:count])


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ('from,to\na,"b\nc,d"\n', "stray quote"),
        ("1 2\n3 4\n5 NA\n", "['NA'] count as nodes"),
        ("a b\n#c d\nb e\n", "for comments"),
        ("# Nodes: 2 Edges: 1\n1 2\n2 1\n", "declares 1 edges but lists 2"),
        ("1 2 0\n2 3 1\n", "weight 0 (1)"),
    ],
)
def test_what_may_be_a_mistake_is_noticed(load, text, notice):
    assert notice in " ".join(to_network(load(text)).notices)


def test_columns_choose_ends_and_weight(load):
    text = "at,who,whom,hours,cost\n9,a,b,2,5\n"
    assert sketch(load(text, columns=["WHOM", "who", "cost"])) == "b-a:5"
    assert sketch(load("20 1 2\n40 1 2\n", columns=[1, 2])) == "1-2:2"
    assert sketch(load(text, columns=[1, 2, 3])) == "a-b:2"
    assert sketch(load("a b {'km': 4, 'weight': 2}\n", columns=[0, 1, "km"])) == "a-b:4"


def test_two_kinds_of_node_are_kept_apart_when_asked(load):
    text = "user,film\n1,1\n1,2\n"
    assert "bipartite" in load(text).notices[0]
    assert sketch(load(text, format="bipartite")) == "1-2 1-3"


def test_zero_is_no_edge_in_a_table_of_all_pairs(load):
    ties = rows(16, lambda row: (row // 4, row % 4, int(row == 1)))
    assert sketch(load("ego alter advice\n" + ties)) == "0-1 2 3"
    several = rows(16, lambda row: (row // 4, row % 4, int(row == 1), int(row == 2)))
    with pytest.raises(InputError, match="every pair"):
        load("ego alter advice trust\n" + several)


def test_a_cut_list_with_a_line_of_counts_is_not_read_as_whole(load):
    text = "50 400\n" + rows(100, lambda row: (row % 50, row % 7))
    with pytest.raises(InputError, match="may be the numbers of nodes and edges"):
        load(text)
    with pytest.raises(InputError, match="declares 400 edges but holds 100"):
        load(text, format="counted")


def test_a_long_list_keeps_its_rows_in_order(load):
    count = 300_000
    text = "# long\n" + "".join(f"{row % 1000} {row // 300} {row % 7}\n" for row in range(count))
    edges = load(text)
    assert edges.ids[edges.tails].tolist() == [row % 1000 for row in range(count)]
    assert edges.ids[edges.heads].tolist() == [row // 300 for row in range(count)]
    assert edges.weights.tolist() == [row % 7 for row in range(count)]


def test_whole_numbers_that_may_be_contacts_name_the_doubt(tmp_path):
    path = tmp_path / "rows.txt"
    path.write_text("1 1 2\n1 2 3\n2 1 2\n3 3 4\n3 1 4\n4 2 4\n")
    assert any('format = "contacts"' in notice for notice in read(path).notices)
