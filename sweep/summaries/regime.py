"""Whether a cell's outbreaks are local, global, split in two humps or in transition."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.jit import inline, leaf

LOCAL, BIMODAL, GLOBAL, TRANSITIONAL = range(4)
UNKNOWN = -1
MOST_BINS = 128

_DOMINANT_PERCENT = 95
# A valley is at most half as dense as either hump. The log-likelihood ratio that shows it grows
# with the bins in use, because each is one more place for a chance dip.
_DEPTH = 2.0
_EVIDENCE = 1.0
_EVIDENCE_PER_LOG_BINS = 0.9
# Few replicas show no density, but sizes this many times apart across the cutoff are two humps.
_LEAP = 16
_HUMP_WIDTHS = (1, 2, 4, 8, 16, 32)


def largest_size(n_nodes: Any, n: Any, redrawn: bool) -> Any:
    """Where histograms end. With `redraw`, a later draw may keep all `n` nodes; NaN if no `n`."""
    return np.fmax(n_nodes, n) if redrawn else n_nodes


def size_bins(n_nodes: int, cutoff: int) -> NDArray[np.int64]:
    """Bin edges from size 1 to n_nodes + 1: whole numbers, so that ties make no false valleys."""
    width = max(1, n_nodes // 48)
    near_cutoff = 4 ** np.arange(1, max(1, math.ceil(math.log(width, 4))))
    parts = (
        np.round(2 ** np.arange(0, math.log2(3 * width), 0.5)),
        np.arange(3 * width, n_nodes + 1, width),
        cutoff + np.concatenate([-near_cutoff, [0], near_cutoff]),
        [1, 2, n_nodes + 1],
    )
    return np.unique(np.concatenate(parts).astype(np.int64).clip(1, n_nodes + 1))


def regimes(
    histogram: NDArray[np.number], edges: NDArray[np.int64], cutoff: int
) -> NDArray[np.int8]:
    """Each cell's regime, from its row of counts in the bins of `size_bins`."""
    first_global = int(np.searchsorted(edges, cutoff))
    count = histogram.sum(axis=1, dtype=np.float64)
    local = histogram[:, :first_global].sum(axis=1, dtype=np.float64)
    regime = np.full(len(count), TRANSITIONAL, np.int8)
    regime[100 * local >= _DOMINANT_PERCENT * count] = LOCAL
    regime[100 * (count - local) >= _DOMINANT_PERCENT * count] = GLOBAL
    regime[count == 0] = UNKNOWN
    mixed = np.flatnonzero(regime == TRANSITIONAL)
    if len(mixed):
        split = valleys(histogram[mixed].astype(np.float64), edges, first_global)
        regime[mixed[split > 0]] = BIMODAL
    return regime


def hump_splits(
    histogram: NDArray[np.float64], edges: NDArray[np.int64], cutoff: int
) -> tuple[NDArray[np.int8], NDArray[np.float64]]:
    """Each cell's regime, and where its humps part: in a bimodal one's valley, or at the cutoff."""
    regime, split = regimes(histogram, edges, cutoff), np.full(len(histogram), float(cutoff))
    two = regime == BIMODAL
    split[two] = valleys(histogram[two], edges, int(np.searchsorted(edges, cutoff)))
    return regime, split


def valleys(
    histogram: NDArray[np.float64], edges: NDArray[np.int64], first_global: int
) -> NDArray[np.int64]:
    """For each row, an edge in the clearest valley between a local and a global hump; else 0."""
    split, below = np.zeros(len(histogram), np.int64), np.zeros(histogram.shape[1] + 1)
    # The densest hump of each width on either side of each edge, as (count, sizes spanned).
    left, right = np.empty((2, len(below), len(_HUMP_WIDTHS), 2))
    _find_valleys(np.ascontiguousarray(histogram), edges, first_global, below, left, right, split)
    return split


@leaf
def _find_valleys(
    histogram: NDArray[np.float64],
    edges: NDArray[np.int64],
    first_global: int,
    below: NDArray[np.float64],
    left: NDArray[np.float64],
    right: NDArray[np.float64],
    split: NDArray[np.int64],
) -> None:
    bins = histogram.shape[1]
    for cell in range(len(histogram)):
        # The first and the last bin in use, and the empty ones around the cutoff.
        first, last, gap_start, gap_stop = bins, 0, 0, bins
        for index in range(bins):
            below[index + 1] = below[index] + histogram[cell, index]
            if histogram[cell, index]:
                first, last = index if first == bins else first, index
                if index < first_global:
                    gap_start = index + 1
                elif gap_stop == bins:
                    gap_stop = index
        if gap_start == 0 or gap_stop == bins:
            continue
        if edges[gap_stop] >= _LEAP * edges[gap_start]:
            split[cell] = edges[first_global]
            continue
        _densest_humps(below, edges, first_global, left, right)
        best = _EVIDENCE + _EVIDENCE_PER_LOG_BINS * math.log(last - first)
        for start in range(first + 1, last):
            for stop in range(start + 1, last + 1):
                count, span = below[stop] - below[start], float(edges[stop] - edges[start])
                evidence = _evidence(right, stop, count, span)
                if evidence > best:
                    evidence = min(evidence, _evidence(left, start, count, span))
                if evidence > best:
                    best = evidence
                    split[cell] = edges[(start + stop) // 2]


@inline
def _densest_humps(
    below: NDArray[np.float64],
    edges: NDArray[np.int64],
    first_global: int,
    left: NDArray[np.float64],
    right: NDArray[np.float64],
) -> None:
    bins = len(below) - 1
    smallest = max(2.0, 0.02 * below[bins])  # A stray outbreak or two is no hump.
    for row, width in enumerate(_HUMP_WIDTHS):
        for humps, is_left in ((left, True), (right, False)):
            best_count, best_span = 0.0, 1.0
            for step in range(bins + 1):
                edge = step if is_left else bins - step
                start = max(0, edge - width) if is_left else edge
                stop = edge if is_left else min(bins, edge + width)
                count, span = below[stop] - below[start], float(edges[stop] - edges[start])
                on_its_side = start < first_global if is_left else stop > first_global
                if on_its_side and count >= smallest and count * best_span > best_count * span:
                    best_count, best_span = count, span
                humps[edge, row, 0], humps[edge, row, 1] = best_count, best_span


@inline
def _evidence(humps: NDArray[np.float64], edge: int, count: float, span: float) -> float:
    """The binomial log-likelihood ratio that some hump is over `_DEPTH` times as dense."""
    best = 0.0
    for row in range(humps.shape[1]):
        hump, hump_span = humps[edge, row, 0], _DEPTH * humps[edge, row, 1]
        if hump * span > count * hump_span:
            expected = (hump + count) * hump_span / (hump_span + span)
            ratio = hump * math.log(hump / expected)
            if count:
                ratio += count * math.log(count / (hump + count - expected))
            best = max(best, ratio)
    return best
