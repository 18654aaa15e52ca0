"""Readers of network files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sweep.networks.edges import EdgeList
from sweep.networks.readers.archives import unpack
from sweep.networks.readers.document import decode
from sweep.networks.readers.fields import split
from sweep.networks.readers.gml import read_gml

__all__ = ["read"]


def read(
    path: Path, *, format: str | None = None, columns: Sequence[str | int] | None = None
) -> EdgeList:
    """The edges in a network file, as they are listed."""
    document = decode(unpack(Path(path), [".gml"]))
    if document.name.endswith(".gml"):
        edges = read_gml(document, columns)
    else:
        rows = split(document, "," if document.name.endswith(".csv") else " ").without_comments(
            "#%"
        )
        ids, ends = (rows.column(0) + rows.column(1)).distinct()
        edges = EdgeList(ids, ends[: len(rows)], ends[len(rows) :])
    return replace(edges, notices=tuple(document.notices))
