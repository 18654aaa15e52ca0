"""Small files go through the kernels as plain Python, which is done before Numba has started."""

import functools
from typing import Any, cast

import numpy as np

from sweep.jit import Function, interpreted, leaf

SMALL = 2**17
"""Bytes of text, or items, below which nothing is compiled."""


def compiled_if_large(function: Function) -> Function:
    """A leaf kernel that is interpreted when its first argument is short."""
    compiled = leaf(function)

    @functools.wraps(function)
    def run(*arguments: Any) -> Any:
        if len(arguments[0]) >= SMALL:
            return compiled(*arguments)
        # A memoryview yields Python's integers, where an array would yield bytes that overflow.
        views = (item.data if isinstance(item, np.ndarray) else item for item in arguments)
        return interpreted(function)(*views)

    return cast(Function, run)
