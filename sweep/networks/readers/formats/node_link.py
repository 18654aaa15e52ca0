"""Node-link JSON, as NetworkX, D3, Cytoscape, vis.js, Sigma and the JSON Graph Format have it."""

import json
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from sweep import limits
from sweep.errors import shown
from sweep.networks.edges import EdgeList
from sweep.networks.readers.attributes import LABEL_NAMES, AttributedGraph, check_ends, first_named
from sweep.networks.readers.file import Columns, NetworkFile
from sweep.networks.readers.nameless import ids_for
from sweep.networks.readers.tables import column_names

Item = dict[str, Any]

SIGNATURE = r'\A\s*+(\{\s*+["}]|\[\s*+[\[{\]])'
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?')
_STEPS = np.zeros(256, np.int8)
_STEPS[list(b"[{")], _STEPS[list(b"]}")] = 1, -1
_NODES, _EDGES = ("nodes", "vertices"), ("links", "edges", "arcs")
_WRAPPERS = ("elements", "graph", "graphs", "network", "data")
_DETAILS = ("data", "attributes", "metadata", "properties")
_IDS = ("id", "key", "_id")


def read_node_link(file: NetworkFile, columns: Columns) -> EdgeList:
    graph = _graph(file, _parse(file))
    nodes = _nodes(file, _get(graph, _NODES))
    edges = _edges(file, graph, nodes)
    keys = _end_keys(file, edges, columns)
    ends = [_end(file, edge, key) for edge in edges for key in keys]
    ids, ends = _identify(file, nodes, ends)
    found = AttributedGraph(file)
    for name, node in zip(ids, nodes, strict=True):
        found.add_node(name, node)
    for source, target, edge in zip(ends[0::2], ends[1::2], edges, strict=True):
        found.add_edge(source, target, edge)
    chosen = ["source", "target", *columns[2:]] if columns else None
    return found.edge_list(chosen, _directed(graph))


def _parse(file: NetworkFile) -> Any:
    steps = _STEPS[np.frombuffer(_STRING.sub(b"", file.data), np.uint8)]
    if np.cumsum(steps[steps != 0]).max(initial=0) > limits.NESTING:
        raise file.too_deep()

    def without_repeats(pairs: list[tuple[str, Any]]) -> Item:
        item = dict(pairs)
        if len(item) < len(pairs) and (lost := [key for key, value in pairs if item[key] != value]):
            raise ValueError(f"the key {shown(lost[0])} stands twice in one object")
        return item

    text = file.data.decode()
    try:
        return json.loads(text, object_pairs_hook=without_repeats, strict=False)
    except ValueError as error:
        at = getattr(error, "pos", None)
        near = "" if at is None else f", near {shown(text[max(at - 20, 0) : at + 20])}"
        raise file.error(
            f"this is not valid JSON ({error}{near}). If it is cut off, download it again; "
            "otherwise remove comments and stray commas, or set `format`."
        ) from None


def _get(item: Item, wanted: Sequence[str]) -> Any:
    name = wanted[0] if wanted[0] in item else first_named(wanted, item)
    return None if name is None else item[name]


def _graph(file: NetworkFile, value: Any) -> Item:
    """The object that holds the edges."""
    if isinstance(value, list) and value:
        if len(value) == 1 and isinstance(value[0], dict) and _get(value[0], _EDGES) is not None:
            return value[0]
        if all(isinstance(item, dict) and isinstance(item.get("data"), dict) for item in value):
            nodes = [item for item in value if "target" not in item["data"]]
            return {"nodes": nodes, "edges": [item for item in value if "target" in item["data"]]}
        return {"edges": value}
    if isinstance(value, dict):
        lists = [key for key in value if key.lower() in (*_EDGES, "adjacency")]
        if sum(bool(value[key]) for key in lists) > 1:
            raise file.error(f"it has edges under each of {shown(lists)}. Keep one list.")
        if lists:
            return {key: item for key, item in value.items() if item or key not in lists}
        for key in _WRAPPERS:
            if value.get(key) and isinstance(value[key], dict | list):
                return _graph(file, value[key])
    raise file.error(
        'this JSON has no list of "links" or "edges". Save it with networkx.node_link_data.'
    )


def _flat(item: Item) -> Item:
    for key in _DETAILS:
        if isinstance(item.get(key), dict):
            item = {**item[key], **item} if key != "data" else {**item, **item[key]}
    return item


def _list(file: NetworkFile, value: Any, what: str) -> list[Any]:
    if not isinstance(value, list | None):
        raise file.error(f"the {what} are {shown(value)}. Give them as a list.")
    return value or []


def _nodes(file: NetworkFile, given: Any) -> list[Item]:
    if isinstance(given, dict) and all(isinstance(node, dict) for node in given.values()):
        return [{"id": name, **_flat(node)} for name, node in given.items()]
    nodes = []
    for node in _list(file, given, "nodes"):
        if isinstance(node, list) and len(node) == 2 and isinstance(node[1], dict):
            node = {**node[1], "id": node[0]}
        nodes.append(_flat(node) if isinstance(node, dict) else {"id": node})
    return nodes


