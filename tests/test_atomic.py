import os

import pytest

from sweep import atomic
from sweep.analysis.files import replacing
from sweep.errors import InputError


@pytest.fixture
def refusals(monkeypatch):
    """A list of errors that `os.replace` raises, one per call, before it works again."""
    errors, replace = [], os.replace

    def busy(source, target):
        if errors:
            raise errors.pop()
        replace(source, target)

    monkeypatch.setattr(os, "replace", busy)
    return errors


def rewrite(path):
    path.write_text("old")
    with replacing(path) as partial:
        partial.write_text("new")


def test_on_windows_a_reader_is_waited_for(tmp_path, refusals, monkeypatch):
    monkeypatch.setattr(atomic, "_BUSY_FILES_REFUSE", True)
    refusals += [PermissionError("in use")] * 3
    rewrite(tmp_path / "map.png")
    assert (tmp_path / "map.png").read_text() == "new"


@pytest.mark.parametrize("windows", [True, False])
def test_a_lasting_refusal_leaves_the_old_file(tmp_path, refusals, monkeypatch, windows):
    monkeypatch.setattr(atomic, "_BUSY_FILES_REFUSE", windows)
    monkeypatch.setattr(atomic, "_PATIENCE_SECONDS", 0.05)
    refusals += [PermissionError("in use")] * (100 if windows else 1)
    with pytest.raises(InputError, match="in use"):
        rewrite(tmp_path / "map.png")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
