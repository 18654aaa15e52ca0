"""Reach a Dask cluster: threads of this process, an address, a client or a cluster file."""

import contextlib
import logging
import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import dask
import numpy as np
from dask.system import CPU_COUNT
from distributed import Client, Scheduler, Security, SpecCluster, Worker
from distributed.comm import inproc

from sweep.errors import InputError, SweepError, shown
from sweep.runner.cluster_file import ClusterFile
from sweep.runner.workers import Workers
from sweep.spec.values import NOT_NEGATIVE, whole
from sweep.store.files import redacted

DEFAULT_WAIT = 30.0
_CONNECT_SECONDS = 10.0
# Nobody can look at a cluster that lives for one run, so it serves and samples nothing.
_QUIET = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "1h",
    "distributed.admin.tick.interval": "10m",
    "distributed.admin.tick.limit": "1h",
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.worker-ttl": None,
}
# Runs in several threads must put Dask's settings back in the order that they changed them.
_GLOBAL_SETTINGS = threading.Lock()
_log_levels: list[int] = []


@dataclass(frozen=True)
class Where:
    """At most one of the first four is given."""

    workers: int | None = None
    scheduler: str | None = None
    cluster: Any = None
    client: Any = None
    wait: float | None = None

    def __post_init__(self) -> None:
        names = ("workers", "scheduler", "cluster", "client")
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) > 1:
            raise InputError(f"{given[0]} and {given[1]} both say where to run. Keep one of them.")
        if self.workers is not None:
            whole(1, 4096).check(np.asarray(self.workers).tolist(), "workers")
        if self.wait is not None and self.wait != math.inf:
            NOT_NEGATIVE.check(self.wait, "wait")
        if self.client is not None:
            _check_client(self.client)
        if self.cluster is not None:
            ClusterFile.read(self.cluster)

    @property
    def local_threads(self) -> int:
        return int(self.workers or CPU_COUNT)


def _check_client(client: Any) -> None:
    if not isinstance(client, Client):
        raise InputError(f"client = {shown(client)} must be a distributed.Client.")
    # The public `asynchronous` says only whether this thread runs the client's loop.
    if client._asynchronous:
        raise InputError(
            "client is asynchronous, and a run needs one that blocks. Make it without "
            "asynchronous=True, or give its address as scheduler=. From a coroutine, call "
            "sweep through asyncio.to_thread."
        )
    if client.status != "running":
        raise InputError(f"client is {client.status}, and a run needs it connected. Make another.")


@contextlib.contextmanager
def connect(where: Where) -> Iterator[Workers]:
    """Checked workers, of which there is at least one. Closes whatever it opened."""
    wait, in_process = DEFAULT_WAIT, False
    with contextlib.ExitStack() as stack:
        if where.client is not None:
            client = where.client
        elif where.scheduler is not None:
            client = stack.enter_context(_remote_client(where.scheduler, where.wait))
        elif where.cluster is not None:
            file = ClusterFile.read(where.cluster)
            client, wait = stack.enter_context(file.started()), file.wait
        else:
            stack.enter_context(_without_chatter())
            client, in_process = stack.enter_context(_local_client(where.local_threads)), True
        workers = Workers(client, wait if where.wait is None else where.wait, in_process=in_process)
        workers.await_first()
        yield workers


@contextlib.contextmanager
def _closing(*opened: Any, before_exit: bool) -> Iterator[None]:
    """Close in order, in the background if a compiling kernel or a lost scheduler holds it up."""

    def close() -> None:
        for each in opened:
            with contextlib.suppress(Exception):
                each.close()

    patience = 0.5
    try:
        yield
        patience = 30
    finally:
        closer = threading.Thread(target=close, daemon=not before_exit)
        closer.start()
        closer.join(patience)


@contextlib.contextmanager
def _without_chatter() -> Iterator[None]:
    """Keep Dask's account of starting and stopping out of a program's own logging."""
    logger = logging.getLogger("distributed")
    with _GLOBAL_SETTINGS:
        _log_levels.append(logger.level)
        logger.setLevel(max(logger.level, logging.WARNING))
    try:
        yield
    finally:
        with _GLOBAL_SETTINGS:
            logger.setLevel(_log_levels.pop())


@contextlib.contextmanager
def _local_client(threads: int) -> Iterator[Client]:
    """A scheduler and one worker in this process: no port takes tasks, and no data is copied."""
    # Dask would look for this machine's outward address, to use as a mere name.
    inproc.global_manager._ip = inproc.global_manager._ip or "127.0.0.1"
    common = {
        "protocol": "inproc://",
        "security": Security(require_encryption=False),
        "dashboard": False,
        "dashboard_address": "127.0.0.1:0",
    }
    worker = {**common, "nthreads": threads, "memory_limit": 0}
    with _GLOBAL_SETTINGS, dask.config.set(_QUIET):
        cluster = SpecCluster(
            scheduler={"cls": Scheduler, "options": {**common, "port": 0}},
            workers={0: {"cls": Worker, "options": worker}},
            security=common["security"],
            silence_logs=logging.CRITICAL,
        )
        client = Client(cluster, set_as_default=False)
    with _closing(client, cluster, before_exit=True):
        yield client


class _Client(Client):
    def __del__(self) -> None:
        """Dask's own would stall on a client that never connected, and print a traceback."""


@contextlib.contextmanager
def _remote_client(address: str, wait: float | None) -> Iterator[Client]:
    seconds = _CONNECT_SECONDS if wait is None else min(max(wait, 1), 1e6)
    name = redacted(str(address))
    try:
        client = _Client(address, timeout=seconds, set_as_default=False)
    except OSError as error:
        reason = redacted(str(error.__cause__ or error)) or type(error).__name__
        raise SweepError(
            f"No scheduler let us in at {name} within {seconds:g} s ({reason}). Check that it "
            "runs there and, for TLS, that Dask's configuration names your certificate."
        ) from None
    except (ValueError, TypeError, RuntimeError, AssertionError) as error:
        raise InputError(
            f"Cannot connect to {shown(name)}: {redacted(str(error)).rstrip('.')}. Give "
            "tcp://HOST:PORT, or tls://HOST:PORT with certificates in Dask's configuration."
        ) from None
    with _closing(client, before_exit=False):
        yield client
