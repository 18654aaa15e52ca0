"""What is known of a shard before it is run: the first replicas of some or all of its cells."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.store import marks
from sweep.store.files import RUN, Files
from sweep.store.layout import Layout, Shard
from sweep.store.shards import packed_arrays, unpacked_arrays
from sweep.store.writer import Writer
from sweep.sums import Arrays, add

FOLDER = f"{RUN}/reused"


class HeadStart(NamedTuple):
    cells: NDArray[np.bool_]
    stop: int
    """The replicas end here."""
    values: Arrays
    """With a row for each of `cells`, as `sums` has."""
    sums: Arrays

    def joined(self, other: "HeadStart") -> "HeadStart":
        """With the same replicas of other cells."""
        cells = self.cells | other.cells
        values: Arrays = {}
        sums: Arrays = {}
        for part in (self, other):
            for whole, arrays in ((values, part.values), (sums, part.sums)):
                add(whole, {name: _among(part.cells[cells], rows) for name, rows in arrays.items()})
        return HeadStart(cells, self.stop, values, sums)


def _among(chosen: NDArray[np.bool_], rows: NDArray[np.generic]) -> NDArray[np.generic]:
    spread = np.zeros((len(chosen), *rows.shape[1:]), rows.dtype)
    spread[chosen] = rows
    return spread


def key(shard: Shard) -> str:
    return f"{FOLDER}/{shard.tile}.{shard.start}.{shard.stop}"


def write(writer: Writer, layout: Layout, shard: Shard, found: HeadStart) -> None:
    arrays = {f"value {name}": each for name, each in found.values.items()}
    arrays |= {f"sum {name}": each for name, each in found.sums.items()}
    data = packed_arrays({"cells": found.cells, "stop": found.stop, **arrays})
    writer.write({key(shard): marks.Mark(key(shard), layout.owner, "", {}, data).encoded()})


def read(files: Files, layout: Layout, shard: Shard) -> HeadStart | None:
    mark = marks.read(files, key(shard), layout.owner, "")
    if mark is None:
        return None
    arrays = unpacked_arrays(mark.data)
    values, sums = (
        {name.removeprefix(kind): each for name, each in arrays.items() if name.startswith(kind)}
        for kind in ("value ", "sum ")
    )
    return HeadStart(arrays["cells"], int(arrays["stop"]), values, sums)
