"""Workbooks, Parquet and MATLAB files."""

import datetime
import gzip
import io
import sys

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.io import savemat

from sweep import limits
from sweep.errors import InputError
from sweep.networks.readers import archives, table_text
from sweep.networks.readers.binary import isolated
from sweep.networks.readers.file import NetworkFile
from tests.readers.books import crash, ods, ods_of, xls, xlsx, zipped
from tests.readers.sketch import sketch

RUN_IN_A_CHILD = isolated.run
EDGES = [["source", "target", "weight"], ["Ann Lee", "Bo; Jr", 2], ["Bo; Jr", "#3", 0.5]]
EXPECTED = "Ann Lee-Bo; Jr:2 Bo; Jr-#3:0.5"
PATH = np.diag([1.0, 2, 1, 1], 1) + np.diag([1.0, 2, 1, 1], -1)
PATH_EDGES = "1-2 2-3:2 3-4 4-5"
each_kind = pytest.mark.parametrize("book", [xlsx, xls, ods])


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """Starting a child takes longer than any of these tests."""

    def run(parse, file, what):
        return parse(file, isolated.Room(archives.room(file.packed_size), file.where))

    monkeypatch.setattr(isolated, "run", run)


@pytest.fixture
def in_a_child(in_this_process, monkeypatch):
    monkeypatch.setattr(isolated, "run", RUN_IN_A_CHILD)


def parquet(frame, **options):
    return pd.DataFrame(frame).to_parquet(**options)


def mat(format="5", **variables):
    file = io.BytesIO()
    savemat(file, variables, format=format, do_compression=True)
    return file.getvalue()


def mat73(fill=lambda root: None, **variables):
    def put(group, name, value):
        if isinstance(value, dict):
            item = group.create_group(name)
            for key, each in value.items():
                put(item, key, each)
        elif sparse.issparse(value):
            item, value = group.create_group(name), value.tocsc()
            item.attrs["MATLAB_sparse"] = value.shape[0]
            item["data"], item["ir"], item["jc"] = value.data, value.indices, value.indptr
        else:
            group[name] = value.T

    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as root:
        for name, value in variables.items():
            put(root, name, value)
        fill(root)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + file.getvalue()[128:]


def says(edges, words):
    return any(words in notice for notice in edges.notices)


@each_kind
@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (EDGES, EXPECTED),
        ([["Contacts, 2024"], ["Site:", "Leeds"], [], *EDGES], EXPECTED),
        ([["Contacts"], [], *([None, None, *row] for row in EDGES), [], ["By us"]], EXPECTED),
        ([[], [None, 1.0, 2.0], [None, 2.0, 123456789012345.0]], "1-2 2-123456789012345"),
        ([["from", "to"], ["007", 7], [7, "7"]], "007-7 7-7"),
        ([["Ties"], [None, "a", "b"], ["a", 0, 3], ["b", 3, 0]], "a-b:3"),
        ([[], [None, None, "a", "b"], [None, "a", None, 3], [None, "b", 1, None]], "a>b:3 b>a"),
        ([["date", "from", "to"], *[[datetime.datetime(2024, 3, 1, 9), "a", "b"]] * 2], "a-b:2"),
    ],
)
def test_a_sheet_is_read_as_a_table(load, book, rows, expected):
    assert sketch(load(book({"Sheet1": rows, "Sheet2": []}))) == expected


@each_kind
def test_merged_cells(load, book):
    rows = [["Ties"], ["from", "to"], ["a", "b"], [None, "c"], ["c", "d"]]
    assert sketch(load(book({"s": rows}, [(0, 0, 0, 1), (2, 3, 0, 0)]))) == "a-b a-c c-d"
    rows = [["from", "to", "note", "more"], ["a", "b", "wide"], [None, "c"]]
    assert sketch(load(book({"s": rows}, [(1, 2, 0, 0), (1, 1, 2, 3)]))) == "a-b a-c"
    rows = [["from", "to", "Contact"], [None, None, "weight", "place"], ["a", "b", 2, "bus"]]
    assert sketch(load(book({"s": rows}, [(0, 1, 0, 0), (0, 1, 1, 1), (0, 0, 2, 3)]))) == "a-b:2"


