"""Take over the shards of a cube of format 1, whose marks do not say which sweep they belong to.

The first replicas of each shard are run again, and it gets a new mark only if they agree.
"""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator

import numpy as np

from sweep.errors import notice
from sweep.runner.dispatch import Dispatcher, Task
from sweep.store import shards
from sweep.store.files import Files, StoreError
from sweep.store.layout import Layout, Shard
from sweep.store.shards import Arrays
from sweep.store.writer import Writer

_LEAST_CHECKED, _ONE_IN = 4, 16


def adopt_shards(writer: Writer, layout: Layout, dispatcher: Dispatcher) -> None:
    def adopt(stored: shards.Stored, agrees: bool) -> None:
        if agrees:
            parcel = shards.parcel(layout, stored.shard, stored.chunks, stored.sums)
            writer.write({parcel.key: parcel.encoded_mark})
        else:
            with contextlib.suppress(StoreError):  # Such a mark is void in any case.
                writer.remove(shards.mark_key(layout, stored.shard))

    check_shards(writer.files, layout, dispatcher, adopt)


def check_shards(
    files: Files,
    layout: Layout,
    dispatcher: Dispatcher,
    hear: Callable[[shards.Stored, bool], None],
) -> None:
    """`hear` is told, in any thread, whether each undamaged shard of format 1 agrees."""
    foreign = []

    def compare(shard: Shard, sample: tuple[Arrays, Arrays]) -> None:
        if stored := shards.read_format_1(files, layout, shard):
            values = stored.unpack(layout)[0]
            same = (np.array_equal(values[n][:, : e.shape[1]], e) for n, e in sample[0].items())
            agrees = all(same)
            foreign.extend([] if agrees else [shard])
            hear(stored, agrees)

    def tasks(group: list[Shard]) -> Iterator[Task]:
        for shard in group:
            replicas = range(shard.start, shard.stop)
            checked = replicas[: max(_LEAST_CHECKED, len(replicas) // _ONE_IN)]
            yield Task("simulate", (shard.tile, checked), functools.partial(compare, shard))

    by_tile = itertools.groupby(shards.in_store(files, layout), lambda shard: shard.tile)
    dispatcher.run((tile, iter([tasks(list(group))])) for tile, group in by_tile)
    if foreign:
        notice(f"{len(foreign):,} stored shards are of another sweep, and will be recomputed.")
