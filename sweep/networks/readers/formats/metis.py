"""METIS graphs: a line of counts, then a line of neighbours for each node."""

import re

import numpy as np

from sweep.errors import InputError
from sweep.networks.edges import EdgeList
from sweep.networks.readers.file import Columns, NetworkFile
from sweep.networks.readers.text.tokens import split
from sweep.networks.readers.text.values import finite_numbers

_HEADER = re.compile(
    r"(?:[ \t]*(?:%.*)?\n)*[ \t]*([0-9]{1,18})[ \t]+([0-9]{1,18})"
    r"(?:[ \t]+0*([01]{1,3})(?:[ \t]+([0-9]{1,3}))?)?[ \t]*(?:\n|$)"
)


def as_metis(file: NetworkFile) -> EdgeList | None:
    """The network, if the counts in the first line fit and each edge is listed at both ends."""
    header = _HEADER.match(file.head)
    if header is None:
        return None
    named = file.ending in (".graph", ".metis")
    lengths = {len(line.split()) for line in file.head[header.end() :].strip().split("\n")}
    if named and lengths not in ({2}, {3}):
        return read_metis(file, None)
    nodes, edges = int(header[1]), int(header[2])
    if not (edges and 2 < nodes <= len(file.data) and 4 * edges <= len(file.data)):
        return None
    if lengths == {2} and not header[3] and edges != nodes:
        return None
    if not nodes <= file.data.count(b"\n") <= 2 * nodes + 100:
        return None
    try:
        return read_metis(file, None)
    except InputError:
        return None


def read_metis(file: NetworkFile, columns: Columns) -> EdgeList:
    header = _HEADER.match(file.head)
    if header is None:
        raise file.error(
            "a METIS graph starts with its numbers of nodes and edges. Add them, or set `format`."
        )
    n, declared, flags = int(header[1]), int(header[2]), (header[3] or "").zfill(3)
    file.check_size(nodes=n, edges=declared)
    has_size, has_node_weights, has_weights = (flag == "1" for flag in flags)
    names = ["size"] * has_size + ["weight"] * has_node_weights
    names += [f"weight{at + 1}" for at in range(1, int(header[4] or 1) * has_node_weights)]

    # An empty line is a node without neighbours, so a row's node follows from its line.
    rows = split(file)
    breaks = np.flatnonzero(rows.tokens.data == ord("\n"))
    comments = rows.starting_with("%")
    lines = np.searchsorted(breaks, rows.tokens.starts[rows.firsts]) - np.cumsum(comments)
    rows, lines = rows[~comments][1:], lines[~comments]
    nodes = (lines[1:] - lines[0] - 1).astype(np.int32)
    tokens, row, column = rows.flat()
    column -= len(names)
    is_neighbour = (column >= 0) & (column % (1 + has_weights) == 0)
    listed = int(is_neighbour.sum())
    if nodes.max(initial=0) >= max(n, 1):
        raise file.miscount("METIS nodes", n, int(nodes.max()) + 1)
    if declared not in (listed / 2, listed):
        raise file.miscount("METIS edges", declared, listed // 2)
    if len(odd := np.flatnonzero((rows.widths - len(names)) % (1 + has_weights))):
        raise rows.error(odd[0], "a neighbour lacks its weight. Add it, or correct the first line.")
    first = int(not (tokens[is_neighbour].numbers() == 0).any())
    tails, heads = nodes[row[is_neighbour]], tokens[is_neighbour].positions(n, first)
    out, back = (np.sort(a.astype(np.int64) * n + b) for a, b in ((tails, heads), (heads, tails)))
    mutual = np.array_equal(out, back)
    if not mutual and declared != listed:
        raise file.error(
            "a METIS graph lists each edge at both its ends, but this one does not. Look for a "
            "lost or added empty line or, if it is not METIS, set `format`."
        )
    if not mutual and file.ending not in (".graph", ".metis"):
        raise file.error("it lists arcs, not METIS edges. If so, name the file *.graph.")
    once = tails <= heads if mutual else slice(None)
    weights = (
        finite_numbers(tokens[np.flatnonzero(is_neighbour) + 1])[once] if has_weights else None
    )
    attributes = {name: np.full(n, np.nan) for name in names}
    for at, values in enumerate(attributes.values()):
        values[nodes] = finite_numbers(rows.column(at))
    ids = np.arange(first, n + first)
    return EdgeList(ids, tails[once], heads[once], weights, not mutual, attributes=attributes)
