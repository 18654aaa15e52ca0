"""Pajek: vertices, then edges or arcs as pairs, as lists or as a matrix."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from sweep.errors import shown
from sweep.networks.edges import EdgeList
from sweep.networks.readers import members
from sweep.networks.readers.adjacency import from_entries
from sweep.networks.readers.attributes import MOST_ATTRIBUTES, one_or_each, with_default_weight
from sweep.networks.readers.file import Columns, NetworkFile
from sweep.networks.readers.text.tokens import Ids, Rows, Tokens, split
from sweep.networks.readers.text.values import finite_numbers, link_ends, unquoted, written_numbers

SIGNATURE = r"^[ \t]*+\*[ \t]*+(vertices|network)\b"
_HEADING = re.compile(r"\*\s*([a-zA-Z]*)\s*(.*)")
_COUNTS = re.compile(r"([0-9]{1,18})(?:\s+([0-9]{1,18}))?(?![\w.,])")
_PAIRS = {"edges": False, "arcs": True, "links": True}
_LISTS = {"edgeslist": False, "arcslist": True}
_PER_NODE = ("partition", "vector", "permutation", "cluster", "hierarchy")


@dataclass(frozen=True)
class _Section:
    kind: str
    title: str
    offset: int
    rows: Rows


@dataclass
class _Network:
    title: str
    vertices: _Section
    ties: list[_Section] = field(default_factory=list)
    vectors: dict[str, Rows] = field(default_factory=dict)
    """The partitions and vectors that follow it."""


def read_pajek(file: NetworkFile, columns: Columns) -> EdgeList:
    networks = _networks(file)
    names = members.numbered([network.title for network in networks])
    chosen = networks[names.index(members.choose(file, names, "networks"))]
    vertices, ties = chosen.vertices, chosen.ties
    if sum(section.title.startswith(":") for section in ties) > 1:
        file.notices.append("The file has several relations. They were put together.")
    counts = _COUNTS.match(vertices.title)
    if counts is None and (vertices.title or not len(vertices.rows)):
        raise file.error("*Vertices needs the number of nodes. Add it.", vertices.offset)
    listed = vertices.rows
    n, left = (int(counts[1]), int(counts[2] or 0)) if counts else (len(listed), 0)
    file.check_size(nodes=n)
    if len(listed) > n or (not ties and 0 < len(listed) < n):
        raise file.miscount("vertices", n, len(listed))
    if not ties:
        file.notices.append("The file has no *Edges or *Arcs. Check that it is not cut off.")

    pairs = [_pairs(section) for section in ties if section.kind != "matrix"]
    ends = sum([*(pair[0] for pair in pairs), *(pair[1] for pair in pairs)], listed[:0].column(0))
    ids, places, ends_at = _number(listed, ends, n)
    parts, start, half = [], 0, len(ends) // 2
    for tails, _, weights, directed in pairs:
        own = slice(start, start + len(tails))
        parts.append(EdgeList(ids, ends_at[:half][own], ends_at[half:][own], weights, directed))
        start += len(tails)
    parts += [_matrix(section, n, left) for section in ties if section.kind == "matrix"]

    labels = np.full(n if len(listed) else 0, "", object)
    labels[places] = [unquoted(text) for text in listed.column(1).texts()]
    return replace(
        _joined(ids, parts),
        labels=labels if len(listed) else None,
        attributes=_attributes(listed, places, _vectors(file, networks, chosen, n), n),
    )


def _networks(file: NetworkFile) -> list[_Network]:
    rows = split(file).without_comments("%#/")
    starts = np.flatnonzero(rows.starting_with("*")).tolist()
    networks: list[_Network] = []
    name, vector = "", None
    loose = _Network("", _Section("", "", 0, rows[:0]))  # What comes before any *Vertices.
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
        current = networks[-1] if networks else loose
        heading = _HEADING.match(rows.line(start))
        kind, title = (heading[1].lower(), heading[2]) if heading else ("", "")
        section = _Section(kind, title, rows.offset(start), rows[start + 1 : end])
        if kind in _PER_NODE:
            vector = title.strip('"') or kind
        elif kind in ("vertices", "nodes") and vector is None:
            networks.append(_Network(name, section, loose.ties, loose.vectors))
            name, loose = "", replace(loose, ties=[], vectors={})
        elif kind == "vertices" and vector is not None:
            repeated = vector in current.vectors
            key = f"{vector} {len(current.vectors) + 1}" if repeated else vector
            current.vectors[key], vector = section.rows, None
        elif kind in (*_PAIRS, *_LISTS, "matrix"):
            (loose if name else current).ties.append(section)
        elif kind == "network":
            name, vector = title.strip('" ') or str(len(networks) + 1), None
        elif kind != "description" and len(section.rows):
            raise rows.error(
                start,
                f"{shown(rows.line(start))} is no section that can be read. Use *Edges, *Arcs, "
                "*Edgeslist, *Arcslist or *Matrix.",
            )
    if not networks or loose.ties:
        raise file.error(
            "it has a network without *Vertices. Add them or, if this is not Pajek, set `format`."
        )
    if name:
        file.notices.append(f"The network {shown(name)} is empty. Check that it is not cut off.")
    return networks


def _vectors(
    file: NetworkFile, networks: list[_Network], chosen: _Network, n: int
) -> dict[str, Rows]:
    """Those that follow the network. Pajek itself saves all at the end, so there the size tells."""
    at_end = not any(network.vectors for network in networks[:-1])
    given = networks[-1].vectors if at_end else chosen.vectors
    fitting = {name: rows for name, rows in given.items() if len(rows) == n}
    if unfit := [name for name in given if name not in fitting]:
        file.notices.append(f"Ignored {shown(unfit)}, without a value for each of the {n:,} nodes.")
    alike = sum(network.vertices.title.split()[:1] == [str(n)] for network in networks)
    if fitting and at_end and alike > 1:
        file.notices.append(
            f"Took {shown([*fitting])} for attributes, but other networks in the project have "
            "as many nodes. Check that they belong to this one."
        )
    return fitting


def _pairs(section: _Section) -> tuple[Tokens, Tokens, NDArray[np.float64] | None, bool]:
    """Tails, heads, weights, and whether they are arcs."""
    rows = section.rows
    if len(rows) and rows.cells(0)[0].endswith(":"):  # Each row names its relation first.
        rows = rows.without_first_column()
    if section.kind in _LISTS:
        tokens, row, column = rows.flat()
        tails, heads = rows.column(0)[row[column > 0]], tokens[column > 0]
        return tails, heads, None, _LISTS[section.kind]
    if len(short := np.flatnonzero(rows.widths < 2)):
        raise rows.error(
            short[0], "an edge needs two ends. If the file is cut off, download it again."
        )
    third = rows.column(2)
    weights = written_numbers(third)
    # Drawing options such as `c Blue` may stand where the weight would.
    missing = third.empty | (np.isnan(weights) & (rows.widths > 3))
    if not missing.all():
        with_default_weight(rows.file, weights, missing)
    return rows.column(0), rows.column(1), None if missing.all() else weights, _PAIRS[section.kind]


def _number(listed: Rows, ends: Tokens, n: int) -> tuple[Ids, NDArray[np.int32], NDArray[np.int32]]:
    """The ids, and the position among them of each listed vertex and of each edge's end."""
    own = listed.column(0)
    numbers, end_numbers = own.numbers(), ends.numbers()
    first = int(not (numbers == 0).any() and not (len(own) < n and (end_numbers == 0).any()))
    in_order = np.arange(n, dtype=np.int32) if len(own) == n else np.empty(0, np.int32)
    if len(own) == n and not ((numbers >= first) & (numbers < n + first)).all():
        ids, linked = link_ends(own, ends)
        return ids, in_order, linked
    places = own.positions(n, first)
    link_ends(own, own[:0])
    if len(own) == n and len(ends) and np.isnan(end_numbers).all():  # Edges between labels.
        return np.arange(first, n + first), places, places[link_ends(listed.column(1), ends)[1]]
    return np.arange(first, n + first), places, ends.positions(n, first)


