"""The files of a store: in a folder, in a zip archive or at any fsspec URL."""

import contextlib
import os
import re
import shutil
import zipfile
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import unquote

from sweep.errors import InputError, SweepError, shown

ROOT = "zarr.json"
# What a run keeps beside the arrays. It is a Zarr group, so that Zarr passes over it in silence.
RUN = "sweep_run"

Contents = dict[str, bytes]
Result = TypeVar("Result")

_SECRETS = re.compile(r"(?<=://)[^\s'\"]*@|(?<=\?)[^\s'\"]*=[^\s'\"]*")
_REQUESTS_AT_ONCE = 16
_DELETES_PER_BATCH = 128


class StoreError(SweepError):
    """The store could not be read or written."""


def redacted(text: str) -> str:
    """The text without the passwords and signatures of its URLs.

    >>> redacted("cannot reach s3://key:secret@bucket/er.zarr?token=abc today")
    'cannot reach s3://***bucket/er.zarr?*** today'
    """
    return _SECRETS.sub("***", text) if "://" in text else text


def _local_path(given: str) -> str:
    if not given.startswith("file://"):
        return given
    host, slash, path = given.removeprefix("file://").partition("/")
    if host not in ("", "localhost"):
        raise InputError(f"{shown(given)} names a host. Write file:///ABSOLUTE/PATH, or a path.")
    return unquote(slash + path)


