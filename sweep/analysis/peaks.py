"""Where std/mean of the final size peaks on a line of cells, and where else it might.

A resample gives each replica a Poisson weight, the same in every cell.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.jit import inline, kernel, leaf
from sweep.summaries.lazy import Floats

Singles = NDArray[np.float32]

GROUPS = 128
"""More replicas are resampled in this many groups, so that the cost does not grow with them."""
ROUNDING = 1e-6

# A cell is resampled in full only if it comes this near the peak in one of the first few draws.
_TRIAL_DRAWS = 32
_NEAR = 0.9
_CELLS_AT_ONCE = 1024
# In steps of the grid. It is set by the coverage that benchmarks/intervals.py measures.
_NO_MARGIN = 0.1


def group_totals(rows: NDArray[Any], _: int) -> Floats:
    """Each cell's counts, then sums, then squares, by group. A replica not done adds nothing."""
    totals = np.zeros((len(rows), 3, GROUPS))
    for start in range(0, rows.shape[1], GROUPS):
        sizes = np.fmax(rows[:, start : start + GROUPS], 0, dtype=np.float64)
        for power, values in enumerate((sizes > 0, sizes, sizes * sizes)):
            totals[:, power, : sizes.shape[1]] += values
    return totals


def resampled_peaks(values: NDArray[Any], resamples: int, seed: int, tail: float) -> Floats:
    """For each line, the peak's place and height, and the first and last cell that may hold it.

    `values` is (..., cells, replicas) for up to `GROUPS` replicas, or else their `group_totals`.
    """
    drawn = np.random.default_rng([0, seed]).poisson(
        size=(min(values.shape[-1], GROUPS), resamples)
    )
    weights = np.column_stack([np.ones(len(drawn)), drawn]).astype(np.float32)
    lines = values.reshape(-1, *values.shape[-2:])
    step = max(1, _CELLS_AT_ONCE // lines.shape[1])
    parts = [_peaks(lines[at : at + step], weights, tail) for at in range(0, len(lines), step)]
    return np.hstack(parts).reshape(4, *values.shape[:-2])


def _peaks(lines: NDArray[Any], weights: Singles, tail: float) -> Floats:
    shape, end = lines.shape[:2], lines.shape[1] - 1
    cells = np.array(lines, np.float64, order="C").reshape(-1, lines.shape[-1])
    moments = np.empty((3, len(cells), len(weights)), np.float32)
    means, heights = np.empty((2, len(cells)))
    _centre(cells, moments, means, heights)
    heights = heights.reshape(shape)
    place, height = heights.argmax(axis=1), heights.max(axis=1)
    inside = (height > ROUNDING) & (place > 0) & (place < end)

    tried = _resampled(moments, means, weights[:, :_TRIAL_DRAWS]).reshape(*shape, -1)
    is_near = (tried >= _NEAR**2 * tried.max(axis=1, keepdims=True)).any(axis=2)
    near = np.flatnonzero(is_near & inside[:, None])
    wins = np.zeros(shape, np.int64)
    _count_wins(_resampled(moments[:, near], means[near], weights), near, wins)
    # A resample without a peak counts against both bounds.
    allowed = wins.sum(axis=1, keepdims=True) - (1 - tail) * weights.shape[1]
    first = np.minimum(place, (wins.cumsum(axis=1) < allowed).sum(axis=1))
    last = np.maximum(place, end - (wins[:, ::-1].cumsum(axis=1) < allowed).sum(axis=1))

    # Resampling never gives an outbreak that takes off sooner than any seen. So the bound on the
    # side of small outbreaks moves out, the further the fewer replicas the peak rests on.
    top = np.fmax(lines[np.arange(len(lines)), place], 0, dtype=np.float64)
    squares = top[:, -GROUPS:] if top.shape[1] > GROUPS else top**2
    carriers = squares.sum(axis=1) ** 2 / (squares**2).sum(axis=1).clip(min=1)
    margin = np.ceil((last - first + 1) / carriers.clip(min=1) - _NO_MARGIN)
    rises = means.reshape(shape)[:, 0] <= means.reshape(shape)[:, end]
    first, last = (first - margin * rises).clip(0), (last + margin * ~rises).clip(0, end)
    return np.where(inside, [place, height, first, last], np.nan)


def _resampled(moments: Singles, means: Floats, weights: Singles) -> Singles:
    """(std/mean)² for each cell and draw; 0 where the draw holds under two replicas."""
    # Mostly every cell has the same replicas done, and one row of counts serves all.
    is_even = (moments[0] == moments[0, :1]).all()
    counts, squares = moments[0, : 1 if is_even else None] @ weights, moments[2] @ weights
    _to_ratios(counts, moments[1] @ weights, squares, means.astype(np.float32))
    return squares


@leaf
def _centre(cells: Floats, moments: Singles, means: Floats, heights: Floats) -> None:
    """Totals about each cell's mean, for which single precision is enough; the mean; std/mean."""
    groups = moments.shape[2]
    for cell in range(len(cells)):
        count = total = spread = 0.0
        for group in range(groups):
            done, sizes, _ = _totals(cells, cell, group)
            count, total = count + done, total + sizes
        mean = means[cell] = total / count
        for group in range(groups):
            done, sizes, squares = _totals(cells, cell, group)
            excess = sizes - mean * done
            squares -= mean * (sizes + excess)
            moments[0, cell, group], moments[1, cell, group] = done, excess
            moments[2, cell, group] = squares
            spread += squares
        heights[cell] = math.sqrt(max(spread, 0.0) / (count - 1)) / mean if count > 1 else np.nan


@inline
def _totals(cells: Floats, cell: int, group: int) -> tuple[float, float, float]:
    if cells.shape[1] > GROUPS:
        return cells[cell, group], cells[cell, GROUPS + group], cells[cell, 2 * GROUPS + group]
    size = cells[cell, group]
    return (1.0, size, size * size) if size > 0 else (0.0, 0.0, 0.0)


@leaf
def _to_ratios(counts: Singles, excess: Singles, squares: Singles, means: Singles) -> None:
    one, zero = np.float32(1), np.float32(0)
    for cell in range(len(squares)):
        row = min(cell, len(counts) - 1)
        for draw in range(squares.shape[1]):
            count = counts[row, draw]
            shift = excess[cell, draw] / count
            spread, mean = squares[cell, draw] - shift * excess[cell, draw], means[cell] + shift
            squares[cell, draw] = spread / ((count - one) * mean * mean) if count > one else zero


@kernel
def _count_wins(ratios: Singles, cells: NDArray[np.intp], wins: NDArray[np.int64]) -> None:
    """Count the draws in which each cell is the highest of its line. `cells` ascend in `wins`."""
    length, draws = wins.shape[1], ratios.shape[1]
    best, tops = np.empty(draws, np.int64), np.zeros(draws, np.float32)
    for row in range(len(cells)):
        line, place = divmod(cells[row], length)
        for draw in range(draws):
            is_higher = ratios[row, draw] > tops[draw]
            best[draw] = place if is_higher else best[draw]
            tops[draw] = ratios[row, draw] if is_higher else tops[draw]
        if row + 1 == len(cells) or cells[row + 1] // length != line:
            for draw in range(draws):
                if tops[draw] > ROUNDING**2:
                    wins[line, best[draw]] += 1
                tops[draw] = 0
