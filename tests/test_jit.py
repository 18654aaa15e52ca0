"""A kernel runs however Numba's cache fails, and gives the same when it is interpreted."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sweep
from sweep.jit import interpreted
from sweep.networks import edges, random_graphs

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


def assert_twins(function, *arguments):
    with np.errstate(all="ignore"):
        plain = interpreted(function.compiled.py_func)(*arguments)
    for ours, theirs in zip(plain, function.compiled(*arguments), strict=True):
        np.testing.assert_array_equal(ours, theirs, strict=True)


@given(st.integers(4, 40), st.floats(0, 0.999), st.booleans(), st.integers(0, 2**64 - 1))
def test_interpreted_kernels_equal_compiled_ones(n, probability, flag, key):
    assert_twins(random_graphs.erdos_renyi, n, probability, flag, np.uint64(key))
    assert_twins(random_graphs.barabasi_albert, n, 1 + flag, 3, np.uint64(key))
    random = np.random.default_rng(key)
    tails, heads = random.integers(n, size=(2, 3 * n), dtype=np.int32)
    weights, one_way = random.random(3 * n * flag), random.random(3 * n) < probability
    assert_twins(edges._compress, n, tails, heads, weights, one_way)
