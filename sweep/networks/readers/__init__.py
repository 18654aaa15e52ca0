"""Readers of network files. The content decides the format, and the file's ending is a hint."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sweep.errors import shown
from sweep.networks.edges import EdgeList
from sweep.networks.readers import archives
from sweep.networks.readers.file import Columns, decode
from sweep.networks.readers.formats import BY_NAME, canonical_name, metis, recognise
from sweep.networks.readers.formats.edge_list import read_edge_list
from sweep.networks.readers.tables.roles import check_columns

__all__ = ["FORMATS", "read"]

FORMATS = tuple(BY_NAME)


def read(
    path: Path | str,
    *,
    format: str | None = None,
    columns: Columns = None,
    member: str | None = None,
    missing: Sequence[str] = (),
) -> EdgeList:
    """The edges in a network file, as they are listed.

    `format` is one of `FORMATS`. `columns` is the source, the target and perhaps the weight, as
    names in the header or positions from 0. Both are needed only where the file is ambiguous, and
    then an `InputError` asks for them. What was skipped or assumed is in the result's `notices`.
    """
    name = None if format is None else canonical_name(format)
    check_columns(columns)
    endings = [end for key in ([name] if name else FORMATS) for end in BY_NAME[key].endings]
    file = archives.unpack(Path(os.path.expanduser(path)), endings)
    file.member, file.missing = member, missing
    name = "npz" if archives.is_npz(file.data) else name
    file = file if name == "npz" else decode(file)
    name = name or recognise(file)
    if name and columns and not BY_NAME[name].has_columns:
        raise file.error(
            f"`columns` is {shown(list(columns))}, but the format {name!r} has no columns to "
            "choose. Remove `columns`."
        )
    edges = None if name or columns else metis.as_metis(file)
    edges = edges or (BY_NAME[name].read if name else read_edge_list)(file, columns)
    if not len(edges.ids):
        raise file.error("it holds no nodes. Export or download it again.")
    file.check_size(nodes=len(edges.ids), edges=len(edges.tails))
    return replace(edges, notices=tuple(dict.fromkeys(file.notices)))
