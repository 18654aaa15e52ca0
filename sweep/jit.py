"""Numba's options, in one place."""

import contextlib
import functools
import hashlib
import os
import signal
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from sweep.errors import notice

Function = TypeVar("Function", bound=Callable[..., Any])

_digests: dict[str, str] = {}


def _source_digest(function: Callable[..., Any]) -> str:
    """A digest of the function's file and of the kernel files that it imports from."""
    if function.__module__ not in _digests:
        digest = hashlib.sha256()
        for value in list(function.__globals__.values()):
            home = getattr(value, "__module__", None) or getattr(value, "__name__", None)
            digest.update(_digests.get(str(home), "").encode())
        digest.update(Path(function.__code__.co_filename).read_bytes())
        _digests[function.__module__] = digest.hexdigest()[:8]
    return _digests[function.__module__]


class _ForgivingCache(FunctionCache):
    """What `cache=True` gives, except that a full disk or a damaged file only costs time."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            self._forget()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:
            # The index is written first, and may now name an older file with other code in it.
            self._forget()
            _say_uncached(getattr(error, "strerror", None) or type(error).__name__)

    def _forget(self) -> None:
        with contextlib.suppress(OSError):
            os.remove(self._cache_file._index_path)


@functools.cache
def _say_uncached(reason: str) -> None:
    notice(
        f"Could not keep the compiled code ({reason}), so the next run compiles again. "
        "Set NUMBA_CACHE_DIR to a folder with room."
    )


def _compile(function: Function, **options: Any) -> Function:
    # Numba's cache misses edits to a helper in another file; the name makes it notice.
    function.__qualname__ += "_" + _source_digest(function)
    options.update(nogil=True, error_model="numpy")
    compiled = numba.njit(**options)(function)
    with contextlib.suppress(RuntimeError, OSError):  # No cache folder is writable.
        compiled._cache = _ForgivingCache(function)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk and release the GIL."""
    return _compile(function)


def leaf(function: Function) -> Function:
    """A kernel that allocates nothing, so its arrays need no reference counts."""
    return _compile(function, _nrt=False)


def inline(function: Function) -> Function:
    """A small helper that allocates nothing and is merged into its callers."""
    return _compile(function, _nrt=False, forceinline=True)


def view(function: Function) -> Function:
    """A helper that returns part of an array, which a leaf can only do by holding its text."""
    return _compile(function, inline="always")


@functools.cache
def _say_compiling() -> None:
    notice("Compiling for this machine. Later runs reuse the result.")


class _CompileListener(event.Listener):
    """Says that we compile, and holds back a Ctrl-C, which LLVM's callbacks would swallow."""

    depth = 0
    holding = interrupted = False

    def on_start(self, event: event.Event) -> None:
        is_ours = event.data["dispatcher"].py_func.__module__ in _digests
        if is_ours:
            _say_compiling()
        if threading.current_thread() is threading.main_thread():
            self.depth += 1
            is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
            if self.depth == 1 and is_ours and is_default:
                self.holding, self.interrupted = True, False
                signal.signal(signal.SIGINT, lambda *_: setattr(self, "interrupted", True))

    def on_end(self, event: event.Event) -> None:
        if threading.current_thread() is threading.main_thread():
            self.depth -= 1
            if self.depth == 0 and self.holding:
                self.holding = False
                signal.signal(signal.SIGINT, signal.default_int_handler)
                if self.interrupted:
                    raise KeyboardInterrupt


event.register("numba:compile", _CompileListener())
