"""Cytoscape's SIF: in each row a node, a kind of tie and any number of targets, or a node alone."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sweep.errors import shown
from sweep.networks.edges import EdgeList
from sweep.networks.readers.file import Columns, NetworkFile, counted
from sweep.networks.readers.tables import column_names
from sweep.networks.readers.tables.line_list import infector_column
from sweep.networks.readers.text.tokens import Rows, split
from sweep.networks.readers.text.values import is_number, node_ids

_KNOWN_KIND = re.compile(r"pp|pd|pr|rc|cr|gl|pm|mp|interacts([-_ ]with)?")
_KIND_COLUMN = re.compile(r"(\w+[ _])?(interaction|relation(ship)?|type|edge)([ _]?type)?", re.I)
_QUOTED = re.compile(r'"[^"\n]*"')
_SAMPLE_ROWS = 2000
_OPENING_ROWS = 200
"""What is looked at in a file with another ending."""


def is_sif(file: NetworkFile, columns: Columns) -> bool:
    """A table with one edge in each row is left to the reader of tables, if it can tell so."""
    named = file.ending == ".sif"
    if not named and (columns or _starts_with_numbers(file)):
        return False
    opening = "".join(file.head.splitlines(keepends=True)[:_OPENING_ROWS]).encode()
    rows = _rows(file if named else replace(file, data=opening)).without_comments("#%")
    if not len(rows):
        return False
    lengths = _lengths(rows)
    ties = [_filled(rows, row) for row in np.flatnonzero(lengths > 2)[:_SAMPLE_ROWS]]
    ties = [tie for tie in ties if len(tie) > 2]  # A cell may hold only a no-break space.
    if not ties:
        return named and bool((lengths == 1).all())
    if not named and _names_columns(rows):
        return False
    if _has_header(rows):
        return named and bool(lengths.max() > lengths[0])
    sources, kinds = {tie[0] for tie in ties}, {tie[1] for tie in ties}
    targets = {name for tie in ties for name in tie[2:]}
    more = [name for tie in ties for name in tie[3:]]
    one_length = len({*lengths[lengths > 1]}) == 1
    if named and columns:
        return bool(lengths.max() > 3 and not (one_length and all(map(is_number, more))))
    if named and len(kinds) > 2 and kinds & sources and all(is_number(tie[2]) for tie in ties):
        return False  # `source target weight`.
    weighted = bool(more) and all(map(is_number, more)) and not any(map(is_number, sources))
    if named and weighted:
        raise rows.error(
            int(lengths.argmax()),
            "the numbers after the target may be weights, or more targets. Set columns = "
            '[0, 2, 3] for weights, or format = "sif" for targets.',
        )
    if named:
        return True
    if weighted or (lengths == 2).any() or (lengths == 3).all() or kinds & (sources | targets):
        return False
    if all(map(_KNOWN_KIND.fullmatch, kinds)) and (len(kinds) < len(ties) or sources & targets):
        return True
    ragged = not one_length and "\t" in file.head  # Between spaces, it may be names that vary.
    like_kinds = (len(kinds) < len(ties) or ragged) and not any(map(is_number, kinds))
    if more and sources & targets and like_kinds:
        raise rows.error(
            0,
            f"rows such as {shown(rows.line(0))} may be a node, a kind of tie and its targets. If "
            'so, set format = "sif". Otherwise set `columns` to the source, target and any weight.',
        )
    return False


def _starts_with_numbers(file: NetworkFile) -> bool:
    return bool(re.match(r"(?:[#%].*+\n)*+\s*+\d+[\s,;]+\d+\b", file.head))


def _rows(file: NetworkFile) -> Rows:
    """By Cytoscape's rule, one tab in the file makes spaces part of names."""
    lines = [
        line for line in _QUOTED.sub("x", file.head).split("\n") if line.lstrip()[:1] not in "#%"
    ]
    if re.search(rb"\S *\t\s*\S", file.data):
        return split(file, "\t")
    for mark in ";,":
        spaced = sum(len(words) > 2 and mark not in words[1] for words in map(str.split, lines))
        if sum(mark in line for line in lines) > spaced:
            return split(file, mark)
    return split(file)


def _lengths(rows: Rows) -> NDArray[np.int64]:
    tokens, row, _ = rows.flat()
    return np.bincount(row[~tokens.empty], minlength=len(rows))


def _filled(rows: Rows, row: int) -> list[str]:
    return [cell for cell in rows.cells(row) if cell]


def _names_columns(rows: Rows) -> bool:
    """A table's header, which may stand below a title."""
    first = _filled(rows, int((_lengths(rows) > 2).argmax()))
    words = [name for name in first if not any(map(str.isdigit, name))]
    is_generic = sum(map(column_names.is_generic, words)) > 1
    return (
        is_generic
        or bool(column_names.paired(first) and words)
        or infector_column(first) is not None
    )


def _has_header(rows: Rows) -> bool:
    first = _filled(rows, 0)
    if len(first) < 3 or first[1] in rows[1:_SAMPLE_ROWS].column(1).texts():
        return False
    return bool(column_names.plainly_paired(first) or _KIND_COLUMN.fullmatch(first[1]))


def read_sif(file: NetworkFile, columns: Columns) -> EdgeList:
    rows = _without_remarks(_rows(file))
    tokens, row, column = rows.flat()
    filled = ~tokens.empty
    tokens, row, column = tokens[filled], row[filled], column[filled]
    lengths = np.bincount(row, minlength=len(rows))
    kinds = [kind for kind in rows.column(1).distinct()[0] if kind]
    broken = rows.column(0).empty | ((lengths == 2) & ~rows.column(1).empty)
    for alone in np.flatnonzero(lengths == 1).tolist():
        broken[alone] |= not {*kinds}.isdisjoint(rows.cells(alone)[0].split()[1:-1])
    if broken.any():
        raise rows.error(
            int(broken.argmax()),
            f"{shown(rows.line(int(broken.argmax())))} is not a node, a kind of tie and a target, "
            "with the same separator as the other rows. If the file is cut off, download it "
            "again; otherwise correct the row, or set `format`.",
        )
    if len(kinds) > 1:
        file.notices.append(f"Put the {len(kinds):,} kinds of tie together: {shown(kinds)}.")
    row, column, tokens = row[column != 1], column[column != 1], tokens[column != 1]
    ids, codes = node_ids(tokens)
    return EdgeList(ids, codes[column == 0][row[column > 0]], codes[column > 0])


def _without_remarks(rows: Rows) -> Rows:
    """SIF has neither comments nor a header, but people add them."""
    remarks = rows.starting_with("#%")
    if remarks.any():
        kinds = set(rows[~remarks].column(1).distinct()[0]) - {""}
        for row in np.flatnonzero(remarks).tolist():
            cells = rows.cells(row)
            remarks[row] = len(cells) < 3 or cells[1] not in kinds or cells[0][1:2] in ("", " ")
    if not remarks.all() and _has_header(rows[~remarks]):
        remarks[remarks.argmin()] = True
    if remarks.any():
        example = shown(rows.line(int(remarks.argmax())))
        rows.file.notices.append(
            f"Took {counted(remarks.sum(), 'line')} for a comment or a header, such as {example}."
        )
    return rows[~remarks]
