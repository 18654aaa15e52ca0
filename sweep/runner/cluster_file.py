"""A small file that names any Dask cluster manager, its options and its size."""

import contextlib
import importlib
import logging
import math
import os
import signal
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from multiprocessing import resource_tracker
from typing import Any

from distributed import Client, SpecCluster

from sweep.errors import InputError, SweepError, notice, shown, suggestion
from sweep.runner import managers
from sweep.spec import load_document, values
from sweep.store.files import redacted

_KEYS = ("class", "workers", "adapt", "wait", "options")
# Batch queues and cloud machines take minutes to bring a worker.
_WAIT = 900.0
_SECONDS = values.Rule("a number of seconds, 0 or more, or inf", high=math.inf)
_MOST_WORKERS = 100_000
# A run queues only a few shards per thread, which with Dask's 5 s never asks for another worker.
_TARGET_DURATION = "100ms"


@dataclass(frozen=True)
class ClusterFile:
    manager: str
    options: Mapping[str, Any]
    workers: int | None
    adapt: Mapping[str, int] | None
    wait: float

    @classmethod
    def read(cls, path: Any) -> "ClusterFile":
        """Check the file, importing and starting nothing."""
        if not isinstance(path, str | os.PathLike) or not os.path.isfile(os.path.expanduser(path)):
            raise InputError(f"There is no cluster file {shown(str(path))}. Check the path.")
        given = load_document(path)[0]
        for key in given:
            if key not in _KEYS:
                raise InputError(
                    f"Unknown key {shown(key)} in {path}. {suggestion(key, _KEYS)} "
                    "The manager's own arguments go under [options]."
                )
        if not isinstance(given.get("class"), str) or "." not in given["class"]:
            raise InputError(
                f"{path} must name its cluster manager with the module, in a line such as "
                'class = "dask_jobqueue.SLURMCluster".'
            )
        workers, adapt, options = given.get("workers"), given.get("adapt"), given.get("options", {})
        if workers is not None and adapt is not None:
            raise InputError(f"{path} has both workers and adapt. Keep one of them.")
        if not isinstance(options, Mapping):
            raise InputError(f"options in {path} must be a table. Write [options], then its keys.")
        if options.get("asynchronous"):
            raise InputError(f"A run cannot use an asynchronous cluster. Remove that from {path}.")
        if workers is not None:
            workers = values.whole(1, _MOST_WORKERS).check(workers, "workers")
        bounds = None if adapt is None else _bounds(adapt)
        wait = _SECONDS.check(given.get("wait", _WAIT), "wait")
        return cls(given["class"], options, workers, bounds, wait)

    def manager_class(self) -> type:
        module, _, name = self.manager.rpartition(".")
        on_interrupt = signal.getsignal(signal.SIGINT)
        try:
            found = getattr(importlib.import_module(module), name)
        except Exception as error:
            raise InputError(
                f"class = {shown(self.manager)} cannot be imported: {_reason(error)}. Check the "
                "name, and install its package, such as dask-jobqueue, dask-kubernetes or "
                "dask-cloudprovider[aws]."
            ) from None
        finally:  # Importing dask_jobqueue would turn Ctrl-C into an exit with code 0.
            if signal.getsignal(signal.SIGINT) != on_interrupt:
                signal.signal(signal.SIGINT, on_interrupt)
        if not isinstance(found, type) or not hasattr(found, "scale"):
            raise InputError(
                f"class = {shown(self.manager)} is not a Dask cluster manager. Name one such as "
                "distributed.LocalCluster."
            )
        return found

    @contextlib.contextmanager
    def started(self) -> Iterator[Client]:
        """A client of the scaled cluster, which is shut down however the run ends."""
        manager, opened = self.manager_class(), contextlib.ExitStack()
        # A half-started cluster cannot be closed, so both steps run where Ctrl-C does not reach.
        with ThreadPoolExecutor(1, "cluster", _ignore_interrupts) as keeper:
            try:
                yield keeper.submit(self._start, manager, opened).result()
            except KeyboardInterrupt:
                notice("Shutting the cluster down. Another Ctrl-C may leave it running.")
                raise
            finally:
                keeper.submit(opened.close)

    def _start(self, manager: type, opened: contextlib.ExitStack) -> Client:
        running = threading.Event()
        opened.enter_context(_without_tracebacks(running))
        try:
            most = self.adapt["maximum"] if self.adapt else self.workers
            cluster = manager(**managers.arguments(manager, self.options, most))
            opened.callback(self._close, cluster)
            managers.before_workers(cluster, self.options)
            self._scale(cluster)
            client = Client(cluster, set_as_default=False)
        except InputError:
            raise
        except Exception as error:
            refused = isinstance(_first_cause(error), TypeError | ValueError | ImportError)
            raise (InputError if refused else SweepError)(
                f"{self.manager} did not start: {_reason(error)}. Check [options] against that "
                "class's documentation, and that this machine can start its workers."
            ) from None
        opened.callback(self._close, client)
        running.set()
        return client

    def _scale(self, cluster: Any) -> None:
        first = max(self.adapt["minimum"], 1) if self.adapt else self.workers
        is_spec = isinstance(cluster, SpecCluster)
        if is_spec:
            cluster.sync(_request_workers, cluster, first)
        elif first:
            cluster.scale(first)
        if self.adapt:
            cluster.adapt(**self.adapt, **{"target_duration": _TARGET_DURATION} if is_spec else {})

    def _close(self, opened: Any) -> None:
        # Dask asserts that each of these says it is closed, which a batch job never does.
        getattr(opened, "_created", set()).clear()
        try:
            opened.close()
        except Exception as error:  # It must not hide the run's own outcome.
            notice(
                f"{self.manager} did not shut down cleanly: {_reason(error)}. "
                "Check that none of its jobs or machines is left."
            )