@each_kind
def test_member_chooses_a_sheet(load, book):
    data = book({"Nodes": [["id", "age"], ["a", 3]], "Ties": EDGES})
    with pytest.raises(InputError, match=r"several sheets.*'Nodes', 'Ties'. Set `member`"):
        load(data)
    with pytest.raises(InputError, match=r"'Tie'.*Valid: 'Nodes', 'Ties'"):
        load(data, member="Tie")
    assert sketch(load(data, member="ties")) == EXPECTED


def test_what_a_workbook_hides_is_named(load):
    sheets = {"Read me": [["By us"]], "Ties": [*EDGES, ["x", "y", "#DIV/0!"]], "Old": EDGES}
    edges = load(xlsx(sheets, hidden=["Old"]))
    assert says(edges, "ignored 'Read me', 'Old'")
    assert says(edges, "1 cell with an error")


def test_options_and_lines_apply_to_a_sheet(load):
    data = xlsx({"s": [[None, "p", "q", "r"], ["a", 1, 0, 2]]})
    assert sketch(load(data, format="incidence")) == "a-p a-r:2 q"
    assert sketch(load(xlsx({"s": EDGES}), format="xlsx", columns=[1, 0])).startswith("Bo; Jr-Ann")
    with pytest.raises(InputError, match="this is a workbook"):
        load(data, format="gml")
    with pytest.raises(InputError, match="no such file"):
        load("1,2\n", format="xlsx")
    with pytest.raises(InputError, match=r"\(s\), line 4: the id .* was rounded"):
        load(xlsx({"s": [[], ["from", "to"], [1, 2], [2, 1234567890123456]]}))


def test_member_leads_through_an_archive(load, tmp_path):
    book = xlsx({"x": EDGES, "y": [[1, 2]]})
    data = zipped({"set/a.xlsx": book, "set/b.xlsx": book})
    with pytest.raises(InputError, match=r"'set/a.xlsx/x', 'set/a.xlsx/y'"):
        load(data, member="a.xlsx")
    assert sketch(load(data, member="set/a.xlsx/y")) == "1-2"
    (tmp_path / "a.gz").write_bytes(gzip.compress(zipped({"a.xlsx": book})))
    assert table_text(tmp_path / "a.gz", "y").data == b"1,2\n"


def test_a_code_book_in_an_archive_is_passed_over(load):
    assert sketch(load(zipped({"ties.csv": "1,2\n", "codes.xlsx": xlsx({"s": EDGES})}))) == "1-2"


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        (pd.DataFrame(EDGES[1:], columns=EDGES[0]), EXPECTED),
        (pd.DataFrame(EDGES[1:], columns=EDGES[0]).astype({"source": "category"}), EXPECTED),
        (pd.DataFrame(EDGES[1:], columns=EDGES[0]).set_index("source"), EXPECTED),
        ({"from": [2**62 + 1, 5], "to": [1e11, None]}, "4611686018427387905-100000000000 5"),
        ({"from": ['a "b"', "c,d"], "to": [b"x", b"y\nz"]}, 'a "b"-x c,d-y z'),
        ({"from": [1], "to": [2], "duration": pd.to_timedelta(["90s"])}, "1-2:90"),
        ({"from": [1, 1], "to": [2, 2], "time": pd.to_datetime([0, 9], utc=True)}, "1-2:2"),
        ({"from": [1], "to": [2], "tags": [[1, 2]]}, "1-2"),
        ({"a": ["b", "c"], "b": ["a", "a"]}, "b-a c-a"),
        ({"0": [5, 6, 7], "1": [6, 7, 8]}, "5-6 6-7 7-8"),
        (pd.DataFrame([[0, 2], [2, 0]], ["a", "b"], ["a", "b"]), "a-b:2"),
    ],
)
def test_parquet_is_read_as_a_table(load, frame, expected):
    assert sketch(load(parquet(frame))) == expected


