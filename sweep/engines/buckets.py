"""Many stacks of nodes that share one pool of small blocks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.jit import inline, view

_BLOCK = 32


class Buckets(NamedTuple):
    tops: NDArray[np.int64]
    """Each stack's next free place in the pool; 0 if the stack is empty."""
    pool: NDArray[np.uint32]
    """A block's first place holds the number of the block below it."""
    spare: NDArray[np.int64]
    """The first block that was given back, or 0; and the last block ever used."""


def new_buckets(count: int, entries: int) -> Buckets:
    """Room for `entries` at once. Memory that is never reached is never touched."""
    blocks = entries // (_BLOCK - 1) + count + 3
    pool = np.empty(blocks * _BLOCK, np.uint32)
    return Buckets(np.zeros(count, np.int64), pool, np.zeros(2, np.int64))


@inline
def push(buckets: Buckets, bucket: int | np.integer, node: int | np.integer) -> None:
    top = buckets.tops[np.uint64(bucket)]
    if top & (_BLOCK - 1) == 0:
        block = buckets.spare[0]
        if block:
            buckets.spare[0] = buckets.pool[np.uint64(block * _BLOCK)]
        else:
            buckets.spare[1] += 1
            block = buckets.spare[1]
        buckets.pool[np.uint64(block * _BLOCK)] = top // _BLOCK
        top = block * _BLOCK + 1
    buckets.pool[np.uint64(top)] = node
    buckets.tops[np.uint64(bucket)] = top + 1


@view
def pop_block(buckets: Buckets, bucket: int) -> NDArray[np.uint32]:
    """Take the top nodes of a stack that is not empty. They are valid until the next push."""
    top = buckets.tops[np.uint64(bucket)]
    first = (top - 1) & -_BLOCK
    buckets.tops[np.uint64(bucket)] = np.int64(buckets.pool[np.uint64(first)]) * _BLOCK
    buckets.pool[np.uint64(first)] = buckets.spare[0]
    buckets.spare[0] = first // _BLOCK
    return buckets.pool[first + 1 : top]