def _bounds(adapt: Any) -> dict[str, int]:
    given = values.table(adapt, "adapt", ("minimum", "maximum"))
    if "maximum" not in given:
        raise InputError("[adapt] sets no limit on workers. Add one, such as maximum = 10.")
    maximum = values.whole(1, _MOST_WORKERS).check(given["maximum"], "adapt.maximum")
    minimum = values.whole(0, maximum).check(given.get("minimum", 0), "adapt.minimum")
    return {"minimum": minimum, "maximum": maximum}


def _ignore_interrupts() -> None:
    """Keep Ctrl-C from this thread's workers and `sbatch` calls, so that they end in order."""
    if hasattr(signal, "pthread_sigmask"):
        resource_tracker.ensure_running()  # Its start would lift the mask.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


async def _request_workers(cluster: SpecCluster, count: int | None) -> None:
    """Scale and await it, so that a refused job is an error now instead of a long wait."""
    if count:
        cluster.scale(count)
    elif not cluster.worker_spec:
        raise InputError("The cluster file asks for no workers. Add a line such as workers = 4.")
    await cluster


@contextlib.contextmanager
def _without_tracebacks(running: threading.Event) -> Iterator[None]:
    """Give the reason for what fails in the background. A failed start raises its own."""

    def shorten(record: logging.LogRecord) -> bool:
        if running.is_set() and record.exc_info and record.exc_info[1]:
            notice(f"The cluster manager reports: {_reason(record.exc_info[1])}.")
        return not record.exc_info

    logger = logging.getLogger("tornado.application")
    logger.addFilter(shorten)
    try:
        yield
    finally:
        logger.removeFilter(shorten)


def _first_cause(error: BaseException) -> BaseException:
    return _first_cause(error.__cause__) if error.__cause__ else error


def _reason(error: BaseException) -> str:
    cause = _first_cause(error)
    return redacted(" ".join(str(cause).split()).rstrip(".")) or type(cause).__name__
