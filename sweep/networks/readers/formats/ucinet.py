"""UCINET's DL: a header, then one or more matrices, in full, by halves or as lists."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.errors import shown
from sweep.networks.edges import EdgeList
from sweep.networks.readers import members
from sweep.networks.readers.adjacency import from_entries, two_mode
from sweep.networks.readers.attributes import with_default_weight
from sweep.networks.readers.file import Columns, NetworkFile, counted
from sweep.networks.readers.text.tokens import Rows, Tokens, split
from sweep.networks.readers.text.values import unquoted

SIGNATURE = (
    r"\A(?:[ \t]*+(?:[#%].*+)?\n)*+\s*+dl\b[\s,:]*+"
    r"((n|nr|nc|nm)\s*+[=\d]|format\s*+=|(format|labels)\s+\w+\s+n\s*+=|labels\s+embedded)"
)
_DATA = re.compile(rb'(?i)"[^"\n]*+"|(?<![^\s,])(data[ \t]*+:|data[ \t]*+$)', re.M)
_PHRASE = re.compile(
    r"""(?ix) "[^"\n]*+" | (?<![^\s,]) (?:
      (?: (?P<side>row|col|column|matrix|level) \s++ )? labels?
      (?: \s++ (?P<embedded>embedded) \b [ \t]*+ :? | [ \t]*+ : )
    | (?P<key>n|nr|nc|nm|format|diagonal|datafile) \s*+ = )"""
)
_LABEL = re.compile(r'"([^"\n]*)"|([^\s,]+)')
_COMMA = re.compile(rb'("[^"\n]*+")|,')
_LAYOUTS = {
    "fullmatrix": "full",
    "fm": "full",
    "lowerhalf": "lower",
    "lh": "lower",
    "upperhalf": "upper",
    "uh": "upper",
    "nodelist1b": "counted",
    "nl1b": "counted",
    **dict.fromkeys(("edgelist", "edgelist1", "el1", "edgelist2", "el2"), "edges"),
    **dict.fromkeys(("nodelist", "nodelist1", "nl1", "nodelist2", "nl2"), "nodes"),
}
_SIDES = {"": ("row", "col"), "row": ("row",), "col": ("col",), "mat": ("mat",), "lev": ("mat",)}
_UNKNOWN = (".", "na", "nan", "-", "?")
_UNKNOWN_FROM = 1e37
"""UCINET stores a missing value as 1e38."""


@dataclass
class _Header:
    """Its sides are "row", "col" and "mat", the last for the matrices."""

    sizes: dict[str, int] = field(default_factory=lambda: {"mat": 1})
    labels: dict[str, list[str]] = field(default_factory=dict)
    embedded: set[str] = field(default_factory=set)
    layout: str = "full"
    diagonal: bool = True
    two_mode: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return self.sizes["row"], self.sizes["col"]


Entries = tuple[NDArray[Any], NDArray[Any], NDArray[np.float64] | None]
"""Rows, columns and any values."""


def read_dl(file: NetworkFile, columns: Columns) -> EdgeList:
    mark = next((found for found in _DATA.finditer(file.data) if found[1]), None)
    if mark is None:
        raise file.error(
            "a DL file has its data after `data:`. If it is cut off, download it again; if the "
            "data are in a file of their own, paste them in."
        )
    header = _header(file, file.data[: mark.start()].decode())
    body = b"\n" * file.data.count(b"\n", 0, mark.end()) + file.data[mark.end() :]
    body = _COMMA.sub(lambda found: found[1] or b" ", body) if b"," in body else body
    rows = split(replace(file, data=body))

    count = header.sizes["mat"]
    if count > len(body):
        raise file.error(f"it declares {count:,} matrices but is too short. Download it again.")
    names = members.numbered(header.labels.get("mat") or [""] * count)
    which = names.index(members.choose(file, names, "matrices"))
    read = _from_matrix if header.layout in ("full", "lower", "upper") else _from_lists
    return _edges(file, header, read(rows, header, which))


def _header(file: NetworkFile, text: str) -> _Header:
    header = _Header()
    text = re.sub(r"(?i)\A(?:[ \t]*+(?:[#%].*+)?\n)*+\s*+dl\b:?", "", text)
    phrases = [found for found in _PHRASE.finditer(text) if found[0][0] != '"']
    starts = [found.start() for found in phrases] + [len(text)]
    settings, lists = [text[: starts[0]]], {}
    for found, end in zip(phrases, starts[1:], strict=True):
        sides, rest = _SIDES[(found["side"] or "")[:3].lower()], text[found.end() : end]
        if found["embedded"]:
            header.embedded.update(sides)
        if found["key"] or found["embedded"]:
            settings.append(f"{found['key'] or ''} {rest}")
        else:
            lists.update(dict.fromkeys(sides, rest))
    _apply_settings(file, header, re.findall(r"[^\s,=:;]+", " ".join(settings).lower()))
    for side, written in lists.items():
        if written.strip():
            header.labels[side] = _labels(file, written, header.sizes[side])
    return header


def _apply_settings(file: NetworkFile, header: _Header, words: list[str]) -> None:
    sides = {"n": ("row", "col"), "nr": ("row",), "nc": ("col",), "nm": ("mat",)}
    remaining = iter(words)
    for word in remaining:
        value = next(remaining, "")
        if word in sides and re.fullmatch(r"0*[1-9][0-9]{0,17}", value):
            header.sizes.update(dict.fromkeys(sides[word], int(value)))
        elif word == "format" and value in _LAYOUTS:
            header.layout, header.two_mode = _LAYOUTS[value], value.endswith("2")
        elif word == "diagonal" and value in ("present", "absent"):
            header.diagonal = value == "present"
        else:
            raise file.error(
                f"{shown(f'{word} {value}'.strip())} in the DL header cannot be read. It takes "
                "n, nr, nc, nm, diagonal, labels and a format: fullmatrix, lowerhalf, upperhalf, "
                "edgelist1, edgelist2, nodelist1, nodelist1b or nodelist2."
            )
    if len(header.sizes) < 3:
        raise file.error("the DL header gives no size. Add n, or nr and nc.")
    height, width = header.shape
    header.two_mode |= height != width
    file.check_size(nodes=height + width * header.two_mode)
    if height != width and (header.layout in ("lower", "upper") or not header.diagonal):
        raise file.error(f"a {height:,} by {width:,} matrix has no diagonal. Correct the header.")


def _labels(file: NetworkFile, text: str, count: int) -> list[str]:
    """Labels with spaces often lack their quotes, and then stand between commas or on a line."""
    words = [quoted or bare for quoted, bare in _LABEL.findall(text)]
    for labels in (words, re.split(r"[,\n]", text), text.split("\n")):
        labels = [label.strip('" \t') for label in labels if label.strip() or labels is words]
        if len(labels) == count:
            return labels
    raise file.miscount("labels", count, len(words))


def _values(tokens: Tokens) -> NDArray[np.float64]:
    values = tokens.numbers()
    odd = np.flatnonzero(np.isnan(values) & ~tokens.empty)
    for at, text in zip(odd.tolist(), tokens[odd].texts(), strict=True):
        if text.lower() not in _UNKNOWN:
            raise tokens.error(
                at, f"expected a number, but found {shown(text)}. Put 0 for no edge."
            )
    unknown = np.append(odd, np.flatnonzero(values >= _UNKNOWN_FROM))
    if len(unknown):
        tokens.file.notices.append(f"Took {counted(len(unknown), 'missing value')} for no edge.")
    values[unknown] = 0
    return values


def _from_matrix(rows: Rows, header: _Header, which: int) -> Entries:
    """Lines may break anywhere, so only the count of values says where a row ends."""
    (height, width), count = header.shape, header.sizes["mat"]
    tokens = rows[~_separators(rows)].flat()[0]
    down, across = "row" in header.embedded, width * ("col" in header.embedded)
    half = header.layout != "full"
    cells = height * (height + 1) // 2 if half else height * width
    each = cells - height * (not header.diagonal) + height * down
    if len(tokens) == count * (across + each):
        tokens = tokens[which * (across + each) :]
        names, tokens = tokens[:across], tokens[across : across + each]
    elif len(tokens) == across + count * each:  # The columns are labelled only once.
        names, tokens = tokens[:across], tokens[across + which * each :][:each]
    else:
        raise rows.file.miscount("values", count * (across + each), len(tokens))

    place = np.arange(height)
    firsts = place + (not header.diagonal) if header.layout == "upper" else np.zeros_like(place)
    lengths = place + header.diagonal if header.layout == "lower" else width - firsts
    lengths = lengths - (not half and not header.diagonal)
    starts = np.cumsum(lengths + down) - lengths
    if across:
        header.labels["col"] = [*map(unquoted, names.texts())]
    if down:
        header.labels["row"] = [*map(unquoted, tokens[starts - 1].texts())]
        tokens = tokens[np.delete(np.arange(each), starts - 1)]
    values = _values(tokens)
    present, starts = np.flatnonzero(values), np.cumsum(lengths) - lengths
    row = np.searchsorted(starts, present, "right") - 1
    column = present - starts[row] + firsts[row]
    if not half and not header.diagonal:
        column += column >= row
    return row, column, values[present]


def _separators(rows: Rows) -> NDArray[np.bool_]:
    first = rows.column(0)
    return rows.starting_with("!") & (rows.widths == 1) & (first.ends - first.starts == 1)


def _from_lists(rows: Rows, header: _Header, which: int) -> Entries:
    file, marks, count = rows.file, _separators(rows), header.sizes["mat"]
    matrix: NDArray[np.int64] = np.cumsum(marks) - marks
    if (found := int(matrix.max(initial=0)) + 1) != count:
        raise file.miscount("matrices, with a line `!` between them,", count, found)
    ties = rows[~marks]
    tokens, row, column = ties.flat()
    values = None
    if header.layout == "edges":
        if len(odd := np.flatnonzero(ties.widths > 3)):
            raise ties.error(
                odd[0],
                f"{shown(ties.line(odd[0]))} is more than two nodes and a value. Put quotes round "
                "labels with spaces, and write numbers with a decimal point.",
            )
        if len(ties) and ties.widths[-1] < 2 and not file.data.endswith(b"\n"):
            raise ties.error(-1, "the last edge lacks an end, so it is cut off. Download it again.")
        tokens, row, column = tokens[column < 2], row[column < 2], column[column < 2]
    if header.layout == "counted":
        tails, heads = _counted_rows(ties, header), _places(header, ["col"], tokens[column > 0])
    elif header.two_mode:
        tails = _places(header, ["row"], tokens[column == 0])
        heads = _places(header, ["col"], tokens[column > 0])
    else:
        places = _places(header, ["row", "col"], tokens)
        tails, heads = places[column == 0], places[column > 0]
    # All matrices share their nodes, so one is picked only after the labels are known.
    row = row[column > 0]
    own = matrix[~marks][row] == which
    third = ties[row[own]].column(2)
    if header.layout == "edges" and not third.empty.all():
        values = with_default_weight(file, _values(third), third.empty)
    return tails[row[own]], heads[own], values


def _counted_rows(rows: Rows, header: _Header) -> NDArray[np.int32]:
    """In nodelist1b every node has a row, which starts with its number of neighbours."""
    height, count = header.sizes["row"], header.sizes["mat"]
    if len(rows) != height * count:
        raise rows.file.miscount("rows", height * count, len(rows))
    if len(odd := np.flatnonzero(rows.column(0).numbers() != rows.widths - 1)):
        raise rows.error(odd[0], "the row must start with its number of neighbours. Correct it.")
    return (np.arange(len(rows)) % height).astype(np.int32)


def _places(header: _Header, sides: list[str], tokens: Tokens) -> NDArray[np.int32]:
    """Nodes, given by number or by label, as positions. New labels are added to the header."""
    file, size = tokens.file, header.sizes[sides[0]]
    declared = next((header.labels[side] for side in sides if side in header.labels), [])
    if header.embedded.isdisjoint(sides) and not np.isnan(tokens.numbers()).any():
        first = int(not (tokens.numbers() == 0).any())
        if not first:
            file.notices.append("The nodes count from 0, so each one's number is one higher.")
        return tokens.positions(size, first)
    written, codes = tokens.distinct()
    labels = [*declared]
    # UCINET ignores case. Here it tells nodes apart, unless that makes too many.
    fold = str.casefold if len({*labels, *map(unquoted, written)}) > size else str
    position = {fold(label): at for at, label in enumerate(labels)}
    for code in codes[np.sort(np.unique(codes, return_index=True)[1])]:
        label = unquoted(written[code])
        if position.setdefault(fold(label), len(labels)) == len(labels):
            labels.append(label)
        if len(labels) > size:
            raise tokens.error(
                int(np.argmax(codes == code)),
                f"{shown(label)} is one node more than the {size:,} in the header. Correct either.",
            )
    if header.embedded.isdisjoint(sides) and not declared and any(map(str.isdigit, labels)):
        word = int(np.isnan(tokens.numbers()).argmax())
        raise tokens.error(
            word,
            f"expected a node's number, but found {shown(tokens.text(word))}. Correct it, or add "
            "`labels embedded` to the header.",
        )
    header.labels.update(dict.fromkeys(sides, _completed(file, labels, size)))
    header.sizes.update(dict.fromkeys(sides, len(header.labels[sides[0]])))
    return np.array([position[fold(unquoted(text))] for text in written], np.int32)[codes]


def _completed(file: NetworkFile, labels: list[str], size: int) -> list[str]:
    """With the nodes that have no edges, unless the size is only a generous bound."""
    unnamed = size - len(labels)
    kept = unnamed <= len(labels)
    if unnamed:
        file.notices.append(
            f"{'Added' if kept else 'Left out'} {counted(unnamed, 'node')} that the file declares "
            f"but no edge names.{'' if kept else ' To keep them, list them after `labels:`.'}"
        )
    return labels + [f"unnamed {at + 1}" for at in range(unnamed * kept)]


def _edges(file: NetworkFile, header: _Header, entries: Entries) -> EdgeList:
    (rows, columns, given), shape = entries, header.shape
    values = np.ones(len(rows)) if given is None else given
    if zeros := (values == 0).sum():
        file.notices.append(f"Took {counted(zeros, 'row')} without a value above 0 for no edge.")
    down, across = header.labels.get("row"), header.labels.get("col")
    if down and across and not header.two_mode and down != across:
        order = {label.casefold(): at for at, label in enumerate(down)}
        if len(order) == len(down) and {*order} == {label.casefold() for label in across}:
            columns = np.array([order[label.casefold()] for label in across])[columns]
        elif {*down}.isdisjoint(across):
            file.notices.append("Rows and columns have different labels, so are different nodes.")
            header.two_mode = True
        else:
            raise file.error(
                f"the rows and the columns share only some labels, not {shown({*down} ^ {*across})}"
                ". Make them all the same for one kind of node, or all different for two."
            )

    if header.two_mode:
        edges = two_mode(file, shape, rows, columns, values, (down, across))
        labels = (
            [*(down or [""] * shape[0]), *(across or [""] * shape[1])] if down or across else None
        )
    else:
        edges, labels = _one_mode(file, header, rows, columns, values), down or across
        if labels and all(labels) and len({*labels}) == len(labels):
            edges = replace(edges, ids=labels)
    unweighted = given is None and edges.weights is not None and (edges.weights == 1).all()
    is_named = labels is None or [*map(str, edges.ids)] == labels
    return replace(
        edges, weights=None if unweighted else edges.weights, labels=None if is_named else labels
    )


def _one_mode(
    file: NetworkFile, header: _Header, rows: Any, columns: Any, values: NDArray[np.float64]
) -> EdgeList:
    n = header.sizes["row"]
    if header.layout in ("lower", "upper"):
        return EdgeList(np.arange(1, n + 1), rows, columns, values, directed=False)
    if repeats := len(rows) - len(np.unique(rows.astype(np.int64) * n + columns)):
        file.notices.append(f"Merged {counted(repeats, 'repeated edge')}, adding their values.")
    return from_entries(file, (n, n), rows, columns, values)
