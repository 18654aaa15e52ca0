"""Simple random graphs with given degrees, made by pairing stubs (half-edges)."""

import math

import numpy as np
from numpy.typing import NDArray

from sweep import limits
from sweep.jit import inline, kernel
from sweep.keyed import below, subkey, uniform
from sweep.networks.edge_set import EdgeSet, can_join, cut, empty_set, join
from sweep.networks.families import Ends

_MISSES_BEFORE_SWITCHING = 32
_NO_LIMIT = 2**60


def regular(n: int, degree: int, key: np.uint64) -> Ends:
    # Up to half density a stuck pairing always has a switch that frees it, so no limit is needed.
    sparse_degree = min(degree, n - 1 - degree)
    tails, heads, edges = _pair_stubs(np.full(n, sparse_degree, np.int64), _NO_LIMIT, key)
    return (tails, heads) if sparse_degree == degree else _complement(edges, n, n * degree // 2)


def power_law(n: int, exponent: float, min_degree: int, key: np.uint64) -> tuple[Ends, int]:
    """The edges, and the number of stubs for which no simple pairing was found."""
    degree_key, pairing_key, top_up_key = (np.uint64(subkey(key, part)) for part in range(3))
    degrees = _power_law_degrees(n, exponent, min_degree, degree_key)
    stubs = int(degrees.sum())
    limits.refuse_above(limits.EDGES, stubs // 2, "edges", "Raise exponent or lower n.")
    tails, heads, _ = _pair_stubs(degrees, 10 * stubs + 10_000, pairing_key)
    unpaired = stubs - 2 * len(tails)
    if unpaired:
        return _top_up(tails, heads, n, min_degree, top_up_key), unpaired
    return (tails, heads), 0


def power_law_mean(n: int, exponent: float, min_degree: int) -> float:
    """The mean of the degree law: a sum over the first terms, and an integral over the rest."""
    split = min(n, min_degree + 1000)
    ratios = np.arange(min_degree, split) / min_degree
    low, high = (split - 0.5) / min_degree, (n - 0.5) / min_degree

    def total(power: float) -> float:
        rise, span = power + 1, math.log(high / low)
        integral = low**rise * math.expm1(rise * span) / rise if rise and span else span
        return float((ratios**power).sum()) + min_degree * integral

    return min_degree * total(1 - exponent) / total(-exponent)


@kernel
def _power_law_degrees(
    n: int, exponent: float, min_degree: int, key: np.uint64
) -> NDArray[np.int64]:
    cumulative = np.empty(n - min_degree)
    total = 0.0
    for extra in range(len(cumulative)):
        total += ((min_degree + extra) / min_degree) ** -exponent
        cumulative[extra] = total
    degrees = np.empty(n, np.int64)
    for node in range(n):
        degrees[node] = min_degree + np.searchsorted(cumulative, uniform(key, node) * total)
    draws = n
    odd = degrees.sum() % 2 == 1
    while odd:
        node = below(key, draws, n)
        draws += 1
        if degrees[node] < n - 1:
            degrees[node] += 1
            odd = False
    return degrees


@kernel
def _pair_stubs(
    degrees: NDArray[np.int64], tries: int, key: np.uint64
) -> tuple[NDArray[np.int32], NDArray[np.int32], EdgeSet]:
    """Join random pairs of free stubs, refusing loops and repeats.

    When the free stubs keep failing to fit each other, a pair (u, v) takes the place of a random
    edge (x, y) as (u, x) and (v, y), which changes no other degree.
    """
    stubs = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
    free = len(stubs)
    ends = np.empty((2, free // 2), np.int32)
    edges = empty_set(free // 2)
    count = misses = 0
    for attempt in range(tries):
        if free == 0:
            break
        u = _move_to_end(stubs, free, key, 3 * attempt)
        v = _move_to_end(stubs, free - 1, key, 3 * attempt + 1)
        if can_join(edges, u, v):
            misses = 0
        else:
            misses += 1
            if misses < _MISSES_BEFORE_SWITCHING or count == 0:
                continue
            end = below(key, 3 * attempt + 2, 2 * count)
            x, y = ends[end & 1, end >> 1], ends[1 - (end & 1), end >> 1]
            if not (can_join(edges, u, x) and can_join(edges, v, y)):
                continue
            cut(edges, x, y)
            join(edges, v, y)
            ends[end & 1, end >> 1] = v
            v = x
        join(edges, u, v)
        ends[0, count], ends[1, count] = u, v
        count += 1
        free -= 2
    return ends[0, :count], ends[1, :count], edges


@inline
def _move_to_end(stubs: NDArray[np.int32], free: int, key: np.uint64, counter: int) -> int:
    """Swap a random free stub into the last free place, and return its node."""
    pick = below(key, counter, free)
    stubs[pick], stubs[free - 1] = stubs[free - 1], stubs[pick]
    return stubs[free - 1]


@kernel
def _complement(edges: EdgeSet, n: int, size: int) -> Ends:
    ends = np.empty((2, size), np.int32)
    count = 0
    for u in range(n):
        for v in range(u):
            if can_join(edges, u, v):
                ends[0, count], ends[1, count] = u, v
                count += 1
    return ends[0], ends[1]


@kernel
def _top_up(
    tails: NDArray[np.int32], heads: NDArray[np.int32], n: int, min_degree: int, key: np.uint64
) -> Ends:
    """Join each node that fell short of `min_degree` to random others."""
    count = len(tails)
    degrees = np.zeros(n, np.int64)
    for edge in range(count):
        degrees[tails[edge]] += 1
        degrees[heads[edge]] += 1
    room = np.empty(np.maximum(min_degree - degrees, 0).sum(), np.int32)
    tails, heads = np.concatenate((tails, room)), np.concatenate((heads, room))
    edges = empty_set(len(tails))
    for edge in range(count):
        join(edges, tails[edge], heads[edge])
    draws = 0
    for u in range(n):
        while degrees[u] < min_degree:
            v = below(key, draws, n)
            draws += 1
            if can_join(edges, u, v):
                join(edges, u, v)
                tails[count], heads[count] = u, v
                degrees[u] += 1
                degrees[v] += 1
                count += 1
    return tails[:count], heads[:count]
