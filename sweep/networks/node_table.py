"""A table of nodes, ids first, whose other columns become attributes."""

import os
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.errors import InputError, shown
from sweep.networks.edges import EdgeList
from sweep.networks.missing import NO_VALUE
from sweep.networks.readers import table_text
from sweep.networks.readers.attributes import LABEL_NAMES, MOST_ATTRIBUTES, first_named
from sweep.networks.readers.file import NetworkFile, counted
from sweep.networks.readers.tables import column_names
from sweep.networks.readers.tables.ids import JOINER, End, ids_in, nobody_in, plain_spelling
from sweep.networks.readers.tables.table import (
    SAMPLE_ROWS,
    Table,
    below_title,
    find_table,
    without_total,
)
from sweep.networks.readers.text.values import is_number, unquoted, whole, written_numbers

_CODE = re.compile(r"0\d+|\d{16,}")
"""Digits that would not survive as a number."""


def with_node_table(
    edges: EdgeList, path: Path, missing: Sequence[str] = (), id_columns: int = 1
) -> EdgeList:
    """Rows that name no node of the network add one. A joined id may take `id_columns` columns."""
    file = _table_file(path)
    file.missing = missing
    ids = [str(name) for name in edges.ids]
    by_id, by_label = _positions(ids), _positions(() if edges.labels is None else edges.labels)
    known = by_id.keys() | by_label.keys()
    table = _headed(_find(file, known), known, id_columns)
    end = _id_columns(table, known, id_columns)
    table, names = _listed(table, end)
    places, labelled = (
        np.array([positions.get(plain_spelling(name), -1) for name in names], np.int64)
        for positions in (by_id, by_label)
    )
    # All one or all the other, since labels may be numbers that are other nodes' ids.
    if (labelled >= 0).sum() > (places >= 0).sum():
        places = labelled
        file.notices.append("Matched the rows of `node_table` to the nodes' labels, not their ids.")
    if (places < 0).all():
        raise file.error(
            f"`node_table` starts with ids such as {shown(names[:3])}, but the network's are such "
            f"as {shown(ids[:3])}. Put the nodes' ids in its first column."
        )
    new = [name for name, place in zip(names, places, strict=True) if place < 0]
    places[places < 0] = len(ids) + np.arange(len(new))
    _refuse_repeats(table, places, names)
    file.notices += _mismatches(ids, places, new)

    count = len(ids) + len(new)
    old = {name: _spread(each, slice(len(ids)), count) for name, each in edges.attributes.items()}
    found = {name: _spread(each, places, count) for name, each in _attributes(table, end).items()}
    if replaced := [name for name in found if name in old]:
        file.notices.append(f"`node_table` replaces the network's attributes {shown(replaced)}.")
    labels = None if edges.labels is None else [*edges.labels, *[""] * len(new)]
    label = first_named(LABEL_NAMES, [name for name in found if found[name].dtype == object])
    return replace(
        edges,
        ids=ids + new if new else edges.ids,
        labels=found[label] if labels is None and label is not None else labels,
        attributes=old | found,
        notices=(*edges.notices, *dict.fromkeys(file.notices)),
    )


def container_of(path: Path) -> Path:
    """The file that a path such as `school.xlsx/pupils` leads into, or else the path."""
    return next((folder for folder in path.parents if os.path.isfile(folder)), path)


def _table_file(path: Path) -> NetworkFile:
    container = container_of(path)
    member = None if container == path else path.relative_to(container).as_posix()
    try:
        return table_text(container, member)
    except InputError as error:
        advice = f" For `node_table`, write the member after the path: {container.name}/NAME."
        raise InputError(
            f"network.node_table: {error}{advice * ('member' in str(error))}"
        ) from None


def _positions(names: Iterable[str]) -> dict[str, int]:
    """Of the names that only one node has."""
    names = [plain_spelling(name) for name in names]
    uses = Counter(names)
    return {name: at for at, name in enumerate(names) if name and uses[name] == 1}


def _find(file: NetworkFile, known: Collection[str]) -> Table:
    table = find_table(file, None, None, plain=True)
    lines = (table.rows.line(row) for row in range(min(len(table.rows), 100)))
    if table.separator == " " and any(" " in line and line in known for line in lines):
        return find_table(file, "\t", None, plain=True)  # One column, of names with spaces.
    return without_total(below_title(table)) if table.rows.widths.max() > 1 else table


