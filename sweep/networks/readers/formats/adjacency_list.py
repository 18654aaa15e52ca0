"""A row for each node: its name, then its neighbours."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sweep.errors import shown
from sweep.networks.edges import EdgeList
from sweep.networks.missing import unused_notice
from sweep.networks.readers.file import Columns, NetworkFile, counted
from sweep.networks.readers.tables import column_names
from sweep.networks.readers.tables.ids import is_nobody, table_ids
from sweep.networks.readers.tables.leftovers import report_ignored
from sweep.networks.readers.tables.table import Table, find_table, skip_rows, with_tuples_quoted
from sweep.networks.readers.text.values import is_number, series, whole

_NODE_AND_COLON = re.compile(rb"(?m)^([^#%\s:,;][^\n:,;]*?) ?:(?=[ \t]|$)")
_TITLE_ROWS = 5


def read_adjacency_list(file: NetworkFile, columns: Columns) -> EdgeList:
    text = _without_colons(with_tuples_quoted(file, alone=True))
    table = _headed(find_table(text, None, None, plain=True))
    own = _own_column(table)
    ignored = [at for at in range(len(table.header)) if at != own and _is_other(table, at, own)]
    report_ignored(table, ignored)
    rows = table.rows
    if (nameless := rows.column(own).empty).any():
        raise rows.error(int(nameless.argmax()), "the row lacks its own node. Add one.")
    tokens, row, column = rows.flat()
    filled = ~tokens.empty & ~np.isin(column, ignored)
    kept = filled & ~is_nobody(tokens)
    if dropped := (filled & ~kept).sum():
        file.notices.append(f"Skipped {counted(dropped, 'cell')} with an id that means nobody.")
    elif any(file.missing):
        file.notices.append(unused_notice(file.missing))
    ids, codes = table_ids(tokens[kept])
    row, is_own = row[kept], column[kept] == own
    node = np.full(len(rows), -1, np.int32)
    node[row[is_own]] = codes[is_own]
    is_edge = ~is_own & (node[row] >= 0)
    return EdgeList(ids, node[row[is_edge]], codes[is_edge], missing_dropped=True)


def _without_colons(file: NetworkFile) -> NetworkFile:
    """If every row is written as `a: b c` or `a: b, c`."""
    lines = [line for line in file.head.split("\n") if line.strip()[:1] not in "#%"]
    if not all(_NODE_AND_COLON.match(line.encode()) for line in lines):
        return file
    separator = next((mark for mark in "\t;," if any(mark in line for line in lines)), " ")
    data = _NODE_AND_COLON.sub(rb"\1" + separator.encode(), file.data)
    return replace(file, data=data)


def _headed(table: Table) -> Table:
    """Without a header that names its columns, and any title above that."""
    for row in range(min(_TITLE_ROWS, len(table.rows) - 1)):
        headed = replace(table, rows=table.rows[row:]).with_header()
        if _is_header(headed, below_title=row > 0):
            skip_rows(table, row)
            table.file.notices.append(f"Skipped the header {shown(table.rows.line(row))}.")
            return headed
        if sum(map(bool, table.rows.cells(row))) > 1:
            break
    first = list(filter(None, table.rows.cells(0)))
    if len(table.rows) == 1 and _numbered(first) and all(map(column_names.is_generic, first)):
        raise table.file.error("it has a header but no nodes. Export or download it again.")
    if len(first) == 1 and " " in first[0] and not first[0].startswith("("):
        table.file.notices.append(f"Took {shown(first[0])} for a node. Put # before a title.")
    return table


def _is_header(headed: Table, *, below_title: bool) -> bool:
    names = [name for name in headed.header if name]
    if any(map(is_number, names)) or (below_title and len(names) < 2):
        return False
    if headed.is_numeric(0):
        return True
    ids = {whole(text) for text in headed.rows.flat()[0].distinct()[0]}
    stems = {series(name) for name in names} - {""}
    if not ids.isdisjoint(names) or not stems.isdisjoint(map(series, ids)) or len(names) < 2:
        return False
    if _numbered(names) or any(column_names.is_generic(name) for name in names):
        return True
    headed.file.notices.append(
        f"Took {shown(names)} for nodes, though no other row names them. If that row is a header, "
        "put # before it."
    )
    return False


def _numbered(names: Sequence[str]) -> str:
    """The stem of names such as friend1 and friend2."""
    stems = Counter(column_names.stem(name) for name in names if re.search(r"\d", name))
    return next((stem for stem, count in stems.most_common(1) if count > 1), "")


def _nominations(table: Table) -> list[int]:
    """The columns of such a stem."""
    stem = _numbered(table.header)
    return [at for at, name in enumerate(table.header) if stem and column_names.stem(name) == stem]


def _is_detail(table: Table, column: int) -> bool:
    name = table.header[column]
    if not name:
        return column == 0 and table.counts_rows(0) and not table.is_numeric(1)
    is_amount = bool(column_names.weight_columns([name])) and not re.search(r"\d", name)
    return is_amount or column_names.is_time(name) or column_names.is_trait(name)


def _own_column(table: Table) -> int:
    """The first, or in a survey the one that has most in common with those named."""
    nominations = _nominations(table)
    named = {text for at in nominations for text in table.sample(at)}
    others = [at for at in range(len(table.header)) if at not in nominations]
    likely = [at for at in others if not _is_detail(table, at)]
    if nominations[:1] == [0]:
        likely = [at for at in likely if column_names.is_subject(table.header[at])]
    return max(likely, key=lambda at: len(named & {*table.sample(at)}), default=0)


def _is_other(table: Table, column: int, own: int) -> bool:
    """A survey has more columns than the respondent and those named."""
    nominations = _nominations(table)
    if column in nominations:
        return False
    if _is_detail(table, column):
        return True
    ids = {text for at in (own, *nominations) for text in table.sample(at)}
    return bool(nominations) and (column < own or ids.isdisjoint(table.sample(column)))
