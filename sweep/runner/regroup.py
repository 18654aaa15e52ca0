"""Merge the small shards of a pilot run, so that growing it costs no more than a fresh run."""

import contextlib
import itertools
from dataclasses import replace

from sweep.engines.simulation import merged
from sweep.errors import notice
from sweep.runner import plan
from sweep.store import shards
from sweep.store.files import StoreError
from sweep.store.layout import Layout, Shard
from sweep.store.writer import Writer
from sweep.study import Study

# Saving fewer shards than this is not worth rewriting the stored ones.
_LEAST_SAVED = 24


def regrouped(study: Study, kept: Layout, shard_size: int | None, *, grows: bool) -> Layout:
    """The layout to go on with. Its tiles stay, and each of its shards is a run of stored ones."""
    if shard_size is None:
        factor = _best_factor(study, kept) if grows else 1
    elif shard_size % kept.block == 0:
        factor = shard_size // kept.block
    else:
        factor = 1
        notice(
            f"The cube keeps its {kept.block:,} replicas per shard: stored shards can only be "
            f"merged, and shard_size = {shard_size:,} is no multiple of that."
        )
    if factor == 1:
        return kept
    return replace(kept, block=kept.block * factor, separator=_other(kept.separator))


def _best_factor(study: Study, kept: Layout) -> int:
    fresh = plan.plan(study)
    have, want = kept.tiles * kept.blocks, fresh.tiles * fresh.blocks
    return min(max(have // want, 1), kept.blocks) if have - want >= _LEAST_SAVED else 1


def _other(separator: str) -> str:
    return "." if separator == "/" else "/"


def carry_over(writer: Writer, before: Layout, after: Layout) -> None:
    """Write the stored replicas as shards of the new layout. The old shards stay as they are."""

    def home(shard: Shard) -> Shard:
        return after.shard(shard.tile, shard.start // after.block * after.block)

    for whole, group in itertools.groupby(shards.in_store(writer.files, before), home):
        parts, reached = [], whole.start
        for shard in group:  # One past a gap is computed again.
            if shard.start == reached and (stored := shards.read(writer.files, before, shard)):
                parts.append(stored.unpack(before))
                reached = shard.stop
        if parts:
            shards.pack(after, whole._replace(stop=reached), *merged(parts)).write(writer)


def remove_other_shards(writer: Writer, layout: Layout) -> None:
    """Those of the layout before this one, or of a merge that was interrupted."""
    files, separator = writer.files, _other(layout.separator)
    if not files.names(shards.FOLDERS[separator]):
        return
    with contextlib.suppress(StoreError):  # They only take up room.
        for array in layout.per_replica:
            for name in files.names(array):
                if name == "c" if separator == "/" else name.startswith("c."):
                    writer.remove(f"{array}/{name}")
        writer.remove(shards.FOLDERS[separator])
