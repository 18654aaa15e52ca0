"""Networks that arrive as Python objects: graphs, matrices and typed rows."""

import dataclasses
import math
import numbers
import re
import sys
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep import limits
from sweep.errors import InputError, shown, suggestion
from sweep.networks.edges import EdgeList
from sweep.networks.names import WEIGHT_NAMES, first_named

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+(?=>)")
_IGRAPH_IDS = ("_nx_name", "name", "id")
"""Where igraph keeps ids: from NetworkX, by its own convention, and from GML or GraphML."""
_ROUNDING = 1e-6
"""Mirrored entries of a matrix that differ by less than this share are one weight."""


def from_object(graph: object, columns: Sequence[Any] | None = None) -> EdgeList:
    """A graph, or an adjacency matrix whose entry (u, v) is the arc from u to v.

    The third of `columns` is the edge attribute that holds a graph's weights.
    """
    from scipy.sparse import issparse

    if isinstance(graph, np.ndarray) or issparse(graph):
        return _from_matrix(graph)
    if _is_graph_of("networkx", graph):
        return _from_networkx(graph, columns)
    if _is_graph_of("igraph", graph):
        return _from_igraph(graph, columns)
    raise InputError(
        f"The network is a {type(graph).__name__}: {shown(graph)}. Pass a NetworkX graph, an "
        "igraph graph, a pandas DataFrame, a SciPy sparse matrix, a square NumPy array or a "
        "file's path, or describe it in the spec's [network] table."
    )


def is_graph(graph: object) -> bool:
    return _is_graph_of("networkx", graph) or _is_graph_of("igraph", graph)


def _is_graph_of(library: str, graph: object) -> bool:
    """Whoever has such a graph has imported its library, so it need not be installed."""
    return library in sys.modules and isinstance(graph, sys.modules[library].Graph)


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
            "For a list of edges, use kind = 'edges' or pass a DataFrame."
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


def _from_networkx(graph: Any, columns: Sequence[Any] | None) -> EdgeList:
    positions = {node: position for position, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    ends = (np.array([positions[edge[end]] for edge in edges], np.int32) for end in (0, 1))
    found = EdgeList(ids_of(list(positions)), next(ends), next(ends), None, graph.is_directed())
    found = _with_weights(found, [edge[2] for edge in edges], columns)
    return _with_attributes(found, [record for _, record in graph.nodes(data=True)])


def _from_igraph(graph: Any, columns: Sequence[Any] | None) -> EdgeList:
    key = next((key for key in _IGRAPH_IDS if key in graph.vs.attributes()), None)
    nodes = range(graph.vcount()) if key is None else graph.vs[key]
    # igraph keeps the numbers that it reads from a file as floats.
    nodes = [int(n) if isinstance(n, float) and n.is_integer() else n for n in nodes]
    if None in nodes or len({*map(text_of, nodes)}) < len(nodes):
        raise InputError(
            f"The vertex attribute {key!r} gives the ids, but it is missing or repeated in "
            f"{shown(nodes)}. Give each vertex its own, or delete the attribute."
        )
    ends = np.array(graph.get_edgelist(), np.int32).reshape(-1, 2)
    found = EdgeList(ids_of(nodes), ends[:, 0], ends[:, 1], None, graph.is_directed())
    found = _with_weights(found, [edge.attributes() for edge in graph.es], columns)
    return _with_attributes(found, [{**node.attributes(), key: None} for node in graph.vs])


def _with_weights(
    edges: EdgeList, records: Sequence[Mapping[Any, Any]], columns: Sequence[Any] | None
) -> EdgeList:
    names = {text_of(name): name for name in {name: 0 for record in records for name in record}}
    if columns is None:
        name = first_named(WEIGHT_NAMES, names)
    elif len(columns) == 2:
        return edges
    elif len(columns) > 3 or (name := first_named([str(columns[2])], names)) is None:
        hint = suggestion(columns[2], names) if names else "They have none at all."
        raise InputError(
            f"`columns` takes weights from {', '.join(map(shown, columns[2:]))}, but the edges "
            f"have no such attribute. {hint}"
        )
    if name is None:
        doubt = (
            f"the edges have no attribute `weight`, only {shown(list(names))}. Set "
            'columns = ["source", "target", NAME] to take weights from the attribute NAME.'
        )
        return dataclasses.replace(edges, weight_doubt=doubt if names else "")
    values = [record.get(names[name]) for record in records]
    said = [] if columns or name == "weight" else [f"The weights are the attribute {shown(name)}."]
    if 0 < (unset := sum(value is None for value in values)) < len(values):
        said.append(f"Gave weight 1 to {unset:,} edge{'s' * (unset > 1)} with none.")
    return dataclasses.replace(edges, weights=_weights(values), notices=tuple(said))


def _with_attributes(edges: EdgeList, records: Sequence[Mapping[Any, Any]]) -> EdgeList:
    """An attribute is numbers if all its values are, and else text. Lists and such are left out."""
    labels, attributes = None, {}
    for name in dict.fromkeys(name for record in records for name in record):
        values = [record.get(name) for record in records]
        present = [value for value in values if not _is_unset(value)]
        if not present:
            continue
        if name != "label" and all(map(_is_number, present)):
            attributes[text_of(name)] = np.array([_number(value) for value in values])
        elif name == "label" or all(isinstance(v, str) or _is_number(v) for v in present):
            texts = np.array(["" if _is_unset(each) else text_of(each) for each in values], object)
            if name == "label":
                labels = texts
            else:
                attributes[text_of(name)] = texts
    return dataclasses.replace(edges, labels=labels, attributes=attributes)


def _is_unset(value: object) -> bool:
    """pandas and igraph fill gaps with NaN."""
    return value is None or (isinstance(value, float) and math.isnan(value))


def ids_of(nodes: Sequence[Hashable]) -> list[str]:
    named: dict[str, Hashable] = {}
    for position, node in enumerate(nodes):
        name = text_of(node)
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


def text_of(value: Any, *, inner: bool = False) -> str:
    """As `str`, but with sets in order and NumPy's numbers written as Python's."""
    if isinstance(value, str | int | np.generic):
        return repr(str(value)) if inner and isinstance(value, str) else str(value)
    if isinstance(value, frozenset) and value:
        return f"frozenset({{{', '.join(sorted(text_of(item, inner=True) for item in value))}}})"
    if type(value) is tuple:
        items = ", ".join(text_of(item, inner=True) for item in value)
        return f"({items},)" if len(value) == 1 else f"({items})"
    if fields := _printed_fields(value):
        items = ", ".join(f"{name}={text_of(getattr(value, name), inner=True)}" for name in fields)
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
