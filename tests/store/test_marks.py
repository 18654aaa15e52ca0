"""What marks vouch for, and what they do not."""

import shutil

import pytest

import sweep
from sweep.store import marks
from sweep.store.files import Files
from sweep.store.inventory import Inventory

SPEC = {"seed": 1, "network": {"kind": "cycle", "n": 9}, "model": {"p": [0.3, 0.6], "q": 0.5}}


@pytest.fixture
def files(tmp_path):
    found = Files(tmp_path)
    found.put("mark", marks.Mark("mark", "ours", "blocks of 5", {}, b"sums").encoded())
    return found


def test_a_mark_holds_only_in_its_place_for_its_owner_and_its_subject(files):
    assert marks.read(files, "mark", "ours", "blocks of 5").data == b"sums"
    assert marks.read(files, "mark", "theirs", "blocks of 5") is None
    assert marks.read(files, "mark", "ours", "blocks of 10") is None
    shutil.copy(files.path("mark"), files.path("moved"))
    assert marks.read(files, "moved", "ours", "blocks of 5") is None


@pytest.mark.parametrize("complete", [False, True])
def test_a_file_without_a_mark_counts_only_beside_a_finished_cube(complete):
    inventory = Inventory(complete, {"marked": {marks.seal(b"ours")}}, frozenset())
    assert inventory.accepts("marked", b"ours") and not inventory.accepts("marked", b"your")
    assert inventory.accepts("unmarked", b"ours") == complete


def test_status_sees_a_chunk_that_was_cut_short(tmp_path):
    sweep.run(SPEC, tmp_path)
    chunk = tmp_path / "final_size/c/0/0"
    chunk.write_bytes(chunk.read_bytes()[:-1])
    found = sweep.status(tmp_path)
    assert (found["state"], found["error"]) == ("interrupted", "Part of final_size is lost.")
