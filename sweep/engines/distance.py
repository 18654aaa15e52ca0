"""Distances from the sources along arcs, searched only as far as the cases require."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.engines.world import Adjacency, Batch, row_of
from sweep.jit import inline, leaf


class Distances(NamedTuple):
    """A breadth-first search that can be continued."""

    depth: NDArray[np.int32]
    """Distance plus 1, or 0 if not yet known. Empty if reach is not recorded."""
    queue: NDArray[np.uint32]
    ends: NDArray[np.int64]
    """The queue's head and tail."""


def new_distances(graph: Adjacency, wanted: bool) -> Distances:
    size = len(graph.starts) - 1 if wanted else 0
    return Distances(np.zeros(size, np.int32), np.empty(size, np.uint32), np.zeros(2, np.int64))


@leaf
def centre(distances: Distances, batch: Batch, replica: int) -> None:
    """Start from this replica's sources, unless they are the last one's."""
    if len(distances.depth) and replica < len(batch.sources):
        for index in range(distances.ends[1]):
            distances.depth[distances.queue[index]] = 0
        sources = row_of(batch.sources, replica)
        for index in range(len(sources)):
            distances.depth[sources[index]] = 1
            distances.queue[index] = sources[index]
        distances.ends[0], distances.ends[1] = 0, len(sources)


@inline
def farthest(distances: Distances, graph: Adjacency, cases: NDArray[np.uint32]) -> int:
    """The largest distance to any of these nodes, which the sources must be able to reach."""
    largest = 1
    for case in cases:
        while distances.depth[case] == 0:
            node = distances.queue[distances.ends[0]]
            distances.ends[0] += 1
            for head in graph.heads[graph.starts[node] : graph.starts[node + 1]]:
                if distances.depth[head] == 0:
                    distances.depth[head] = distances.depth[node] + 1
                    distances.queue[distances.ends[1]] = head
                    distances.ends[1] += 1
        largest = max(largest, distances.depth[case])
    return largest - 1
