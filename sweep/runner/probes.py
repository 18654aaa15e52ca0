"""The probes: the set that is run round by round, until each cell has the precision asked for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sweep.engines.tally import Integers, Tally
from sweep.runner import probe_shards
from sweep.runner.budget import Ladder, errors, next_targets
from sweep.runner.dispatch import Rounds, Task
from sweep.runner.ledger import Ledger
from sweep.runner.precision import ladder_of, source_counts
from sweep.runner.probe_shards import Block, Counted
from sweep.runner.replicas import WholeReplicas
from sweep.store.layout import Shard
from sweep.summaries.pooled import pooled_law
from sweep.summaries.pooled_summaries import law_summaries
from sweep.summaries.stored_law import law_variables
from sweep.sums import Arrays


@dataclass
class _Tile:
    ladder: Ladder
    sources: Integers
    tally: Tally
    """Of all that is counted."""
    settled: Tally
    """As it was after the last whole round. Part of a round may leave a hazard unknown."""
    done: Integers
    """The probes in `settled`, over (cell, rung)."""
    stored: set[Block]
    error: float = np.nan
    counted: set[Block] = field(default_factory=set)
    work_done: float = 0
    foresee: Callable[..., Integers] | None = None
    """`next_targets`, as of the start of the round."""
    work_foreseen: float | None = None

    def count(self, block: Block) -> None:
        self.work_done += _work(self.ladder, block) * (block not in self.counted)
        self.counted.add(block)

    @property
    def share_done(self) -> float:
        """Of the work that it would take if one round could go all the way."""
        if self.work_foreseen is None and self.foresee:
            targets = self.foresee(most_growth=1e12)
            blocks = self.ladder.blocks(np.zeros_like(targets), targets)
            self.work_foreseen = sum(
                _work(self.ladder, Block(self.ladder.caps[rung], probes))
                for rung, probes, _ in blocks
            )
        return min(self.work_done / (self.work_foreseen or np.inf), 0.99)


class Probes:
    def __init__(self, ledger: Ledger, replicas: WholeReplicas, precision: float) -> None:
        self.ledger, self.replicas, self.precision = ledger, replicas, precision
        self.files, self.layout = ledger.writer.files, ledger.layout
        self._tiles: dict[int, _Tile] = {}
        self._finished, self._worst_finished = 0, np.nan

    @property
    def worst_error(self) -> float:
        """In the tiles that have got as far as probes; NaN before any has."""
        return float(
            np.fmax.reduce([self._worst_finished, *(t.error for t in self._tiles.values())])
        )

    @property
    def share_done(self) -> float:
        begun = sum(tile.share_done for tile in self._tiles.values())
        return (self._finished + begun) / self.layout.tiles

    def rounds(self, index: int) -> Rounds:
        study = self.ledger.study
        ladder = ladder_of(study, self.ledger.network_of(index))
        sources = source_counts(study, self.layout.region(index))
        tally = Tally.empty(ladder.edges, len(sources))

        def tally_of(shard: Shard) -> Tally:
            return Tally.of_sizes(ladder.edges, self.replicas.read(shard)[0]["final_size"])

        tally = sum(self.ledger.each(tally_of, list(self.layout.shards(index))), tally)
        done = np.zeros((len(sources), len(ladder.caps)), np.int64)
        stored = probe_shards.in_store(self.files, index)
        tile = self._tiles[index] = _Tile(ladder, sources, tally, tally, done, stored)
        while True:
            tile.error = float(errors(ladder, tile.tally, sources).max())
            tile.foresee = partial(
                next_targets, ladder, tile.tally, tile.done, self.precision, sources
            )
            if not ((targets := tile.foresee()) > tile.done).any():
                return
            tile.work_foreseen = None
            yield self._tasks(index, tile, targets)
            tile.settled, tile.done = tile.tally, targets
            self.ledger.note_change(index)

    def summaries(self, index: int) -> Arrays:
        if (tile := self._tiles.get(index)) is None:
            return {}
        law = pooled_law(tile.settled, tile.sources)
        found = law_summaries(law, tile.ladder.cutoff) | {"probes_done": tile.done.sum(axis=1)}
        return found | law_variables(law, self.layout.sizes["bin"])

    def close(self, index: int) -> None:
        self._worst_finished = np.fmax(self._worst_finished, self._tiles.pop(index).error)
        self._finished += 1

    def _tasks(self, index: int, tile: _Tile, targets: Integers) -> Iterator[Task]:
        ladder = tile.ladder
        blocks = [
            (Block(ladder.caps[rung], probes), wanted)
            for rung, probes, wanted in ladder.blocks(tile.done, targets)
        ]
        # The longest go first, so that no thread is left with one at the end of the round.
        for block, wanted in sorted(blocks, key=lambda each: -_work(ladder, each[0])):
            self.ledger.tick()
            kept = None
            if block in tile.stored:
                kept = probe_shards.read(self.files, self.layout, index, block, ladder.edges)
            missing = wanted & ~kept.cells if kept else wanted
            if kept:
                tile.tally += kept.tally.only(wanted)
            if missing.any():
                store = partial(self._store, index, block, missing, kept)
                count = partial(self._count, tile, block)
                yield Task("probe", (index, block, missing, ladder.edges), store, count)
            else:
                tile.count(block)

    def _store(
        self, index: int, block: Block, cells: NDArray[np.bool_], kept: Counted | None, tally: Tally
    ) -> Tally:
        counted = Counted(cells, tally).joined(kept)
        probe_shards.write(self.ledger.writer, self.layout, index, block, counted)
        return tally

    def _count(self, tile: _Tile, block: Block, tally: Tally) -> None:
        tile.tally += tally
        tile.stored.add(block)
        tile.count(block)


def _work(ladder: Ladder, block: Block) -> float:
    return len(block.probes) * (block.cap or ladder.cutoff)
