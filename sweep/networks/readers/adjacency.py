"""From the entries of a matrix to edges, whatever format held them."""

from dataclasses import replace
from typing import Any

import numpy as np

from sweep.networks.convert import from_object
from sweep.networks.edges import EdgeList
from sweep.networks.readers.file import NetworkFile
from sweep.networks.readers.text.tokens import Ids


def from_entries(
    file: NetworkFile, shape: tuple[int, int], rows: Any, columns: Any, values: Any, first: int = 1
) -> EdgeList:
    """The network of a matrix, with nodes numbered from `first`. A symmetric one is undirected."""
    from scipy.sparse import coo_array

    if shape[0] != shape[1]:
        return two_mode(file, shape, rows, columns, values, first=first)
    file.check_size(nodes=shape[0], edges=len(values))
    edges = from_object(coo_array((values, (rows, columns)), shape))
    return replace(edges, ids=np.arange(first, first + shape[0]))


def two_mode(
    file: NetworkFile,
    shape: tuple[int, int],
    rows: Any,
    columns: Any,
    values: Any,
    names: tuple[list[str] | None, list[str] | None] = (None, None),
    first: int = 1,
) -> EdgeList:
    """Rows and columns as two kinds of node, which are numbered unless their names are distinct."""
    file.check_size(nodes=sum(shape), edges=len(values))
    lefts, rights = (
        side if side and all(side) and len({*side}) == size else np.arange(first, first + size)
        for side, size in zip(names, shape, strict=True)
    )
    ids, present = kept_apart(file, lefts, rights), values != 0
    return EdgeList(ids, rows[present], columns[present] + shape[0], values[present], False)


def kept_apart(file: NetworkFile, lefts: Ids, rights: Ids, count: int = 0) -> Ids:
    """Distinct ids for two kinds of node, of which the first may have a declared `count`."""
    if isinstance(lefts, np.ndarray) and isinstance(rights, np.ndarray) and len(rights):
        if not count and not np.isin(lefts, rights).any():
            return np.append(lefts, rights)
        shift = max(count, lefts.max(initial=0)) + 1 - min(rights.min(), 1)
        file.notices.append(
            f"The network has two kinds of node. Added {shift:,} to the ids of the second kind."
        )
        return np.append(lefts, rights + shift)
    ones, others = list(map(str, lefts)), list(map(str, rights))
    if {*ones}.isdisjoint(others):
        return ones + others
    file.notices.append("The network has two kinds of node. Their ids start with 1: and 2:.")
    return [f"1:{name}" for name in ones] + [f"2:{name}" for name in others]
