"""Readers of network files. The content decides the format, and the file's ending is a hint."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from sweep.errors import InputError, shown, suggestion
from sweep.networks.edges import EdgeList
from sweep.networks.readers import archives, neighbours, sparse
from sweep.networks.readers.document import Columns, Document, decode
from sweep.networks.readers.gml import read_gml
from sweep.networks.readers.grids import read_grid
from sweep.networks.readers.markup import read_markup
from sweep.networks.readers.node_link import read_node_link
from sweep.networks.readers.pajek import read_pajek
from sweep.networks.readers.tables import read_table

__all__ = ["FORMATS", "read"]


@dataclass(frozen=True)
class _Format:
    read: Callable[[Document, Columns], EdgeList]
    endings: tuple[str, ...] = ()
    has_columns: bool = True


def _table(form: str, *endings: str) -> _Format:
    return _Format(partial(read_table, form=form), endings)


_FORMATS = {
    "gml": _Format(read_gml, (".gml",)),
    "graphml": _Format(read_markup, (".graphml", ".graphmlz")),
    "gexf": _Format(read_markup, (".gexf",)),
    "json": _Format(read_node_link, (".json", ".cyjs")),
    "pajek": _Format(read_pajek, (".net", ".paj"), has_columns=False),
    "mtx": _Format(sparse.read_matrix_market, (".mtx",), has_columns=False),
    "npz": _Format(sparse.read_npz, (".npz",), has_columns=False),
    "metis": _Format(neighbours.read_metis, (".graph", ".metis"), has_columns=False),
    "adjlist": _Format(neighbours.read_adjacency_list, (".adjlist",), has_columns=False),
    "matrix": _Format(partial(read_grid, form="matrix"), has_columns=False),
    "incidence": _Format(partial(read_grid, form="incidence"), has_columns=False),
    "edgelist": _table("edgelist", ".edges", ".edgelist"),
    "csv": _table("csv", ".csv"),
    "tsv": _table("tsv", ".tsv"),
    **{form: _table(form) for form in ("spaces", "snap", "konect")},
    **{form: _table(form) for form in ("contacts", "counted", "bipartite")},
}
FORMATS = tuple(_FORMATS)
"""The values of `format`."""

_OTHER_NAMES = {"matrixmarket": "mtx", "nodelink": "json", "net": "pajek", "tij": "contacts"}
_OTHER_NAMES |= {"adjacency": "matrix", "edges": "edgelist", "contact": "contacts"}
_COMMENTS = r"(?:[ \t]*+(?:[#%].*+)?\n)*+\s*+"
_SIGNS = {
    "graphml": r"\A\s*+<(\?xml|!--|!DOCTYPE|(\w+:)?(graphml|gexf)\b|\w+[^>\n]*+>\s*+<\w+[^>\n]*=)",
    "json": r'\A\s*+(\{\s*+["}]|\[\s*+[\[{\]])',
    "mtx": sparse.BANNER.pattern.removeprefix("(?im)"),
    "pajek": r"^[ \t]*+\*[ \t]*+(vertices|network)\b",
    "gml": r"^((creator|version)\b.{0,300}?)?[ \t]*+graph\s*+\[\s*+([a-z_#\]]|\Z)",
}
_UNREAD = {
    "Graphviz DOT": r'(//.*+\s++|/\*[^/]*+/\s*+)*+(strict\s+)?(di)?graph\s*("[^"]*"|\w+)?\s*\{',
    "UCINET DL": r"dl\b[\s,]*(n|nr|nm|format)\s*[=\d]",
    "GDF": r"nodedef>",
    "LEDA": r"LEDA\.GRAPH",
    "Netdraw VNA": r"\*(node|tie) data",
    "Network Workbench": r"\*nodes\b.*\s+id\*int",
    "DIMACS": r"(c\b.*+\s++)*+p\s+[a-z]+\s+\d+\s+\d+\s+(c\s|[ean]\s+\d|\d)",
    "Tulip": r'\(tlp\s+"',
    "Trivial Graph Format": r"(\d+\b.*\n)+#[ \t]*\n\d+[ \t]+\d",
}


def read(
    path: Path | str, *, format: str | None = None, columns: Sequence[str | int] | None = None
) -> EdgeList:
    """The edges in a network file, as they are listed.

    `format` is one of `FORMATS`. `columns` is the source, the target and perhaps the weight, as
    names in the header or positions from 0. Both are needed only where the file is ambiguous, and
    then an `InputError` asks for them. What was skipped or assumed is in the result's `notices`.
    """
    name = None if format is None else _format_name(format)
    _check_columns(columns)
    endings = [
        end for key, known in _FORMATS.items() if name in (None, key) for end in known.endings
    ]
    file = archives.unpack(Path(os.path.expanduser(path)), endings)
    if archives.is_npz(file.data) or name == "npz":
        document, name = Document(file.data, file.name, file.where, list(file.notices)), "npz"
    else:
        document = decode(file)
    del file  # Decoding may have copied the text.
    edges = _read_as(name or _recognise(document), document, columns)
    if not len(edges.ids):
        raise document.error("it holds no nodes. Export or download it again.")
    document.check_size(nodes=len(edges.ids), edges=len(edges.tails))
    return replace(edges, notices=tuple(dict.fromkeys(document.notices)))


def _read_as(name: str | None, document: Document, columns: Columns) -> EdgeList:
    if name is None:
        metis = None if columns else neighbours.as_metis(document)
        return metis or read_table(document, columns)
    if columns and not _FORMATS[name].has_columns:
        raise document.error(
            f"`columns` is {shown(list(columns))}, but the format {name!r} has no columns to "
            "choose. Remove `columns`."
        )
    return _FORMATS[name].read(document, columns)


def _format_name(given: str) -> str:
    name = re.sub(r"[-_ .]", "", str(given).lower())
    name = _OTHER_NAMES.get(name, name)
    if name not in _FORMATS:
        raise InputError(f"There is no network format {shown(given)}. {suggestion(given, FORMATS)}")
    return name


def _check_columns(columns: Columns) -> None:
    if columns is not None and not (
        isinstance(columns, list | tuple)
        and len(columns) in (2, 3)
        and all(
            isinstance(item, str) or (type(item) is int and 0 <= item < 10**9) for item in columns
        )
    ):
        raise InputError(
            f"`columns` is {shown(columns)}. Give the source, the target and perhaps the weight, "
            'as names or positions from 0: ["from", "to"] or [0, 1, 2].'
        )


def _recognise(document: Document) -> str | None:
    """The format, unless the file is a table of some kind."""
    for name, sign in _SIGNS.items():
        if re.search(sign, document.head, re.IGNORECASE | re.MULTILINE):
            return name
    for name, sign in _UNREAD.items():
        if re.match(_COMMENTS + sign, document.head, re.IGNORECASE):
            raise document.error(
                f"this looks like {name}, which is not read. Export the network as GraphML or "
                'CSV or, if it is a list of edges, set format = "edgelist".'
            )
    if document.ending == ".adjlist":
        return "adjlist"
    # Text that is named as one of these and is no table of numbers is damaged, not a list of names.
    for name in ("gml", "graphml", "gexf", "json", "pajek", "mtx"):
        is_table = re.match(_COMMENTS + r"\d+[ \t,]+\d", document.head)
        if document.ending in _FORMATS[name].endings and not is_table:
            return None if name == "pajek" and "*" not in document.head else name
    return None
