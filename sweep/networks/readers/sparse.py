"""Sparse matrices: Matrix Market, and SciPy's .npz."""

import io
import re
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.errors import InputError, shown
from sweep.networks.edges import EdgeList
from sweep.networks.readers import archives, cells
from sweep.networks.readers.document import Columns, Document, counted
from sweep.networks.readers.fields import Fields, Rows, split
from sweep.networks.readers.grids import from_entries

BANNER = re.compile(r"(?im)^[ \t]*%+[ \t]*Matrix ?Market\b(.*)")
_COMMENTED_SIZE = re.compile(r"(?m)^%+[ \t]*(\d{1,18})[ \t]+(\d{1,18})[ \t]+(\d{1,18})[ \t]*$")
_SIZE = re.compile(r"[0-9]{1,18}")
_NOT_A_MATRIX = (KeyError, IndexError, TypeError, SyntaxError, MemoryError, *archives.DAMAGE)


def read_matrix_market(document: Document, columns: Columns) -> EdgeList:
    banner = BANNER.search(document.head)
    kind = banner[1].lower() if banner else ""
    if "complex" in kind or "vector" in kind:
        raise document.error(f"it holds a {shown(kind.strip())}. Save a real, square matrix.")
    rows = split(document).without_comments("%#")
    size, rows = _size(rows, 2 if "array" in kind else 3)
    shape, symmetric = (size[0], size[1]), "symmetric" in kind or "hermitian" in kind
    document.check_size(nodes=max(shape), edges=size[-1])
    if symmetric and shape[0] != shape[1]:
        raise document.error(f"a symmetric matrix is square, but this is {shape}. Correct one.")
    if "array" in kind:
        tails, heads, values = _dense(rows, shape, symmetric, "skew" in kind)
    else:
        tails, heads, values = _coordinates(rows, shape, size[2])
    if not symmetric or ((tails < heads).any() and (tails > heads).any()):
        edges = from_entries(document, shape, tails, heads, values)
        return replace(edges, directed=False) if symmetric else edges
    present = values != 0
    ids = np.arange(1, shape[0] + 1)
    return EdgeList(ids, tails[present], heads[present], values[present], directed=False)


def _size(rows: Rows, count: int) -> tuple[list[int], Rows]:
    """The size line, which some collections write as a comment, and the rows below it."""
    comment = _COMMENTED_SIZE.search(rows.document.head)
    if comment and int(comment[3]) == len(rows):
        return list(map(int, comment.groups())), rows
    size = rows.cells(0) if len(rows) else []
    if len(size) != count or not all(map(_SIZE.fullmatch, size)):
        raise rows.document.error(
            f"expected the matrix's size, {count} whole numbers, but found {shown(size)}. Add "
            'it or, if the rows are simply edges, set format = "edgelist".'
        )
    return list(map(int, size)), rows[1:]


def finite(fields: Fields) -> NDArray[np.float64]:
    values = cells.numbers(fields)
    if len(bad := np.flatnonzero(~np.isfinite(values))):
        found = shown(fields.text(bad[0]))
        raise fields.error(bad[0], f"expected a number, but found {found}. Put 0 for no edge.")
    return values


def _dense(rows: Rows, shape: tuple[int, int], symmetric: bool, skew: bool) -> tuple[Any, ...]:
    """Entries run down the columns, of which a symmetric matrix lists the lower part."""
    fields, n = rows.flat()[0], shape[0]
    expected = n * (n + 1 - 2 * skew) // 2 if symmetric else n * shape[1]
    if len(fields) != expected:
        raise rows.document.miscount("entries", expected, len(fields))
    heads, tails = np.triu_indices(n, skew) if symmetric else np.divmod(np.arange(expected), n)
    return tails, heads, finite(fields)


def _coordinates(rows: Rows, shape: tuple[int, int], declared: int) -> tuple[Any, ...]:
    document = rows.document
    if len(rows) != declared:
        raise document.miscount("entries", declared, len(rows))
    sides = rows.column(0), rows.column(1)
    first = int(not any((side.numbers() == 0).any() for side in sides))
    if not first:
        document.notices.append("The entries count from 0, so each node's id is one higher.")
    tails, heads = (side.positions(size, first) for side, size in zip(sides, shape, strict=True))
    values = finite(rows.column(2)) if (rows.widths > 2).any() else np.ones(len(rows))
    if zeros := (values == 0).sum():
        document.notices.append(f"Took {counted(zeros, 'stored zero')} for no edge.")
    return tails, heads, values


def read_npz(document: Document, columns: Columns) -> EdgeList:
    try:
        matrix = _matrix(document, _arrays(document))
    except InputError:
        raise
    except _NOT_A_MATRIX as error:
        raise document.error(
            f"it is damaged, or holds no matrix of numbers ({shown(str(error))}). Pickled objects "
            "are never loaded. Save the matrix with scipy.sparse.save_npz."
        ) from None
    return from_entries(document, matrix.shape, matrix.row, matrix.col, matrix.data, first=0)


def _arrays(document: Document) -> dict[str, NDArray[Any]]:
    """The matrix's arrays. Benchmark collections store them as adj_data and so on."""
    with zipfile.ZipFile(io.BytesIO(document.data)) as archive:
        members = archive.infolist()
        size = sum(member.file_size for member in members)
        archives.refuse_oversize(size, len(document.data), document.where)
        chosen = [member for member in members if member.filename.startswith("adj_")] or members
        return {
            re.sub(r"^adj_(matrix\.)?|\.npy$", "", member.filename): np.lib.format.read_array(
                io.BytesIO(archives.read_member(archive, member)), allow_pickle=False
            )
            for member in chosen
        }


def _matrix(document: Document, arrays: dict[str, NDArray[Any]]) -> Any:
    """In coordinates. SciPy trusts the arrays that it loads, so they are checked first."""
    from scipy import sparse

    data = next(iter(arrays.values())) if len(arrays) == 1 else arrays["data"]
    if data.dtype.kind not in "biuf" or not np.isfinite(data).all():
        raise ValueError("its entries are not all real and finite")
    data = data.astype(np.float64)
    rows, columns = map(int, data.shape if len(arrays) == 1 else arrays["shape"])
    document.check_size(nodes=max(rows, columns))
    if len(arrays) == 1:
        if rows != columns:
            raise ValueError(f"its one array is {rows} by {columns}, not square")
        return sparse.coo_array(data)
    layout = arrays.get("format", np.array("csr")).astype(str).item()
    if layout == "coo":
        where = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
        return sparse.coo_array((data, tuple(where)), shape=(rows, columns))
    if layout == "dia":
        return sparse.dia_array((data, arrays["offsets"]), shape=(rows, columns)).tocoo()
    build = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}[layout]
    matrix = build((data, arrays["indices"], arrays["indptr"]), shape=(rows, columns))
    matrix.check_format(full_check=True)
    if (np.diff(matrix.indptr) < 0).any():
        raise ValueError("its row pointers fall")
    return matrix.tocoo()
