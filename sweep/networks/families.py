"""Graphs that their parameters fix. Each edge is listed pointing away from node 0 or its side."""

import numpy as np
from numpy.typing import NDArray

from sweep.jit import kernel

Ends = tuple[NDArray[np.int32], NDArray[np.int32]]
"""The tail and the head of each edge."""


@kernel
def complete(n: int) -> Ends:
    tails = np.empty(n * (n - 1) // 2, np.int32)
    heads = np.empty_like(tails)
    edge = 0
    for u in range(n):
        for v in range(u + 1, n):
            tails[edge], heads[edge] = u, v
            edge += 1
    return tails, heads


def cycle(n: int) -> Ends:
    tails = np.arange(n, dtype=np.int32)
    return tails, np.roll(tails, -1)


def tree(nodes: int, branching: int) -> Ends:
    """Nodes are numbered level by level. A path has branching 1."""
    children = np.arange(1, nodes, dtype=np.int32)
    return (children - 1) // np.int32(min(branching, nodes)), children


def bipartite(first: int, second: int) -> Ends:
    nodes = np.arange(first + second, dtype=np.int32)
    return np.repeat(nodes[:first], second), np.tile(nodes[first:], first)


def chains(count: int, length: int) -> Ends:
    """Paths from node 0 to node 1, whose inner nodes are numbered path by path."""
    walks = np.zeros((count, length + 2), np.int32)
    walks[:, 1:-1] = np.arange(2, 2 + count * length, dtype=np.int32).reshape(count, length)
    walks[:, -1] = 1
    return walks[:, :-1].flatten(), walks[:, 1:].flatten()
