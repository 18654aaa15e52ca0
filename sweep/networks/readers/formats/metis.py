"""METIS graphs: a line of counts, then a line of neighbours for each node."""

import contextlib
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
_NUMBER = re.compile(r"[0-9]{1,18}")
_ENDINGS = (".graph", ".metis")


def as_metis(file: NetworkFile) -> EdgeList | None:
    """The network, if the counts in the first line fit and each edge is listed at both ends."""
    header = _HEADER.match(file.head)
    if header is None:
        return None
    named = file.ending in _ENDINGS
    lengths = {len(line.split()) for line in file.head[header.end() :].strip().split("\n")}
    if named and lengths not in ({2}, {3}):
        return read_metis(file, None)
    nodes, edges = int(header[1]), int(header[2])
    fits = (
        edges
        and 2 < nodes <= len(file.data)
        and 4 * edges <= len(file.data)
        and (lengths != {2} or header[3] or edges == nodes)
        and nodes <= file.data.count(b"\n") <= 2 * nodes + 100
    )
    if fits:
        with contextlib.suppress(InputError):
            return read_metis(file, None)
    _refuse_cut_off(file, header)
    return None


def _refuse_cut_off(file: NetworkFile, header: re.Match[str]) -> None:
    """Refuse a file that lacks rows, or the end of one, if those it has name each other back."""
    n, flags = int(header[1]), (header[3] or "").zfill(3)
    skip, step = int(flags[0]) + int(flags[1]) * int(header[4] or 1), 1 + int(flags[2])
    lines = file.head[header.end() :].split("\n")[:-1]  # The last may be cut in the middle.
    rows = [line.split()[skip::step] for line in lines if not line.lstrip().startswith("%")]
    if not 0 < len(rows) < n or not all(_NUMBER.fullmatch(word) for row in rows for word in row):
        return
    first = int(not any("0" in row for row in rows))
    arcs = [(node, int(word) - first) for node, row in enumerate(rows) for word in row]
    inner = {(tail, head) for tail, head in arcs if head < len(rows)}
    if len({*arcs}) < len(arcs) or any(head >= n or head == tail for tail, head in arcs):
        return
    if any((head, tail) not in inner for tail, head in inner):
        return
    # In a list of edges, one row may name another back by chance.
    regular = len(arcs) * n == 2 * int(header[2]) * len(rows)
    if len(inner) >= 4 or (file.ending in _ENDINGS and (inner or regular)):
        found = file.data.count(b"\n", header.end()) - (len(lines) - len(rows))
        raise file.error(
            f"it starts as a METIS graph of {n:,} nodes and {int(header[2]):,} edges, but its "
            f"{found:,} whole rows do not add up to that, so it is cut off or was edited. Download "
            'it again or, if its rows are edges, set format = "edgelist".'
        )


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
    if not mutual and file.ending not in _ENDINGS:
        raise file.error("it lists arcs, not METIS edges. If so, name the file *.graph.")
    if not mutual and file.data.count(b"\n") < n:  # Half a graph has as many arcs as it declares.
        _refuse_cut_off(file, header)
    once = tails <= heads if mutual else slice(None)
    weights = (
        finite_numbers(tokens[np.flatnonzero(is_neighbour) + 1])[once] if has_weights else None
    )
    attributes = {name: np.full(n, np.nan) for name in names}
    for at, values in enumerate(attributes.values()):
        values[nodes] = finite_numbers(rows.column(at))
    ids = np.arange(first, n + first)
    return EdgeList(ids, tails[once], heads[once], weights, not mutual, attributes=attributes)
