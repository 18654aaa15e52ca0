"""Keep a cluster busy with a bounded number of tasks, taken from each tile's rounds."""

import contextlib
import pickle
import queue
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, Self

from distributed import Future, KilledWorker

from sweep.engines.simulation import Stopped
from sweep.errors import SweepError
from sweep.runner.shard import Workload, load_workload, run_task
from sweep.runner.workers import Workers, remote
from sweep.store.files import redacted
from sweep.store.layout import Layout
from sweep.study import Study

_ATTEMPTS = 3
_LOOK_SECONDS = 1.0
# Enough to hide the round trips of an object store.
_WRITERS = 8
# Dask gives up on a task after a few of its workers have left, even if they left in good order.
_LOSSES = (KilledWorker, CancelledError, Stopped)


@dataclass(frozen=True, eq=False)
class Task:
    method: str
    """Of `Workload`."""
    arguments: tuple[Any, ...]
    store: Callable[[Any], Any]
    """Takes the result, in any thread."""
    count: Callable[[Any], None] = lambda stored: None
    """Takes what `store` returned, in the thread that plans the rounds."""


Rounds = Iterator[Iterable[Task]]
"""The next round is asked for only when every task of the last one is counted."""


@dataclass(eq=False)
class _Tile:
    network: int
    rounds: Rounds
    tasks: Iterator[Task] = field(default_factory=lambda: iter(()))
    running: int = 0


class Dispatcher:
    def __init__(
        self, workers: Workers, study: Study, layout: Layout, tick: Callable[[], None]
    ) -> None:
        """`tick` is called all the while, and may raise to end the work."""
        self.workers, self.study, self.layout, self.tick = workers, study, layout, tick
        self.pool = ThreadPoolExecutor(_WRITERS)
        self._call = remote(run_task)
        self._tiles: list[_Tile] = []
        self._running: dict[Task, tuple[_Tile, Future]] = {}
        self._workloads: dict[int, Future] = {}
        self._errors: Counter[Task] = Counter()
        self._losses: Counter[Task] = Counter()
        """Since any task last finished: while the run goes forward, no loss counts."""
        self._outcomes: queue.SimpleQueue[tuple[Task, Any]] = queue.SimpleQueue()
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Let go of every task, which stops those that are running."""
        self._closed = True
        for future in (*(each for _, each in self._running.values()), *self._workloads.values()):
            with contextlib.suppress(Exception):
                future.release()
        self.pool.shutdown(wait=False, cancel_futures=True)

    def run(self, tiles: Iterable[tuple[int, Rounds]]) -> None:
        """Run the rounds of each tile. Earlier tiles go first, so that few are open at a time."""
        waiting, looked = iter(tiles), time.monotonic()
        while True:
            window = 2 * sum(self.workers.threads.values()) + 2
            while len(self._running) < window and (found := self._next_task(waiting)):
                self._submit(*found)
            if not self._running:
                return
            self.tick()
            if time.monotonic() - looked > _LOOK_SECONDS:
                self.workers.refresh()
                looked = time.monotonic()
            try:
                task, outcome = self._outcomes.get(timeout=0.2)
            except queue.Empty:
                continue
            tile = self._running.pop(task)[0]
            tile.running -= 1
            if isinstance(outcome, BaseException):
                self._retry(task, tile, outcome)
            else:
                self._losses.clear()
                task.count(outcome)

    def _next_task(self, waiting: Iterator[tuple[int, Rounds]]) -> tuple[Task, _Tile] | None:
        for tile in list(self._tiles):
            if task := self._advance(tile):
                return task, tile
        for index, rounds in waiting:
            self.tick()
            tile = _Tile(self.study.network_at(self.layout.position(index)), rounds)
            self._tiles.append(tile)
            if task := self._advance(tile):
                return task, tile
        return None

    def _advance(self, tile: _Tile) -> Task | None:
        """The tile's next task, unless it must wait for those that are running or has ended."""
        while (task := next(tile.tasks, None)) is None and not tile.running:
            following = next(tile.rounds, None)
            if following is None:
                self._tiles.remove(tile)
                break
            tile.tasks = iter(following)
        return task

    def _submit(self, task: Task, tile: _Tile) -> None:
        self.workers.require_scheduler()
        try:
            # A key that is still live on the scheduler would return an older task's result.
            future = self.workers.client.submit(
                self._call,
                self._workload(tile.network),
                # As bytes, which need no episweep on the scheduler, and which Dask does not search.
                pickle.dumps((task.method, task.arguments), protocol=5),
                key=f"shard-{uuid.uuid4().hex}",
            )
        except Exception:
            self.workers.require_scheduler()  # It may have gone just now.
            raise
        self._running[task] = tile, future
        tile.running += 1
        future.add_done_callback(
            lambda done: self._closed or self.pool.submit(self._collect, task, done)
        )

    def _workload(self, network: int) -> Future:
        if network not in self._workloads:
            in_use = {tile.network for tile in self._tiles}
            self._workloads = {n: each for n, each in self._workloads.items() if n in in_use}
            client, key = self.workers.client, f"network-{uuid.uuid4().hex}"
            workload = Workload.of(self.study, self.layout, network)
            if self.workers.in_process:
                self._workloads[network] = client.scatter({key: workload}, direct=True)[key]
            else:
                # Scattered data would die with its worker; the scheduler can run a task again.
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    packed = pickle.dumps(workload, protocol=5)
                    self._workloads[network] = client.submit(remote(load_workload), packed, key=key)
        return self._workloads[network]

    def _collect(self, task: Task, future: Future) -> None:
        try:
            result = future.result()
            if not self._closed:
                self._outcomes.put((task, task.store(result)))
        except BaseException as error:
            self._outcomes.put((task, error))

    def _retry(self, task: Task, tile: _Tile, error: BaseException) -> None:
        if isinstance(error, SweepError):
            raise error
        self.workers.refresh()  # Names a lost scheduler, or a newcomer with other code.
        failures = self._losses if isinstance(error, _LOSSES) else self._errors
        failures[task] += 1
        if failures[task] >= _ATTEMPTS:
            short = isinstance(error, KilledWorker | MemoryError)
            raise SweepError(
                f"A shard failed {_ATTEMPTS} times: {type(error).__name__}: "
                f"{redacted(str(error)).rstrip('.')}."
                + (" Workers may be short of memory or time: see --dry-run." if short else "")
            ) from error
        self._workloads = {
            network: each
            for network, each in self._workloads.items()
            if each.status not in ("error", "cancelled")
        }
        if isinstance(error, CancelledError):
            time.sleep(0.1)
        self._submit(task, tile)
