"""How a cube is cut into Zarr chunks: tiles of the grid, and blocks of replicas."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from sweep.store.codec import decode, encode
from sweep.store.root import owner_name

Region = tuple[slice, ...]


class Array(Protocol):
    """What the store needs to know of an array over the grid."""

    @property
    def dims(self) -> tuple[str, ...]:
        """Those that follow the grid's. With `replica` first, it has a chunk for each shard."""

    @property
    def dtype(self) -> str: ...

    @property
    def fill(self) -> float: ...


class Shard(NamedTuple):
    """The replicas from `start` up to `stop` over one tile: one chunk of each per-replica array."""

    tile: int
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class Layout:
    variables: Mapping[str, Array]
    shape: tuple[int, ...]
    sizes: Mapping[str, int]
    """Of the dimensions that follow the grid's."""
    tile_shape: tuple[int, ...]
    block: int
    separator: str = "/"
    """Within the chunk keys of per-replica arrays. It changes whenever `block` does, so that the
    new chunks can be written while the old ones still stand."""
    sweep_id: str = ""

    @property
    def owner(self) -> str:
        return owner_name(self.sweep_id, self.tile_shape)

    @cached_property
    def tile_counts(self) -> tuple[int, ...]:
        return tuple(
            -(-size // tile) for size, tile in zip(self.shape, self.tile_shape, strict=True)
        )

    @property
    def tiles(self) -> int:
        return math.prod(self.tile_counts)

    @property
    def blocks(self) -> int:
        return -(-self.sizes["replica"] // self.block)

    @cached_property
    def per_replica(self) -> tuple[str, ...]:
        return tuple(
            sorted(name for name, each in self.variables.items() if "replica" in each.dims)
        )

    def shard(self, tile: int, start: int) -> Shard:
        return Shard(tile, start, min(start + self.block, self.sizes["replica"]))

    def shards(self, tile: int) -> Iterator[Shard]:
        return (self.shard(tile, start) for start in range(0, self.sizes["replica"], self.block))

    def position(self, tile: int) -> tuple[int, ...]:
        return tuple(int(index) for index in np.unravel_index(tile, self.tile_counts))

    def region(self, tile: int) -> Region:
        parts = zip(self.position(tile), self.tile_shape, self.shape, strict=True)
        return tuple(slice(at * step, min((at + 1) * step, size)) for at, step, size in parts)

    def array_shape(self, name: str) -> tuple[int, ...]:
        return (*self.shape, *(self.sizes[dim] for dim in self.variables[name].dims))

    def chunk_shape(self, name: str) -> tuple[int, ...]:
        sizes = {**self.sizes, "replica": self.block}
        return (*self.tile_shape, *(sizes[dim] for dim in self.variables[name].dims))

    def key(self, name: str, tile: int, start: int = 0) -> str:
        own = (start // self.block if dim == "replica" else 0 for dim in self.variables[name].dims)
        return f"{name}/" + self.separator_of(name).join(
            map(str, ("c", *self.position(tile), *own))
        )

    def separator_of(self, name: str) -> str:
        return self.separator if name in self.per_replica else "/"

    def pack(self, name: str, tile: int, values: NDArray[Any]) -> bytes:
        """A chunk from values with one row per cell of the tile."""
        variable = self.variables[name]
        shape = (*(part.stop - part.start for part in self.region(tile)), *values.shape[1:])
        dtype = np.dtype(variable.dtype).newbyteorder("<")
        chunk = np.full(self.chunk_shape(name), variable.fill, dtype)
        chunk[tuple(map(slice, shape))] = values.reshape(shape)
        return encode(chunk.reshape(-1))

    def unpack(self, name: str, shard: Shard, data: bytes) -> NDArray[Any]:
        """A per-replica chunk's values, with one row per cell of the tile."""
        dtype = np.dtype(self.variables[name].dtype).newbyteorder("<")
        chunk = np.frombuffer(decode(data), dtype).reshape(self.chunk_shape(name))
        cells = (slice(part.stop - part.start) for part in self.region(shard.tile))
        values = chunk[(*cells, slice(shard.stop - shard.start))]
        return values.reshape(-1, *values.shape[len(self.shape) :])
