"""Whether a first row that does not name both ends is a header or an edge."""

import re

from sweep.errors import shown
from sweep.networks.readers.file import Columns
from sweep.networks.readers.tables import column_names
from sweep.networks.readers.tables.table import ENOUGH_ROWS, SAMPLE_ROWS, Table
from sweep.networks.readers.tables.time_column import is_moment
from sweep.networks.readers.text.values import is_number, whole


def settle_header(table: Table, columns: Columns) -> Table:
    """The table with its header, if it has one. Positions in `columns` make a doubtful row data."""
    if table.header:
        return table
    if any(isinstance(name, str) for name in column_names.flat(columns)):
        return table.with_header()
    first, headed = table.rows.cells(0), table.with_header()
    if not len(headed.rows):
        return (
            headed
            if column_names.paired(first) and all(map(column_names.is_generic, first))
            else table
        )
    ends = column_names.flat(columns[:2]) if columns else [0, 1]
    verdict = _is_header(first, headed, ends)
    if verdict is None and table.separator != " " and not columns:
        raise table.rows.error(
            0,
            f"{shown(table.rows.line(0))} may be a header or the first edge. Set `columns` to "
            f"{shown(first[:2])} if it is a header, or to [0, 1] if it is an edge.",
        )
    if verdict is None and not columns:
        table.file.notices.append(
            f"Took {shown(table.rows.line(0))} for an edge. If it is a header, name its words in "
            "`columns`."
        )
    if verdict and columns:
        table.file.notices.append(f"Took {shown(table.rows.line(0))} for a header.")
    return headed if verdict else table


def _is_header(first: list[str], headed: Table, ends: list[int]) -> bool | None:
    names = [whole(first[end]) for end in ends if end < len(first)]
    filled = [cell for cell in first if not headed.is_blank(cell)]
    if all(map(is_number, filled)):
        return _numbers_the_columns(first, headed)
    below = [name for end in ends for name in headed.sample(end)]
    if not set(below).isdisjoint(names) or any(map(headed.is_blank, filter(None, names))):
        return False
    over_numbers = [
        _is_word_over_numbers(cell, headed, column) for column, cell in enumerate(first[:100])
    ]
    if any(over_numbers) or (not first[0] and len(first) > 2):
        return True
    if any(map(is_number, filled)) or not any(map(str.isalpha, "".join(filled))):
        return False
    shapes = {_shape(name) for name in below}
    if all(_shape(name) in shapes and (len(name) == 1 or "9" in _shape(name)) for name in names):
        if not column_names.paired(first):
            return False
        stems = {name.rstrip("0123456789") for name in below}
        same_case = any(name.islower() == names[0].islower() for name in below)
        if same_case and all(len(n) == 1 or n.rstrip("0123456789") in stems for n in names):
            headed.file.notices.append(
                f"Took {shown(first)} for an edge. If it is a header, name its words in `columns`."
            )
            return False
    if column_names.paired(first) or all(map(column_names.is_generic, names)):
        return True
    return None


def _is_word_over_numbers(cell: str, headed: Table, column: int) -> bool:
    if headed.is_blank(cell) or is_number(cell):
        return False
    below = headed.sample(column)
    over_dates = column_names.is_time(cell) and bool(below) and all(map(is_moment, below))
    return over_dates or headed.is_numeric(column)


def _numbers_the_columns(first: list[str], headed: Table) -> bool | None:
    """pandas heads columns that have no names with 0, 1, 2."""
    filled = [cell for cell in first if cell]
    if len(filled) < 2 or filled != [str(place) for place in range(len(filled))]:
        return False
    if not first[0] or not (headed.is_numeric(0) or headed.is_numeric(1)):
        return bool(first[0]) or headed.sample(0)[:1] == ["0"]
    if headed.separator == " " or len(headed.rows) < ENOUGH_ROWS:
        return False
    ids = headed.sampled_ids
    if "0" in ids or len(headed.rows) >= SAMPLE_ROWS:
        return False
    if "1" not in ids:
        return None
    headed.file.notices.append(
        'Took the first row for an edge from 0 to 1. If it is a header, set columns = ["0", "1"].'
    )
    return False


def _shape(name: str) -> str:
    """
    >>> _shape("YAL001C"), _shape("ann"), _shape("b")
    ('aa9a', 'aa', 'a')
    """
    return re.sub(r"\d+", "9", re.sub("a{3,}", "aa", re.sub(r"[^\W\d_]", "a", name)))