def _headed(table: Table, known: Collection[str], id_columns: int) -> Table:
    """With a name for each column, if need be from its position."""
    first, headed = [whole(unquoted(cell)) for cell in table.rows.cells(0)], table.with_header()
    is_node = first[0] in known or JOINER.join(first[:id_columns]) in known
    is_data = is_node or is_number(first[0]) or not len(headed.rows)
    if not is_data and first[0] and not column_names.is_generic(first[0]):
        # The first row may be a node without edges. Then its cells are like those below.
        is_data = any(
            cell in headed.sample(at) or (is_number(cell) and headed.is_numeric(at))
            for at, cell in enumerate(first[:100])
            if at
        )
    if is_data:
        table = replace(table, header=table.legend)
    else:
        # R writes no name over the rows' names.
        may_be_r = headed.counts_rows(0) or not column_names.is_generic(first[0])
        is_short = may_be_r and not headed.rows.column(len(first)).empty.any()
        table = replace(headed, header=("", *headed.header)) if is_short else headed
    tokens, row, column = table.rows.flat()
    width = len(table.header) or table.width
    if len(long := row[(column >= width) & ~tokens.empty]):
        raise table.rows.error(
            long[0],
            f"{shown(table.rows.line(long[0]))} has more than the table's {width} columns. Put "
            "quotes round values that hold the separator.",
        )
    return table if table.header else replace(table, header=("",) * width)


def _id_columns(table: Table, known: Collection[str], count: int) -> End:
    """The first column, or columns, after any numbers that R or pandas gave the rows."""

    def matches(end: End) -> int:
        parts = (map(whole, table.rows[:SAMPLE_ROWS].column(at).texts()) for at in end)
        return sum(JOINER.join(name) in known for name in zip(*parts, strict=True))

    numbered = not table.header[0] and any(table.header) and table.counts_rows(0)
    first, second = (max((at,), tuple(range(at, at + count)), key=matches) for at in (0, 1))
    if not numbered:
        return first
    # Row numbers match numbered nodes by chance, so a column named as ids comes before them.
    is_named = column_names.is_subject(table.header[1]) or table.header[1].lower() == "id"
    return second if matches(second) > (0 if is_named else matches(first)) else first


def _listed(table: Table, end: End) -> tuple[Table, list[str]]:
    """The rows that have an id, and those ids."""
    nobody = nobody_in(table.rows, end)
    if nobody.any():
        table.file.notices.append(
            f"Skipped {counted(nobody.sum(), 'row')} of `node_table` without an id, such as "
            f"{shown(table.rows.line(int(nobody.argmax())))}."
        )
        table = replace(table, rows=table.rows[~nobody])
    names, codes = ids_in((table.rows, end))
    return table, [str(names[code]) for code in codes]


def _refuse_repeats(table: Table, places: NDArray[np.int64], names: list[str]) -> None:
    """A row that only repeats another does no harm."""
    _, firsts, which = np.unique(places, return_index=True, return_inverse=True)
    repeats = np.flatnonzero(firsts[which] != np.arange(len(places)))
    for row in repeats.tolist():
        if table.rows.cells(row) != table.rows.cells(firsts[which[row]]):
            raise table.rows.error(
                row, f"the node {shown(names[row])} has two rows in `node_table`. Keep one."
            )
    if len(repeats):
        table.file.notices.append(
            f"Skipped {counted(len(repeats), 'repeated row')} of `node_table`."
        )


def _mismatches(ids: list[str], places: NDArray[np.int64], new: list[str]) -> Iterator[str]:
    if new:
        yield (
            f"Added {counted(len(new), 'node')} that `node_table` lists but no edge names, such "
            f"as {shown(new[0])}."
        )
    if len(unlisted := np.setdiff1d(np.arange(len(ids)), places)):
        yield (
            f"`node_table` has no row for {counted(len(unlisted), 'node')}, such as "
            f"{shown(ids[unlisted[0]])}."
        )


def _attributes(table: Table, end: End) -> dict[str, NDArray[Any]]:
    places = range(max(end) + 1, len(table.header))
    if len(places) > MOST_ATTRIBUTES:
        table.file.notices.append(
            f"Ignored the node attributes after the first {MOST_ATTRIBUTES:,}."
        )
    found = {}
    for at in places[:MOST_ATTRIBUTES]:
        name = table.header[at] or f"column_{at}"
        if name in found:
            raise table.file.error(f"two columns are named {shown(name)}. Rename one.")
        found[name] = _values(table, at)
    if not any(table.header):
        table.file.notices.append(f"`node_table` has no header. Its columns are {shown([*found])}.")
    return found


def _values(table: Table, column: int) -> NDArray[Any]:
    """Numbers if every cell that holds a value is one, and otherwise text."""
    cells = table.rows.column(column)
    written, codes = cells.distinct()
    texts = [unquoted(text) for text in written]
    blank = np.array([text.lower() in NO_VALUE for text in texts])[codes]
    numbers = written_numbers(cells, table.separator)
    if (blank | ~np.isnan(numbers)).all() and not any(map(_CODE.fullmatch, texts)):
        return numbers
    return np.array(texts, object)[codes]


def _spread(values: NDArray[Any], places: Any, count: int) -> NDArray[Any]:
    spread = np.full(count, "" if values.dtype == object else np.nan, values.dtype)
    spread[places] = values
    return spread
