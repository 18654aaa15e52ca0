import shutil
from pathlib import Path

import numpy as np
import pytest

PINS = Path(__file__).with_name("release_1")


@pytest.fixture(autouse=True)
def beside_the_contacts(monkeypatch):
    monkeypatch.chdir(PINS.parent)


@pytest.fixture
def cubes(tmp_path):
    """The folder of the cubes that release 1 stored."""
    shutil.unpack_archive(PINS / "cubes.zip", tmp_path)
    return tmp_path


@pytest.fixture(scope="session")
def assert_pinned():
    """Check that every pinned array is there and the same. New arrays may have joined them."""
    pinned = np.load(PINS / "results.npz")

    def check(name, found, rtol=1e-11):
        keys = [key for key in pinned if key.startswith(f"{name}/")]
        assert keys
        for key in keys:
            ours, theirs = found[key.partition("/")[2]], pinned[key]
            assert (ours.shape, ours.dtype.kind) == (theirs.shape, theirs.dtype.kind), key
            if "replica" in key.partition(":")[2] or theirs.dtype.kind != "f":
                np.testing.assert_array_equal(ours, theirs, err_msg=key)
            else:
                np.testing.assert_allclose(ours, theirs, rtol=rtol, atol=rtol, err_msg=key)

    yield check
    pinned.close()