def test_a_square_parquet_table_without_names_is_a_doubt(load):
    data = parquet(pd.DataFrame(PATH[:3, :3], columns=list("012")))
    with pytest.raises(InputError, match="a matrix or a list"):
        load(data)
    assert sketch(load(data, format="matrix")) == "0-1 1-2:2"


NAMES = st.text("abZé ,;|#%\"'", min_size=1, max_size=5).map(lambda name: f"n{name}x")
WEIGHTS = st.floats(1e-9, 1e9).map(lambda weight: float(f"{weight:.15g}"))


@settings(max_examples=20)
@given(st.lists(st.tuples(NAMES, NAMES, WEIGHTS), min_size=1, max_size=6))
def test_every_container_gives_the_same_edges(load, rows):
    books = [book({"s": [EDGES[0], *rows]}) for book in (xlsx, xls)]
    for data in (*books, parquet(pd.DataFrame(rows, columns=EDGES[0]))):
        edges = load(data)
        ends = ([edges.ids[at] for at in side] for side in (edges.tails, edges.heads))
        assert list(zip(*ends, edges.weights, strict=True)) == rows


@pytest.mark.parametrize("save", [mat, mat73, lambda **given: mat("4", **given)])
@pytest.mark.parametrize("store", [np.array, sparse.csc_array])
def test_matlab_matrices(load, save, store):
    assert sketch(load(save(A=store(PATH)))) == PATH_EDGES
    assert sketch(load(save(A=store(np.triu(PATH))))) == PATH_EDGES.replace("-", ">")
    edges = load(save(A=store(PATH), local_info=np.ones((5, 7))))
    assert sketch(edges) == PATH_EDGES
    assert says(edges, "ignored 'local_info'")
    data = save(home=store(PATH), work=store(2 * PATH))
    with pytest.raises(InputError, match=r"'home', 'work'. Set `member`"):
        load(data)
    assert sketch(load(data, member="home")) == PATH_EDGES


@pytest.mark.parametrize("save", [mat, mat73])
def test_matrices_within_variables(load, save):
    problem = {"A": sparse.csc_array(PATH), "Zeros": sparse.csc_array(np.eye(5))}
    assert sketch(load(save(Problem=problem))) == PATH_EDGES
    assert sketch(load(save(A=np.dstack([PATH.T * 0, PATH])), member="A(:,:,2)")) == PATH_EDGES


def test_a_cell_array_of_matrices(load):
    cells = np.empty(2, object)
    cells[:] = [np.eye(3), PATH]
    assert sketch(load(mat(nets=cells), member="nets{2}")) == PATH_EDGES


def test_matlab_matrices_of_other_shapes(load):
    assert sketch(load(mat(E=[[1, 2, 0.5], [2, 3, 1]]))) == "1-2:0.5 2-3"
    assert sketch(load(mat(B=sparse.csc_array([[1.0, 0, 2], [0, 1, 0]])))) == "1-3 2-4 1-5:2"
    assert says(load(mat(A=[[0, 1], [1, np.nan]])), "1 missing value")
    triangle, flags = mat(E=[[1, 2, 1], [2, 3, 1], [3, 1, 1]]), mat(B=[[1, 0], [1, 1], [0, 1]])
    for data in (triangle, flags, mat(E=[[1, 2], [2, 3], [3, 4]], R=np.eye(2))):
        with pytest.raises(InputError, match="several"):
            load(data)
    assert sketch(load(triangle, columns=[0, 1])) == "1-2 2-3 3-1"
    assert sketch(load(flags, format="incidence")) == "1-4 2-4 2-5 3-5"


def nested(depth):
    return {"a": nested(depth - 1)} if depth else PATH


def repeated(rows, columns):
    cell = f'office:value-type="float" office:value="1" table:number-columns-repeated="{columns}"'
    row = f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell {cell}/>'
    return ods_of({"s": f"{row}</table:table-row>"})


