import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sweep.errors import InputError
from sweep.spec import load_document
from sweep.spec.typos import corrections


def mended(text):
    lines = text.split("\n")
    for number, line in re.findall(r"Write line (\d+) as: (.*)", corrections(text)):
        lines[int(number) - 1] = line
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r'path = "C:\Users\Ann Lee\new.csv"  # mine', 'path = "C:/Users/Ann Lee/new.csv"  # mine'),
        (r'path = "\\server\share\a.csv"', 'path = "//server/share/a.csv"'),
        (r'path = "C:\\data\my.csv"', 'path = "C:/data/my.csv"'),
        (r'path = r"C:\temp\nets.csv"', 'path = "C:/temp/nets.csv"'),
        ('folder = "C:\\temp\\"', 'folder = "C:/temp/"'),
        (r"path = data\my file.csv", 'path = "data/my file.csv"'),
        ("path = 2024/ties (1).csv", 'path = "2024/ties (1).csv"'),
        ("kind = file # or er", 'kind = "file"  # or er'),
        ("kind = sir;", 'kind = "sir"'),
        ("directed = True", "directed = true"),
        ("directed = NO", "directed = false"),
        ("p = .5", "p = 0.5"),
        ("p = -.5e-3", "p = -0.5e-3"),
        ("p = 5.", "p = 5.0"),
        ("p = 0,5", "p = 0.5"),
        ("p = 0,125", "p = 0.125"),
        ("p = 5%", "p = 0.05"),
        ("q = 1/4", "q = 0.25"),
        ("n = 10,000", "n = 10000"),
        ("n = 1,500", "n = 1500  # check this: a comma can mark decimals or thousands"),
        ("n = 1 000 000", "n = 1000000"),
        ("seed = 007", "seed = 7"),
        ("kind = “file”", 'kind = "file"'),
        ("kind = ‘file’", 'kind = "file"'),
        ("kind = „file“", 'kind = "file"'),
        ('kind = "file”', 'kind = "file"'),
        ("name = “Ann’s class”", 'name = "Ann’s class"'),
        ('kind = "file', 'kind = "file"'),
        ("kind = 'file", 'kind = "file"'),
        ("kind: file", 'kind = "file"'),
        ("p <- 0.1 // low", "p = 0.1  # low"),
        ("p = 0.1,", "p = 0.1"),
        ("mean degree = 4", "mean_degree = 4"),
        ("p\xa0= 0.1", "p = 0.1"),
        ("// a remark", "# a remark"),
        ("[output", "[output]"),
        ("p = [.1, .2,.3]", "p = [0.1, 0.2, 0.3]"),
        ("p = [0,1; 0,2]", "p = [0.1, 0.2]"),
        ("p = [0,05, 0,15]", "p = [0.05, 0.15]"),
        ("p = [0.1 0.2]", "p = [0.1, 0.2]"),
        ("p = [0.1, 0.2", "p = [0.1, 0.2]"),
        ("p = (0.1, 0.2)", "p = [0.1, 0.2]"),
        ("p = 0.1, 0.2", "p = [0.1, 0.2]"),
        ("p = 0.1 0.2", "p = [0.1, 0.2]"),
        ("columns = [from, “to”, 'a, b']", 'columns = ["from", "to", \'a, b\']'),
        ("edges = [[0,1], [1,a]]", 'edges = [[0, 1], [1, "a"]]'),
        ("p = { start = .1, stop = 0,9, num = 5, }", "p = { start = 0.1, stop = 0.9, num = 5 }"),
        ("p = {start=0,stop=1,log=True}", "p = { start = 0, stop = 1, log = true }"),
        ('p = {"start": 0, "stop": 1}', 'p = { "start" = 0, "stop" = 1 }'),
        (r'n = { kind = file, path = "a\new.csv" }', 'n = { kind = "file", path = "a/new.csv" }'),
        ("p = [\n0.1,\n.2,\n.3\n]", "p = [\n0.1,\n0.2,\n0.3\n]"),
        ("p = [.1,\n0.2]", "p = [0.1,\n0.2]"),
        ("p = [\n0.1\n0.2\n]", "p = [\n0.1,\n0.2\n]"),
        ("a = True\nb = x\nc = .5", 'a = true\nb = "x"\nc = 0.5'),
    ],
)
@pytest.mark.parametrize("below", ["", "\n", "\n\nlast = 1\n"])
def test_the_corrected_line_is_shown(typed, meant, below):
    assert mended(f"[model]\n{typed}{below}") == f"[model]\n{meant}{below}"


@pytest.mark.parametrize(
    "text", ["p =", "p = None", "p = 1\np = 2", "p = 0:0.1:1", "p = range(3)", "some words"]
)
def test_no_line_is_made_up(text):
    assert corrections(text) == ""


@given(st.text("ap =[]{},.\"'“”\\#:;01 T", max_size=20))
def test_a_correction_always_parses(value):
    text = f"[model]\np = {value}\n"
    if corrections(text):
        assert "p" in tomllib.loads(mended(text))["model"]


def test_the_error_ends_with_the_line(tmp_path):
    (tmp_path / "spec.toml").write_text("[model]\nq = 0,5\n")
    with pytest.raises(InputError, match=r"(?s)not valid TOML.*\nWrite line 2 as: q = 0\.5$"):
        load_document(tmp_path / "spec.toml")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ('[network]\npath = "data\\new.csv"', 'line 2 as: path = "data/new.csv"'),
        ('[[network]]\npath = "C:\\temp\\nets.csv"', 'line 2 as: path = "C:/temp/nets.csv"'),
        (
            'network = { node_table = "a\\b.csv" }',
            'line 1 as: network = { node_table = "a/b.csv" }',
        ),
    ],
)
def test_a_windows_path_that_parses_but_is_not_found(tmp_path, typed, meant):
    (tmp_path / "spec.toml").write_text(typed)
    with pytest.raises(InputError, match="no file") as caught:
        load_document(tmp_path / "spec.toml")
    assert str(caught.value).endswith(meant)


def test_decimal_commas_that_parse_get_a_notice(tmp_path, caplog):
    (tmp_path / "spec.toml").write_text("tau = [0,5, 1,25]\ncolumns = [0,1]\n")
    load_document(tmp_path / "spec.toml")
    assert [message.rpartition(": ")[2] for message in caplog.messages] == ["[0.5, 1.25]"]
