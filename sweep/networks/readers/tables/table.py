"""Find the table in a text: its separator, comments, title and header."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sweep.errors import shown
from sweep.networks.readers.file import Columns, NetworkFile, counted
from sweep.networks.readers.tables import column_names
from sweep.networks.readers.text.tokens import Rows, split
from sweep.networks.readers.text.values import is_number, unquoted, whole

TITLE_ROWS = 30
"""How far down the header is looked for."""
SAMPLE_ROWS = 20_000
ENOUGH_ROWS = 30
"""From this many rows on, a pattern in the ids is not chance."""
KONECT = re.compile(r"%\s*(sym|asym|bip)\b")

_QUOTED = re.compile(r'"[^"]*"')
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.I)
_SPACED_NUMBERS = re.compile(r"\s*\d+ +\d+\b")
_SEVERAL_NUMBERS = re.compile(r"\d+( +[-+.]?\d[-+.\deE]*)+")
_SPACED_DECIMAL_COMMA = re.compile(r"[^\s,]+\s+[^\s,]+\s+-?\d+(,\d+)?\s*")
_LAST_COMMENT = re.compile(rb"[ \t]#[ \t].*")
_UNIT = re.compile(r"[-–]*|\([^\d,]*\)|\[[^\d,]*\]")
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.I)


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of data, and what stood above them."""

    rows: Rows
    separator: str
    comments: tuple[str, ...] = ()
    header: tuple[str, ...] = ()
    _samples: dict[int, list[str]] = field(default_factory=dict, init=False)

    @property
    def file(self) -> NetworkFile:
        return self.rows.file

    @cached_property
    def width(self) -> int:
        """The columns that most rows have, up to the last that holds anything."""
        rows = self.rows[:SAMPLE_ROWS]
        width = int(np.bincount(rows.widths).argmax()) if len(rows) else 0
        while width > max(2, len(self.header)) and rows.column(width - 1).empty.all():
            width -= 1
        return width

    def sample(self, column: int) -> list[str]:
        """A column's filled cells: all of them, or some from all over a long table."""
        if column not in self._samples:
            texts = self.rows[:: len(self.rows) // SAMPLE_ROWS + 1].column(column).texts()
            self._samples[column] = [whole(text.strip()) for text in texts if text]
        return self._samples[column]

    @property
    def sampled_ids(self) -> set[str]:
        return {*self.sample(0), *self.sample(1)}

    def is_numeric(self, column: int) -> bool:
        texts = self.sample(column)
        return 2 * sum(map(is_number, texts)) > len(texts)

    def with_header(self) -> "Table":
        """The table, with its first row as the header."""
        names = [unquoted(name) for name in self.rows.cells(0)]
        while names and not names[-1]:
            names.pop()
        return replace(self, rows=self.rows[1:], header=tuple(names))


def find_table(
    file: NetworkFile, separator: str | None, columns: Columns, *, plain: bool = False
) -> Table:
    """The table from its header on. A header that does not name both ends stays among the rows.

    A `plain` table loses only its comments.
    """
    if declared := _DECLARED_SEPARATOR.match(file.head):
        separator = declared[1] if declared[1] in ",;|\t:" else separator
        file = replace(file, data=file.data[file.data.index(b"\n") :])
    separator = separator or _separator(file)
    if separator == " " and b"#" in file.data and re.search(r"(?m)^[^#%\n]+\s#\s", file.head):
        file = replace(file, data=_LAST_COMMENT.sub(b"", file.data))
    table = _without_comments(split(file, separator), separator)
    if not len(table.rows):
        raise file.error("it holds comments but no edges. Export or download it again.")
    return table if plain else _without_total(_from_header_on(table, columns))


def _separator(file: NetworkFile) -> str:
    lines = [line for line in _QUOTED.sub("x", file.head).split("\n")[:500] if line.strip()]
    lines = [line for line in lines if line.lstrip()[0] not in "#%"] or lines

    def regularity(mark: str) -> int:
        counts = Counter(line.count(mark) for line in lines if mark in line)
        return sum(counts.values()) + max(counts.values())

    def is_usual(mark: str) -> bool:
        below_title = len(lines) < 2 * TITLE_ROWS and all(mark in line for line in lines[-3:])
        return below_title or 2 * sum(mark in line for line in lines) >= len(lines)

    marks = list(filter(is_usual, "\t;,|")) if lines else []
    if not marks:
        return " "
    mark = max(marks, key=regularity)
    if mark == "\t":
        return " " if KONECT.match(file.head) or _tabs_are_spaces(lines) else mark
    spaced = 2 * sum(bool(_SPACED_NUMBERS.match(line)) for line in lines) > len(lines)
    spaced |= file.ending != ".csv" and all(map(_SPACED_DECIMAL_COMMA.fullmatch, lines))
    return " " if spaced else mark


def _tabs_are_spaces(lines: list[str]) -> bool:
    """Whether tabs only align, or take turns with spaces."""
    starts = [cell.strip() for line in lines for cell in line.split("\t")[:2]]
    if any(_SEVERAL_NUMBERS.fullmatch(cell) for cell in starts):
        return True
    words = {len(line.split()) for line in lines}
    cells = {len(line.rstrip().split("\t")) for line in lines}
    return len(words) == 1 and (len(cells) > 1 or all(line[0] == "\t" for line in lines))


def _without_comments(rows: Rows, separator: str) -> Table:
    marked = rows.starting_with("#%")
    if not marked.any():
        return Table(rows, separator)
    # A hashtag starts like a comment. It is a node where hashtags also stand in the next column.
    if any(map(_is_tag, rows[:SAMPLE_ROWS].column(1).texts())):
        marked[marked] = [not _is_tag(text) for text in rows[marked].column(0).texts()]
    above = len(rows) if marked.all() else int(marked.argmin())
    comments = tuple(rows.line(row) for row in range(above)[: 10 * TITLE_ROWS])
    if not marked[above:].any():
        return Table(rows[above:], separator, comments)
    table = Table(rows[~marked], separator, comments)
    lookalikes = above + np.flatnonzero(marked[above:] & (rows.widths[above:] == table.width))
    lookalikes = lookalikes[[_is_tag(text) for text in rows[lookalikes].column(0).texts()]]
    if len(lookalikes) and not table.is_numeric(0):
        if separator != " ":
            marked[lookalikes] = False
            return Table(rows[~marked], separator, comments)
        rows.file.notices.append(
            f"Took {counted(len(lookalikes), 'line')} for comments, such as "
            f"{shown(rows.line(lookalikes[0]))}. Put quotes round names that start with # or %."
        )
    return table


def _is_tag(text: str) -> bool:
    return bool(re.match(r"[#%][^\W\d]", text))


def _from_header_on(table: Table, columns: Columns) -> Table:
    rows, width = table.rows, table.width
    for row in range(min(TITLE_ROWS, len(rows))):
        names = rows.cells(row)
        # Between spaces, the words of a title can look like a header.
        fits = table.separator != " " or len(names) in (width, width - 1) or len(rows) < 3
        if _names_ends(names, columns) and (fits or row == 0 == len(names) // 4):
            rest = replace(table, rows=rows[row:]).with_header()
            if len(names) > 2 and {*names[1:]} <= {*rest.sample(0)}:
                break  # A matrix, whose nodes have such names.
            if row == 0 or not _is_edge_like(rows.cells(row - 1), rest):
                return _without_repeated_header(_without_units(_skip(table, row).with_header()))
    if table.comments:
        last = table.comments[-1].lstrip("#% \t")
        names = [name.strip(' "') for name in last.split(table.separator.strip(" ") or None)]
        if len(names) == width and (_names_ends(names, columns) or _is_legend(table, names)):
            return replace(table, header=tuple(names))
    return below_title(table)


def below_title(table: Table) -> Table:
    title = 0
    while title < min(TITLE_ROWS, len(table.rows) - 1) and _is_title(table, title):
        title += 1
    return _skip(table, title) if 2 * title <= len(table.rows) and title < TITLE_ROWS else table


def _names_ends(names: list[str], columns: Columns) -> bool:
    wanted = {name.strip().casefold() for name in columns or () if isinstance(name, str)}
    if wanted and wanted <= {name.casefold() for name in names}:
        return True
    return bool(column_names.plainly_paired(names))


def _is_legend(table: Table, names: list[str]) -> bool:
    """Whether a comment such as `# t i j` names the columns, and is not an edge put aside."""
    ids = table.sampled_ids
    return (
        bool(column_names.paired(names))
        and ids.isdisjoint(names)
        and not any(map(is_number, names))
    )


def _is_edge_like(row: list[str], rest: Table) -> bool:
    """Whether a row above what seems a header is data, as where nodes are called From and To."""
    return len(row) == len(rest.header) and all(row) and not rest.sampled_ids.isdisjoint(row[:2])


def _is_title(table: Table, row: int) -> bool:
    cells = [cell for cell in table.rows.cells(row) if cell]
    if all(is_number(word) for cell in cells for word in cell.split()):
        return False
    below = replace(table, rows=table.rows[row + 1 :])
    if len(cells) == 1:
        return cells[0] not in below.sampled_ids
    if table.separator != " " or len(cells) in (below.width, below.width - 1):
        return False
    offset, data = table.rows.offset(row), table.file.data
    stands_apart = data.count(b"\n", offset, below.rows.offset(0)) > 1
    return stands_apart or (below.is_numeric(0) and below.is_numeric(1))


def _skip(table: Table, count: int) -> Table:
    if count:
        table.file.notices.append(
            f"Skipped {counted(count, 'row')} above the table: {shown(table.rows.line(0))}."
        )
    return replace(table, rows=table.rows[count:])


def _without_units(table: Table) -> Table:
    if len(table.rows) < 2 or not all(map(_UNIT.fullmatch, table.rows.cells(0))):
        return table
    return _skip(table, 1)


def _without_repeated_header(table: Table) -> Table:
    """Files that were joined end to end repeat it."""
    rows = table.rows
    same = np.arange(len(rows))
    for column, name in enumerate(table.header):
        cells, text = rows[same].column(column), name.encode()
        fits = cells.ends - cells.starts == len(text)
        for at, byte in enumerate(text):
            fits[fits] = cells.data[cells.starts[fits] + at] == byte
        same = same[fits]
    return replace(table, rows=rows[np.delete(np.arange(len(rows)), same)]) if len(same) else table


def _without_total(table: Table) -> Table:
    """A spreadsheet's last row, if it is a sum."""
    if len(table.rows) < 2:
        return table
    first, *others = table.rows.cells(-1)
    rest = replace(table, rows=table.rows[:-1])
    if not _TOTAL.fullmatch(first) or first in rest.sampled_ids:
        return table
    if not all(is_number(cell) for cell in others if cell):
        return table
    table.file.notices.append(f"Skipped the last row: {shown(table.rows.line(-1))}.")
    return rest


def settle_header(table: Table, columns: Columns) -> Table:
    """The table with its header, if it has one. Positions in `columns` make a doubtful row data."""
    if table.header:
        return table
    if any(isinstance(name, str) for name in columns or ()):
        return table.with_header()
    first, headed = table.rows.cells(0), table.with_header()
    if not len(headed.rows):
        return (
            headed
            if column_names.paired(first) and all(map(column_names.is_generic, first))
            else table
        )
    ends = [int(place) for place in columns[:2]] if columns else [0, 1]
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
    return headed if verdict else table


def _is_header(first: list[str], headed: Table, ends: list[int]) -> bool | None:
    names = [whole(first[end]) for end in ends if end < len(first)]
    filled = [cell for cell in first if cell]
    if all(map(is_number, filled)):
        return _numbers_the_columns(first, headed)
    below = [name for end in ends for name in headed.sample(end)]
    if not set(below).isdisjoint(names):
        return False
    over_numbers = [
        bool(cell) and not is_number(cell) and headed.is_numeric(column)
        for column, cell in enumerate(first[:100])
    ]
    if any(over_numbers) or (not first[0] and len(first) > 2):
        return True
    if any(map(is_number, filled)):
        return False
    shapes = {_shape(name) for name in below}
    if all(_shape(name) in shapes and (len(name) == 1 or "9" in _shape(name)) for name in names):
        stems = {name.rstrip("0123456789") for name in below}
        if not column_names.paired(first) or all(
            len(name) == 1 or name.rstrip("0123456789") in stems for name in names
        ):
            return False
    if column_names.paired(first) or all(map(column_names.is_generic, names)):
        return True
    return None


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
