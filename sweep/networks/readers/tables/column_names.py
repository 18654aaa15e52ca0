"""What the names of columns say about them."""

import re
from collections.abc import Sequence

from sweep.networks.readers.attributes import WEIGHT_NAMES

_SIDES = (
    "source target|src dst|src tgt|src trg|src dest|src target|source destination|source dest"
    "|source sink|from to|sender receiver|sender recipient|origin destination|orig dest"
    "|origin dest|ego alter|tail head|parent child|infector infectee|citing cited"
    "|follower followee|caller callee|subject object|winner loser|start end|first second|left right"
    "|i j|u v|1 2|0 1|a b|x y"
)
SIDES = [tuple(pair.split()) for pair in _SIDES.split("|")]
_PLAIN_SIDES = SIDES[: SIDES.index(("start", "end"))]
_IN_COLUMN_ORDER = (("tail", "head"),)
_A_THIRD = {"2": "3", "1": "2", "b": "c"}

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")
_TIME = re.compile(
    r"\b(t|ts|time|times?tamp|date|datetime|day|week|month|year|step|timestep|onset|terminus)\b"
)
_AMOUNT = re.compile(r"\b(weights?|wt|strength|counts?|freq|frequency|duration|n|num)\b")
_DETAIL = re.compile(r"^(unnamed \d+|\d*|x|id|index|row|key|edge id)$|\b(type|kind|label|class)\b")
_GENERIC = re.compile(
    r"\b(ids?|names?|nodes?|vertex|person|people|friends?|users?|actors?|authors?|genes?|proteins?"
    r"|characters?|contacts?|individual|patient|case|student|member|group|event|item|neighbou?r"
    r"|partner|source|target|weight|label|species|country|city|hero|comic|movie|paper)\b"
)


def words(name: str) -> str:
    """
    >>> words("FromNodeId"), words("id_1"), words("SOURCE")
    ('from node id', 'id 1', 'source')
    """
    return " ".join(_WORD.findall(name[:200])).lower()


def paired(names: Sequence[str]) -> list[tuple[int, int]]:
    """Columns that are named as two sides of one thing, such as id1 and id2, from the left."""
    split = [tuple(words(name).split()) for name in names]
    position = {name: place for place, name in reversed(list(enumerate(split)))}
    pairs = []
    for name, place in position.items():
        for at, word in enumerate(name):
            before, after = name[:at], name[at + 1 :]
            for sides in (sides for sides in SIDES if sides[0] == word):
                other = position.get((*before, sides[1], *after))
                in_series = (*before, _A_THIRD.get(sides[1]), *after) in position
                if other is not None and not in_series and not is_time(names[place]):
                    swap = sides in _IN_COLUMN_ORDER and other < place
                    pairs.append((other, place) if swap else (place, other))
    return sorted(pairs)


def plainly_paired(names: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs whose names no node is likely to have, such as source and target."""
    return [
        (one, other)
        for one, other in paired(names)
        if any(
            {*sides} <= {*words(names[one]).split(), *words(names[other]).split()}
            for sides in _PLAIN_SIDES
        )
    ]


def is_counting(names: Sequence[str]) -> bool:
    """Whether these are stand-ins such as V1, V2, V3."""
    stem = names[0][:-1]
    return any(all(name == f"{stem}{at}" for at, name in enumerate(names, n)) for n in (0, 1))


def is_one_side(name: str) -> bool:
    return words(name) in ("source", "target", "from", "to", "src", "dst")


def is_time(name: str) -> bool:
    return bool(_TIME.search(words(name)))


def is_detail(name: str) -> bool:
    """Whether the column, such as an index, is neither an end nor a weight."""
    return is_time(name) or bool(_DETAIL.search(words(name)))


def is_generic(name: str) -> bool:
    """Whether this is a word for a column rather than the name of a node."""
    return bool(_GENERIC.search(words(name))) or is_time(name)


def weight_columns(names: Sequence[str]) -> list[int]:
    """The columns that are named as weights, or failing that as amounts."""
    plain = [words(name) for name in names]
    for wanted in WEIGHT_NAMES:
        if wanted in plain:
            return [plain.index(wanted)]
    return [place for place, name in enumerate(plain) if _AMOUNT.search(name)]
