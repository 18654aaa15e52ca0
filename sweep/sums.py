"""Sums over replicas that do not depend on how the replicas are split or ordered.

Counts are summed as integers. A sum of floats carries what rounding took from it (Knuth's
two-sum), which keeps about 32 digits, and it is rounded once, when it is read.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]

FLOAT_SUM = np.dtype([("sum", "<f8"), ("remainder", "<f8")])


def two_sum(first: Any, second: Any) -> tuple[Any, Any]:
    """The rounded sum, and exactly what it lacks."""
    total = first + second
    share = total - first
    return total, (first - (total - share)) + (second - share)


def add(totals: Arrays, more: Mapping[str, NDArray[Any]]) -> None:
    for name, values in more.items():
        if name not in totals:
            totals[name] = values.copy()
        elif FLOAT_SUM in (totals[name].dtype, values.dtype):
            totals[name] = _added(_as_sums(totals[name]), _as_sums(values))
        else:
            totals[name] += values


def power_sums(name: str, values: NDArray[Any], axis: int) -> Arrays:
    """A quantity's sum and its sum of squares, under the names that shards are stored with."""
    is_count = np.issubdtype(values.dtype, np.integer)
    terms = np.moveaxis(values.astype(np.uint64) if is_count else values, axis, -1)
    with np.errstate(over="ignore"):
        powers = {f"{name}_sum": terms, f"{name}_squares": terms * terms}
    return {key: each.sum(axis=-1) if is_count else float_sum(each) for key, each in powers.items()}


def float_sum(values: NDArray[Any]) -> NDArray[np.void]:
    """The sums along the last axis, which are added in pairs."""
    sums = _as_sums(values)
    while sums.shape[-1] > 1:
        half = sums.shape[-1] // 2
        pairs = _added(sums[..., :half], sums[..., half : 2 * half])
        sums = np.concatenate([pairs, sums[..., 2 * half :]], axis=-1)
    return sums[..., 0]


def rounded(sums: NDArray[Any]) -> NDArray[Any]:
    """Sums of any kind as plain numbers. The remainder of an infinite sum is void."""
    if sums.dtype != FLOAT_SUM:
        return sums
    return sums["sum"] + np.where(np.isfinite(sums["sum"]), sums["remainder"], 0)


def _as_sums(values: NDArray[Any]) -> NDArray[np.void]:
    """Plain floats, such as the sums in a shard of release 1, have no remainder."""
    if values.dtype == FLOAT_SUM:
        return values
    sums = np.zeros(values.shape, FLOAT_SUM)
    sums["sum"] = values
    return sums


def _added(first: NDArray[np.void], second: NDArray[np.void]) -> NDArray[np.void]:
    sums = np.empty(first.shape, FLOAT_SUM)
    with np.errstate(over="ignore", invalid="ignore"):
        sums["sum"], lost = two_sum(first["sum"], second["sum"])
        sums["remainder"] = first["remainder"] + second["remainder"] + lost
    return sums
