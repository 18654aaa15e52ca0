"""Find the table in a text: its separator, comments, title and header."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from sweep.errors import shown
from sweep.networks.missing import is_placeholder
from sweep.networks.readers.file import Columns, NetworkFile, counted
from sweep.networks.readers.tables import column_names, line_list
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
_TAG = re.compile(r"[#%]\w")
_NUMBERED = re.compile(r"[#%]\d++(?!(st|nd|rd|th)\b)")
_TUPLE = r'\((?:[^()\n"]|\([^()\n"]*+\)){0,200}+\)'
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
        """Whether most of its values are numbers."""
        texts = self.sample(column)
        words = [text for text in texts if not is_number(text)]
        return len(texts) - len(words) > sum(not self.is_blank(text) for text in words)

    def is_blank(self, text: str) -> bool:
        """Whether a cell is empty, or a word that stands for that."""
        return (is_placeholder(text) or text in self.file.missing) and not is_number(text)

    def is_key(self, column: int) -> bool:
        """Whether no two rows have the same value."""
        return len({*self.sample(column)}) == len(self.sample(column))

    def counts_rows(self, column: int) -> bool:
        texts = self.rows[:SAMPLE_ROWS].column(column).texts()
        return any(texts == [str(first + at) for at in range(len(texts))] for first in (0, 1))

    def filled(self, column: int) -> list[str]:
        """As `sample`, but a column that few rows fill is not missed."""
        if sample := self.sample(column):
            return sample
        return replace(self, rows=self.rows[~self.rows.column(column).empty]).sample(column)

    def filled_columns(self) -> list[int]:
        """Those that hold anything, in any row."""
        rows = self.rows
        least = int(rows.widths.min())
        if not rows.tokens.any_empty:
            return list(range(int(rows.widths.max())))
        tokens, _, column = rows[rows.widths > least].flat()
        usual = [at for at in range(least) if not rows.column(at).empty.all()]
        return sorted({*usual, *np.unique(column[~tokens.empty]).tolist()})

    def title(self, column: int) -> str | int:
        """The column as `columns` would name it."""
        name = self.header[column] if column < len(self.header) else ""
        return name if name and self.header.index(name) == column else column

    @property
    def legend(self) -> tuple[str, ...]:
        """The last comment above the table, if it has a word for each column."""
        last = self.comments[-1].lstrip("#% \t") if self.comments else ""
        names = tuple(name.strip(' "') for name in last.split(self.separator.strip(" ") or None))
        return names if last and len(names) == self.width else ()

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
    file = file if plain else with_tuples_quoted(file)
    separator = separator or _separator(file)
    if separator == " " and b"#" in file.data and re.search(r"(?m)^[^#%\n]+\s#\s", file.head):
        data, count = _LAST_COMMENT.subn(b"", file.data)
        file = replace(file, data=data)
        file.notices += [f"Skipped what follows a # in {counted(count, 'line')}."] * bool(count)
    table, comments = _without_comments(split(file, separator), separator)
    if not len(table.rows):
        raise file.error(
            "it holds comments but no edges. Export or download it again, or put quotes round "
            "names that start with # or %."
        )
    found = table if plain else without_total(_from_header_on(table, columns))
    if found.header and found.header == table.legend:
        comments = comments[np.arange(len(comments)) != len(table.comments) - 1]
    _count_comments(found, comments)
    return found


def _count_comments(table: Table, comments: Rows) -> None:
    if not len(comments):
        return
    is_tag = np.array([bool(_TAG.match(text)) for text in comments.column(0).texts()])
    like_rows = is_tag & (comments.widths == table.width)
    example = shown(comments.line(int(like_rows.argmax())))
    advice = " Put quotes round names that start with # or %." * bool(like_rows.any())
    table.file.notices.append(
        f"Took {counted(len(comments), 'line')} for comments, such as {example}.{advice}"
    )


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
    title = next((at for at, line in enumerate(lines) if "\t" in line.rstrip()), 0)
    if {*" ".join(lines[:title]).split()}.isdisjoint(" ".join(lines[title:]).split()):
        lines = lines[title:]  # A title may have as many words as the rows have cells.
    words = {len(line.split()) for line in lines}
    cells = {len(line.rstrip().split("\t")) for line in lines}
    return len(words) == 1 and (len(cells) > 1 or all(line[0] == "\t" for line in lines))


def _without_comments(rows: Rows, separator: str) -> tuple[Table, Rows]:
    """The table, and the lines that are comments."""
    marked = rows.starting_with("#%")
    if not marked.any():
        return Table(rows, separator), rows[:0]
    marked[marked] = ~_are_rows(rows[marked], Table(rows[~marked], separator))
    above = len(rows) if marked.all() else int(marked.argmin())
    comments = tuple(rows.line(row) for row in range(above)[: 10 * TITLE_ROWS])
    kept = rows[~marked] if marked[above:].any() else rows[above:]
    return Table(kept, separator, comments), rows[marked]


def _are_rows(marked: Rows, rest: Table) -> NDArray[np.bool_]:
    """Which lines start with an id such as #7, #tag or #N/A, and not with a comment's mark."""
    names, seconds = (marked.column(at).texts() for at in (0, 1))
    is_tag = np.array([bool(_TAG.match(name)) for name in names])
    if not is_tag.any():
        return is_tag
    is_nobody = np.array([rest.is_blank(name) for name in names]) & (marked.widths > 1)
    targets = [*rest.rows[:SAMPLE_ROWS].column(1).texts(), *compress(seconds, is_tag)]
    if any(_TAG.match(name) and not rest.is_blank(name) for name in targets):
        return is_tag
    if not len(rest.rows):
        return is_nobody
    ids = rest.sampled_ids
    ends_at_node = np.array([whole(name) in ids for name in seconds])
    is_numbered = np.array([bool(_NUMBERED.match(name)) for name in names])
    is_digit = np.array([name[1:2].isdigit() for name in names])
    is_put_aside = np.array([name[1:] in ids for name in names])
    is_below = marked.firsts > rest.rows.firsts[0]
    usual = [rest.width, int(np.bincount(rest.rows.widths).argmax())]  # With any empty cells.
    is_as_wide = np.isin(marked.widths, usual)
    is_as_wide |= is_numbered & (rest.separator != " ")
    fits = is_tag & is_as_wide & (marked.widths > 1) & (not rest.is_numeric(0))
    fits &= ~is_digit | (is_numbered & ~is_put_aside)
    if rest.separator == " ":  # Any two words fit, so it takes more.
        return is_nobody | (fits & is_numbered & (ends_at_node | is_below))
    if (doubtful := fits & is_below & is_put_aside).any():
        example = shown(marked.line(int(doubtful.argmax())))
        rest.file.notices.append(
            f"Took {counted(doubtful.sum(), 'line')} for edges, such as {example}. Put a space "
            "after the mark of a comment."
        )
    opens = (ends_at_node & ~is_put_aside) | (is_numbered & (fits & is_below).any())
    return is_nobody | (fits & (is_below | opens))


