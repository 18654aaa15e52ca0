"""One timer per node, taken in order of time: a radix heap over the bits of a float64.

A timer lies in the bucket named by the highest digit in which it differs from the present time.
That takes a few moves per event at any time scale, and simultaneous events come out together.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.engines.buckets import Buckets, new_buckets, pop_block, push
from sweep.engines.intrinsics import leading_zeros, trailing_zeros
from sweep.jit import inline, leaf

_BITS = 6
_RADIX, _DIGITS = 1 << _BITS, 11
# `Agenda.marks` has one mask of filled buckets per digit, and then these.
_FILLED_DIGITS, _PRESENT, _ENTRIES = range(_DIGITS, _DIGITS + 3)


class Agenda(NamedTuple):
    timers: NDArray[np.float64]
    """inf where none is set."""
    buckets: Buckets
    """Entries of timers that have since changed stay until their bucket is opened."""
    marks: NDArray[np.int64]
    due: NDArray[np.uint32]
    room: int
    """The most entries that one moment's events can add."""
    end: float
    """Later timers never come due."""
    counted: float
    """Earlier times are whole numbers."""


def new_agenda(nodes: int, arcs: int, end: float, continuous: bool) -> Agenda:
    room = 3 * nodes + arcs
    return Agenda(
        timers=np.full(nodes, np.inf),
        buckets=new_buckets(_DIGITS * _RADIX, 2 * room),
        marks=np.zeros(_ENTRIES + 1, np.int64),
        due=np.empty(2 * room + 1, np.uint32),
        room=room,
        end=min(end, np.finfo(np.float64).max),
        counted=0.0 if continuous else 2.0**52,
    )


@inline
def _word(agenda: Agenda, time: float) -> int:
    """An integer in the order of the times. Steps that follow one another share most digits."""
    return int(time) if time < agenda.counted else int(np.float64(time).view(np.int64))


@inline
def _bucket(agenda: Agenda, time: float) -> int:
    word = _word(agenda, time)
    digit = (63 - leading_zeros(word ^ agenda.marks[_PRESENT] | 1)) // _BITS
    return digit * _RADIX + ((word >> (digit * _BITS)) & (_RADIX - 1))


@inline
def set_timer(agenda: Agenda, node: int, time: float) -> None:
    agenda.timers[node] = time
    if time <= agenda.end:
        bucket = _bucket(agenda, time)
        push(agenda.buckets, bucket, node)
        agenda.marks[np.uint64(bucket >> _BITS)] |= 1 << (bucket & (_RADIX - 1))
        agenda.marks[_FILLED_DIGITS] |= 1 << (bucket >> _BITS)
        agenda.marks[_ENTRIES] += 1


@inline
def rewind(agenda: Agenda) -> None:
    """Go back to time 0, once nothing is due."""
    agenda.marks[_PRESENT] = 0


@leaf
def _drop_stale_entries(agenda: Agenda) -> None:
    for bucket in range(_DIGITS * _RADIX):
        while agenda.buckets.tops[bucket]:
            pop_block(agenda.buckets, bucket)
    for index in range(_FILLED_DIGITS + 1):
        agenda.marks[index] = 0
    agenda.marks[_ENTRIES] = 0
    for node in range(len(agenda.timers)):
        set_timer(agenda, node, agenda.timers[node])


@inline
def advance(agenda: Agenda) -> tuple[float, int]:
    """The next time, and how many nodes in `due` have it; 0 at the end. Clears their timers."""
    marks, timers, due = agenda.marks, agenda.timers, agenda.due
    if marks[_ENTRIES] > agenda.room:
        _drop_stale_entries(agenda)
    while marks[_FILLED_DIGITS]:
        digit = trailing_zeros(marks[_FILLED_DIGITS])
        bucket = digit * _RADIX + trailing_zeros(marks[digit])
        marks[digit] &= marks[digit] - 1
        marks[_FILLED_DIGITS] &= ~(np.int64(marks[digit] == 0) << digit)

        live, time = 0, np.inf
        while agenda.buckets.tops[bucket]:
            block = pop_block(agenda.buckets, bucket)
            marks[_ENTRIES] -= len(block)
            for node in block:
                timer = timers[node]
                belongs = (_bucket(agenda, timer) == bucket) & (timer <= agenda.end)
                due[np.uint64(live)] = node
                live += belongs
                time = min(time, timer if belongs else np.inf)
        if live:
            marks[_PRESENT] = _word(agenda, time)
            count = 0
            for node in due[:live]:
                if timers[node] == time:
                    timers[node] = np.inf
                    due[np.uint64(count)] = node
                    count += 1
                else:
                    set_timer(agenda, node, timers[node])
            return time, count
    return np.inf, 0
