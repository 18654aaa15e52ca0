from xml.etree import ElementTree

import matplotlib
import pytest
from typer.testing import CliRunner

from sweep.cli import app
from sweep.errors import InputError
from tests.figures.conftest import NAMES


def command(*words):
    CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.mark.parametrize(
    ("name", "options", "file", "start"),
    [
        ("plane", "", "maps.png", b"\x89PNG"),
        ("plane", "--kind surface --variable final_size_std", "a.pdf", b"%PDF"),
        ("star", "--kind histogram --at p=0.5 --at q=1 --theory exact --log", "a.svg", b"<?xml"),
        ("plane", "--kind slices --x q --at p=0.1,0.2", "a.PNG", b"\x89PNG"),
        ("sis", "--kind curves --over tau --no-theory", "a.pdf", b"%PDF"),
        ("sis", "--kind degrees", "a.svg", b"<?xml"),
        ("names", "--kind panels", "new/a.png", b"\x89PNG"),
    ],
)
def test_every_kind_is_written(store, tmp_path, name, options, file, start):
    command("plot", store(name), "-o", tmp_path / file, "--dpi", 40, *options.split())
    assert (tmp_path / file).read_bytes().startswith(start)


def test_outputs_are_named_after_the_cube(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command("plot", store("one cell"), "--dpi", 40)
    command("report", store("one cell"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["study.html", "study.png"]


@pytest.mark.parametrize("options", ["--kind panels", "--kind slices", "--x network --y p"])
def test_names_stay_text(store, tmp_path, options):
    shown = "--variable final_size_mean --at q=1 --at fraction=0"
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        command("plot", store("names"), "-o", tmp_path / "a.svg", *f"{shown} {options}".split())
    texts = ElementTree.parse(tmp_path / "a.svg").iterfind(".//{*}text")
    assert set(NAMES) <= {(each.text or "").removeprefix("network = ") for each in texts}


@pytest.mark.parametrize("suffix", [".svg", ".pdf"])
def test_one_figure_gives_one_file(store, tmp_path, suffix):
    paths = [tmp_path / f"{name}{suffix}" for name in "ab"]
    for path in paths:
        command("plot", store("one cell"), "-o", path, "--kind", "histogram")
    assert paths[0].read_bytes() == paths[1].read_bytes()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("plot -o old.jpg", "End the name in .png, .svg or .pdf"),
        ("plot -o old.png --kind map", "Did you mean 'maps'"),
        ("plot -o old.png --at p", "must be NAME=VALUE"),
        ("plot -o old.png --at p=7", "The nearest is 0.9"),
        ("plot -o old.png --log", "no use for --log"),
        ("plot -o old.png --kind slices --variable a --variable b", "draws one variable"),
        ("plot -o old.png --theory exact --no-theory", "contradict"),
        ("plot -o old.png/a.png", "Cannot write"),
        ("report -o old.png", "End the name in .html"),
        ("report -o old.html --at q=7", "The nearest is 1"),
    ],
)
def test_bad_input_leaves_old_files_alone(store, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    old = {"old.png": "kept", "old.html": "kept"}
    for name, text in old.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        command(*words.split(), store("plane"))
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == old