def with_tuples_quoted(file: NetworkFile, *, alone: bool = False) -> NetworkFile:
    """NetworkX writes the node (0, 1) bare. One that stands `alone` in its line may be an edge."""
    if not re.search(rf"(?m)^{_TUPLE}" + ("" if alone else rf"[ \t,;|]+{_TUPLE}"), file.head):
        return file
    bare = rf"(?<![^ \t,;|\n]){_TUPLE}(?![^ \t,;|:\n])"
    return replace(file, data=re.sub(bare.encode(), rb'"\g<0>"', file.data))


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
                return _without_repeated_header(_without_units(skip_rows(table, row).with_header()))
    if (names := list(table.legend)) and (_names_ends(names, columns) or _is_legend(table, names)):
        return replace(table, header=table.legend)
    return below_title(table)


def below_title(table: Table) -> Table:
    title = 0
    while title < min(TITLE_ROWS, len(table.rows) - 1) and _is_title(table, title):
        title += 1
    return skip_rows(table, title) if 2 * title <= len(table.rows) and title < TITLE_ROWS else table


def _names_ends(names: list[str], columns: Columns) -> bool:
    given = column_names.flat(columns)
    wanted = {name.strip().casefold() for name in given if isinstance(name, str)}
    if wanted and wanted <= {name.casefold() for name in names}:
        return True
    return bool(column_names.plainly_paired(names)) or line_list.infector_column(names) is not None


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


def skip_rows(table: Table, count: int) -> Table:
    if count:
        table.file.notices.append(
            f"Skipped {counted(count, 'row')} above the table: {shown(table.rows.line(0))}."
        )
    return replace(table, rows=table.rows[count:])


def _without_units(table: Table) -> Table:
    if len(table.rows) < 2 or not all(map(_UNIT.fullmatch, table.rows.cells(0))):
        return table
    return skip_rows(table, 1)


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
    if not len(same):
        return table
    table.file.notices.append(f"Skipped {counted(len(same), 'repeat')} of the header.")
    return replace(table, rows=rows[np.delete(np.arange(len(rows)), same)])


def without_total(table: Table) -> Table:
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
