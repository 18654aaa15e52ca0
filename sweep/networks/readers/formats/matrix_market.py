"""Matrix Market, as coordinates or as an array."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from sweep.errors import shown
from sweep.networks.edges import EdgeList
from sweep.networks.readers.adjacency import from_entries
from sweep.networks.readers.file import Columns, NetworkFile, counted
from sweep.networks.readers.text.tokens import Rows, split
from sweep.networks.readers.text.values import finite_numbers

SIGNATURE = r"^[ \t]*%+[ \t]*Matrix ?Market\b(.*)"
_COMMENTED_SIZE = re.compile(r"(?m)^%+[ \t]*(\d{1,18})[ \t]+(\d{1,18})[ \t]+(\d{1,18})[ \t]*$")
_SIZE = re.compile(r"[0-9]{1,18}")


def read_mtx(file: NetworkFile, columns: Columns) -> EdgeList:
    banner = re.search(SIGNATURE, file.head, re.I | re.M)
    kind = banner[1].lower() if banner else ""
    if "complex" in kind or "vector" in kind:
        raise file.error(f"it holds a {shown(kind.strip())}. Save a real, square matrix.")
    rows = split(file).without_comments("%#")
    size, rows = _size(rows, 2 if "array" in kind else 3)
    shape, symmetric = (size[0], size[1]), "symmetric" in kind or "hermitian" in kind
    file.check_size(nodes=max(shape), edges=size[-1])
    if symmetric and shape[0] != shape[1]:
        raise file.error(f"a symmetric matrix is square, but this is {shape}. Correct one.")
    if "array" in kind:
        tails, heads, values = _dense(rows, shape, symmetric, "skew" in kind)
    else:
        tails, heads, values = _coordinates(rows, shape, size[2])
    if not symmetric or ((tails < heads).any() and (tails > heads).any()):
        edges = from_entries(file, shape, tails, heads, values)
        return replace(edges, directed=False) if symmetric else edges
    present = values != 0
    ids = np.arange(1, shape[0] + 1)
    return EdgeList(ids, tails[present], heads[present], values[present], directed=False)


def _size(rows: Rows, count: int) -> tuple[list[int], Rows]:
    """The size line, which some collections write as a comment, and the rows below it."""
    size = rows.cells(0) if len(rows) else []
    commented = [list(map(int, line)) for line in _COMMENTED_SIZE.findall(rows.file.head)]
    fitting = [each for each in commented if count == 3 and each[2] == len(rows)]
    fitting = [each for each in fitting if _holds(each, rows)]
    comment = max(reversed(fitting), key=lambda each: each[0] == each[1], default=None)
    if comment and not _starts_with_size(rows, comment):
        rows.file.notices.append(f"Took the comment {shown(comment)} for the matrix's size.")
        return comment, rows
    if len(size) != count or not all(map(_SIZE.fullmatch, size)):
        raise rows.file.error(
            f"expected the matrix's size, {count} whole numbers, but found {shown(size)}. Add "
            'it or, if the rows are simply edges, set format = "edgelist".'
        )
    return list(map(int, size)), rows[1:]


def _holds(size: list[int], rows: Rows) -> bool:
    return all((rows.column(side).numbers() <= size[side]).all() for side in range(2))


def _starts_with_size(rows: Rows, comment: list[int]) -> bool:
    """Whether the first row is a size, so that the comment is something else, such as a date."""
    first = rows.cells(0) if len(rows) else []
    if len(first) != 3 or not all(map(_SIZE.fullmatch, first)):
        return False
    size, entries = list(map(int, first)), rows[1:]
    if len(entries) and (entries.widths == 2).all():
        return True
    if not _holds(size, entries):
        return False
    if size[0] == size[1]:
        return size[2] == len(entries) or size[:2] != comment[:2]
    return size[2] >= len(entries) and comment[0] != comment[1]


def _dense(rows: Rows, shape: tuple[int, int], symmetric: bool, skew: bool) -> tuple[Any, ...]:
    """Entries run down the columns, of which a symmetric matrix lists the lower part."""
    tokens, n = rows.flat()[0], shape[0]
    expected = n * (n + 1 - 2 * skew) // 2 if symmetric else n * shape[1]
    if len(tokens) != expected:
        raise rows.file.miscount("entries", expected, len(tokens))
    heads, tails = np.triu_indices(n, skew) if symmetric else np.divmod(np.arange(expected), n)
    return tails, heads, finite_numbers(tokens)


def _coordinates(rows: Rows, shape: tuple[int, int], declared: int) -> tuple[Any, ...]:
    file = rows.file
    if len(rows) != declared:
        raise file.miscount("entries", declared, len(rows))
    sides = rows.column(0), rows.column(1)
    first = int(not any((side.numbers() == 0).any() for side in sides))
    if not first:
        file.notices.append("The entries count from 0, so each node's id is one higher.")
    tails, heads = (side.positions(size, first) for side, size in zip(sides, shape, strict=True))
    values = finite_numbers(rows.column(2)) if (rows.widths > 2).any() else np.ones(len(rows))
    if zeros := (values == 0).sum():
        file.notices.append(f"Took {counted(zeros, 'stored zero')} for no edge.")
    return tails, heads, values
