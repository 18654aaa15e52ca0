"""What an edge list declares about itself: SNAP's and KONECT's comments, or a line of counts."""

import re
from dataclasses import dataclass, replace

import numpy as np

from sweep.errors import shown
from sweep.networks.edges import EdgeList
from sweep.networks.readers.file import Columns, counted
from sweep.networks.readers.tables.table import ENOUGH_ROWS, KONECT, Table
from sweep.networks.readers.text.values import node_ids

_COUNT = re.compile(r"[0-9]{1,18}")
_KONECT_COUNTS = re.compile(r"%\s*([0-9]{1,18})\s+([0-9]{1,18})\s+([0-9]{1,18})")
_SNAP_COUNTS = re.compile(r"(?i)\bNodes:\s*([0-9]{1,18})\s+Edges:\s*([0-9]{1,18})(?![*,.\d])")
_SNAP_KIND = re.compile(r"(?im)^#\s*(un)?directed graph")


@dataclass(frozen=True)
class Declared:
    nodes: int | None = None
    edges: int | None = None
    directed: bool | None = None
    numbered: bool = False
    """The ids run through the count of nodes, so that those in no edge are known too."""
    bipartite: bool = False
    left: int = 0
    """The nodes of the first kind."""
    konect: bool = False


def in_comments(table: Table) -> Declared:
    comments = table.comments
    if comments and (kind := KONECT.match(comments[0])):
        declared = Declared(directed=kind[1] == "asym", bipartite=kind[1] == "bip", konect=True)
        if len(comments) < 2 or not (counts := _KONECT_COUNTS.fullmatch(comments[1])):
            return declared
        edges, left, right = map(int, counts.groups())
        nodes = left + right if declared.bipartite else left
        return replace(declared, nodes=nodes, edges=edges, numbered=True, left=left)
    text = "\n".join(comments)
    kind, counts = _SNAP_KIND.search(text), _SNAP_COUNTS.search(text)
    nodes, edges = map(int, counts.groups()) if counts else (0, 0)
    return Declared(nodes or None, edges or None, not kind[1] if kind else None)


def in_first_rows(
    table: Table, columns: Columns, *, certain: bool
) -> tuple[Table, Declared | None]:
    """The table without a first line such as `n m`, and what that line declares."""
    rows = table.rows
    numbers = _counts(table, 0)
    if not numbers or len(numbers) > 3:
        if certain:
            raise rows.error(0, "expected the numbers of nodes and edges. Remove `format`.")
        return table, None
    skipped = 1
    if len(numbers) == 1 and len(rows) > 2 and len(_counts(table, 1)) == 1:
        numbers, skipped = numbers + _counts(table, 1), 2
    body = replace(table, rows=rows[skipped:])
    if len(numbers) == 3 and numbers[0] == numbers[1]:
        numbers = numbers[1:]
    if not certain and not (len(body.rows) and _are_counts(table, body, numbers, columns)):
        return table, None
    table.file.notices.append(f"Took the first line, {shown(rows.line(0))}, for counts.")
    if len(numbers) == 1:
        only_edges = numbers[0] == len(body.rows)
        return body, Declared() if only_edges else Declared(numbers[0], numbered=True)
    nodes, edges = numbers[:2]
    if nodes == len(body.rows) != edges:
        nodes, edges = edges, nodes
    if len(body.rows) < edges != 2 * len(body.rows):
        raise table.file.miscount("edges", edges, len(body.rows))
    return body, Declared(nodes, numbered=True)


def _counts(table: Table, row: int) -> list[int]:
    words = [word for cell in table.rows.cells(row) for word in cell.split()]
    return list(map(int, words)) if all(map(_COUNT.fullmatch, words)) else []


def _are_counts(table: Table, body: Table, numbers: list[int], columns: Columns) -> bool:
    width, count = len(_counts(table, 0)), len(body.rows)
    if width == 1:
        return body.width > 1 and body.rows.widths.min() > 1
    if len(numbers) == 3 and (body.width == 2 or count < ENOUGH_ROWS or numbers[1] != count):
        return body.width == 2 and count in numbers[1:] and count > 2
    numbers = numbers[:2]
    nodes, edges = numbers[::-1] if numbers[0] == count != numbers[1] else numbers
    adds_up = edges in (count, 2 * count, count / 2)
    odd_width = width != body.width or table.rows.widths[0] == 1
    if not adds_up and not odd_width and (count < ENOUGH_ROWS or edges < 1.5 * nodes):
        return False
    sampled = body.sampled_ids
    if nodes < len(sampled):
        return False
    ends = (body.rows.column(0) + body.rows.column(1)).numbers()
    in_range = bool(ends.max() <= nodes)
    if not in_range and nodes != len(node_ids(body.rows.column(0) + body.rows.column(1))[0]):
        return False
    if not in_range and count == 1:
        return False
    if adds_up and (odd_width or (count >= ENOUGH_ROWS and (edges == count or edges > nodes))):
        return True
    if width == 3 and odd_width:
        return True
    if columns or (count < ENOUGH_ROWS and (edges != count or count < 2)):
        return False
    if (
        adds_up
        and count > 2
        and (edges > nodes + 1 or (nodes == len(sampled) and nodes not in ends))
    ):
        return True
    raise table.rows.error(
        0,
        f"{shown(table.rows.line(0))} may be the numbers of nodes and edges, or the first edge. "
        'Set format = "counted" if it is counts, or columns = [0, 1] if it is an edge.',
    )


def honour(table: Table, edges: EdgeList, declared: Declared) -> EdgeList:
    """Check the edges against what is declared, and add the nodes that are in none of them."""
    file, nodes, rows = table.file, declared.nodes, len(table.rows)
    if declared.edges is not None and declared.edges != rows:
        lost_nodes = nodes is not None and len(edges.ids) < nodes
        cut_line = not file.data.endswith(b"\n")
        if rows < declared.edges != 2 * rows and (lost_nodes or cut_line):
            raise file.miscount("edges", declared.edges, rows)
        file.notices.append(f"The file declares {declared.edges:,} edges but lists {rows:,}.")
    if nodes is None or nodes <= len(edges.ids):
        return edges
    file.check_size(nodes=nodes)
    ids, unseen = edges.ids, counted(nodes - len(edges.ids), "node")
    if declared.numbered and isinstance(ids, np.ndarray):
        first = int(0 not in ids)
        if ids.min(initial=first) >= first and ids.max(initial=0) < nodes + first:
            file.notices.append(f"Added {unseen} that the file declares but no edge names.")
            position = (ids - first).astype(np.int32)
            tails, heads = position[edges.tails], position[edges.heads]
            return replace(edges, ids=np.arange(first, nodes + first), tails=tails, heads=heads)
    file.notices.append(f"Left out {unseen} that the file declares but no edge names.")
    return edges
