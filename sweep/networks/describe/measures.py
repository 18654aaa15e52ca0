"""Clustering and distances: exact while that is cheap, and sampled beyond."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep import keyed
from sweep.jit import inline, kernel
from sweep.keyed import below
from sweep.networks.graph import Network

ARC_VISITS = 50_000_000
"""The work that one measure may take before it is sampled."""
WEDGE_SAMPLES = 250_000
FEWEST_SOURCES = 8
_JUMP = 25
"""The cost of going to a distant row, in arcs."""
_QUEUED, _DONE = 1, 2


class Estimate(NamedTuple):
    value: float | None
    """None where the network leaves it undefined."""
    error: float = 0.0
    """The standard error of sampling."""
    samples: int | None = None
    """None if the value is exact."""


def clustering(network: Network) -> tuple[Estimate, Estimate]:
    """The mean local clustering and the transitivity of an undirected network.

    A wedge is two edges that meet at a node. Local clustering is the closed share of a node's
    wedges, 0 if it has none; transitivity is the closed share of all wedges.
    """
    degrees = network.degrees
    wedges = degrees * (degrees - 1.0) / 2
    if not wedges.any():
        return Estimate(0.0), Estimate(None)
    if _triangle_work(network) <= ARC_VISITS:
        closed = _triangles(network.indptr, network.indices)
        local = closed / np.maximum(wedges, 1)
        return Estimate(float(local.mean())), Estimate(float(closed.sum() / wedges.sum()))

    random = np.random.default_rng(0)
    has_wedge = np.flatnonzero(wedges)
    by_node = random.choice(has_wedge, WEDGE_SAMPLES)
    by_wedge = random.choice(network.n_nodes, WEDGE_SAMPLES, p=wedges / wedges.sum())
    return (
        _closed_share(network, by_node, len(has_wedge) / network.n_nodes),
        _closed_share(network, by_wedge, 1.0),
    )


def distances(network: Network, members: NDArray[np.int64]) -> tuple[Estimate, int]:
    """The mean and the longest distance found from `members` to the nodes that they reach."""
    senders = members[network.degrees[members] > 0]
    if len(senders) == 0:
        return Estimate(None), 0
    affordable = ARC_VISITS // (int(network.degrees[senders].sum()) + len(members))
    count = min(len(senders), max(FEWEST_SOURCES, affordable))
    sources = np.random.default_rng(0).choice(senders, count, replace=False)
    totals, reached, farthest = _search(network.indptr, network.indices, sources)
    mean = float(totals.sum() / reached.sum())
    if count == len(senders):
        return Estimate(mean), int(farthest.max())
    # The error of a ratio of sums, drawn without replacement.
    spread = np.std(totals - mean * reached, ddof=1) / reached.mean()
    error = float(spread) * math.sqrt(1 / count - 1 / len(senders))
    return Estimate(mean, error, count), int(farthest.max())


def _triangle_work(network: Network) -> int:
    degrees = network.degrees
    jumps = _JUMP * network.n_edges
    if jumps > ARC_VISITS:  # Not worth a pass over the arcs to find out the rest.
        return jumps
    return jumps + int(np.minimum(np.repeat(degrees, degrees), degrees[network.indices]).sum()) // 2


def _closed_share(network: Network, centres: NDArray[np.int64], scale: float) -> Estimate:
    count = len(centres)
    key = keyed.root_key("wedges")
    closed = _closed_wedges(network.indptr, network.indices, centres, key)
    share = (closed + 0.5) / (count + 1)  # Finding none does not make the error 0.
    return Estimate(scale * closed / count, scale * math.sqrt(share * (1 - share) / count), count)


@inline
def _outranks(indptr: NDArray[np.int64], u: int, v: int) -> bool:
    lead = (indptr[u + 1] - indptr[u]) - (indptr[v + 1] - indptr[v])
    return lead > 0 or (lead == 0 and u > v)


@kernel
def _triangles(indptr: NDArray[np.int64], indices: NDArray[np.int32]) -> NDArray[np.int64]:
    """Triangles at each node. An edge is searched from its end of lower degree."""
    n = len(indptr) - 1
    found = np.zeros(n, np.int64)
    next_to = np.full(n, -1, np.int32)
    for u in range(n):
        neighbours = indices[indptr[u] : indptr[u + 1]]
        for v in neighbours:
            next_to[v] = u
        for v in neighbours:
            if _outranks(indptr, u, v):
                for arc in range(indptr[v], indptr[v + 1]):
                    if next_to[indices[arc]] == u:
                        found[indices[arc]] += 1
    return found


@kernel
def _closed_wedges(
    indptr: NDArray[np.int64],
    indices: NDArray[np.int32],
    centres: NDArray[np.int64],
    key: np.uint64,
) -> int:
    """Draw a wedge at each centre, and count those whose ends are joined."""
    closed = 0
    for draw in range(len(centres)):
        around = indices[indptr[centres[draw]] : indptr[centres[draw] + 1]]
        first = below(key, 2 * draw, len(around))
        second = below(key, 2 * draw + 1, len(around) - 1)
        u, v = around[first], around[second + (second >= first)]
        row = indices[indptr[u] : indptr[u + 1]]
        place = np.searchsorted(row, v)
        if place < len(row) and row[place] == v:
            closed += 1
    return closed


@kernel
def _search(
    indptr: NDArray[np.int64], indices: NDArray[np.int32], sources: NDArray[np.int64]
) -> NDArray[np.float64]:
    """Rows, over the sources: the sum of distances, the nodes reached, the longest distance."""
    n = len(indptr) - 1
    result = np.zeros((3, len(sources)))
    state = np.zeros(n, np.uint8)
    queue = np.empty(n + 1, np.int32)
    for column in range(len(sources)):
        queue[0], state[sources[column]] = sources[column], _QUEUED
        start, end, distance = 0, 1, 0
        while start < end:
            level_end = end
            if 32 * (end - start) > n:  # In order, a wide level is read at the speed of memory.
                place = start
                for node in range(n):
                    queue[place] = node
                    place += state[node] == _QUEUED
            for place in range(start, level_end):
                node = queue[place]
                state[node] = _DONE
                for arc in range(indptr[node], indptr[node + 1]):
                    before = state[indices[arc]]
                    queue[end], state[indices[arc]] = indices[arc], max(before, _QUEUED)
                    end += before == 0
            result[0, column] += distance * (level_end - start)
            start, distance = level_end, distance + 1
        result[1, column], result[2, column] = end - 1, distance - 1
        for place in range(end):
            state[queue[place]] = 0
    return result
