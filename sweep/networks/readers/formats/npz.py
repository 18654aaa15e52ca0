"""A sparse matrix as SciPy saves it."""

import io
import re
import zipfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.errors import InputError, shown
from sweep.networks.edges import EdgeList
from sweep.networks.readers import archives
from sweep.networks.readers.adjacency import from_entries
from sweep.networks.readers.file import Columns, NetworkFile

_NOT_A_MATRIX = (KeyError, IndexError, TypeError, SyntaxError, MemoryError, *archives.DAMAGE)


def read_npz(file: NetworkFile, columns: Columns) -> EdgeList:
    try:
        matrix = _matrix(file, _arrays(file))
    except InputError:
        raise
    except _NOT_A_MATRIX as error:
        raise file.error(
            f"it is damaged, or holds no matrix of numbers ({shown(str(error))}). Pickled objects "
            "are never loaded. Save the matrix with scipy.sparse.save_npz."
        ) from None
    return from_entries(file, matrix.shape, matrix.row, matrix.col, matrix.data, first=0)


def _arrays(file: NetworkFile) -> dict[str, NDArray[Any]]:
    """The matrix's arrays. Benchmark collections store them as adj_data and so on."""
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        members = archive.infolist()
        size = sum(member.file_size for member in members)
        archives.refuse_oversize(size, len(file.data), file.where)
        chosen = [member for member in members if member.filename.startswith("adj_")] or members
        return {
            re.sub(r"^adj_(matrix\.)?|\.npy$", "", member.filename): np.lib.format.read_array(
                io.BytesIO(archives.read_member(archive, member)), allow_pickle=False
            )
            for member in chosen
        }


def _matrix(file: NetworkFile, arrays: dict[str, NDArray[Any]]) -> Any:
    """In coordinates. SciPy trusts the arrays that it loads, so they are checked first."""
    from scipy import sparse

    data = next(iter(arrays.values())) if len(arrays) == 1 else arrays["data"]
    if data.dtype.kind not in "biuf" or not np.isfinite(data).all():
        raise ValueError("its entries are not all real and finite")
    data = data.astype(np.float64)
    rows, columns = map(int, data.shape if len(arrays) == 1 else arrays["shape"])
    file.check_size(nodes=max(rows, columns))
    if len(arrays) == 1:
        if rows != columns:
            raise ValueError(f"its one array is {rows} by {columns}, not square")
        return sparse.coo_array(data)
    storage = arrays.get("format", np.array("csr")).astype(str).item()
    if storage == "coo":
        where = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
        return sparse.coo_array((data, tuple(where)), shape=(rows, columns))
    if storage == "dia":
        return sparse.dia_array((data, arrays["offsets"]), shape=(rows, columns)).tocoo()
    build = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}[storage]
    matrix = build((data, arrays["indices"], arrays["indptr"]), shape=(rows, columns))
    matrix.check_format(full_check=True)
    if (np.diff(matrix.indptr) < 0).any():
        raise ValueError("its row pointers fall")
    return matrix.tocoo()
