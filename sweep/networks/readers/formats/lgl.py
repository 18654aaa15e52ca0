"""LGL: a line `# node`, then a line for each neighbour, with or without a weight."""

import re
from dataclasses import replace

import numpy as np

from sweep.errors import shown
from sweep.networks.edges import EdgeList
from sweep.networks.readers.attributes import with_default_weight
from sweep.networks.readers.file import Columns, NetworkFile
from sweep.networks.readers.text.tokens import Rows, split
from sweep.networks.readers.text.values import is_number, node_ids, written_numbers

_STARTS = re.compile(r"\s*+#")
_STARTS_WITH_NAME = re.compile(
    r'\s*+#[ \t]*+("[^"\n]*"|\S+|.*(?=\n[^\t\n]*\S \S[^\t\n]*\t))[ \t]*\n'
)
_MARK = re.compile(rb"(?m)^[ \t]*#[ \t]*")
_TABBED_NAME = re.compile(rb"(?m)^[^#\t\n]*\S +\S[^\t\n]*\t[-+.\d]")
_SEPARATED = re.compile(r"[,;|]")
_PUNCTUATED = re.compile(rb"(?m)^[^#\s,;]+ *([,;]) *[-+.\d]")


def is_lgl(file: NetworkFile, columns: Columns) -> bool:
    """It can pass for a list of edges with comments, so the neighbours must fit the names."""
    if not (_STARTS if file.ending == ".lgl" else _STARTS_WITH_NAME).match(file.head):
        return False
    rows = _rows(replace(file, data=file.head.encode()))
    starts = rows.starting_with("#")
    if file.ending == ".lgl":
        return bool(rows.widths[0] == 2 or starts[starts.argmin() :].any())
    if columns or (rows.widths > 2).any() or (rows.widths[starts] < 2).any() or starts.all():
        return False
    nodes, block = rows[starts].column(1).texts(), np.cumsum(starts)[~starts] - 1
    names, weights = (rows[~starts].column(at).texts() for at in range(2))
    pairs = {(nodes[at], name) for at, name in zip(block, names, strict=True)}
    numbered = all(map(is_number, names))
    if (
        not all(is_number(weight) for weight in weights if weight)
        or any(map(_SEPARATED.search, names))
        or len({*nodes}) < len(nodes)
        or len(pairs) < len(names)
        or any(node == name for node, name in pairs)
        or all(map(is_number, nodes)) != numbered
    ):
        return False
    shared = not {*nodes}.isdisjoint(names)
    may_be_edges = numbered and all(weight.isdigit() for weight in weights)
    if shared and not may_be_edges:
        return True
    if len(nodes) == 1 or (may_be_edges and not shared):
        file.notices.append(
            f"Took {_first_line(file)} for a comment. If it names the node whose neighbours "
            'follow, set format = "lgl".'
        )
        return False
    raise file.error(
        f"lines such as {_first_line(file)} may be comments in a list of edges, or name the node "
        'whose neighbours follow. Set `format` to "edgelist" or to "lgl".'
    )


def _first_line(file: NetworkFile) -> str:
    return shown(file.head.lstrip().partition("\n")[0])


def _rows(file: NetworkFile) -> Rows:
    """With each # as a cell of its own."""
    punctuated = _PUNCTUATED.search(file.head.encode())
    separator = punctuated[1].decode() if punctuated else " "
    separator = "\t" if _TABBED_NAME.search(file.head.encode()) else separator
    return split(replace(file, data=_MARK.sub(f"#{separator}".encode(), file.data)), separator)


def read_lgl(file: NetworkFile, columns: Columns) -> EdgeList:
    rows = _rows(file)
    starts = rows.starting_with("#")
    if not len(rows) or not starts[0]:
        raise file.error("LGL starts with # and a node's name. Add that line, or set `format`.")
    names, weights = rows.column(0), rows.column(1)
    names.starts[starts], names.ends[starts] = weights.starts[starts], weights.ends[starts]
    weights = weights[~starts]
    values = written_numbers(weights)
    odd = names.empty | ~rows.column(2).empty | (rows.widths > 3)
    odd[~starts] |= np.isnan(values) & ~weights.empty
    if odd.any():
        raise rows.error(
            int(odd.argmax()),
            f"{shown(rows.line(int(odd.argmax())))} is neither `# name` nor `name weight`. Put "
            "quotes round names with spaces, remove comments or, if this is not LGL, set `format`.",
        )
    ids, codes = node_ids(names)
    tails = codes[starts][np.cumsum(starts)[~starts] - 1]
    given = None if weights.empty.all() else with_default_weight(file, values, weights.empty)
    return EdgeList(ids, tails, codes[~starts], given)
