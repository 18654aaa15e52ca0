"""Final sizes over a whole plane of infection and recovery values, in one pass per replica.

Outbreaks only grow as the infection rate rises or recovery slows. A node's level is the index of
the smallest rate at which it is infected. A minimax search finds the levels of the first row, that
of the fastest recovery. Each later row rescans only the nodes whose longer period can lower a
neighbour's level, and those whose own level falls.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.engines.buckets import Buckets, new_buckets, pop_block, push
from sweep.engines.distance import Ball, centre, farthest, new_ball
from sweep.engines.intrinsics import prefetch
from sweep.engines.world import (
    ARCS,
    PERIODS,
    Batch,
    Graph,
    arc_number,
    failures,
    node_total,
    row_of,
    steps,
)
from sweep.jit import inline, leaf
from sweep.keyed import subkey

# Nodes are scanned in groups, so that their memory loads overlap and no branch depends on an arc.
_GROUP = 96
# The first guess at a level is looked up by the top bits of a float32.
_GUESS_SHIFT = 16
_GUESS_BOUNDS = (np.arange(0x7F81, dtype=np.int32) << _GUESS_SHIFT).view(np.float32)


class _Grid(NamedTuple):
    rates: NDArray[np.float64]
    """Ascending, one per level."""
    scales: NDArray[np.float64]
    """Ascending, one per row."""
    guesses: NDArray[Any]
    """For a value of E / T, a level at or just below the first that opens the arc."""
    inverses: NDArray[np.float64]
    """Per level, just under 1 / (the rate one level down)."""
    continuous: bool
    nu: int


class _Work(NamedTuple):
    levels: NDArray[Any]
    """One past the last level for a node that is not reached."""
    counts: NDArray[np.int64]
    """Nodes per level."""
    far: NDArray[np.int32]
    """The largest distance of a node that has been at each level."""
    inverses: NDArray[np.float64]
    """The grid's, but inf at the levels that this row can no longer lower."""
    arc_numbers: NDArray[np.float32]
    node_totals: NDArray[np.float64]
    """0 until the node's numbers are drawn."""
    alarms: NDArray[np.float32]
    """The recovery hazard below which the node's period may lower a neighbour's level."""
    reached: NDArray[np.uint32]
    woken: NDArray[np.uint32]
    buckets: Buckets
    group: NDArray[np.uint32]
    periods: NDArray[np.float64]
    needs: NDArray[np.float64]
    """For each node of the group, the period at which one of its arcs next matters."""
    candidates: NDArray[np.uint64]
    """A place in the group in the high half, and an arc in the low half."""


def sweep_plane(
    graph: Graph,
    batch: Batch,
    rates: NDArray[np.float64],
    scales: NDArray[np.float64],
    *,
    continuous: bool,
    nu: int,
    reach: bool,
) -> dict[str, NDArray[np.int32]]:
    """`final_size` and perhaps `reach` over (cell, replica), for cells of any order."""
    distinct_rates, level = np.unique(rates, return_inverse=True)
    distinct_scales, row = np.unique(0 * level if continuous else scales, return_inverse=True)
    grid = _new_grid(distinct_rates, distinct_scales.astype(np.float64), continuous, nu)
    shape = (len(batch.keys), len(distinct_scales), len(distinct_rates))
    found = {"final_size": np.empty(shape, np.int32), "reach": np.empty(shape, np.int32)}
    _sweep(graph, batch, grid, _new_work(graph, grid), new_ball(graph, reach), *found.values())
    if not reach:
        del found["reach"]
    return {name: values[:, row.ravel(), level.ravel()].T for name, values in found.items()}


def _new_grid(
    rates: NDArray[np.float64], scales: NDArray[np.float64], continuous: bool, nu: int
) -> _Grid:
    bounds = np.minimum(_GUESS_BOUNDS.astype(np.float64), 1e38) * (1 - 1e-6)
    guesses = np.searchsorted(rates, bounds, side="right")
    below = np.concatenate([[0], rates])
    inverses = np.where(below == 0, np.inf, (1 - 1e-9) / np.maximum(below, 1e-250))
    level_type = np.uint8 if len(rates) < 256 else np.uint32
    return _Grid(rates, scales, guesses.astype(level_type), inverses, continuous, nu)


def _new_work(graph: Graph, grid: _Grid) -> _Work:
    nodes, arcs, levels = len(graph.starts) - 1, len(graph.heads), len(grid.rates)
    room = 2 * _GROUP
    return _Work(
        levels=np.full(nodes, levels, grid.guesses.dtype),
        counts=np.empty(levels + 1, np.int64),
        far=np.empty(levels + 1, np.int32),
        inverses=grid.inverses.copy(),
        arc_numbers=np.empty(arcs, np.float32),
        node_totals=np.zeros(nodes),
        alarms=np.zeros(nodes, np.float32),
        reached=np.empty(nodes, np.uint32),
        woken=np.empty(nodes + 1, np.uint32),
        buckets=new_buckets(levels, nodes + arcs),
        group=np.empty(room, np.uint32),
        periods=np.empty(room),
        needs=np.empty(room),
        candidates=np.empty(min(room * graph.max_degree, arcs) + 1, np.uint64),
    )


@inline
def _wake(work: _Work, reached: int, recovery: float) -> None:
    """Queue the nodes whose alarm this row's recovery hazard sets off."""
    limit = np.float32(min(recovery * (1 - 1e-5), 1e38))
    count = np.uint64(0)
    if 8 * reached > len(work.alarms):
        for node in range(len(work.alarms)):
            work.woken[count] = node
            count += np.uint64(work.alarms[node] > limit)
    else:
        for node in work.reached[:reached]:
            work.woken[count] = node
            count += np.uint64(work.alarms[node] > limit)
    for node in work.woken[:count]:
        push(work.buckets, work.levels[node], node)