class Files:
    """Keys are relative paths with forward slashes. A run writes through its lease's `Writer`.

    fsspec's `rm`, `cat` and `copy` read `[`, `*` and `?` in a path as a pattern, so only its calls
    for single files are used.
    """

    def __init__(self, location: Any) -> None:
        if not isinstance(location, str | os.PathLike) or not os.fspath(location):
            raise InputError(f"{shown(location)} is not a store. Give a path or a URL as out.")
        given = os.fspath(location)
        self.name = redacted(given)
        self.remote: Any = None
        """The fsspec file system, unless the store is a folder."""
        if "://" in given and not given.startswith("file://"):
            self.url = given
            self._connect(given)
        else:
            self.url = self.root = os.path.abspath(os.path.expanduser(_local_path(given)))
            if os.path.isfile(self.root) and zipfile.is_zipfile(self.root):
                self._open_archive()

    def _connect(self, url: str) -> None:
        from fsspec.core import url_to_fs

        if url.startswith(("s3://", "s3a://")) and redacted(url) != url:
            raise InputError(
                f"{self.name} holds credentials, which S3 does not take from a URL. Remove them, "
                "and set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY or use a profile."
            )
        try:
            self.remote, root = url_to_fs(url)
        except Exception as error:
            raise InputError(
                f"Cannot use {self.name}: {redacted(str(error))}. Give a path, or a URL whose "
                "fsspec driver is installed; for S3, `pip install s3fs`."
            ) from None
        self.root = root.rstrip("/")

    def _open_archive(self) -> None:
        """The cube is the archive itself, or the one folder in it that is a Zarr store."""
        from fsspec.core import OpenFile
        from fsspec.implementations.local import LocalFileSystem
        from fsspec.implementations.zip import ZipFileSystem

        with self.reporting("read"):
            with zipfile.ZipFile(self.url) as archive:
                split = (name.rpartition("/") for name in archive.namelist())
                groups = {folder for folder, _, name in split if name == ROOT}
            self.remote = ZipFileSystem(OpenFile(LocalFileSystem(), self.url))
        cubes = sorted(each for each in groups if not each or os.path.dirname(each) not in groups)
        if len(cubes) > 1:
            raise InputError(f"{self.name} holds several cubes, {shown(cubes)}. Unzip it.")
        self.root = cubes[0] if cubes else ""

    @property
    def is_archive(self) -> bool:
        return self.remote is not None and "zip" in self.remote.protocol

    @contextlib.contextmanager
    def reporting(self, action: str) -> Iterator[None]:
        try:
            yield
        except SweepError:
            raise
        except Exception as error:  # Each driver has errors of its own.
            reason = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
            raise StoreError(f"Cannot {action} {self.name}: {redacted(reason)}.") from None

    def path(self, key: str) -> str:
        return f"{self.root}/{key}" if self.root and key else self.root or key

    def each(self, action: Callable[[str], Result], keys: Collection[str]) -> list[Result]:
        """Act on each key, on several at once if the store is far away."""
        if len(keys) < 2 or not (self.remote and self.remote.async_impl):
            return list(map(action, keys))
        with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as pool:
            return list(pool.map(action, keys))

    def is_file(self) -> bool:
        with self.reporting("read"):
            return self.remote.isfile(self.root) if self.remote else os.path.isfile(self.root)

    def read(self, key: str) -> bytes | None:
        path = self.path(key)
        absent = (FileNotFoundError, NotADirectoryError, *[KeyError] * self.is_archive)
        with self.reporting("read"), contextlib.suppress(*absent):  # Older fsspec: KeyError.
            return self.remote.cat_file(path) if self.remote else Path(path).read_bytes()
        return None

    def read_many(self, keys: Collection[str]) -> dict[str, bytes | None]:
        return dict(zip(keys, self.each(self.read, keys), strict=True))

    def names(self, folder: str = "") -> list[str]:
        """What is directly in a folder."""
        path = self.path(folder)
        with self.reporting("read"), contextlib.suppress(FileNotFoundError, NotADirectoryError):
            if not self.remote:
                return os.listdir(path)
            self.remote.invalidate_cache()
            listed = (name.rstrip("/") for name in self.remote.ls(path or "/", detail=False))
            return [name.rpartition("/")[2] for name in listed if name != path]
        return []

    def sizes(self, folder: str = "") -> dict[str, int]:
        """The size of every file in a folder and below it, by key, from one listing."""
        with self.reporting("read"), contextlib.suppress(FileNotFoundError):
            if not self.remote:
                return dict(self._walk(folder))
            self.remote.invalidate_cache()
            found, start = self.remote.find(self.path(folder), detail=True), f"{self.root}/"
            return {path.removeprefix(start): each.get("size") for path, each in found.items()}
        return {}

    def _walk(self, folder: str) -> Iterator[tuple[str, int]]:
        for name in self.names(folder):
            key = f"{folder}/{name}" if folder else name
            path = self.path(key)
            if not os.path.isdir(path):
                with contextlib.suppress(FileNotFoundError):  # A run may be moving it.
                    yield key, os.path.getsize(path)
            elif not folder or not os.path.islink(path):
                yield from self._walk(key)

    def put(self, key: str, data: bytes, *, only_new: bool = False) -> bool:
        """Write a file in place. With `only_new`, of several callers at once one gets True."""
        path = self.path(key)
        with self.reporting("write to"):
            if not self.remote:
                os.makedirs(os.path.dirname(path), exist_ok=True)
            elif not self.remote.async_impl:
                self.remote.makedirs(path.rpartition("/")[0], exist_ok=True)
            with contextlib.suppress(FileExistsError):
                if self.remote:
                    self.remote.pipe_file(path, data, mode="create" if only_new else "overwrite")
                else:
                    with open(path, "xb" if only_new else "wb") as file:
                        file.write(data)
                return True
        return False

    def remove(self, key: str, before: Callable[[], None] = lambda: None) -> None:
        """Delete a file or a folder, if it exists, and make sure that it is gone.

        At a URL, `before` is called between the listing and each batch of deletes.
        """
        path = self.path(key)
        with self.reporting("delete from"), contextlib.suppress(FileNotFoundError):
            if self.remote:
                self._remove_remote(key, before)
            elif os.path.isdir(path) and not os.path.islink(path):
                shutil.rmtree(path)
            else:
                os.remove(path)

    def _remove_remote(self, key: str, before: Callable[[], None]) -> None:
        def remove_file(each: str) -> None:
            with contextlib.suppress(FileNotFoundError):
                self.remote.rm_file(self.path(each))

        if not (doomed := list(self.sizes(key))):
            return
        for first in range(0, len(doomed), _DELETES_PER_BATCH):
            before()
            self.each(remove_file, doomed[first : first + _DELETES_PER_BATCH])
        if left := self.sizes(key).keys() & doomed:  # A driver may hide a refusal.
            raise StoreError(f"Cannot delete from {self.name}: {min(left)} is still there.")
        if not self.remote.async_impl:  # Such stores have folders of their own.
            for folder in sorted(self.remote.find(self.path(key), withdirs=True), reverse=True):
                with contextlib.suppress(OSError):
                    self.remote.rmdir(folder)
