"""The files of a store, in a folder or at any fsspec URL."""

import contextlib
import os
import re
import shutil
import uuid
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from sweep.errors import InputError, SweepError, shown

ROOT = "zarr.json"
# What a run keeps beside the arrays. It is a Zarr group, so that Zarr passes over it in silence.
RUN = "sweep_run"
SCRATCH = f"{RUN}/partial"

_SECRETS = re.compile(r"(?<=://)[^\s'\"]*@|(?<=\?)[^\s'\"]*=[^\s'\"]*")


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
    """Keys are relative paths with forward slashes. Each write replaces a whole file at once."""

    def __init__(self, location: Any) -> None:
        if not isinstance(location, str | os.PathLike) or not os.fspath(location):
            raise InputError(f"{shown(location)} is not a store. Give a path or a URL as out.")
        given = os.fspath(location)
        self.name = redacted(given)
        self.remote: Any = None
        if "://" in given and not given.startswith("file://"):
            self.url = given
            self.remote, root = self._connect(given)
            self.root = root.rstrip("/")
        else:
            self.url = self.root = os.path.abspath(os.path.expanduser(_local_path(given)))

    def _connect(self, url: str) -> tuple[Any, str]:
        from fsspec.core import url_to_fs

        if url.startswith(("s3://", "s3a://")) and redacted(url) != url:
            raise InputError(
                f"{self.name} holds credentials, which S3 does not take from a URL. Remove them, "
                "and set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY or use a profile."
            )
        try:
            return url_to_fs(url)
        except Exception as error:
            raise InputError(
                f"Cannot use {self.name}: {redacted(str(error))}. Give a path, or a URL whose "
                "fsspec driver is installed; for S3 install episweep[s3]."
            ) from None

    @contextlib.contextmanager
    def _reporting(self, action: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Each driver has errors of its own.
            reason = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
            raise StoreError(f"Cannot {action} {self.name}: {redacted(reason)}.") from None

    def is_file(self) -> bool:
        with self._reporting("read"):
            return self.remote.isfile(self.root) if self.remote else os.path.isfile(self.root)

    def read(self, key: str) -> bytes | None:
        path = f"{self.root}/{key}"
        with self._reporting("read"), contextlib.suppress(FileNotFoundError, NotADirectoryError):
            return self.remote.cat_file(path) if self.remote else Path(path).read_bytes()
        return None

    def read_many(self, keys: Sequence[str]) -> dict[str, bytes | None]:
        if not self.remote or not self.remote.async_impl:
            return {key: self.read(key) for key in keys}
        with self._reporting("read"):
            paths, whole = [f"{self.root}/{key}" for key in keys], [None] * len(keys)
            found = self.remote.cat_ranges(paths, whole, whole, on_error="return")
        pairs = zip(keys, found, strict=True)
        return {key: data if isinstance(data, bytes) else self.read(key) for key, data in pairs}

    def names(self, folder: str = "") -> list[str]:
        path = f"{self.root}/{folder}".rstrip("/") or "/"
        with self._reporting("read"), contextlib.suppress(FileNotFoundError, NotADirectoryError):
            if not self.remote:
                return os.listdir(path)
            self.remote.invalidate_cache()
            listed = (name.rstrip("/") for name in self.remote.ls(path, detail=False))
            return [name.rpartition("/")[2] for name in listed if name != path]
        return []

    def count(self, folder: str) -> int:
        """The files in a folder and below it."""
        with self._reporting("read"):
            if self.remote:
                self.remote.invalidate_cache()
                return len(self.remote.find(f"{self.root}/{folder}"))
            return sum(len(names) for *_, names in os.walk(f"{self.root}/{folder}"))

    def write(self, contents: Mapping[str, bytes], *, durable: bool = False) -> None:
        """Write in any order. What is `durable` survives a power cut."""
        with self._reporting("write to"):
            if not self.remote:
                for key, data in contents.items():
                    self._replace(key, data, durable)
            elif self.remote.async_impl and contents:
                self.remote.pipe({f"{self.root}/{key}": data for key, data in contents.items()})
            else:
                for key, data in contents.items():
                    self.remote.makedirs(f"{self.root}/{key}".rpartition("/")[0], exist_ok=True)
                    self.remote.pipe_file(f"{self.root}/{key}", data)

    def _replace(self, key: str, data: bytes, durable: bool) -> None:
        partial, path = f"{self.root}/{SCRATCH}/{uuid.uuid4().hex}", f"{self.root}/{key}"
        os.makedirs(os.path.dirname(partial), exist_ok=True)
        os.makedirs(os.path.dirname(path), exist_ok=True)
        try:
            with open(partial, "wb") as file:
                file.write(data)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            os.replace(partial, path)
        except BaseException:
            Path(partial).unlink(missing_ok=True)
            raise

    def update(self, contents: Mapping[str, bytes], *, durable: bool = False) -> None:
        """Write the files that differ from what is there."""
        present = self.read_many(list(contents))
        changed = {key: data for key, data in contents.items() if present[key] != data}
        self.write(changed, durable=durable)

    def create(self, key: str, data: bytes) -> bool:
        """Write a file unless it exists. Of several callers at once, one succeeds."""
        path = f"{self.root}/{key}"
        with self._reporting("write to"):
            if not self.remote:
                os.makedirs(os.path.dirname(path), exist_ok=True)
            elif not self.remote.async_impl:
                self.remote.makedirs(path.rpartition("/")[0], exist_ok=True)
            with contextlib.suppress(FileExistsError):
                if self.remote:
                    self.remote.pipe_file(path, data, mode="create")
                else:
                    with open(path, "xb") as file:
                        file.write(data)
                return True
        return False

    def remove(self, key: str) -> None:
        """Delete a file or a folder, if it exists."""
        path = f"{self.root}/{key}"
        with self._reporting("delete from"), contextlib.suppress(FileNotFoundError):
            if self.remote:
                self.remote.invalidate_cache()
                self.remote.rm(path, recursive=True)
            elif os.path.isdir(path) and not os.path.islink(path):
                shutil.rmtree(path)
            else:
                os.remove(path)
