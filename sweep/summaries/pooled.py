"""The law of sizes that whole replicas and probes give together, one row per cell.

A cap does not depend on the outcome, so stopping at it is censoring, and the law is Kaplan and
Meier's: the hazard in a bin is those that ended there over those that were followed through it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sweep.engines.tally import BIN, CELL, ENDED, SQUARES, STOPPED, SUM, Integers, Tally
from sweep.jit import leaf
from sweep.summaries.regime import size_bins

Floats = NDArray[np.float64]

_EXACT_SIZES = 64
_BINS_PER_DOUBLING = 8


class Law(NamedTuple):
    """Arrays over (cell, bin). In a cell without outbreaks they are all 0."""

    edges: Integers
    """Bin b holds the sizes from edges[b] to edges[b + 1] - 1."""
    probability: Floats
    mean: Floats
    """Of the sizes in the bin; 0 if there are none."""
    std: Floats
    """With ddof 0."""
    effective: Floats
    """How many whole outbreaks would tell as much about the bin: those at risk in it, over the
    probability of getting that far. Infinite below the number of sources, where nothing can end.
    """


def law_edges(size_limit: int, cutoff: int) -> Integers:
    """Edges from 1 to size_limit + 1, among them the cutoff, all powers of two and `size_bins`."""
    steps = np.arange(math.ceil(_BINS_PER_DOUBLING * math.log2(size_limit + 1)))
    geometric = np.round(2 ** (steps / _BINS_PER_DOUBLING)).astype(np.int64)
    parts = (np.arange(1, _EXACT_SIZES + 1), geometric, size_bins(size_limit, cutoff))
    return np.unique(np.concatenate(parts).clip(1, size_limit + 1))


def pooled_law(tally: Tally, sources: ArrayLike = 1, starts: Sequence[int] | None = None) -> Law:
    """`sources` is their number, in each cell or in all.

    Given `starts`, the law has just the bins that start there. They must include 1 and every cap.
    """
    edges = tally.edges if starts is None else np.array([*starts, tally.edges[-1]], np.int64)
    law = Law(edges, *np.zeros((4, tally.cells, len(edges) - 1)))
    wide_bins = np.searchsorted(edges, tally.edges, side="right") - 1
    smallest = np.full(tally.cells, sources, np.int64)
    _estimate(tally.entries, tally.edges, wide_bins, tally.outbreaks(), smallest, law)
    return law


@leaf
def _estimate(
    entries: Integers,
    edges: Integers,
    wide_bins: Integers,
    outbreaks: Integers,
    sources: Integers,
    law: Law,
) -> None:
    entry = 0
    for cell in range(len(outbreaks)):
        at_risk, survival, effective = outbreaks[cell], 1.0, float(outbreaks[cell])
        for index in range(len(law.edges) - 1 if at_risk else 0):
            ended, stopped, total, squares = 0, 0, 0.0, 0.0
            while entry < len(entries) and entries[entry, CELL] == cell:
                row = entries[entry]
                if wide_bins[row[BIN]] != index:
                    break
                shift = float(edges[row[BIN]] - law.edges[index])
                ended, stopped = ended + row[ENDED], stopped + row[STOPPED]
                total += row[SUM] + shift * row[ENDED]
                squares += row[SQUARES] + shift * (2.0 * row[SUM] + shift * row[ENDED])
                entry += 1
            if stopped:
                at_risk -= stopped
                if not at_risk:
                    # Some got this far, and none was followed further. They are taken to end
                    # here, with the weight of a single outbreak, so that the error shows it.
                    at_risk = ended = 1
                effective = at_risk / survival
            law.effective[cell, index] = effective
            if law.edges[index + 1] <= sources[cell]:
                law.effective[cell, index] = np.inf
            if ended:
                mean = total / ended
                law.probability[cell, index] = ended / effective
                law.mean[cell, index] = law.edges[index] + mean
                law.std[cell, index] = math.sqrt(max(squares / ended - mean * mean, 0.0))
                at_risk -= ended
                survival = at_risk / effective


def uniform_ranges(law: Law) -> tuple[Floats, Floats]:
    """The centre and half the width of the range over which a bin's sizes are taken as uniform.

    It has their mean and, if the bin leaves room, their spread. Size k spans k - 1/2 to k + 1/2.
    """
    first, last = law.edges[:-1] - 0.5, law.edges[1:] - 0.5
    centre = np.clip(law.mean, first + 0.5, last - 0.5)
    room = np.minimum(centre - first, last - centre)
    return centre, np.minimum(np.sqrt(3 * law.std**2 + 0.25), room)


def with_edges(law: Law, edges: ArrayLike) -> Law:
    """The law with its bins split at these edges too, by `uniform_ranges`."""
    finer = np.union1d(law.edges, np.clip(edges, law.edges[0], law.edges[-1])).astype(np.int64)
    if len(finer) == len(law.edges):
        return law
    parent = np.searchsorted(law.edges, finer[:-1], side="right") - 1
    probability, mean, std, effective = (values.take(parent, axis=1) for values in law[1:])
    split = np.flatnonzero(np.diff(finer) < np.diff(law.edges)[parent])
    centre, half = (each[:, parent[split]] for each in uniform_ranges(law))
    low, high = (np.clip(finer[split + end] - 0.5, centre - half, centre + half) for end in (0, 1))
    probability[:, split] *= (high - low) / (2 * half)
    mean[:, split] = np.where(probability[:, split] > 0, (low + high) / 2, 0)
    std[:, split] = np.sqrt(np.maximum((high - low) ** 2 - 1, 0) / 12) * (mean[:, split] > 0)
    return Law(finer, probability, mean, std, effective)
