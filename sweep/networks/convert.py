"""Networks that arrive as Python objects: NetworkX graphs, matrices and typed rows."""

import dataclasses
import math
import numbers
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep import limits
from sweep.errors import InputError, shown
from sweep.networks.edges import EdgeList

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+(?=>)")
_ROUNDING = 1e-6
"""Mirrored entries of a matrix that differ by less than this share are one weight."""


def from_object(graph: object) -> EdgeList:
    """A NetworkX graph, or an adjacency matrix whose entry (u, v) is the arc from u to v."""
    from scipy.sparse import issparse

    if isinstance(graph, np.ndarray) or issparse(graph):
        return _from_matrix(graph)

    import networkx

    if isinstance(graph, networkx.Graph):
        return _from_networkx(graph)
    raise InputError(
        f"The network is a {type(graph).__name__}: {shown(graph)}. Pass a NetworkX graph, a SciPy "
        "sparse matrix or a square NumPy array, or describe it in the spec's [network] table."
    )


def from_rows(rows: Sequence[Sequence[str | float]]) -> EdgeList:
    """Rows of two ids and, perhaps, a weight.

    >>> from_rows([["a", "b"], ["b", "c", 2.5]]).weights
    array([1. , 2.5])
    """
    positions: dict[str, int] = {}
    ends = np.empty((2, len(rows)), np.int32)
    for number, row in enumerate(rows):
        if len(row) not in (2, 3):
            raise InputError(
                f"Edge {number + 1} is {shown(row)}. Write two nodes and, if you like, a weight."
            )
        ends[:, number] = [positions.setdefault(str(end), len(positions)) for end in row[:2]]
    weights = _weights([row[2] if len(row) == 3 else None for row in rows])
    return EdgeList(list(positions), ends[0], ends[1], weights)


def _from_matrix(given: Any) -> EdgeList:
    from scipy.sparse import csr_array

    if given.ndim != 2 or given.shape[0] != given.shape[1]:
        raise InputError(
            f"The network's matrix has shape {given.shape}, and an adjacency matrix is square. "
            "For a list of edges, use kind = 'edges' or build a NetworkX graph."
        )
    if given.dtype.kind not in "biuf":
        raise InputError(f"The network's matrix holds {given.dtype}. Convert it to real numbers.")
    limits.refuse_above(limits.NODES, given.shape[0], "nodes", "Use a smaller network.")
    if isinstance(given, np.ndarray):
        given = np.ma.filled(given, 0).astype(np.float64, copy=False)
    matrix = csr_array(given, copy=True).astype(np.float64, copy=False)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    entries = matrix.tocoo()
    if np.isnan(entries.data).any():
        first = np.argmax(np.isnan(entries.data))
        raise InputError(
            f"The network's matrix has NaN at ({entries.row[first]}, {entries.col[first]}), "
            "which may or may not be an edge. Put 0 for no edge, or else the weight."
        )
    symmetric = _is_symmetric(matrix)
    kept = entries.row <= entries.col if symmetric else slice(None)
    tails, heads, weights = entries.row[kept], entries.col[kept], entries.data[kept]
    return EdgeList(np.arange(matrix.shape[0]), tails, heads, weights, directed=not symmetric)


def _is_symmetric(matrix: Any) -> bool:
    mirror = matrix.T.tocsr()
    return (
        np.array_equal(matrix.indptr, mirror.indptr)
        and np.array_equal(matrix.indices, mirror.indices)
        and np.allclose(matrix.data, mirror.data, rtol=_ROUNDING, atol=0)
    )


def _from_networkx(graph: Any) -> EdgeList:
    positions = {node: position for position, node in enumerate(graph)}
    edges = list(graph.edges(data="weight"))
    records = [record for _, record in graph.nodes(data=True)]
    labels = [record.get("label") for record in records]
    has_labels = any(label is not None for label in labels)
    return EdgeList(
        ids=_ids(list(positions)),
        tails=np.array([positions[edge[0]] for edge in edges], np.int32),
        heads=np.array([positions[edge[1]] for edge in edges], np.int32),
        weights=_weights([edge[2] for edge in edges]),
        directed=graph.is_directed(),
        labels=["" if label is None else _text(label) for label in labels] if has_labels else None,
        attributes=_numeric_attributes(records),
    )


def _ids(nodes: Sequence[Hashable]) -> list[str]:
    named: dict[str, Hashable] = {}
    for position, node in enumerate(nodes):
        name = _text(node)
        if not isinstance(node, str | int):
            # A memory address differs from run to run; the node's place in the graph does not.
            name = _ADDRESS.sub(f" #{position}", name)
        if name in named:
            raise InputError(
                f"The nodes {shown(named[name])} and {shown(node)} would both have the id "
                f"{shown(name)}, as an id is a node's text. Rename one (networkx.relabel_nodes)."
            )
        named[name] = node
    return list(named)


def _text(value: Any, *, inner: bool = False) -> str:
    """As `str`, but with sets in order and NumPy's numbers written as Python's."""
    if isinstance(value, str | int | np.generic):
        return repr(str(value)) if inner and isinstance(value, str) else str(value)
    if isinstance(value, frozenset) and value:
        return f"frozenset({{{', '.join(sorted(_text(item, inner=True) for item in value))}}})"
    if type(value) is tuple:
        items = ", ".join(_text(item, inner=True) for item in value)
        return f"({items},)" if len(value) == 1 else f"({items})"
    if fields := _printed_fields(value):
        items = ", ".join(f"{name}={_text(getattr(value, name), inner=True)}" for name in fields)
        return f"{type(value).__qualname__}({items})"
    return repr(value) if inner else str(value)


def _printed_fields(value: Any) -> Sequence[str]:
    """The fields of a named tuple or data class that has no `__str__` of its own."""
    if type(value).__str__ is not object.__str__:
        return ()
    if dataclasses.is_dataclass(value):
        return [field.name for field in dataclasses.fields(value) if field.repr]
    return getattr(value, "_fields", ()) if isinstance(value, tuple) else ()


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Number | np.bool_) and not isinstance(value, complex)


def _number(value: Any) -> float:
    try:
        return float(value) if _is_number(value) else math.nan
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _weights(values: Sequence[object]) -> NDArray[np.float64] | None:
    """1 where an edge has none. What is not a number is NaN, and refused if weights are used."""
    if all(value is None for value in values):
        return None
    return np.array([1.0 if value is None else _number(value) for value in values])


def _numeric_attributes(records: Sequence[Mapping[Any, Any]]) -> dict[str, NDArray[np.float64]]:
    attributes = {}
    for name in dict.fromkeys(name for record in records for name in record if name != "label"):
        values = [record.get(name) for record in records]
        present = [value for value in values if value is not None]
        if present and all(map(_is_number, present)):
            attributes[_text(name)] = np.array([_number(value) for value in values])
    return attributes
