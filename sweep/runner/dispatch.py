"""Keep a cluster busy with shards, a bounded number at a time, and hand back what they give."""

import contextlib
import pickle
import queue
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor
from typing import Any

from distributed import Future, KilledWorker

from sweep.errors import SweepError
from sweep.runner.ledger import Ledger
from sweep.runner.shard import Workload, load_workload, run_shard
from sweep.runner.workers import Workers, remote
from sweep.store.files import redacted
from sweep.store.layout import Shard
from sweep.summaries.totals import Arrays

_ATTEMPTS = 3
_LOOK_SECONDS = 1.0


class Dispatcher:
    def __init__(self, workers: Workers, ledger: Ledger, pool: Executor) -> None:
        self.workers, self.ledger, self.pool = workers, ledger, pool
        self._call = remote(run_shard)
        # A key that is still live on the scheduler would return an older run's result.
        self._run = uuid.uuid4().hex
        self._running: dict[Shard, Future] = {}
        self._workloads: dict[int, Future] = {}
        self._failures: Counter[Shard] = Counter()
        self._outcomes: queue.SimpleQueue[tuple[Shard, Any]] = queue.SimpleQueue()
        self._closed = False

    def results(
        self, shards: Iterator[Shard], tick: Callable[[], None]
    ) -> Iterator[tuple[Shard, Arrays]]:
        """Each shard with its totals, once it is stored. `tick` is called all the while."""
        looked = time.monotonic()
        while True:
            window = 2 * sum(self.workers.threads.values()) + 2
            while len(self._running) < window and (shard := next(shards, None)):
                self._submit(shard)
            if not self._running:
                return
            tick()
            if time.monotonic() - looked > _LOOK_SECONDS:
                self.workers.refresh()
                looked = time.monotonic()
            try:
                shard, outcome = self._outcomes.get(timeout=0.2)
            except queue.Empty:
                continue
            del self._running[shard]
            if isinstance(outcome, BaseException):
                self._retry(shard, outcome)
            else:
                yield shard, outcome

    def close(self) -> None:
        """Let go of every task, which stops those that are running."""
        self._closed = True
        for future in (*self._running.values(), *self._workloads.values()):
            with contextlib.suppress(Exception):
                future.release()

    def _submit(self, shard: Shard) -> None:
        self.workers.require_scheduler()
        try:
            self._send(shard)
        except Exception:
            self.workers.require_scheduler()  # It may have gone just now.
            raise

    def _send(self, shard: Shard) -> None:
        future = self._running[shard] = self.workers.client.submit(
            self._call,
            self._workload(self.ledger.network_of(shard.tile)),
            shard.tile,
            shard.start,
            self.ledger.earlier(shard),
            key=f"shard-{self._run}-{shard.tile}-{shard.start}-{self._failures[shard]}",
        )
        future.add_done_callback(
            lambda done: self._closed or self.pool.submit(self._collect, shard, done)
        )

    def _workload(self, network: int) -> Future:
        if network not in self._workloads:
            # Shards come network by network, and running ones keep theirs alive.
            self._workloads.clear()
            client, key = self.workers.client, f"network-{uuid.uuid4().hex}"
            workload = Workload.of(self.ledger.study, self.ledger.layout, network)
            if self.workers.in_process:
                self._workloads[network] = client.scatter({key: workload}, direct=True)[key]
            else:
                # Scattered data would die with its worker; the scheduler can run a task again.
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    packed = pickle.dumps(workload, protocol=5)
                    self._workloads[network] = client.submit(remote(load_workload), packed, key=key)
        return self._workloads[network]

    def _collect(self, shard: Shard, future: Future) -> None:
        try:
            contents, totals = future.result()
            if not self._closed:
                self.ledger.write(shard, contents)
            self._outcomes.put((shard, totals))
        except BaseException as error:
            self._outcomes.put((shard, error))

    def _retry(self, shard: Shard, error: BaseException) -> None:
        if isinstance(error, SweepError):
            raise error
        self.workers.refresh()  # Names a lost scheduler, or a newcomer with other code.
        self._failures[shard] += 1
        if self._failures[shard] >= _ATTEMPTS:
            lost = isinstance(error, KilledWorker | MemoryError)
            raise SweepError(
                f"A shard failed {_ATTEMPTS} times: {type(error).__name__}: "
                f"{redacted(str(error)).rstrip('.')}."
                + (" Workers may be short of memory: see --dry-run." if lost else "")
            ) from error
        if any(each.status in ("error", "cancelled") for each in self._workloads.values()):
            self._workloads.clear()
        if isinstance(error, CancelledError):
            time.sleep(0.1)
        self._submit(shard)
