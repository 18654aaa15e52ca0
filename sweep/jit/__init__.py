"""Numba's options, in one place."""

import contextlib
import functools
import itertools
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from sweep.jit.cache import ForgivingCache, source_digest
from sweep.jit.fragments import link_into_callers
from sweep.jit.listener import CompileListener

Function = TypeVar("Function", bound=Callable[..., Any])

_INTERPRETED_CALLS = 4

_listener = CompileListener()
event.register("numba:compile", _listener)


def _compile(function: Function, **options: Any) -> Function:
    _listener.modules.add(function.__module__)
    # Numba's cache misses edits to a helper in another file; the name makes it notice.
    function.__qualname__ += "_" + source_digest(function)
    options.update(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    compiled = numba.njit(**options)(function)
    with contextlib.suppress(RuntimeError, OSError):  # No cache folder is writable.
        compiled._cache = ForgivingCache(function)
    return cast(Function, compiled)


def _linkable(function: Function, *, forceinline: bool) -> Function:
    @functools.wraps(function)
    def from_python(*arguments: Any) -> Any:
        return alone(*arguments)

    alone = _compile(function, _nrt=False)
    link_into_callers(from_python, function, forceinline=forceinline)
    vars(from_python)["py_func"] = function
    return cast(Function, from_python)


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk and release the GIL."""
    return _compile(function)


def leaf(function: Function) -> Function:
    """A kernel that allocates nothing, so its arrays need no reference counts."""
    return _linkable(function, forceinline=False)


def inline(function: Function) -> Function:
    """A small helper that allocates nothing and is merged into its callers."""
    return _linkable(function, forceinline=True)


def view(function: Function) -> Function:
    """A helper that returns part of an array, which a leaf can only do by holding its text."""
    return _compile(function, inline="always")


def interpreted_if(is_small: Callable[..., Any]) -> Callable[[Function], Function]:
    """For a kernel: run its first few small calls as plain Python, which spares compiling it."""

    def decorate(compiled: Function) -> Function:
        function, small_calls = cast(Any, compiled).py_func, itertools.count()

        @functools.wraps(function)
        def run(*arguments: Any) -> Any:
            if not is_small(*arguments) or next(small_calls) >= _INTERPRETED_CALLS:
                return compiled(*arguments)
            with np.errstate(all="ignore"):
                return interpreted(function)(*arguments)

        vars(run)["compiled"] = compiled
        return cast(Function, run)

    return decorate


@functools.cache
def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, calling Python twins of the compiled helpers that it names."""
    scope = dict(function.__globals__)
    for name in function.__code__.co_names:
        if hasattr(scope.get(name), "py_func"):
            scope[name] = interpreted(scope[name].py_func)
    return FunctionType(function.__code__, scope)
