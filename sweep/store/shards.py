"""A shard as files: its chunks, and a mark that is written last and vouches for them.

The mark holds the chunks' checksums, and the sums over replicas that no chunk can give back.
"""

import io
from collections.abc import Mapping

import numpy as np

from sweep.store.files import Files
from sweep.store.layout import Layout, Shard, decode, encode, is_intact
from sweep.store.root import MARKS
from sweep.summaries.totals import Arrays

Contents = dict[str, bytes]


def mark_key(shard: Shard) -> str:
    return f"{MARKS}/{shard.tile}.{shard.stop}"


def marked(files: Files, block: int) -> set[Shard]:
    """The shards that have a mark. One from before replicas were added may stop short."""
    parts = (name.partition(".") for name in files.names(MARKS))
    ends = ((int(tile), int(stop)) for tile, _, stop in parts if tile.isdigit() and stop.isdigit())
    return {Shard(tile, (stop - 1) // block * block, stop) for tile, stop in ends}


def pack(layout: Layout, shard: Shard, values: Arrays, sums: Arrays) -> Contents:
    contents = {
        layout.key(name, shard.tile, shard.start): layout.pack(name, shard.tile, values[name])
        for name in layout.per_replica
    }
    mark = io.BytesIO()
    np.savez(mark, allow_pickle=False, **sums)
    return contents | {mark_key(shard): encode(_seal(shard, contents) + mark.getvalue())}


def unpack(layout: Layout, shard: Shard, contents: Contents) -> tuple[Arrays, Arrays]:
    *chunks, mark = (contents[key] for key in _keys(layout, shard))
    pairs = zip(layout.per_replica, chunks, strict=True)
    values = {name: layout.unpack(name, shard, data) for name, data in pairs}
    with np.load(io.BytesIO(decode(mark).partition(b"\n")[2])) as sums:
        return values, dict(sums)


def write(files: Files, shard: Shard, contents: Contents) -> None:
    last = mark_key(shard)
    files.write({key: data for key, data in contents.items() if key != last})
    files.write({last: contents[last]})


def read(files: Files, layout: Layout, shard: Shard) -> Contents | None:
    """The shard's files, unless one is missing, damaged or not the one that was marked."""
    found = files.read_many(_keys(layout, shard))
    contents = {key: data for key, data in found.items() if data and is_intact(data)}
    if len(contents) < len(found):
        return None
    chunks = dict(contents)
    return (
        contents if decode(chunks.pop(mark_key(shard))).startswith(_seal(shard, chunks)) else None
    )


def _keys(layout: Layout, shard: Shard) -> list[str]:
    chunks = (layout.key(name, shard.tile, shard.start) for name in layout.per_replica)
    return [*chunks, mark_key(shard)]


def _seal(shard: Shard, chunks: Mapping[str, bytes]) -> bytes:
    checksums = (data[-4:].hex() for data in chunks.values())
    return " ".join([mark_key(shard), *checksums]).encode() + b"\n"