@inline
def _next_group(graph: Graph, work: _Work, level: int) -> int:
    size = 0
    while size < _GROUP and work.buckets.tops[level]:
        for node in pop_block(work.buckets, level):
            work.group[np.uint64(size)] = node
            size += work.levels[node] == level  # Otherwise it has fallen since it was queued.
    for node in work.group[:size]:
        first = graph.starts[node]
        prefetch(graph.heads, first)
        prefetch(work.arc_numbers, first)
        prefetch(work.node_totals, node)
    return size


@inline
def _find_periods(
    graph: Graph, grid: _Grid, work: _Work, size: int, key: np.uint64, scale: float, reached: int
) -> int:
    """Draw the numbers of nodes that are new. Returns how many nodes are now reached."""
    arc_key, period_key = subkey(key, ARCS), subkey(key, PERIODS)
    for place in range(size):
        node = work.group[place]
        total = work.node_totals[node]
        if total == 0:
            total = work.node_totals[node] = node_total(graph, period_key, node, grid.nu)
            for arc in range(np.uint64(graph.starts[node]), np.uint64(graph.starts[node + 1])):
                work.arc_numbers[arc] = arc_number(graph, arc_key, arc)
            work.reached[reached] = node
            reached += 1
        if grid.continuous:
            work.periods[place] = total
        elif grid.nu == 1:
            work.periods[place] = 1 + failures(total, scale)
        else:
            work.periods[place] = steps(graph, period_key, node, grid.nu, scale)
    return reached


@inline
def _scan(graph: Graph, work: _Work, size: int) -> np.int64:
    """List the arcs that may lower a level. Returns their number."""
    count = np.uint64(0)
    for place in range(size):
        node, period, need = work.group[place], work.periods[place], np.inf
        tag = np.uint64(place) << np.uint64(32)
        for arc in range(np.uint64(graph.starts[node]), np.uint64(graph.starts[node + 1])):
            wanted = work.arc_numbers[arc] * work.inverses[work.levels[graph.heads[arc]]]
            work.candidates[count] = tag | arc
            count += np.uint64(wanted < period)
            wanted = wanted if wanted >= period else np.inf
            need = wanted if wanted < need else need
        work.needs[place] = need
    return np.int64(count)


@inline
def _lower(graph: Graph, grid: _Grid, work: _Work, count: np.int64, level: int) -> None:
    for candidate in work.candidates[:count]:
        place, arc = candidate >> np.uint64(32), np.uint32(candidate)
        head, number, period = graph.heads[arc], work.arc_numbers[arc], work.periods[place]
        guess = grid.guesses[np.float32(number / period).view(np.uint32) >> np.uint32(_GUESS_SHIFT)]
        old, new = np.uint64(work.levels[head]), max(np.uint64(guess), np.uint64(level))
        while new < old and not number < grid.rates[new] * period:
            new += np.uint64(1)
        if new < old:
            work.levels[head] = new
            work.counts[old] -= 1
            work.counts[new] += 1
            push(work.buckets, new, head)
        wanted = number * work.inverses[min(old, new)]
        work.needs[place] = wanted if wanted < work.needs[place] else work.needs[place]


@inline
def _set_alarms(work: _Work, size: int) -> None:
    for place in range(size):
        node, need = work.group[place], work.needs[place]
        # The period exceeds `need` only once F / hazard reaches floor(need).
        alarm = max(work.node_totals[node] / np.floor(need), 1e-37)
        work.alarms[node] = (np.inf if alarm > 1e37 else alarm) if need < np.inf else 0


@leaf
def _sweep(
    graph: Graph,
    batch: Batch,
    grid: _Grid,
    work: _Work,
    ball: Ball,
    sizes: NDArray[np.int32],
    reaches: NDArray[np.int32],
) -> None:
    unreached = len(grid.rates)
    for replica, key in enumerate(batch.keys):
        for level in range(unreached + 1):
            work.counts[level] = work.far[level] = 0
        for node in row_of(batch.immune, replica):
            work.levels[node] = 0  # Nothing lowers it, and it is never counted.
        for node in row_of(batch.sources, replica):
            work.levels[node] = 0
            work.counts[0] += 1
            push(work.buckets, 0, node)
        centre(ball, batch, replica)

        reached = 0
        for row, scale in enumerate(grid.scales):
            _wake(work, reached, 1 / scale)
            for level in range(unreached):
                work.inverses[level] = grid.inverses[level]
            total = far = 0
            for level in range(unreached):
                work.inverses[level] = np.inf
                while work.buckets.tops[level]:
                    if batch.stop[0]:
                        return
                    size = _next_group(graph, work, level)
                    reached = _find_periods(graph, grid, work, size, key, scale, reached)
                    _lower(graph, grid, work, _scan(graph, work, size), level)
                    _set_alarms(work, size)
                    if len(ball.depth):
                        distance = farthest(ball, graph, work.group[:size])
                        work.far[level] = max(work.far[level], distance)
                total += work.counts[level]
                sizes[replica, row, level] = total
                if len(ball.depth):
                    far = reaches[replica, row, level] = max(far, work.far[level])

        for node in work.reached[:reached]:
            work.levels[node] = unreached
            work.node_totals[node] = work.alarms[node] = 0
        for node in row_of(batch.immune, replica):
            work.levels[node] = unreached
