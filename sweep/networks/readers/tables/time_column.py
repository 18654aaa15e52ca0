"""Whether a column of a table without a header is a time: `t i j`, `i j t`, or neither."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from sweep.networks.readers.tables.column_names import is_counting
from sweep.networks.readers.tables.table import ENOUGH_ROWS, SAMPLE_ROWS, Table
from sweep.networks.readers.text.values import are_fractions, is_number, overlap, to_numbers

UNIX_TIME = 1e8
_MOMENT = re.compile(r"\d{1,4}[-/]\d\d?[-/]\d{1,4}|\d\d?:\d\d(:\d\d)?$")


def is_moment(text: str) -> bool:
    return bool(_MOMENT.match(text))


def _opening(table: Table) -> list[list[str]]:
    """Three columns of consecutive rows, in which a pair that is in contact recurs."""
    start = replace(table, rows=table.rows[: SAMPLE_ROWS - 1])
    return [start.sample(column) for column in range(3)]


def _pairs(one: list[str], other: list[str]) -> int:
    return len({*zip(one, other, strict=False)})


def _has_ticks(texts: list[str]) -> bool:
    """Whether the values are steps of a clock, such as 20 seconds, apart."""
    values = np.unique(np.nan_to_num(to_numbers(texts)).clip(0, 1e18).astype(np.int64))
    return len(values) > 2 and np.gcd.reduce(np.diff(values)) >= 5


def starts_with_time(table: Table) -> bool | None:
    """Whether the rows are `t i j` and not `i j w`. None if the signs are too weak to tell."""
    first, second, third = (table.sample(column) for column in range(3))
    if not len(first) == len(second) == len(third):
        rows = table.rows[: SAMPLE_ROWS - 1]
        gaps = rows.column(0).empty | rows.column(1).empty | rows.column(2).empty
        return not gaps.all() and starts_with_time(replace(table, rows=rows[~gaps]))
    if all(map(is_moment, first)):
        return None if all(map(is_moment, second)) else True
    if not all(map(is_number, first)) or are_fractions(third):
        return False
    times = np.nan_to_num(to_numbers(first))
    in_order = bool(np.mean(times[1:] >= times[:-1]) > 0.99) if len(times) > 1 else True
    top = np.nanmax(to_numbers(["0", *second, *third]))
    as_edge, as_contact = overlap(first, second), overlap(second, third)
    if are_fractions(first) or times.min() > max(UNIX_TIME, 100 * top):
        return in_order or as_contact > as_edge
    spaced = in_order and _has_ticks(first)
    ticks = spaced and not _has_ticks(first + second)
    if not table.is_numeric(1):
        return not table.is_numeric(2) and (ticks or as_contact > 0 or None)

    # A weight equals its edge's target now and then, but nobody meets themselves.
    count, loops = len(first), sum(map(str.__eq__, second, third))
    weights = Counter(third)
    by_chance = sum(weights[name] for name in second) / count
    if loops > min(0.01 * count, by_chance / 4):
        return False
    no_loops = by_chance > 6

    # The same two people meet again and again, more often than shuffled columns would have it.
    when, one, other = _opening(table)
    shuffled = np.random.default_rng(0).permutation(other).tolist()
    recur = len({*other}) > 1 and _pairs(one, other) < 0.75 * len(one)
    paired = recur and _pairs(one, other) < 0.75 * _pairs(one, shuffled)

    least = 0.2 if len(table.rows) < SAMPLE_ROWS else 0.02  # A sample of many nodes overlaps less.
    same_ids = as_contact >= least and as_contact > 2 * as_edge
    far = times.max() > 10 * top
    if ticks and (recur or same_ids or as_edge == 0):
        return True
    signs = same_ids + no_loops + paired + (far and as_contact >= least)
    if in_order and signs > 1 and as_contact > as_edge:
        return True
    row_numbers = len(when) > 4 and is_counting(when)
    enough = count >= ENOUGH_ROWS
    unlike_edges = as_edge < 0.5 and _pairs(when, one) < 0.9 * len(one)
    doubts = (
        no_loops,
        spaced and recur and len({*second}) == 1,
        row_numbers and as_contact > max(least, as_edge),
        same_ids and (enough or (in_order and times.min() > top)),
        in_order and recur and (as_contact >= max(least, as_edge) or unlike_edges),
        in_order and paired and enough,
    )
    return None if any(doubts) else False


def ends_with_time(table: Table) -> bool:
    """Unix times in the third column, or numbers that rise while the pairs recur."""
    first, second, third = _opening(table)
    values = to_numbers(third)
    if len(values) and UNIX_TIME < values.min() <= values.max() < 2 * values.min():
        return True
    rising = len(values) >= ENOUGH_ROWS and (values[1:] >= values[:-1]).all()
    return bool(rising and values[0] < values[-1]) and _pairs(first, second) < 0.9 * len(values)
