"""A set of undirected edges for kernels: a hash table with linear probing, 0 marking a gap."""

import numpy as np
from numpy.typing import NDArray

from sweep.jit import inline, kernel
from sweep.keyed import mix

EdgeSet = NDArray[np.int64]


@kernel
def empty_set(capacity: int) -> EdgeSet:
    size = 4
    while 2 * size < 3 * (capacity + 1):
        size *= 2
    return np.zeros(size, np.int64)


@inline
def _code(u: int, v: int) -> np.int64:
    return (np.int64(min(u, v)) << 32) + np.int64(max(u, v)) + 1


@inline
def _slot(edges: EdgeSet, code: np.int64) -> np.int64:
    """Where the edge is, or the gap where it would go."""
    last = len(edges) - 1
    slot = np.int64(mix(np.uint64(code))) & last
    while edges[slot] != 0 and edges[slot] != code:
        slot = (slot + 1) & last
    return slot


@inline
def can_join(edges: EdgeSet, u: int, v: int) -> bool:
    """Whether the edge would be neither a loop nor a repeat."""
    return u != v and edges[_slot(edges, _code(u, v))] == 0


@inline
def join(edges: EdgeSet, u: int, v: int) -> None:
    code = _code(u, v)
    edges[_slot(edges, code)] = code


@inline
def cut(edges: EdgeSet, u: int, v: int) -> None:
    last = len(edges) - 1
    slot = _slot(edges, _code(u, v))
    edges[slot] = 0
    # The new gap would hide the entries that had probed past it, so place them again.
    slot = (slot + 1) & last
    while edges[slot] != 0:
        code, edges[slot] = edges[slot], 0
        edges[_slot(edges, code)] = code
        slot = (slot + 1) & last
