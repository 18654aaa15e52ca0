"""The coordinator's account of the store: the shards that it holds, and each tile's totals."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TypeVar

from sweep.errors import notice
from sweep.runner.dispatch import Rounds, Task
from sweep.store import marks, shards
from sweep.store.files import StoreError
from sweep.store.layout import Layout, Shard
from sweep.store.writer import Writer
from sweep.study import Study
from sweep.summaries import totals
from sweep.summaries.totals import Arrays

_REFRESH_SECONDS = 10.0
_READ_AT_ONCE = 16

Result = TypeVar("Result")


class Ledger:
    def __init__(
        self, writer: Writer, study: Study, layout: Layout, pool: Executor, tick: Callable[[], None]
    ) -> None:
        self.writer, self.files, self.study, self.layout = writer, writer.files, study, layout
        self._pool, self._tick = pool, tick
        self.stored: set[Shard] = set()
        self.seals: marks.Seals = {}
        """Of every chunk that is known to be right, for the manifest."""
        self.cut_off = 0
        """Outbreaks that were still going at t_max."""
        self._begun: dict[Shard, Shard] = {}
        """For a shard, its first replicas from before more were asked for."""
        self._totals: dict[int, Arrays] = {}
        """Of the open tiles."""
        self._changed: set[int] = set()
        self._refreshed = time.monotonic()

    def verify(self) -> None:
        """Find what the store holds, by reading all of it."""

        def seals_of(shard: Shard) -> marks.Seals | None:
            stored = shards.read(self.files, self.layout, shard)
            return dict(stored.seals) if stored else None

        found, damaged = shards.in_store(self.files, self.layout), 0
        for shard, seals in zip(found, self._each(seals_of, found), strict=True):
            whole = self.layout.shard(shard.tile, shard.start)
            if seals is None:
                damaged += shard == whole
                self._forget(shard)
            elif shard == whole:
                self.stored.add(shard)
                self.seals |= seals
            else:
                self._begun[whole] = shard
        if damaged:
            notice(f"{damaged:,} stored shards are damaged or foreign, and will be recomputed.")

    def rounds(self, tile: int) -> Rounds:
        """Run the tile's missing shards, and then write its summaries."""
        self._totals[tile] = {}
        present = [shard for shard in self.layout.shards(tile) if shard in self.stored]
        for more in self._each(self._read_totals, present):
            totals.add(self._totals[tile], more)
            self._changed.add(tile)
        yield (self._task(shard) for shard in self.layout.shards(tile) if shard not in self.stored)
        self._summarise(tile)
        self.cut_off += int(sum(self._totals.pop(tile).get("survivors", ())))

    def write_partial_summaries(self) -> None:
        for tile in list(self._changed):
            self._summarise(tile)
        self._refreshed = time.monotonic()

    def _each(self, action: Callable[[Shard], Result], some: Sequence[Shard]) -> Iterator[Result]:
        for first in range(0, len(some), _READ_AT_ONCE):
            self._tick()
            yield from self._pool.map(action, some[first : first + _READ_AT_ONCE])

    def _task(self, shard: Shard) -> Task:
        begun = self._begun.get(shard)
        earlier = shards.read(self.files, self.layout, begun) if begun else None
        store, count = partial(self._store, shard), partial(self._count, shard)
        return Task("compute", (shard, earlier), store, count)

    def _store(
        self, shard: Shard, result: tuple[marks.Parcel, Arrays]
    ) -> tuple[marks.Seals, Arrays]:
        parcel, more = result
        parcel.write(self.writer)
        if shard in self._begun:
            self._forget(self._begun[shard])
        return parcel.seals, more

    def _count(self, shard: Shard, stored: tuple[marks.Seals, Arrays]) -> None:
        self.stored.add(shard)
        self.seals |= stored[0]
        totals.add(self._totals[shard.tile], stored[1])
        self._changed.add(shard.tile)
        if time.monotonic() - self._refreshed > _REFRESH_SECONDS:
            self.write_partial_summaries()

    def _forget(self, shard: Shard) -> None:
        with contextlib.suppress(StoreError):  # A mark whose chunks have changed is void anyway.
            self.writer.remove(shards.mark_key(self.layout, shard))

    def _scale(self, tile: int) -> tuple[int, int]:
        network = self.study.network_at(self.layout.position(tile))
        return self.study.size_limit(network), int(self.study.cutoffs[network])

    def _read_totals(self, shard: Shard) -> Arrays:
        stored = shards.read(self.files, self.layout, shard)
        if stored is None:
            raise StoreError(f"Part of {self.files.name} was damaged or deleted during the run.")
        values, sums = stored.unpack(self.layout)
        return totals.replica_totals(values, *self._scale(shard.tile)) | sums

    def _summarise(self, tile: int) -> None:
        layout, found = self.layout, totals.summaries(self._totals[tile], *self._scale(tile))
        names = [name for name in layout.variables if name not in layout.per_replica]
        chunks = {layout.key(name, tile): layout.pack(name, tile, found[name]) for name in names}
        parcel = marks.Parcel.of(f"{marks.SUMMARIES}/{tile}", layout.owner, "", chunks)
        parcel.update(self.writer)
        self.seals |= parcel.seals
        self._changed.discard(tile)
