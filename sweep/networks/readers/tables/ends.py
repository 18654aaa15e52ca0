"""The one rule for rows: each is an edge, a node without one, or counted as skipped."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.errors import InputError, shown
from sweep.networks.missing import unused_notice
from sweep.networks.readers.file import counted
from sweep.networks.readers.tables.ids import nobody_in
from sweep.networks.readers.tables.roles import Roles
from sweep.networks.readers.tables.table import Table
from sweep.networks.readers.text.tokens import Rows

Mask = NDArray[np.bool_]


class SortedRows(NamedTuple):
    edges: Rows
    sources: Rows
    """Those that have only a source."""
    targets: Rows


def sort_rows(table: Table, chosen: Roles) -> SortedRows:
    rows, file = table.rows, table.file
    whole = rows.widths.min() > max(chosen.id_columns) and not rows.tokens.any_empty
    if whole and not file.missing and file.data.isascii():
        return SortedRows(rows, rows[:0], rows[:0])
    no_source, no_target = (nobody_in(rows, end) for end in chosen.ends)
    blank_source, blank_target = (
        np.logical_or.reduce([rows.column(at).empty for at in end]) for end in chosen.ends
    )
    if any(file.missing) and not ((no_source & ~blank_source) | (no_target & ~blank_target)).any():
        file.notices.append(unused_notice(file.missing))
    complete = ~no_source & ~no_target
    _refuse_cut_rows(table, chosen, complete)
    if blank_target.all() or blank_source.all():
        raise _lacks_an_end(rows, 0)
    _refuse_dittos(table, chosen, blank_source & ~no_target)

    sources, targets = no_target & ~no_source, no_source & ~no_target
    for lone, column in ((sources, chosen.source), (targets, chosen.target)):
        if lone.any() and table.is_numeric(column):  # Words under numbers are a footnote.
            below = lone & (np.arange(len(rows)) > np.flatnonzero(complete).max(initial=-1))
            lone[below] = ~np.isnan(rows[below].column(column).numbers())
    for some, message in (
        (~(complete | sources | targets), "Skipped {} without nodes, such as {}."),
        (sources, "Took {} without a target, such as {}, for a node and no edge."),
        (targets, "Took {} without a source, such as {}, for a node and no edge."),
    ):
        if some.any():
            example = shown(rows.line(int(some.argmax())))
            file.notices.append(message.format(counted(some.sum(), "row"), example))
    return SortedRows(rows if complete.all() else rows[complete], rows[sources], rows[targets])


def _refuse_cut_rows(table: Table, chosen: Roles, complete: Mask) -> None:
    """A row that stops before an end is damaged, unless its writer leaves off empty last cells."""
    rows = table.rows
    cut = rows.widths <= max(chosen.id_columns)
    unfinished = not table.file.data.endswith(b"\n") and rows.widths[-1] < table.width
    cut[-1] |= unfinished and not complete[-1]
    if not cut.any() or "" in table.file.missing:
        return
    first_end = min(chosen.source, chosen.target)
    if table.header and complete[cut.argmax() :].any() and (rows.widths[cut] > first_end).all():
        names = rows[cut].column(first_end).distinct()[0]
        ends = rows[complete].column(chosen.source) + rows[complete].column(chosen.target)
        if chosen.directed or 2 * len({*names} & {*ends.distinct()[0]}) >= len(names):
            return
    raise _lacks_an_end(rows, int(cut.argmax()))


def _lacks_an_end(rows: Rows, row: int) -> InputError:
    return rows.error(
        row,
        f"{shown(rows.line(row))} lacks an end of its edge. If the file is cut off, download it "
        'again. Otherwise complete the row, set missing = [""] to take such a row for a node '
        'without an edge, or set `columns` or `format` ("adjlist" is a node and its neighbours).',
    )


def _refuse_dittos(table: Table, chosen: Roles, blank: Mask) -> None:
    """In a spreadsheet, an empty first cell may mean the same as above."""
    rows = table.rows
    if not blank.any() or "" in table.file.missing:
        return
    if chosen.directed or blank[0] or chosen.source > chosen.target:
        return
    sources, targets = ({*rows.column(end).distinct()[0]} for end in (chosen.source, chosen.target))
    if table.is_key(chosen.target) and 2 * len(sources & targets) >= len(sources - {""}):
        return  # Everybody has a row of their own, as in a line list.
    row = int(blank.argmax())
    raise rows.error(
        row,
        f"{shown(rows.line(row))} lacks an end of its edge. If an empty source means nobody, set "
        'missing = [""]. If it means the same as above, fill it in.',
    )
