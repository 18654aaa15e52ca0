"""Matrices written out in full, with or without names for their rows and columns."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.errors import shown
from sweep.networks.convert import from_object
from sweep.networks.edges import EdgeList
from sweep.networks.readers import cells
from sweep.networks.readers.document import Columns, Document, counted
from sweep.networks.readers.fields import Ids, Rows
from sweep.networks.readers.headers import is_counting, paired
from sweep.networks.readers.layout import Table, below_title, lay_out

_UNKNOWN = ("na", "nan", "n/a", "null", "none", "-", ".")


def from_entries(
    document: Document, shape: tuple[int, int], rows: Any, columns: Any, values: Any, first: int = 1
) -> EdgeList:
    """The network of a matrix, with nodes numbered from `first`. A symmetric one is undirected."""
    from scipy.sparse import coo_array

    square = shape[0] == shape[1]
    document.check_size(nodes=shape[0] if square else sum(shape), edges=len(values))
    if square:
        edges = from_object(coo_array((values, (rows, columns)), shape))
        return replace(edges, ids=np.arange(first, first + shape[0]))
    lefts, rights = (np.arange(first, first + size) for size in shape)
    ids, present = kept_apart(document, lefts, rights), values != 0
    return EdgeList(ids, rows[present], columns[present] + shape[0], values[present], False)


def kept_apart(document: Document, lefts: Ids, rights: Ids, count: int = 0) -> Ids:
    """Distinct ids for two kinds of node, of which the first may have a declared `count`."""
    if isinstance(lefts, np.ndarray) and isinstance(rights, np.ndarray) and len(rights):
        if not count and not np.isin(lefts, rights).any():
            return np.append(lefts, rights)
        shift = max(count, lefts.max(initial=0)) + 1 - min(rights.min(), 1)
        document.notices.append(
            f"The network has two kinds of node. Added {shift:,} to the ids of the second kind."
        )
        return np.append(lefts, rights + shift)
    ones, others = list(map(str, lefts)), list(map(str, rights))
    if {*ones}.isdisjoint(others):
        return ones + others
    document.notices.append("The network has two kinds of node. Their ids start with 1: and 2:.")
    return [f"1:{name}" for name in ones] + [f"2:{name}" for name in others]


@dataclass(frozen=True)
class _Grid:
    rows: Rows
    row_names: list[str] | None
    column_names: list[str] | None
    values: NDArray[np.float64]
    unknown: NDArray[np.bool_]
    """Cells such as NA. Other text is NaN in `values` too."""
    corner: str


def read_grid(document: Document, columns: Columns, form: str) -> EdgeList:
    """A file that the user says is a matrix."""
    table = below_title(lay_out(document, None, None, plain=True))
    if form == "incidence":
        first, body = table.rows.cells(0), table.with_header()
        header = not first[0] or not all(map(cells.is_number, filter(None, first[1:])))
        labelled = not first[0] or not (body if len(body.rows) else table).is_numeric(0)
        labelled |= header and body.width > len(body.header)
        return _two_mode(
            _cut(table, header, labelled, (body if header else table).width - labelled)
        )
    grids = _square_grids(table)
    if not grids:
        raise document.error(
            f"it has {counted(len(table.rows), 'row')} and {counted(table.width, 'column')}, but "
            'an adjacency matrix is square. For two kinds of node, set format = "incidence".'
        )
    return _one_mode(next(filter(_is_labelled_alike, grids), grids[0]))


def as_matrix(table: Table) -> EdgeList | None:
    """The network, if the table is an adjacency matrix and not a list of edges."""
    if table.rows.cells(0) == [str(len(table.rows) - 1)] and table.width > 3:
        table = replace(table, rows=table.rows[1:])  # The first line is the size.
    grids = _square_grids(table)
    for grid in grids:
        if _is_labelled_alike(grid) and not (grid.corner and _has_text(grid)):
            return _one_mode(grid)
    grids = [grid for grid in grids if not _has_text(grid)]
    for grid in grids:
        n, across, down = len(grid.values), grid.column_names, grid.row_names
        if across and down and not (is_counting(across) or is_counting(down)):
            if (n > 3 or not grid.corner) and _looks_like_matrix(grid.values):
                raise table.rows.error(
                    0,
                    "the rows and the columns of this matrix have different names. Set `format` "
                    'to "matrix" if they are the same nodes in the same order, or to "incidence" '
                    "if they are two kinds of node.",
                )
        elif not _may_be_edges(grid) and _looks_like_matrix(grid.values):
            return _one_mode(grid)
    if grids and table.width > 4:
        raise table.rows.error(
            0,
            'this square table may be a matrix or a list of edges. Set format = "matrix", or set '
            "`columns` to the source, target and any weight.",
        )
    return None


def _may_be_edges(grid: _Grid) -> bool:
    """Whether what would be the names of the nodes are rather a header, or the ends of edges."""
    n, across, down = len(grid.values), grid.column_names, grid.row_names
    if across and all(map(cells.is_number, across)):
        return n < 3 or not is_counting(across)
    if across:
        return n < 4 and not is_counting(across) and bool(paired(across))
    return down is not None and n < 4 and all(map(cells.is_number, down))


def _square_grids(table: Table) -> list[_Grid]:
    """Each way to see a square in the table, those with most names first."""
    rows = table.rows
    if len(rows) < 2 or len(rows) > rows.widths.max() + 1:
        return []
    last = table.rows.flat()
    width = max(int(last[2][~last[0].empty].max()) + 1, len(rows) * (table.width >= len(rows)))
    grids = []
    for header, labelled in ((False, False), (True, True), (True, False), (False, True)):
        n = len(rows) - header
        if n > 1 and (n == width - labelled or n == rows.widths.max() - labelled):
            grid = _cut(table, header, labelled, n)
            names = (grid.row_names, grid.column_names)
            if all(side is None or len({*side}) == len(side) == n for side in names):
                grids.append(grid)
    return grids


def _cut(table: Table, header: bool, labelled: bool, width: int) -> _Grid:
    across = [cells.whole(name) for name in table.with_header().header]
    corner = across.pop(0) if labelled and len(across) == width + 1 else ""
    rows = table.rows[int(header) :]
    down = [cells.whole(cells.unquoted(name)) for name in rows.column(0).texts()]
    fields, row, column = rows.flat()
    inside = (column >= labelled) & ~fields.empty
    fields, row, column = fields[inside], row[inside], column[inside] - labelled
    width = max(width, int(column.max(initial=0)) + 1)
    table.document.check_size(edges=len(rows) * width)
    values, unknown = np.zeros((len(rows), width)), np.zeros((len(rows), width), np.bool_)
    values[row, column] = numbers = cells.numbers(fields, table.separator)
    odd = np.isnan(numbers)
    unknown[row[odd], column[odd]] = [text.lower() in _UNKNOWN for text in fields[odd].texts()]
    return _Grid(
        rows, down if labelled else None, across if header else None, values, unknown, corner
    )


def _has_text(grid: _Grid) -> bool:
    text = np.isnan(grid.values) & ~grid.unknown
    return grid.values.shape[0] != grid.values.shape[1] or text.sum() > text.trace() + len(text) / 4


def _plain_names(names: list[str]) -> list[str]:
    """R turns "Ann Lee" into "Ann.Lee", and "7" into "X7"."""
    return [re.sub(r"^x(?=\d)|[\W_]", "", name.casefold()) for name in names]


def _is_labelled_alike(grid: _Grid) -> bool:
    down, across = grid.row_names, grid.column_names
    if down is None or across is None:
        return False
    if cells.is_number(grid.corner):
        return len(down) > 3 and down == across
    return {*down} == {*across} or _plain_names(down) == _plain_names(across)


def _looks_like_matrix(values: NDArray[np.float64]) -> bool:
    values = np.nan_to_num(values)
    diagonal, symmetric = values.diagonal(), np.array_equal(values, values.T)
    flags = np.isin(values, (0, 1)).all()
    if len(values) < 3:
        return bool(not diagonal.any() and (symmetric or flags))
    if len(values) > 4 and (symmetric or np.mean(values == 0) > 0.3):
        return True
    return bool(flags or not diagonal.any() or (symmetric and (diagonal == diagonal[0]).all()))


def _entries(grid: _Grid, values: NDArray[np.float64]) -> tuple[Any, Any, Any]:
    text = ~np.isfinite(values) & ~grid.unknown
    if text.any():
        row, column = np.argwhere(text)[0]
        cell = grid.rows.column(column + (grid.row_names is not None))
        raise cell.error(row, f"{shown(cell.text(row))} is not a number. Put 0 for no edge.")
    if unknown := np.isnan(values).sum():
        grid.rows.document.notices.append(
            f"Took {counted(unknown, 'missing value')} in the matrix for no edge."
        )
    rows, columns = np.nonzero(np.nan_to_num(values))
    return rows, columns, values[rows, columns]


def _one_mode(grid: _Grid) -> EdgeList:
    values, down, across = grid.values.copy(), grid.row_names, grid.column_names
    n = len(values)
    if values.shape != (n, n):
        raise grid.rows.error(int(grid.rows.widths.argmax()), "this row is too long. Shorten it.")
    if grid.rows.widths[-1] < min(grid.rows.widths[:-1].min(), n + (down is not None)):
        raise grid.rows.error(-1, "the last row is short, so the file is cut off. Save it again.")
    place = np.arange(n)
    if down and across and {*down} == {*across}:
        position = {name: at for at, name in enumerate(down)}
        place = np.array([position[name] for name in across])
    own = values[place, np.arange(n)]
    values[place, np.arange(n)] = np.where(np.isfinite(own), own, 0)
    rows, columns, weights = _entries(grid, values)
    if len(rows) and ((rows <= place[columns]).all() or (rows >= place[columns]).all()):
        grid.rows.document.notices.append("Only one triangle of the matrix has edges.")
    edges = from_entries(grid.rows.document, (n, n), rows, place[columns], weights, first=0)
    names = down or across
    if down and across and is_counting(down) and not (is_counting(across) or {*down} == {*across}):
        names = across
    return replace(edges, ids=names) if names else edges


def _two_mode(grid: _Grid) -> EdgeList:
    document = grid.rows.document
    sides: list[Ids] = []
    for names, size in zip((grid.row_names, grid.column_names), grid.values.shape, strict=True):
        if names is not None and not len({*names}) == len(names) == size:
            raise document.error(
                f"the matrix needs {size:,} different names, and has {shown(names)}. Correct them."
            )
        sides.append(np.arange(size) if names is None else names)
    rows, columns, weights = _entries(grid, grid.values)
    return EdgeList(
        kept_apart(document, sides[0], sides[1]), rows, columns + len(sides[0]), weights, False
    )
