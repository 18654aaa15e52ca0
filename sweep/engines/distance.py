"""Graph distances from the sources, searched only as far as the cases require."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.engines.world import Batch, Graph, row_of
from sweep.jit import inline, leaf


class Ball(NamedTuple):
    """A breadth-first search that can be continued."""

    depth: NDArray[np.int32]
    """Distance plus 1, or 0 if not yet known. Empty if reach is not recorded."""
    queue: NDArray[np.uint32]
    ends: NDArray[np.int64]
    """The queue's head and tail."""


def new_ball(graph: Graph, wanted: bool) -> Ball:
    size = len(graph.starts) - 1 if wanted else 0
    return Ball(np.zeros(size, np.int32), np.empty(size, np.uint32), np.zeros(2, np.int64))


@leaf
def centre(ball: Ball, batch: Batch, replica: int) -> None:
    """Start from this replica's sources, unless they are the last one's."""
    if len(ball.depth) and replica < len(batch.sources):
        for index in range(ball.ends[1]):
            ball.depth[ball.queue[index]] = 0
        sources = row_of(batch.sources, replica)
        for index in range(len(sources)):
            ball.depth[sources[index]] = 1
            ball.queue[index] = sources[index]
        ball.ends[0], ball.ends[1] = 0, len(sources)


@inline
def farthest(ball: Ball, graph: Graph, cases: NDArray[np.uint32]) -> int:
    """The largest distance to any of these nodes, which the sources must be able to reach."""
    largest = 1
    for case in cases:
        while ball.depth[case] == 0:
            node = ball.queue[ball.ends[0]]
            ball.ends[0] += 1
            for head in graph.heads[graph.starts[node] : graph.starts[node + 1]]:
                if ball.depth[head] == 0:
                    ball.depth[head] = ball.depth[node] + 1
                    ball.queue[ball.ends[1]] = head
                    ball.ends[1] += 1
        largest = max(largest, ball.depth[case])
    return largest - 1