def _matrix(section: _Section, n: int, left: int) -> EdgeList:
    """A two-mode network has a row for each node of one kind, and a column for the others."""
    file, tokens = section.rows.file, section.rows.flat()[0]
    two_mode = 0 < left < n and len(tokens) == left * (n - left)
    if not two_mode and len(tokens) != n * n:
        raise file.miscount("matrix entries", left * (n - left) or n * n, len(tokens))
    values = finite_numbers(tokens)
    present = np.flatnonzero(values)
    rows, columns = np.divmod(present, n - left if two_mode else max(n, 1))
    if two_mode:
        return EdgeList([], rows, columns + left, values[present], directed=False)
    return from_entries(file, (n, n), rows, columns, values[present])


def _joined(ids: Ids, parts: list[EdgeList]) -> EdgeList:
    parts = [part for part in parts if len(part.tails)]
    if not parts:
        return EdgeList(ids, np.empty(0, np.int32), np.empty(0, np.int32))
    weights = [np.ones(len(p.tails)) if p.weights is None else p.weights for p in parts]
    directed = np.concatenate([np.full(len(part.tails), part.directed) for part in parts])
    return EdgeList(
        ids,
        np.concatenate([part.tails for part in parts]),
        np.concatenate([part.heads for part in parts]),
        np.concatenate(weights) if any(part.weights is not None for part in parts) else None,
        one_or_each(directed),
    )


def _attributes(
    listed: Rows, places: NDArray[np.int32], vectors: dict[str, Rows], n: int
) -> dict[str, NDArray[np.float64]]:
    """Coordinates, pairs such as `age 30` after them, and partitions and vectors."""
    found: dict[str, NDArray[np.float64]] = {}

    def keep(name: str, nodes: NDArray[np.int32], values: NDArray[np.float64]) -> None:
        if len(nodes) and len(found) < MOST_ATTRIBUTES:
            if name not in found:
                found[name] = np.full(n, np.nan)
            found[name][nodes] = values

    tokens, row, column = listed.flat()
    values = tokens.numbers()
    numeric = ~np.isnan(values)
    unbroken = np.ones(len(listed), np.bool_)
    for at, name in enumerate("xyz", 2):
        coordinates = listed.column(at).numbers()
        unbroken &= ~np.isnan(coordinates)
        keep(name, places[unbroken], coordinates[unbroken])
    keyed = np.flatnonzero(numeric[1:] & ~numeric[:-1] & (column[1:] > 2))
    names, codes = tokens[keyed].distinct()
    for code, name in enumerate(names[:MOST_ATTRIBUTES]):
        keep(name, places[row[keyed[codes == code]]], values[keyed[codes == code] + 1])
    for name, rows in vectors.items():
        keep(name, np.arange(n, dtype=np.int32), rows.column(0).numbers())
    return found
