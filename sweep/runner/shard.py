"""What a worker does: compute one shard and return it as the bytes of its files."""

import contextlib
import pickle
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from distributed import get_worker
from distributed.core import Status
from numpy.typing import NDArray

from sweep.engines.simulation import joined
from sweep.outbreaks import Outbreaks
from sweep.store import shards
from sweep.store.layout import Layout, Shard
from sweep.study import Study
from sweep.summaries import totals
from sweep.summaries.totals import Arrays


@dataclass(frozen=True, eq=False)
class Workload:
    """All that the shards on one network need. It reaches each worker once."""

    layout: Layout
    outbreaks: Outbreaks
    size_limit: int
    cutoff: int

    @classmethod
    def of(cls, study: Study, layout: Layout, index: int) -> "Workload":
        scale = study.size_limit(index), int(study.cutoffs[index])
        return cls(layout, Outbreaks.of(study, index), *scale)

    def compute(
        self, shard: Shard, stop: NDArray[np.uint8], earlier: shards.Contents | None = None
    ) -> tuple[shards.Contents, Arrays]:
        """The shard's files and its totals. `earlier` holds its first replicas, if they exist."""
        sums: Arrays = {}
        parts, first = [], shard.start
        if earlier:
            first = int(next(reversed(earlier)).rpartition(".")[2])
            values, sums = shards.unpack(self.layout, shard._replace(stop=first), earlier)
            parts.append(values)
        values, more = self.outbreaks.run(
            self.layout.region(shard.tile), range(first, shard.stop), stop
        )
        totals.add(sums, more)
        values = joined([*parts, values], axis=1)
        found = totals.replica_totals(values, self.size_limit, self.cutoff) | sums
        return shards.pack(self.layout, shard, values, sums), found


def is_abandoned(worker: Any, key: object) -> bool:
    """Whether the task was cancelled, or its worker is closing."""
    task = worker.state.tasks.get(key)
    closing = worker.status in (Status.closing, Status.closed, Status.failed)
    return closing or task is None or task.state in ("cancelled", "resumed")


@contextlib.contextmanager
def _stop_flag() -> Iterator[NDArray[np.uint8]]:
    """A flag that is set if this task is abandoned, since Dask itself lets such tasks run on."""
    worker, flag, done = get_worker(), np.zeros(1, np.uint8), threading.Event()
    key = worker.get_current_task()

    def watch() -> None:
        while not done.wait(0.1):
            flag[0] |= is_abandoned(worker, key)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield flag
    finally:
        done.set()


def load_workload(packed: bytes) -> Workload:
    """The task that brings a workload from the client."""
    return pickle.loads(packed)


def run_shard(
    workload: Workload, tile: int, start: int, earlier: shards.Contents | None
) -> tuple[shards.Contents, Arrays]:
    """The task that computes a shard."""
    with _stop_flag() as stop:
        return workload.compute(workload.layout.shard(tile, start), stop, earlier)
