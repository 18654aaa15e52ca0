"""Writes that land only while their run holds the store.

A run that was suspended may wake in the middle of a write, long after its cube has been deleted and
another made in its place. So looking at the lease beforehand is not enough.
"""

import contextlib
import os
import shutil
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping

from sweep import atomic
from sweep.errors import SweepError
from sweep.store.files import RUN, Files

SCRATCH = f"{RUN}/partial"


class Replaced(SweepError):
    """The store is no longer this run's."""

    def __init__(self, files: Files) -> None:
        super().__init__(f"Another run has taken over {files.name}, or it was deleted.")


class Writer(ABC):
    def __init__(self, files: Files) -> None:
        self.files = files

    @abstractmethod
    def write(self, contents: Mapping[str, bytes], *, durable: bool = False) -> None:
        """Replace each file whole, in any order. What is `durable` survives a power cut."""

    @abstractmethod
    def remove(self, key: str) -> None:
        """Delete a file or a folder, if it exists."""

    def update(self, contents: Mapping[str, bytes], *, durable: bool = False) -> None:
        """Write the files that differ from what is there."""
        present = self.files.read_many(contents)
        changed = {key: data for key, data in contents.items() if present[key] != data}
        self.write(changed, durable=durable)

    def overwrite(self, key: str, data: bytes) -> None:
        """Write one file, for a caller that has just looked at the lease."""
        self.write({key: data})

    def shut_out_others(self) -> None:  # noqa: B027
        """Make the writes of every earlier holder fail, where the store allows that."""

    def close(self) -> None:  # noqa: B027
        """Leave nothing of this writer in the store."""


class _FolderWriter(Writer):
    """Every write is a rename out of the run's own scratch folder, and every delete one into it.

    That folder is made once, and goes with the cube or when another run takes over. From then on
    the file system itself refuses each rename.
    """

    def __init__(self, files: Files, token: str) -> None:
        super().__init__(files)
        self._token, self._scratch = token, files.path(f"{SCRATCH}/{token}")
        with files.reporting("write to"):
            os.makedirs(self._scratch)

    @contextlib.contextmanager
    def _scratch_path(self, action: str) -> Iterator[str]:
        with self.files.reporting(action):
            try:
                yield f"{self._scratch}/{uuid.uuid4().hex}"
            except OSError:
                if not os.path.isdir(self._scratch):
                    raise Replaced(self.files) from None
                raise

    def write(self, contents: Mapping[str, bytes], *, durable: bool = False) -> None:
        for key, data in contents.items():
            with self._scratch_path("write to") as partial:
                try:
                    with open(partial, "wb") as file:
                        file.write(data)
                        if durable:
                            file.flush()
                            os.fsync(file.fileno())
                    self._make_folders(key, partial)
                    atomic.replace(partial, self.files.path(key))
                except BaseException:
                    with contextlib.suppress(OSError):
                        os.remove(partial)
                    raise

    def _make_folders(self, key: str, partial: str) -> None:
        """Those below the root. A cube that was deleted must not come back as empty folders."""
        folder = os.path.dirname(key)
        if folder and not os.path.isdir(self.files.path(folder)):
            self._make_folders(folder, partial)
            os.stat(partial)
            with contextlib.suppress(FileExistsError):
                os.mkdir(self.files.path(folder))

    def remove(self, key: str) -> None:
        if not os.path.lexists(self.files.path(key)):
            return
        with self._scratch_path("delete from") as doomed:
            atomic.replace(self.files.path(key), doomed)
        self.files.remove(f"{SCRATCH}/{self._token}/{os.path.basename(doomed)}")

    def shut_out_others(self) -> None:
        for name in set(self.files.names(SCRATCH)) - {self._token}:
            with contextlib.suppress(SweepError):  # Its own run may be removing it just now.
                self.remove(f"{SCRATCH}/{name}")

    def close(self) -> None:
        shutil.rmtree(self._scratch, ignore_errors=True)


class _ObjectWriter(Writer):
    """A file is created only if it is not there, so a late write cannot replace another run's.

    Replacing or deleting one takes a fresh look at the lease. What slips past that look is caught
    by the marks when it is read.
    """

    def __init__(self, files: Files, confirm: Callable[[bool], None]) -> None:
        super().__init__(files)
        self._confirm = confirm

    def write(self, contents: Mapping[str, bytes], *, durable: bool = False) -> None:
        files = self.files
        self._confirm(False)
        created = files.each(lambda key: files.put(key, contents[key], only_new=True), contents)
        if taken := [key for key, is_new in zip(contents, created, strict=True) if not is_new]:
            self._confirm(True)
            files.each(lambda key: files.put(key, contents[key]), taken)

    def overwrite(self, key: str, data: bytes) -> None:
        self.files.put(key, data)

    def remove(self, key: str) -> None:
        self.files.remove(key, before=lambda: self._confirm(True))


def new_writer(files: Files, token: str, confirm: Callable[[bool], None]) -> Writer:
    """`confirm(afresh)` raises `Replaced` once the lease is lost."""
    return _ObjectWriter(files, confirm) if files.remote else _FolderWriter(files, token)
