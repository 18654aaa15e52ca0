"""The matrix in a MATLAB file, of any version from 4 to 7.3."""

import io
import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sweep import limits
from sweep.errors import shown
from sweep.networks.readers import members
from sweep.networks.readers.binary import isolated
from sweep.networks.readers.file import NetworkFile

_ITEM_BYTES = {"double": 8, "single": 4, "logical": 1, "char": 2, "cell": 8, "struct": 8}
_ITEM_BYTES |= {f"{sign}int{bits}": bits // 8 for sign in ("", "u") for bits in (8, 16, 32, 64)}
_MOST_VARIABLES = 100_000
_SUITE_SPARSE = "Problem.A"


class _Variable(NamedTuple):
    name: str
    """As MATLAB would write it, such as Problem.A, nets{2} or A(:,:,3)."""
    shape: tuple[int, ...] = ()
    load: Callable[[], Any] | None = None
    """None unless it is a matrix of numbers."""


def load_matrix(file: NetworkFile) -> Any:
    """A NumPy array, or a SciPy matrix in coordinates."""
    if _is_hdf5(file):
        isolated.require(file, "h5py", "MATLAB 7.3")
    return isolated.run(_load_matrix, file, "a MATLAB file")


def _is_hdf5(file: NetworkFile) -> bool:
    return file.data.startswith(b"\x89HDF", 512)


def _load_matrix(file: NetworkFile, room: isolated.Room) -> Any:
    variables = []
    for variable in (_hdf5_variables if _is_hdf5(file) else _classic_variables)(file, room):
        variables.append(variable)
        fix = "Save the matrix in a file of its own."
        limits.refuse_above(_MOST_VARIABLES, len(variables), f"variables in {file.where}", fix)
    matrices = {each.name: each for each in variables if each.load and min(each.shape) > 1}
    others = [each.name for each in variables if each.name not in matrices]
    if not matrices:
        raise file.error(
            f"it holds no matrix of numbers, only {shown(others)}. For a graph object G, save "
            "adjacency(G, 'weighted'). Write a table as CSV."
        )
    was_named = file.member is not None
    name = members.choose(file, list(matrices), "matrices", _likely(matrices))
    if others and not was_named:
        file.notices.append(
            f"Read {shown(name)} and ignored {shown(others)}: they are no matrices."
        )
    file.where = members.located(file, name)
    _, shape, load = matrices[name]
    file.check_size(nodes=shape[0] if shape[0] == shape[1] else 0)
    assert load is not None
    matrix = load()
    if matrix.dtype.kind not in "biuf":
        raise file.error("its numbers are complex. Save a real matrix.")
    return matrix


def _likely(matrices: dict[str, _Variable]) -> list[str]:
    """The only square matrix, if each of the others has a row or a column for every node."""
    if _SUITE_SPARSE in matrices:
        return [_SUITE_SPARSE]
    squares = [each for each in matrices.values() if each.shape[0] == each.shape[1]]
    # Up to 4 by 4, a square's side may as well be the width of a list of edges.
    if len(squares) != 1 or (n := squares[0].shape[0]) <= 4:
        return []
    return [squares[0].name] if all(n in each.shape for each in matrices.values()) else []


def _slices(name: str, shape: tuple[int, ...], load: Callable[..., Any]) -> Iterator[_Variable]:
    """A matrix, or each of a stack of them. `load` takes the place in the stack."""
    if len(shape) == 3 and min(shape[:2]) > 1:
        for at in range(shape[2]):
            yield _Variable(f"{name}(:,:,{at + 1})", shape[:2], partial(load, at))
    else:
        yield _Variable(name, shape, load if len(shape) == 2 else None)


def _coordinates(file: NetworkFile, matrix: Any) -> Any:
    """SciPy trusts a sparse matrix's arrays, so they are checked first."""
    file.check_size(nodes=max(matrix.shape))
    if matrix.format == "csc":
        matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("its column pointers fall")
    return matrix.tocoo()


def _classic_variables(file: NetworkFile, room: isolated.Room) -> Iterator[_Variable]:
    from scipy.io import loadmat, whosmat

    listed = whosmat(io.BytesIO(file.data))
    wanted = re.split(r"[.({]", file.member or "")[0]
    listed = [entry for entry in listed if entry[0] == wanted] or listed
    room.check(sum(math.prod(shape) * _ITEM_BYTES.get(kind, 0) for _, shape, kind in listed))
    file.check_size(nodes=max((max(s) for _, s, kind in listed if kind == "sparse"), default=0))
    # Without names SciPy reads to the end, and so sees that a file is cut off.
    names = [wanted] if len(listed) == 1 and listed[0][0] == wanted else None
    for name, value in loadmat(io.BytesIO(file.data), variable_names=names).items():
        if not name.startswith("__"):
            yield from _within_value(file, room, name, value, 1)


def _within_value(
    file: NetworkFile, room: isolated.Room, name: str, value: Any, depth: int
) -> Iterator[_Variable]:
    if depth > limits.NESTING:
        raise file.too_deep()
    if hasattr(value, "tocoo"):
        yield _Variable(name, value.shape, partial(_coordinates, file, value))
    elif type(value) is not np.ndarray:
        yield _Variable(name)
    elif value.dtype.kind in "biufc":
        room.check(value.nbytes)
        yield from _slices(
            name, value.shape, lambda at=None: value if at is None else value[..., at]
        )
    elif value.dtype.names:
        for at, item in enumerate(value.ravel("F"), 1):
            stem = name if value.size == 1 else f"{name}({at})"
            for key in value.dtype.names:
                yield from _within_value(file, room, f"{stem}.{key}", item[key], depth + 1)
    elif value.dtype == object and not all(map(_is_text, value.flat)):
        for at, item in enumerate(value.ravel("F"), 1):
            yield from _within_value(file, room, f"{name}{{{at}}}", item, depth + 1)
    else:
        yield _Variable(name)


def _is_text(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "U"


def _hdf5_variables(file: NetworkFile, room: isolated.Room) -> Iterator[_Variable]:
    import h5py

    root = h5py.File(io.BytesIO(file.data))
    for name in root:
        if not name.startswith("#"):
            yield from _within_item(file, room, name, _child(root, name), 1)


def _child(group: Any, key: str) -> Any:
    """MATLAB writes no links, and one could lead to another file."""
    import h5py

    if not isinstance(group.get(key, getlink=True), h5py.HardLink):
        raise ValueError(f"{key} is missing or is a link")
    return group[key]


def _array(room: isolated.Room, item: Any, at: int | None = None) -> Any:
    """HDF5 has MATLAB's dimensions in reverse."""
    if item.external or item.is_virtual:
        raise ValueError("its data are in another file")
    room.check(math.prod(item.shape[at is not None :]) * item.dtype.itemsize)
    return item[() if at is None else at].T


def _within_item(
    file: NetworkFile, room: isolated.Room, name: str, item: Any, depth: int
) -> Iterator[_Variable]:
    import h5py

    if depth > limits.NESTING:
        raise file.too_deep()
    kind = item.attrs.get("MATLAB_class", "")
    kind = kind.decode() if isinstance(kind, bytes) else kind
    if "MATLAB_sparse" in item.attrs:
        shape = int(np.ravel(item.attrs["MATLAB_sparse"])[0]), _child(item, "jc").size - 1
        yield _Variable(name, shape, partial(_sparse, file, room, item, shape))
    elif isinstance(item, h5py.Group):
        for key in item:
            yield from _within_item(file, room, f"{name}.{key}", _child(item, key), depth + 1)
    elif "MATLAB_empty" in item.attrs or kind == "char" or kind not in ("", *_ITEM_BYTES):
        yield _Variable(name)
    elif h5py.check_ref_dtype(item.dtype):
        for at, reference in enumerate(_array(room, item).ravel("F"), 1):
            yield from _within_item(file, room, f"{name}{{{at}}}", item.file[reference], depth + 1)
    else:
        yield from _slices(name, item.shape[::-1], partial(_array, room, item))


def _sparse(file: NetworkFile, room: isolated.Room, group: Any, shape: tuple[int, int]) -> Any:
    from scipy.sparse import csc_array

    file.check_size(nodes=max(shape))
    # A matrix of zeros has only its column pointers.
    values, rows, pointers = (
        _array(room, _child(group, key)).ravel() if key in group else np.empty(0)
        for key in ("data", "ir", "jc")
    )
    if values.dtype.names:
        return values  # Complex.
    arrays = values, rows.astype(np.int64), pointers.astype(np.int64)
    return _coordinates(file, csc_array(arrays, shape=shape))
