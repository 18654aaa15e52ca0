"""Let a library parse a file in a process of its own.

Compiled parsers trust the sizes in a file. A small workbook with a cell in its far corner aborts
the process, and a damaged MATLAB file can crash it or never finish. Here that ends only the child.
"""

import importlib.util
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, TypeVar

from sweep.errors import InputError, SweepError, shown
from sweep.networks.readers import archives
from sweep.networks.readers.file import NetworkFile

Result = TypeVar("Result")

LIBRARY_BYTES = 256 * 2**20
MEMORY_PER_BYTE = 3
"""The child may use this many times the limit on the unpacked size, besides `LIBRARY_BYTES`."""
SECONDS = 30
SECONDS_PER_MEGABYTE = 10
"""Processor time, so that a busy machine does not make a file fail."""

_STARTED = b"started\n"
# The readers' package is entered without running it, which would import Numba for nothing.
_CHILD = f"""
import sys
from importlib.util import find_spec, module_from_spec
sys.modules["sweep.networks.readers"] = module_from_spec(find_spec("sweep.networks.readers"))
from {__name__} import serve
serve()
"""


@dataclass(frozen=True)
class Room:
    """The bytes that a file may unpack to."""

    size: int
    where: str

    def check(self, size: float) -> None:
        if size > self.size:
            raise self.exceeded()

    def exceeded(self) -> InputError:
        return InputError(
            f"{self.where} unpacks to more than {self.size:,} bytes, which is the limit for a "
            "file of its size. Clear any cells far from the table, make a matrix sparse, or save "
            "the edges as CSV. If it is not that large, it is damaged: save it again."
        )


def require(file: NetworkFile, module: str, what: str, package: str = "") -> None:
    if importlib.util.find_spec(module) is None:
        package = package or module
        raise file.error(f"reading {what} needs {package}. Run: pip install {package}")


def run(parse: Callable[[NetworkFile, Room], Result], file: NetworkFile, what: str) -> Result:
    """Call `parse` in a child. Its notices and its choice of a member are kept in `file`."""
    room = Room(archives.room(file.packed_size), file.where)
    command = [sys.executable, "-P", "-c", _CHILD]
    paths = os.pathsep.join(map(os.path.abspath, sys.path))
    environment = os.environ | {"PYTHONPATH": paths, "RUST_BACKTRACE": "0"}
    pipe = subprocess.PIPE
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment) as child,
        ThreadPoolExecutor(1) as thread,
    ):
        try:
            talk = thread.submit(child.communicate, pickle.dumps((parse, file, room)))
            _watch(child.pid, talk, file, room, what)
        finally:
            child.kill()
    answer, complaints = talk.result()
    if not answer.startswith(_STARTED):
        reason = complaints.decode(errors="replace").strip()[-300:]
        raise SweepError(f"Could not start Python to read {file.where}: {reason}")
    if child.returncode:
        crashed = _damaged(file, what, "its reader crashed")
        raise room.exceeded() if b"memory allocation" in complaints else crashed
    result, file.notices[:], file.member, file.where = pickle.loads(answer[len(_STARTED) :])
    if isinstance(result, SweepError):
        raise result
    if isinstance(result, RuntimeError):
        raise _damaged(file, what, shown(str(result)))
    return result


def _watch(pid: int, talk: Future[Any], file: NetworkFile, room: Room, what: str) -> None:
    """Wait for the child, unless it takes more memory or time than the file can need."""
    import psutil

    seconds = SECONDS + SECONDS_PER_MEGABYTE * len(file.data) / 1e6
    while not wait([talk], timeout=0.02).done:
        try:
            # On Windows, a virtual environment's Python is a launcher with a child of its own.
            first = psutil.Process(pid)
            family = [first, *first.children()] if os.name == "nt" else [first]
            memory = sum(process.memory_info().rss for process in family)
            used = sum(sum(process.cpu_times()[:2]) for process in family)
        except psutil.Error:
            continue
        room.check((memory - LIBRARY_BYTES) / MEMORY_PER_BYTE)
        if used > seconds:
            raise _damaged(file, what, f"reading it passed the limit of {seconds:.0f} s")


def _damaged(file: NetworkFile, what: str, reason: str) -> InputError:
    return file.error(
        f"it is cut off or damaged, and cannot be read as {what} ({reason}). Download or save it "
        "again."
    )


def serve() -> None:
    """The child's side of `run`."""
    # Whatever a library prints must stay out of the answer.
    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    parse, file, room = pickle.load(sys.stdin.buffer)
    answer.write(_STARTED)
    answer.flush()
    result: object
    try:
        result = parse(file, room)
    except InputError as error:
        result = error
    except ImportError as error:
        result = SweepError(f"A library for {file.where} does not load: {error}. Install it again.")
    except MemoryError:
        result = room.exceeded()
    except BaseException as error:  # A panic in Rust is no Exception.
        result = RuntimeError(str(error) or type(error).__name__)
    pickle.dump((result, file.notices, file.member, file.where), answer)
    answer.close()
    os._exit(0)  # A library's threads may crash while Python shuts down.
