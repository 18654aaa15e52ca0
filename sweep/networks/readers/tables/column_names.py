"""What the names of columns say about them."""

import re
from collections.abc import Sequence
from typing import Any

from sweep.networks.names import WEIGHT_NAMES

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
_ORDINAL = re.compile(r"\d+|[abc]|first|second|third|st|nd|rd")
_TIME = re.compile(
    r"\b(t|ts|time|times?tamp|date|datetime|day|week|month|year|step|timestep|onset|terminus)\b"
)
_AMOUNT = re.compile(r"\b(weights?|wt|strength|counts?|freq|frequency|duration|n|num)\b")
_DETAIL = re.compile(r"^(unnamed \d+|\d*|x|id|index|row|key|edge id)$|\b(type|kind|label|class)\b")
_GENERIC = re.compile(
    r"\b(ids?|names?|nodes?|vertex|person|people|friends?|users?|actors?|authors?|genes?|proteins?"
    r"|characters?|contacts?|individual|patient|case|student|member|group|event|item|neighbou?r"
    r"|partner|source|target|weight|label|species|country|city|hero|comic|movie|paper"
    r"|focal|recipient|observer|respondent|participant|pupil|ego|alter|infector|infectee"
    r"|subject|behaviou?r)\b"
)
_ID = r"( (id|name|no|nr|number|code))?"
_SUBJECT = re.compile(
    "(student|pupil|child|respondent|participant|subject|ego|focal|case|patient|person|individual"
    f"|employee|user|animal|name|node|vertex|source|from){_ID}"
)
_NODE = re.compile(
    "|ids?|names?|(node|vertex|person|individual|ind|user|actor|author|gene|protein|character"
    f"|hero|player|student|patient|animal|participant|tag|badge|species|country|city){_ID}"
)
_RELATION = re.compile(
    r"\b(friends?|pals?|contacts?|partners?|neighbou?rs?|alters?|peers?|nom|nominee|nomination"
    r"|choices?|picks?|buddy|advis[eo]r|targets?|to)\b"
)
_PART_OF_ID = re.compile(
    r"\b(h|hh|hhid|house|household|family|m|mem|member|person|pid|individual|id|no|nr|number|line"
    r"|first name|last name|surname|forename)\b"
)
_TRAIT = re.compile(
    r"\b(age|sex|gender|male|female|class|grade|group|role|status|ward|room|floor|wave|round|site"
    r"|school|department|occupation|zip|postcode|lat|latitude|lon|lng|longitude|pos|position"
    r"|session|height|degree|community|colou?r|vaccinated)\b"
)
_MEASURE = re.compile(
    r"\b(age|x|y|z|lat|lon|lng|pos|rssi|score|goals|points|rank|rating|size|behaviou?r|activity"
    r"|state|status|role|type)\b"
)
_ROW_NUMBER = re.compile(r"unnamed \d+|x|index|row( id)?|key|(edge|link|obs|record)( id)?|no|nr")
_LENGTH_OF_TIME = re.compile(
    r"\b(seconds|secs|minutes|mins|hours|hrs|days|nights|spent|together|per"
    r"|(contact|exposure|total) time|time (in )?(min|h|s|sec))\b"
)
_SIDE_WORDS = {word for pair in SIDES for word in pair}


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


def stem(name: str) -> str:
    """The name without what numbers it.

    >>> stem("friend_2"), stem("SecondFriend"), stem("friend B"), stem("b")
    ('friend', 'friend', 'friend', '')
    """
    return " ".join(word for word in words(name).split() if not _ORDINAL.fullmatch(word))


def is_node(name: str) -> bool:
    """Whether one side of a pair says that it is a whole node, as `from` and `person1` do."""
    rest = (word for word in stem(name).split() if word not in _SIDE_WORDS)
    is_numbered_side = stem(name) in _SIDE_WORDS and stem(name) != words(name)
    return bool(_NODE.fullmatch(" ".join(rest))) and not is_numbered_side


def is_subject(name: str) -> bool:
    """Whether this is somebody whom a row is about."""
    return bool(_SUBJECT.fullmatch(words(name)))


def is_relation(name: str) -> bool:
    """Whether this is somebody's somebody, as a friend is."""
    return bool(_RELATION.search(words(name)))


def is_part_of_id(name: str) -> bool:
    return bool(_PART_OF_ID.search(words(name)))


def is_trait(name: str) -> bool:
    """Whether this is said of a person or a place."""
    return bool(_TRAIT.search(words(name)))


def is_measure(name: str) -> bool:
    return bool(_MEASURE.search(words(name))) or is_time(name) or bool(weight_columns([name]))


def is_row_number(name: str) -> bool:
    return bool(_ROW_NUMBER.fullmatch(words(name)))


def is_length_of_time(name: str) -> bool:
    return bool(_LENGTH_OF_TIME.search(words(name)))


def is_no_id(name: str) -> bool:
    return is_row_number(name) or is_trait(name) or is_measure(name) or is_length_of_time(name)


def is_no_weight(name: str) -> bool:
    is_label = words(name).rpartition(" ")[2] in ("id", "code", "hour", "minute", "second")
    return is_label or is_detail(name) or is_trait(name) or is_row_number(name) or is_subject(name)


def flat(columns: Sequence[Any] | None) -> list[Any]:
    """Every column that `columns` names, with joined ids taken apart."""
    return [at for entry in columns or () for at in parts(entry)]


def parts(entry: Any) -> Sequence[Any]:
    return entry if isinstance(entry, list | tuple) else [entry]


def weight_columns(names: Sequence[str]) -> list[int]:
    """The columns that are named as weights, or failing that as amounts."""
    plain = [words(name) for name in names]
    for wanted in WEIGHT_NAMES:
        if wanted in plain:
            return [plain.index(wanted)]
    return [place for place, name in enumerate(plain) if _AMOUNT.search(name)]
