"""How many outbreaks of each cell ended in each bin of sizes, or were stopped at a cap."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sweep.jit import kernel

Integers = NDArray[np.int64]

# The columns of `Tally.entries`.
CELL, BIN, ENDED, STOPPED, SUM, SQUARES = range(6)
COLUMNS = 6


@dataclass(frozen=True, eq=False)
class Tally:
    """Whole numbers, so tallies add up exactly in any order. Empty bins take no room."""

    edges: Integers
    """Bin b holds the sizes from edges[b] to edges[b + 1] - 1. Every cap is an edge."""
    cells: int
    entries: Integers
    """A row for each cell and bin in use, in that order. ENDED outbreaks had a size in the bin,
    and STOPPED ones reached a cap at its lower edge. SUM and SQUARES are of the ended ones' sizes
    less that edge.
    """

    @classmethod
    def empty(cls, edges: Integers, cells: int) -> "Tally":
        return cls(edges, cells, np.empty((0, COLUMNS), np.int64))

    @classmethod
    def of_sizes(cls, edges: Integers, sizes: NDArray[np.integer]) -> "Tally":
        """Of whole outbreaks, from their sizes over (cell, outbreak)."""
        if sizes.size and not edges[0] <= sizes.min() <= sizes.max() < edges[-1]:
            raise ValueError(f"Sizes must lie from {edges[0]} to {edges[-1] - 1}.")
        plain = np.require(sizes, np.int32, ("C_CONTIGUOUS", "WRITEABLE"))
        return cls(edges, len(sizes), _count_sizes(edges, bins_of_sizes(edges, edges[-1]), plain))

    def __add__(self, other: "Tally") -> "Tally":
        if self.cells != other.cells or not np.array_equal(self.edges, other.edges):
            raise ValueError("Only tallies of the same cells and bins add up.")
        return Tally(self.edges, self.cells, _merge(self.entries, other.entries))

    def placed(self, positions: NDArray[np.integer], cells: int) -> "Tally":
        """Among `cells` cells, with cell c at positions[c], or left out if that is negative."""
        moved = positions[self.entries[:, CELL]]
        order = np.argsort(moved, kind="stable")[np.count_nonzero(moved < 0) :]
        entries = self.entries.take(order, axis=0)
        entries[:, CELL] = moved[order]
        return Tally(self.edges, cells, entries)

    def only(self, wanted: NDArray[np.bool_]) -> "Tally":
        """With nothing in the cells that are not wanted."""
        entries = self.entries.compress(wanted[self.entries[:, CELL]], axis=0)
        return Tally(self.edges, self.cells, entries)

    def outbreaks(self) -> Integers:
        """How many each cell has."""
        counts = self.entries[:, ENDED] + self.entries[:, STOPPED]
        return np.bincount(self.entries[:, CELL], counts, self.cells).astype(np.int64)


def bins_of_sizes(edges: Integers, stop: int) -> NDArray[np.uint16]:
    """The bin of each size under `stop`, which is an edge. Size 0 has the bin that starts there."""
    bins = int(np.searchsorted(edges, stop))
    return np.repeat(
        np.roll(np.arange(bins + 1, dtype=np.uint16), 1), np.diff(edges[: bins + 1], prepend=0)
    )


@kernel
def _count_sizes(edges: Integers, bin_of: NDArray[np.uint16], sizes: NDArray[np.int32]) -> Integers:
    bins = len(edges) - 1
    entries = np.empty((len(sizes) * min(bins, sizes.shape[1]), COLUMNS), np.int64)
    row, used = np.zeros((bins, COLUMNS), np.int64), 0
    for cell in range(len(sizes)):
        for size in sizes[cell]:
            index = bin_of[size]
            excess = size - edges[index]
            row[index, ENDED] += 1
            row[index, SUM] += excess
            row[index, SQUARES] += excess * excess
        for index in range(bins):
            if row[index, ENDED]:
                row[index, CELL], row[index, BIN] = cell, index
                for column in range(COLUMNS):
                    entries[used, column], row[index, column] = row[index, column], 0
                used += 1
    return entries[:used].copy()


@kernel
def _merge(left: Integers, right: Integers) -> Integers:
    merged = np.empty((len(left) + len(right), COLUMNS), np.int64)
    i = j = used = 0
    while i < len(left) or j < len(right):
        if i == len(left) or j == len(right):
            order = len(right) - j - (len(left) - i)
        else:
            order = left[i, CELL] - right[j, CELL] or left[i, BIN] - right[j, BIN]
        for column in range(COLUMNS):
            merged[used, column] = left[i, column] if order <= 0 else right[j, column]
        if order == 0:
            for column in range(ENDED, COLUMNS):
                merged[used, column] += right[j, column]
        i, j, used = i + (order <= 0), j + (order >= 0), used + 1
    return merged[:used]