def _edges(file: NetworkFile, graph: Item, nodes: list[Item]) -> list[Item]:
    if "adjacency" in graph:
        return _from_adjacency(file, graph, nodes)
    given, edges = _get(graph, _EDGES), []
    for edge in _list(file, [*given.values()] if isinstance(given, dict) else given, "edges"):
        if isinstance(edge, list) and len(edge) in (2, 3):
            more = {} if len(edge) == 2 else edge[2]
            more = more if isinstance(more, dict) else {"weight": more}
            edge = {**more, "source": edge[0], "target": edge[1]}
        if not isinstance(edge, dict):
            raise file.error(f"{shown(edge)} is not an edge. Give it a source and a target.")
        edges.append(_flat(edge))
    return edges


def _from_adjacency(file: NetworkFile, graph: Item, nodes: list[Item]) -> list[Item]:
    """networkx.adjacency_data lists an undirected edge at both its ends."""
    rows = [_list(file, row, "neighbours") for row in _list(file, graph["adjacency"], "rows")]
    if len(rows) != len(nodes) or not all(isinstance(item, dict) for row in rows for item in row):
        raise file.error('"adjacency" needs a list of objects for each node. Save it again.')
    edges, done = [], set()
    for node, row in zip(nodes, rows, strict=True):
        new = [item for item in row if _text(item.get("id")) not in done]
        edges += [{**item, "source": node.get("id"), "target": item.get("id")} for item in new]
        if graph.get("directed") is False:
            done.add(_text(node.get("id")))
    return edges


def _end_keys(file: NetworkFile, edges: list[Item], columns: Columns) -> Sequence[str]:
    if columns and all(isinstance(end, str) for end in columns[:2]):
        return [str(end) for end in columns[:2]]
    check_ends(file, columns)
    keys = list(edges[0]) if edges else ["source", "target"]
    pairs = [(keys[one], keys[other]) for one, other in column_names.paired(keys)]
    usual = [pair for pair in pairs if pair[0].lower() in ("source", "from")]
    if len(usual or pairs) != 1:
        raise file.error(
            f"the edges have the keys {shown(keys)}, which do not say what their ends are. Set "
            "`columns` to the keys of the source, the target and any weight."
        )
    return (usual or pairs)[0]


def _end(file: NetworkFile, edge: Item, key: str) -> Any:
    end = _get(edge, [key])
    if isinstance(end, dict):  # D3 replaces an end by its node once it has drawn it.
        end = _get(end, (*_IDS, "index", "name"))
    if end is None or end == "":
        raise file.error(f"the edge {shown(edge)} has no {shown(key)}. Complete or remove it.")
    return end


def _text(name: Any) -> str:
    """An id as text. A list is a tuple that NetworkX saved."""
    if isinstance(name, list):
        return str(_as_tuple(name))
    if isinstance(name, float) and name.is_integer():
        return str(int(name))
    return unicodedata.normalize("NFC", str(name).strip())


def _as_tuple(value: Any) -> Any:
    return tuple(map(_as_tuple, value)) if isinstance(value, list) else value


def _identify(file: NetworkFile, nodes: list[Item], ends: list[Any]) -> tuple[list[str], list[str]]:
    """The nodes' ids, and the id at each end. Edges give ids, or else positions in the list."""
    texts = [_text(end) for end in ends]
    wanted, columns = set(texts), []
    for key in (*_IDS, *LABEL_NAMES):
        values = [_get(node, [key]) for node in nodes]
        if None not in values:
            ids = [_text(value) for value in values]
            if wanted <= set(ids) and (key in _IDS or len(set(ids)) == len(ids)):
                return ids, texts
            columns.append((key, ids))
    given = [None if (name := _get(node, _IDS)) is None else _text(name) for node in nodes]
    if None in given and any(given) and wanted <= set(given):
        fresh = iter(ids_for(file, [""] * given.count(None), [*filter(None, given)], texts))
        return [next(fresh) if name is None else name for name in given], texts
    key, ids = columns[0] if columns else ("", [])
    positions = [str(position) for position in range(len(nodes))]
    if (
        nodes
        and wanted <= set(positions)
        and (key not in _IDS or "0" in wanted - set(ids) or wanted.isdisjoint(ids))
    ):
        if key not in _IDS:
            return positions, texts
        file.notices.append("The edges name nodes by their position in the list, not by id.")
        return ids, [ids[int(text)] for text in texts]
    if nodes and (wanted.isdisjoint(ids) or (key not in _IDS and any(map(str.isdigit, wanted)))):
        lost = min(wanted - set(positions), default="")
        raise file.error(
            f"an edge ends at {shown(lost)}, which is neither the id of a node nor a position "
            'among them, counted from 0. Give every node an "id".'
        )
    return ids, texts


def _directed(graph: Item) -> bool | None:
    flag, options = _get(graph, ["directed"]), graph.get("options")
    if isinstance(options, dict) and options.get("type") in ("directed", "undirected"):
        return bool(options["type"] == "directed")
    return {"true": True, "1": True, "false": False, "0": False}.get(str(flag).lower())
