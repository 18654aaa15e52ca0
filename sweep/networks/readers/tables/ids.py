"""The ids in a table's columns: joined from several, spelled in several ways, or nobody's."""

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from sweep.errors import shown
from sweep.networks.missing import placeholder_notices
from sweep.networks.readers.file import NetworkFile, counted
from sweep.networks.readers.text.tokens import Ids, Rows, Tokens, distinct_integers, distinct_texts
from sweep.networks.readers.text.values import node_ids, unquoted, whole

End = tuple[int, ...]
"""The columns that together hold one id."""

JOINER = "/"

_ODD_SPACE = r"[\u00a0\u1680\u2000-\u200a\u202f\u205f\u3000]"
_ODD_SPACES = re.compile(f" *{_ODD_SPACE}+ *")
_INVISIBLE = re.compile(r"[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060]")
_ODD = re.compile(f"{_ODD_SPACE}|{_INVISIBLE.pattern}")
_BLANK_STARTS = (0xC2, 0xE1, 0xE2, 0xE3)
"""The first bytes of those characters in UTF-8."""
_LONGEST_BLANK = 6


def plain_spelling(name: str) -> str:
    r"""Without what web pages and word processors add, and no reader can see.

    >>> plain_spelling("Ada\u00a0Lee\u200b")
    'Ada Lee'
    """
    return name if name.isascii() else _ODD_SPACES.sub(" ", _INVISIBLE.sub("", name)).strip()


def nobody_in(rows: Rows, end: End) -> NDArray[np.bool_]:
    """The rows that leave this end, or a part of it, empty or `missing`."""
    return np.logical_or.reduce([is_nobody(rows.column(at)) for at in end])


def is_nobody(cells: Tokens) -> NDArray[np.bool_]:
    found, missing = cells.empty, {"", *map(whole, cells.file.missing)}
    unsure = np.flatnonzero(~found)
    if len(missing) == 1:  # Only a few odd spaces can still be a blank.
        starts = cells.starts[unsure]
        short = cells.ends[unsure] - starts <= _LONGEST_BLANK
        unsure = unsure[short & np.isin(cells.data[starts], _BLANK_STARTS)]
    if len(unsure):
        texts, codes = cells[unsure].distinct()
        names = (whole(plain_spelling(unquoted(text))) for text in texts)
        found[unsure] = np.array([name in missing for name in names])[codes]
    return found


def ids_in(*parts: tuple[Rows, End]) -> tuple[Ids, NDArray[np.int32]]:
    """The distinct ids at an end of some rows, and of more. Each row's position among them."""
    sizes = {len(end) for _, end in parts}
    if len(sizes) > 1:
        found = [ids_in(part) for part in parts]
        return distinct_texts(str(ids[code]) for ids, codes in found for code in codes)
    pieces = [
        table_ids(Rows.chained([(rows, end[at]) for rows, end in parts]))
        for at in range(sizes.pop())
    ]
    ids, codes = pieces[0]
    if len(pieces) > 1:
        ids = _escaped(ids)
    for more, more_codes in pieces[1:]:
        pairs, codes = distinct_integers(codes.astype(np.int64) * len(more) + more_codes)
        lefts, rights, texts = pairs // len(more), pairs % len(more), _escaped(more)
        ids = [f"{ids[a]}{JOINER}{texts[b]}" for a, b in zip(lefts, rights, strict=True)]
    return ids, codes


def _escaped(ids: Ids) -> list[str]:
    """So that a/b and c is not the node of a and b/c."""
    return [str(name).replace("\\", "\\\\").replace(JOINER, "\\" + JOINER) for name in ids]


def table_ids(cells: Tokens) -> tuple[Ids, NDArray[np.int32]]:
    """As `node_ids`. Spellings that look the same are one node; one that has no twin is kept."""
    ids, codes = node_ids(cells)
    cells.file.notices += placeholder_notices(ids)
    if isinstance(ids, np.ndarray):
        return ids, codes
    if _ODD.search("".join(ids)):
        plain = [plain_spelling(name) for name in ids]
        uses = Counter(plain)
        if twins := [name for name in uses if uses[name] > 1]:
            cells.file.notices.append(
                f"Joined the spellings of {counted(len(twins), 'name')}, such as "
                f"{shown(twins[0])}, that differ only in a no-break space or an invisible mark."
            )
            both = zip(ids, plain, strict=True)
            ids, merged = distinct_texts(new if uses[new] > 1 else old for old, new in both)
            codes = merged[codes]
    _notice_near_twins(cells.file, ids)
    return ids, codes


def _notice_near_twins(file: NetworkFile, ids: list[str]) -> None:
    text = "\0".join(ids)
    folded = re.sub("  +", " ", text.lower())
    if folded == text or len({*(keys := folded.split("\0"))}) == len(ids):
        return
    twin = Counter(keys).most_common(1)[0][0]
    spellings = sorted(name for name, key in zip(ids, keys, strict=True) if key == twin)
    file.notices.append(
        f"Ids such as {shown(spellings)} differ only in case or spacing, and are different nodes. "
        "If they are one, spell them alike."
    )
