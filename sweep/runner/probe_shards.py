"""Stored probes: for one tile, the tally of one block of probes in the cells that asked for it.

They serve as a cache. A run takes its decisions afresh, and looks here before it computes.
"""

import contextlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.engines.tally import Integers, Tally
from sweep.store import marks
from sweep.store.files import RUN, Files
from sweep.store.layout import Layout
from sweep.store.shards import packed_arrays, unpacked_arrays
from sweep.store.writer import Writer

FOLDER = f"{RUN}/probes"


class Block(NamedTuple):
    cap: int | None
    probes: range


class Counted(NamedTuple):
    cells: NDArray[np.bool_]
    tally: Tally

    def joined(self, other: "Counted | None") -> "Counted":
        if other is None:
            return self
        return Counted(self.cells | other.cells, self.tally + other.tally.only(~self.cells))


def _key(tile: int, block: Block) -> str:
    return f"{FOLDER}/{tile}/{block.cap or 0}.{block.probes.start}.{block.probes.stop}"


def _about(edges: Integers) -> str:
    return f"probes in the bins {marks.seal(edges.astype('<i8').tobytes())}"


def in_store(files: Files, tile: int) -> set[Block]:
    found = set()
    for name in files.names(f"{FOLDER}/{tile}"):
        with contextlib.suppress(ValueError):
            cap, start, stop = map(int, name.split("."))
            found.add(Block(cap or None, range(start, stop)))
    return found


def read(files: Files, layout: Layout, tile: int, block: Block, edges: Integers) -> Counted | None:
    """None if it is missing, damaged or not this sweep's."""
    mark = marks.read(files, _key(tile, block), layout.owner, _about(edges))
    if mark is None:
        return None
    arrays = unpacked_arrays(mark.data)
    entries = np.ascontiguousarray(arrays["entries"].T, np.int64)
    return Counted(arrays["cells"], Tally(edges, len(arrays["cells"]), entries))


def write(writer: Writer, layout: Layout, tile: int, block: Block, counted: Counted) -> None:
    # Column by column, and in the narrowest type, they compress well and quickly.
    entries = counted.tally.entries
    columns = entries.T.astype(np.min_scalar_type(entries.max(initial=0)), order="C")
    data = packed_arrays({"cells": counted.cells, "entries": columns})
    mark = marks.Mark(_key(tile, block), layout.owner, _about(counted.tally.edges), {}, data)
    writer.write({mark.key: mark.encoded()})
