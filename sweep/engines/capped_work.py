"""The arrays of the capped pass. Their size follows the cap and the grid, not the network."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.engines.buckets import Buckets, new_buckets
from sweep.engines.lanes import LANES

# A group of cases is scanned at once. It ends when it has this many cases, or strips of arcs.
GROUP = 256
# A case may wait in the queue at several levels.
QUEUED_PER_CASE = 4
# The first guess at a level is looked up by the top bits of a float32.
GUESS_SHIFT = 17
_GUESSES = (0x7F800000 >> GUESS_SHIFT) + 1
_GUESS_BOUNDS = (np.arange(_GUESSES, dtype=np.int32) << GUESS_SHIFT).view(np.float32)
_GUESS_FLOORS = np.minimum(_GUESS_BOUNDS.astype(np.float64), 1e38) * (1 - 1e-6)


class Grid(NamedTuple):
    rates: NDArray[np.float64]
    """Ascending, one per level."""
    scales: NDArray[np.float64]
    """Ascending, one per row."""
    tops: NDArray[np.int64]
    """Per row, one past the highest level that it or a later row wants."""
    guesses: NDArray[np.uint32]
    """For a value of E / T, a level at or just below the first that opens the arc."""
    lower_rates: NDArray[np.float64]
    """Per level and one more, the rate one level down."""
    continuous: bool
    nu: int


class Tallies(NamedTuple):
    """Over (row, level, bin), each row as its difference from the row before.

    The last bin is that of size 0, which stands for a size that is not counted.
    """

    counts: NDArray[np.int64]
    sums: NDArray[np.int64]
    squares: NDArray[np.int64]
    bin_of: NDArray[np.uint16]
    """For each size under the cap."""
    edges: NDArray[np.int64]
    exact: int
    """Sizes up to this start a bin, so they add nothing to the sums."""


class Flight(NamedTuple):
    """Per probe, for those that run side by side."""

    arc_keys: NDArray[np.uint64]
    period_keys: NDArray[np.uint64]
    limits: NDArray[np.uint32]
    """The first level that has reached the cap, or is not wanted."""
    under: NDArray[np.int64]
    """How many cases lie below the limit."""
    counts: NDArray[np.int32]
    """Over (probe, level), the cases at a level below the limit."""
    sizes: NDArray[np.uint32]
    """Over (probe, level), as last tallied."""
    tallied: NDArray[np.uint32]
    """The limit when it was last tallied."""
    changed: NDArray[np.uint8]


class Cases(NamedTuple):
    """The nodes that a flight has met, in that order. Case 0 stands for none."""

    names: NDArray[np.uint64]
    """A probe in the high half, and a node in the low half."""
    levels: NDArray[np.uint32]
    alarms: NDArray[np.float32]
    """The recovery hazard below which the case's period may lower a neighbour's level."""
    table: NDArray[np.uint32]
    """A hash table of names: the last case with each hash."""
    chain: NDArray[np.uint32]
    """The case before with the same hash."""
    queue: Buckets
    """By level, the cases to scan."""
    listed: NDArray[np.uint64]


class Group(NamedTuple):
    """Per place, for the cases that are scanned together."""

    cases: NDArray[np.uint32]
    nodes: NDArray[np.uint32]
    probes: NDArray[np.uint32]
    keys: NDArray[np.uint64]
    stops: NDArray[np.uint32]
    totals: NDArray[np.float64]
    periods: NDArray[np.float64]
    rates: NDArray[np.float64]
    """The highest that the probe still needs."""
    least: NDArray[np.int32]
    """The rank that an arc's draw needs, to be open at that rate."""
    closest: NDArray[np.int32]
    """The best rank that falls short."""
    needs: NDArray[np.float64]
    """The period at which one of the case's arcs next matters."""
    strips: NDArray[np.uint64]
    """A place in the high half, and the first of up to eight arcs in the low half."""


class Arcs(NamedTuple):
    """Those of a group that may be open."""

    tags: NDArray[np.uint64]
    """A place in the high half, and an arc in the low half."""
    keys: NDArray[np.uint64]
    names: NDArray[np.uint64]
    numbers: NDArray[np.float32]
    levels: NDArray[np.uint32]


class Work(NamedTuple):
    flight: Flight
    cases: Cases
    group: Group
    arcs: Arcs


def new_grid(
    rates: NDArray[np.float64],
    scales: NDArray[np.float64],
    tops: NDArray[np.int64],
    continuous: bool,
    nu: int,
) -> Grid:
    steps = np.diff(np.searchsorted(_GUESS_FLOORS, rates), prepend=0, append=_GUESSES)
    guesses = np.repeat(np.arange(len(rates) + 1, dtype=np.uint32), steps)
    return Grid(rates, scales, tops, guesses, np.concatenate([[0], rates]), continuous, nu)


def new_work(probes: int, levels: int, room: int, max_degree: int) -> Work:
    """For flights of so many probes, which meet up to `room` cases: a power of two."""
    strips = GROUP + max_degree // LANES + 2 * LANES
    return Work(
        Flight(
            arc_keys=np.empty(probes, np.uint64),
            period_keys=np.empty(probes, np.uint64),
            limits=np.empty(probes, np.uint32),
            under=np.empty(probes, np.int64),
            counts=np.empty((probes, levels + 1), np.int32),
            sizes=np.empty((probes, levels), np.uint32),
            tallied=np.empty(probes, np.uint32),
            changed=np.empty(probes, np.uint8),
        ),
        Cases(
            names=np.empty(room, np.uint64),
            levels=np.empty(room, np.uint32),
            alarms=np.zeros(room + LANES, np.float32),
            table=np.zeros(room // 2, np.uint32),
            chain=np.empty(room, np.uint32),
            queue=new_buckets(levels, QUEUED_PER_CASE * room),
            listed=np.empty(room + LANES, np.uint64),
        ),
        Group(
            cases=np.empty(GROUP, np.uint32),
            nodes=np.empty(GROUP, np.uint32),
            probes=np.empty(GROUP, np.uint32),
            keys=np.empty(GROUP, np.uint64),
            stops=np.empty(GROUP, np.uint32),
            totals=np.empty(GROUP),
            periods=np.empty(GROUP),
            rates=np.empty(GROUP),
            least=np.empty(GROUP, np.int32),
            closest=np.empty(GROUP, np.int32),
            needs=np.empty(GROUP),
            strips=np.empty(strips, np.uint64),
        ),
        Arcs(
            tags=np.empty(LANES * strips, np.uint64),
            keys=np.empty(LANES * strips, np.uint64),
            names=np.empty(LANES * strips, np.uint64),
            numbers=np.empty(LANES * strips, np.float32),
            levels=np.empty(LANES * strips, np.uint32),
        ),
    )
