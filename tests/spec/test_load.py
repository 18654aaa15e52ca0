import codecs
import json
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sweep import limits
from sweep.errors import InputError
from sweep.spec import load_document, study_names, study_text
from sweep.study import load_spec

TEXT = """seed = 1
[network]
name = "Lančić"    # a comment. With. Many. Stops.
kind = "file"
path = "data/a.gml"
[model]
p = [0.1, 0.2]
q = 0.5
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("specs") / "spec.toml"

    def save(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize("text", [TEXT, json.dumps(tomllib.loads(TEXT), indent=1)])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_text_as_editors_save_it(saved, text, mark, encoding):
    for ending in ("\n", "\r\n", "\r", "\r\r\n"):
        path = saved((mark + text.replace("\n", ending)).encode(encoding))
        assert load_document(path)[0] == tomllib.loads(TEXT)


def test_paths_are_relative_to_the_spec(saved):
    path = saved(TEXT)
    assert load_spec(path).networks[0].path == path.parent / "data/a.gml"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TEXT.replace("0.5", "0,5"), "not valid TOML.*line 8.*'q = 0,5'"),
        (TEXT.replace('"file"', "“file”"), "straight quotes"),
        (TEXT.replace("data/", "C:\\Users\\"), "in paths"),
        (TEXT + "q = 1\n", "line 9"),
        (TEXT.encode("cp1250"), "line 3.*save it as UTF-8"),
        (codecs.BOM_UTF16_LE + b"a", "save it as UTF-8"),
        ('{"seed": 1,\n "model": }', "not valid JSON.*'.\"model\": }'"),
        ('{"seed": 1, "seed": 2}', "'seed' stands twice"),
        ('{"line 99": 1, "line 99": 2}', "stands twice"),
        ("seed = " + "9" * 5000, "not valid TOML"),
        ("", r"no \[network\]"),
        ("a = " + "[" * 70 + "]" * 70, "64 levels"),
        ("a = " + "[" * 100_000, "64 levels"),
        ('{"a": ' * 100_000, "64 levels"),
        ("a." * 1_000_000 + "a = 1", "64 levels"),
        ("[" + '"a" . ' * 1_000_000 + "a]", "64 levels"),
        ("a = {" + "'a'." * 1_000_000 + "a = 1}", "64 levels"),
    ],
    ids=lambda value: repr(value[-16:]),
)
def test_a_broken_file_is_explained(saved, content, words):
    with pytest.raises(InputError, match=words):
        load_spec(saved(content))


@given(st.integers(0, len(TEXT)), st.integers(0, 9), st.binary(max_size=3))
def test_a_garbled_file_gives_a_spec_or_our_error(saved, start, length, noise):
    raw = TEXT.encode()
    try:
        spec = load_spec(saved(raw[:start] + noise + raw[start + length :]))
    except InputError:
        return
    assert spec.networks[0].kind == "file"


def test_an_oversized_file_is_refused(saved, monkeypatch):
    monkeypatch.setattr(limits, "SPEC_BYTES", 100)
    with pytest.raises(InputError, match="Too many bytes"):
        load_spec(saved(TEXT))


def test_a_dict_that_holds_itself_is_refused():
    endless = {}
    endless["network"] = endless
    with pytest.raises(InputError, match="64 levels"):
        load_spec(endless)


@pytest.mark.parametrize(
    ("name", "words"),
    [("condmat", "Did you mean 'cond-mat'"), (".", "not a spec file"), (3, "is not a spec")],
)
def test_what_is_no_spec(name, words):
    with pytest.raises(InputError, match=words):
        load_spec(name)


@pytest.mark.parametrize(("name", "replicas"), [("er", 500), ("ba", 1500), ("cond-mat", 500)])
def test_ready_studies(name, replicas, saved):
    spec = load_spec(name)
    assert name in study_names()
    assert (spec.replicas, spec.shape, spec.dims["p"][3]) == (replicas, (41, 51), 0.06)
    assert load_spec(saved(study_text(name))) == spec
