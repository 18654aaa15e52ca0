"""Small files go through the kernels as plain Python, which is done before Numba has started."""

import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any, cast

import numpy as np

from sweep.jit import Function, leaf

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
        return _interpreted(function)(*views)

    return cast(Function, run)


@functools.cache
def _interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, calling Python twins of the compiled helpers that it names."""
    scope = dict(function.__globals__)
    for name in function.__code__.co_names:
        if hasattr(scope.get(name), "py_func"):
            scope[name] = _interpreted(scope[name].py_func)
    return FunctionType(function.__code__, scope)
