"""No summary depends on how the replicas are split."""

import math

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import sweep
from sweep.engines import simulation
from sweep.sums import add, float_sum, rounded

SPEC = {
    "seed": 3,
    "replicas": 40,
    "network": [{"name": "a", "kind": "er", "n": 40, "mean_degree": 4}],
    "model": {"tau": [0.3, 1.1], "gamma": [0, 0.7]},
    "output": {"record": ["duration", "peak", "nodes"]},
}
SPEC["network"].append({"name": "b", "kind": "path", "n": 5})


def run(out=None, **options):
    spec = SPEC | {"replicas": options.pop("replicas", 40)}
    return sweep.run(spec, out, workers=1, progress=False, **options)


@pytest.fixture(scope="module")
def whole():
    return run(shard_size=40)


@given(st.lists(st.floats(1e-3, 1e6), min_size=1, max_size=70), st.integers(1, 9), st.randoms())
def test_a_sum_in_any_parts_and_order_is_the_exact_one_rounded(terms, size, random):
    random.shuffle(terms)
    totals = {}
    for first in range(0, len(terms), size):
        add(totals, {"x": float_sum(np.array([terms[first : first + size]]))})
    assert rounded(totals["x"]).tolist() == [math.fsum(terms)]


def test_an_infinite_term_makes_an_infinite_sum():
    sums = float_sum(np.array([[0.1, np.inf, 0.2], [1e308, 1e308, 1], [1, np.nan, 2]]))
    np.testing.assert_array_equal(rounded(sums), [np.inf, np.inf, np.nan])


@pytest.mark.parametrize("order", [1, -1])
def test_a_sum_without_a_remainder_adds(order):
    totals = {}
    for part in [np.array([2.0**53]), float_sum(np.array([[1.0]]))][::order]:
        add(totals, {"x": part})
    add(totals, {"x": np.array([1.0])})
    assert rounded(totals["x"]).tolist() == [2.0**53 + 2]


@pytest.mark.parametrize("size", [3, 16])
def test_the_shard_size_changes_no_bit(whole, size):
    assert np.isinf(whole.duration_mean.sel(gamma=0)).all()
    xr.testing.assert_equal(run(shard_size=size), whole)


@pytest.mark.parametrize("size", [7, 40])
def test_adding_replicas_changes_no_bit(whole, size, tmp_path):
    run(tmp_path / "cube.zarr", replicas=20, shard_size=size)
    xr.testing.assert_equal(run(tmp_path / "cube.zarr"), whole)


def test_the_size_of_a_kernel_call_changes_no_bit(whole, monkeypatch):
    monkeypatch.setattr(simulation, "_BATCH_VALUES", 14)
    xr.testing.assert_equal(run(shard_size=40), whole)