def linked(root):
    root["A"] = h5py.ExternalLink("other.h5", "A")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: mat(title="ties", n=3), "no matrix of numbers"),
        (lambda: mat(A=PATH * 1j), "complex"),
        (lambda: mat(A=[[0, np.inf], [1, 0]]), "Inf"),
        (lambda: mat(a=nested(70)), "nested more than 64"),
        (lambda: mat73(a=nested(70)), "nested more than 64"),
        (lambda: mat(A=sparse.csc_array((2 * limits.NODES, 2))), "Too many nodes"),
        (lambda: mat73(lambda root: root.create_dataset("A", (10**6,) * 2, "f8")), "limit"),
        (lambda: zipped({"[Content_Types].xml": "x", "word/document.xml": "x"}), "a document"),
        (lambda: xlsx({"s": []}), "is empty"),
        (lambda: repeated(10**9, 2), "past the limit of 1,048,576 rows"),
        (lambda: repeated(10**6, 10**4), "unpacks to more"),
        (lambda: ods_of({"s": "<a>" * 70 + "</a>" * 70}), "nested more than 64"),
        (lambda: ods_of({"s": '<!ENTITY e "x">'}), "never expanded"),
    ],
)
def test_refusals(load, make, message):
    with pytest.raises(InputError, match=message):
        load(make())


def test_a_link_to_another_file_is_not_followed(load):
    with pytest.raises(ValueError, match="is a link"):
        load(mat73(linked))


@pytest.mark.parametrize(
    "make",
    [
        lambda: xlsx({"s": [["a" * 30_000, "b"]] * 10}),
        lambda: xls({"s": [["a" * 30_000, "b"]] * 100}),
        lambda: parquet({"from": ["a" * 30_000] * 100, "to": "b"}),
        lambda: parquet({"from": np.zeros(10**6, np.int8), "to": 1}),
        lambda: mat(A=np.zeros((500, 500))),
    ],
)
def test_unpacked_size_is_limited(load, monkeypatch, make):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 200_000)
    with pytest.raises(InputError, match="unpacks to more than 200,000 bytes"):
        load(make())


@pytest.mark.parametrize(
    ("module", "make"), [("pyarrow", lambda: parquet({"a": [1]})), ("h5py", lambda: mat73(A=PATH))]
)
def test_a_missing_library_is_named(load, monkeypatch, module, make):
    data = make()
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"pip install {module}"):
        load(data)


def test_a_child_hands_back_edges_notices_and_questions(load, in_a_child):
    data = mat(A=PATH, B=PATH)
    with pytest.raises(InputError, match="Set `member`"):
        load(data)
    edges = load(xlsx({"s": [[None, *row] for row in EDGES]}), member="s")
    assert sketch(edges) == EXPECTED
    assert says(edges, "margin")


def test_a_cut_off_file_is_refused(load, in_a_child):
    with pytest.raises(InputError, match="cut off or damaged"):
        load(parquet({"from": [1], "to": [2]})[:-9])


def test_a_crash_ends_only_the_child(in_a_child):
    with pytest.raises(InputError, match=r"damaged.*crashed"):
        isolated.run(crash, NetworkFile(b"", "a", "a"), "a workbook")


def test_a_huge_range_is_refused(load, in_a_child):
    far_corner = [*EDGES, *[[]] * 1_000_000, [*[None] * 16_000, 1]]
    with pytest.raises(InputError, match="limit"):
        load(xlsx({"s": far_corner}))


def test_a_child_is_stopped_at_the_limits_on_memory_and_time(load, in_a_child, monkeypatch):
    data = repeated(2, 2)
    monkeypatch.setattr(isolated, "SECONDS", 0)
    monkeypatch.setattr(isolated, "SECONDS_PER_MEGABYTE", 0)
    with pytest.raises(InputError, match="limit of 0 s"):
        load(data)
    monkeypatch.undo()
    monkeypatch.setattr(isolated, "LIBRARY_BYTES", 0)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10**6)
    with pytest.raises(InputError, match="unpacks to more"):
        load(data)
