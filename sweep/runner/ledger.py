"""The coordinator's side of the store: which shards it holds, and the summaries of each tile."""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field

from sweep.errors import notice
from sweep.store import shards
from sweep.store.files import Files, StoreError
from sweep.store.layout import Layout, Shard
from sweep.study import Study
from sweep.summaries import totals
from sweep.summaries.totals import Arrays

_REFRESH_SECONDS = 10.0
# Totals that arrive early wait in memory up to this size; later ones are read back.
_WAITING_BYTES = 256 * 2**20


@dataclass
class _Tile:
    totals: Arrays = field(default_factory=dict)
    replicas: int = 0
    """How many are in the totals: always the first ones, so that rounding never varies."""
    written: int = 0


class Ledger:
    def __init__(self, files: Files, study: Study, layout: Layout) -> None:
        self.files, self.study, self.layout = files, study, layout
        self.stored: set[Shard] = set()
        self.begun: dict[Shard, Shard] = {}
        """For a shard, its first replicas from before more were asked for."""
        self.cut_off = 0
        """Outbreaks that were still going at t_max."""
        self._tiles: dict[int, _Tile] = {}
        self._waiting: dict[Shard, Arrays] = {}
        self._refreshed = time.monotonic()

    def network_of(self, tile: int) -> int:
        index = self.study.network_index
        return int(index[self.layout.position(tile)[: index.ndim]])

    def verify(self, pool: Executor, tick: Callable[[], None]) -> None:
        """Find what the store holds, by reading all of it."""
        layout, damaged = self.layout, 0
        marks = sorted(shards.marked(self.files, layout.block))
        marks = [s for s in marks if s.tile < layout.tiles and s.stop <= layout.sizes["replica"]]
        for first in range(0, len(marks), 256):
            tick()
            some = marks[first : first + 256]
            checks = pool.map(lambda shard: bool(shards.read(self.files, layout, shard)), some)
            for shard, intact in zip(some, checks, strict=True):
                whole = layout.shard(shard.tile, shard.start)
                if not intact:
                    damaged += shard == whole
                    self.files.remove(shards.mark_key(shard))
                elif shard == whole:
                    self.stored.add(shard)
                else:
                    self.begun[whole] = shard
        if damaged:
            notice(f"{damaged:,} stored shards are damaged or incomplete, and will be recomputed.")

    def earlier(self, shard: Shard) -> shards.Contents | None:
        first = self.begun.get(shard)
        return shards.read(self.files, self.layout, first) if first else None

    def write(self, shard: Shard, contents: shards.Contents) -> None:
        """Store a shard. Any thread may."""
        shards.write(self.files, shard, contents)
        if shard in self.begun:
            self.files.remove(shards.mark_key(self.begun[shard]))

    def add(self, shard: Shard, more: Arrays) -> None:
        """Count a stored shard towards its tile's summaries."""
        self.stored.add(shard)
        size = sum(values.nbytes for values in more.values())
        if len(self._waiting) * size < _WAITING_BYTES:
            self._waiting[shard] = more
        self.catch_up(shard.tile)
        if time.monotonic() - self._refreshed > _REFRESH_SECONDS:
            self.write_partial_summaries()

    def catch_up(self, index: int) -> None:
        """Add up a tile's stored shards as far as they go, and summarise it once it is whole."""
        tile = self._tiles.setdefault(index, _Tile())
        while (shard := self.layout.shard(index, tile.replicas)) in self.stored:
            more = self._waiting.pop(shard, None)
            totals.add(tile.totals, more or self._read_totals(shard))
            tile.replicas = shard.stop
        if tile.replicas == self.layout.sizes["replica"]:
            self._summarise(index)
            self.cut_off += int(sum(tile.totals.get("survivors", ())))
            del self._tiles[index]

    def write_partial_summaries(self) -> None:
        for index, tile in self._tiles.items():
            if tile.replicas > tile.written:
                self._summarise(index)
        self._refreshed = time.monotonic()

    def _scale(self, tile: int) -> tuple[int, int]:
        network = self.network_of(tile)
        return self.study.size_limit(network), int(self.study.cutoffs[network])

    def _read_totals(self, shard: Shard) -> Arrays:
        contents = shards.read(self.files, self.layout, shard)
        if contents is None:
            raise StoreError(f"Part of {self.files.name} was damaged or deleted during the run.")
        values, sums = shards.unpack(self.layout, shard, contents)
        return totals.replica_totals(values, *self._scale(shard.tile)) | sums

    def _summarise(self, index: int) -> None:
        tile, layout = self._tiles[index], self.layout
        found = totals.summaries(tile.totals, *self._scale(index))
        names = [name for name in layout.variables if name not in layout.per_replica]
        self.files.update({layout.key(n, index): layout.pack(n, index, found[n]) for n in names})
        tile.written = tile.replicas
