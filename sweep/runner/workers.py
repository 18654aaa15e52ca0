"""Call our code on workers, and make sure first that it is the same code."""

import functools
import hashlib
import platform
import time
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import numba
from distributed import Client

import sweep
from sweep.errors import InputError, SweepError, notice
from sweep.store.files import redacted

_NOT_RUN_BY_WORKERS = ("analysis", "cli", "theory", "networks/describe", "networks/readers")
_SLOWEST_CHECK = 120


@functools.cache
def identity() -> str:
    """The version, and a digest of the source that workers run."""
    package, digest = Path(sweep.__file__).parent, hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        if not name.startswith(_NOT_RUN_BY_WORKERS) and "/." not in f"/{name}":
            digest.update((package / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{sweep.__version__} (source {digest.hexdigest()[:10]})"


def numba_version() -> str:
    return numba.__version__


def remote(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function in a form that a scheduler or a worker without this package can receive."""
    expected, module, name = identity(), function.__module__, function.__name__

    # A nested function travels by value, so it must use nothing from this module.
    def call(*arguments):  # type: ignore[no-untyped-def]  # noqa: ANN002, ANN202
        from importlib import import_module

        try:
            found = import_module("sweep.runner.workers").identity()
        except Exception as error:
            raise ImportError(f"cannot import sweep ({error})") from None
        if found != expected:
            raise ImportError(f"has sweep {found}, but the client has {expected}")
        return getattr(import_module(module), name)(*arguments)

    return call


def _run_on(client: Client, addresses: Collection[str], function: Any) -> dict[str, Any]:
    """`Client.run`, which by itself would wait for ever."""
    options = {"on_error": "return", "callback_timeout": _SLOWEST_CHECK}
    return client.sync(client._run, function, workers=list(addresses), **options)


def ask_workers(
    client: Client, addresses: Collection[str], function: Callable[..., Any], *arguments: Any
) -> dict[str, Any]:
    """Each worker's answer or exception, under its name and address. Those that left give none."""
    call = remote(function)

    async def answer(dask_worker):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        import asyncio

        try:
            return dask_worker.name, await asyncio.to_thread(call, *arguments)
        except Exception as error:
            return dask_worker.name, RuntimeError(str(error))

    # Code that travels by value would crash another version of Python.
    answers, ours = {}, platform.python_version_tuple()
    for address, theirs in _run_on(client, addresses, platform.python_version_tuple).items():
        if isinstance(theirs, tuple) and theirs[:2] != ours[:2]:
            versions = f"has Python {'.'.join(theirs)}, but the client has {'.'.join(ours)}"
            answers[address] = RuntimeError(versions)
    for address, reply in _run_on(client, set(addresses) - set(answers), answer).items():
        if isinstance(reply, tuple):
            name, found = reply
            answers[address if name == address else f"{name} ({address})"] = found
        elif not isinstance(reply, OSError):
            answers[address] = RuntimeError(f"cannot run the client's Python code ({reply!r})")
    return answers


def faults(answers: dict[str, Any]) -> str:
    listed = [
        f"Worker {name} {each}." for name, each in answers.items() if isinstance(each, Exception)
    ]
    more = [f"So do {len(listed) - 10} more."] if len(listed) > 10 else []
    return redacted(" ".join(listed[:10] + more))


class Workers:
    """The cluster's workers, each checked when it is first seen."""

    def __init__(self, client: Client, wait: float, *, in_process: bool = False) -> None:
        self.client, self.wait, self.in_process = client, wait, in_process
        self.threads: dict[str, int] = {}
        self._checked: set[str] = set()
        self._last_seen = time.monotonic()

    def await_first(self) -> None:
        self._last_seen = time.monotonic()
        self.refresh()
        if not self.threads:
            notice(f"Waiting up to {self.wait:g} s for a worker.")
            # An adaptive cluster starts workers only once it has a task.
            nudge = self.client.submit(int, pure=False)
            while not self.threads:
                time.sleep(0.2)
                self.refresh()
            nudge.cancel()

    def require_scheduler(self) -> None:
        if self.client.status != "running":
            raise SweepError("The connection to the scheduler was lost.")

    def refresh(self) -> None:
        self.require_scheduler()
        try:
            self.threads = self.client.nthreads(callback_timeout=max(self.wait, 30))
            new = set() if self.in_process else set(self.threads) - self._checked
            answers = ask_workers(self.client, new, numba_version) if new else {}
        except (OSError, TimeoutError, AttributeError):
            raise SweepError("The scheduler has stopped answering.") from None
        if problem := faults(answers):
            raise InputError(f"{problem} Install the same episweep on the client and every worker.")
        self._checked |= new
        if others := {found for found in answers.values() if found != numba_version()}:
            notice(f"Workers have Numba {', '.join(others)}; the cube names {numba_version()}.")
        if self.threads:
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > self.wait:
            raise SweepError(
                f"The cluster has had no workers for {self.wait:g} s. Check that they start "
                "and can reach the scheduler, or allow longer with --wait."
            )
