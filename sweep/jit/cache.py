"""Compiled code on disk: when it is out of date, and what happens if the disk fails."""

import contextlib
import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache

from sweep.errors import notice

_digests: dict[str, str] = {}


def source_digest(function: Callable[..., Any]) -> str:
    """A digest of the function's file and of the kernel files that it imports from."""
    if function.__module__ not in _digests:
        digest = hashlib.sha256()
        for value in list(function.__globals__.values()):
            home = getattr(value, "__module__", None) or getattr(value, "__name__", None)
            digest.update(_digests.get(str(home), "").encode())
        digest.update(Path(function.__code__.co_filename).read_bytes())
        _digests[function.__module__] = digest.hexdigest()[:8]
    return _digests[function.__module__]


class ForgivingCache(FunctionCache):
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
