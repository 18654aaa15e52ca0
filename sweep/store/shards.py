"""A shard as files: its chunks, and a mark that also holds the sums that no chunk can give back."""

import io
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.store import marks
from sweep.store.codec import decode
from sweep.store.files import RUN, Contents, Files
from sweep.store.layout import Layout, Shard

Arrays = dict[str, NDArray[Any]]

FOLDERS = {"/": f"{RUN}/shards", ".": f"{RUN}/shards_flat"}
"""Of the marks, by `Layout.separator`."""


class Stored(NamedTuple):
    """A shard as it was read from the store."""

    shard: Shard
    chunks: Contents
    sums: bytes
    seals: Mapping[str, str]

    def unpack(self, layout: Layout) -> tuple[Arrays, Arrays]:
        """Arrays over (cell, replica, ...), and sums over the replicas."""
        keys = _chunk_keys(layout, self.shard)
        values = {name: layout.unpack(name, self.shard, self.chunks[keys[name]]) for name in keys}
        return values, unpacked_arrays(self.sums)


def packed_arrays(arrays: Mapping[str, Any]) -> bytes:
    archive = io.BytesIO()
    np.savez(archive, **arrays)
    return archive.getvalue()


def unpacked_arrays(data: bytes) -> Arrays:
    with np.load(io.BytesIO(data)) as arrays:
        # NumPy 2.0 stored this option of format 1 as an array.
        return {name: arrays[name] for name in arrays if name != "allow_pickle"}


def mark_key(layout: Layout, shard: Shard) -> str:
    return f"{FOLDERS[layout.separator]}/{shard.tile}.{shard.stop}"


def marked(keys: Iterable[str], separator: str, block: int) -> set[Shard]:
    """The shards whose marks are among the keys. One from before a top-up may stop short."""
    split = (key.rpartition("/") for key in keys)
    parts = (name.partition(".") for folder, _, name in split if folder == FOLDERS[separator])
    ends = ((int(tile), int(stop)) for tile, _, stop in parts if tile.isdigit() and stop.isdigit())
    return {Shard(tile, (stop - 1) // block * block, stop) for tile, stop in ends if stop}


def in_store(files: Files, layout: Layout) -> list[Shard]:
    """The shards of this layout that have a mark, whether or not it holds."""
    folder = FOLDERS[layout.separator]
    found = marked(
        (f"{folder}/{name}" for name in files.names(folder)), layout.separator, layout.block
    )
    return sorted(s for s in found if s.tile < layout.tiles and s.stop <= layout.sizes["replica"])


def pack(layout: Layout, shard: Shard, values: Arrays, sums: Arrays) -> marks.Parcel:
    keys = _chunk_keys(layout, shard)
    chunks = {key: layout.pack(name, shard.tile, values[name]) for name, key in keys.items()}
    return parcel(layout, shard, chunks, packed_arrays(sums))


def parcel(layout: Layout, shard: Shard, chunks: Contents, sums: bytes) -> marks.Parcel:
    return marks.Parcel.of(mark_key(layout, shard), layout.owner, _about(layout), chunks, sums)


def read(files: Files, layout: Layout, shard: Shard) -> Stored | None:
    """None if a file of the shard is missing, damaged or not this sweep's."""
    mark = marks.read(files, mark_key(layout, shard), layout.owner, _about(layout))
    chunks = mark and marks.read_contents(files, mark)
    return Stored(shard, chunks, mark.data, mark.seals) if mark and chunks else None


def read_format_1(files: Files, layout: Layout, shard: Shard) -> Stored | None:
    """Such a mark has its key and its chunks' checksums on one line, and names no owner."""
    key = mark_key(layout, shard)
    chunks = {
        k: data or b"" for k, data in files.read_many(_chunk_keys(layout, shard).values()).items()
    }
    try:
        line, _, sums = decode(files.read(key) or b"").partition(b"\n")
        for data in chunks.values():
            decode(data)
    except ValueError:
        return None
    expected = " ".join([key, *(data[-4:].hex() for data in chunks.values())])
    return Stored(shard, chunks, sums, {}) if line == expected.encode() else None


def _chunk_keys(layout: Layout, shard: Shard) -> dict[str, str]:
    return {name: layout.key(name, shard.tile, shard.start) for name in layout.per_replica}


def _about(layout: Layout) -> str:
    return f"replicas in blocks of {layout.block}"
