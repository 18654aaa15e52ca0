"""Numba's cache may fail in any way, and a kernel still runs."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import sweep

PROGRAM = """
import resource, sys
from sweep.jit import kernel

@kernel
def double(number):
    return 2 * number

if sys.argv[2:]:  # As on a full disk, the small index can be written and the code cannot.
    resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
print(double(eval(sys.argv[1])), sum(double.stats.cache_hits.values()))
"""


@pytest.fixture
def run(tmp_path):
    pytest.importorskip("resource")
    (tmp_path / "program.py").write_text(PROGRAM)
    places = {"NUMBA_CACHE_DIR": tmp_path / "cache", "PYTHONPATH": Path(sweep.__file__).parents[1]}

    def call(*arguments):
        command = [sys.executable, tmp_path / "program.py", *arguments]
        done = subprocess.run(command, env=os.environ | places, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.split(), done.stderr

    return call


def test_a_full_disk_leaves_no_index_that_names_older_code(run, tmp_path):
    assert run("4")[0] == ["8", "0"]
    os.utime(tmp_path / "program.py", (1, 1))
    answer, said = run("1.25", "full")
    assert answer == ["2.5", "0"]
    assert "Could not keep the compiled code" in said
    assert run("1.25")[0] == ["2.5", "0"]


def test_damaged_files_are_compiled_again_and_replaced(run, tmp_path):
    run("4")
    for ending in ("nbi", "nbc"):
        (path,) = tmp_path.rglob(f"*.{ending}")
        path.write_bytes(path.read_bytes()[:40])
        assert run("4")[0] == ["8", "0"]
    assert run("4")[0] == ["8", "1"]
