"""What tokens mean: names of nodes, and numbers as spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import filterfalse
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.errors import shown
from sweep.networks.readers.file import counted
from sweep.networks.readers.text.tokens import Ids, Tokens, distinct_integers, distinct_texts

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d{1,3})?")

_AS_FLOAT = re.compile(r"-?(0|[1-9]\d{0,18})(\.0+|(\.\d{1,30})?[eE][-+]\d{1,3})", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.\s']\d{3})+")
_MAY_BE_NUMBER = re.compile(f"{_NUMBER.pattern}|{_GROUPED.pattern}")
_EXACT_DIGITS = 15
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_WRITTEN_WITH = {
    point: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}([{group} ']\d{{3}})+)([{point}]\d+)?(e[-+]?\d+)?")
    for point, group in (".,", ",.")
}
_TRUTH = {"true": "1", "false": "0"}


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def are_fractions(texts: list[str]) -> bool:
    """Whether most are numbers that are not whole."""
    others = [text for text in texts if not text.lstrip("+-").isdigit()]
    return 2 * sum(map(is_number, others)) > len(texts)


def overlap(one: list[str], other: list[str]) -> float:
    """The share of all the values that are in both columns."""
    return len({*one} & {*other}) / max(len({*one, *other}), 1)


def series(name: str) -> str:
    """What comes before the number at the end of a name, if it has one.

    >>> series("case12"), series("Ada")
    ('case', '')
    """
    stem = name.rstrip("0123456789")
    return stem if stem != name else ""


def unquoted(text: str) -> str:
    """A name without its padding, and with the quotes in it no longer escaped."""
    return text.replace('""', '"').replace('\\"', '"').strip()


def whole(text: str) -> str:
    """The text, or its digits alone if it is a whole number that was saved as a float.

    >>> [whole(text) for text in ("7.0", "1e+05", "007", "1.10", "2E3")]
    ['7', '100000', '007', '1.10', '2E3']
    """
    if not _AS_FLOAT.fullmatch(text):
        return text
    if "e" not in text.lower():
        return text.partition(".")[0]
    return str(int(float(text))) if float(text).is_integer() else text


def node_ids(
    tokens: Tokens, clean: Callable[[str], str] = unquoted
) -> tuple[Ids, NDArray[np.int32]]:
    """The distinct names, and each field's position among them."""
    numbers = tokens.integers()
    if numbers is not None:
        return distinct_integers(numbers)
    written, codes = tokens.distinct()
    texts = [clean(text) for text in written]
    if broken := [text for text in texts if "\n" in text]:
        tokens.file.notices.append(
            f"The name {shown(broken[0])} runs over several lines. Check for a stray quote."
        )
    words = list(filterfalse(_MAY_BE_NUMBER.fullmatch, texts))
    if not words:
        for code, text in enumerate(texts):
            if _has_lost_digits(text):
                raise tokens.error(
                    int(np.argmax(codes == code)),
                    f"the id {shown(text)} is a long number that was rounded, so different nodes "
                    "may share it. Export the ids again, as text.",
                )
        texts = _without_grouping([whole(unicodedata.normalize("NFKC", text)) for text in texts])
    elif 4 * len(words) < len(texts):
        tokens.file.notices.append(
            f"Most ids are numbers, but {shown(words)} count as nodes too. Check that they are."
        )
    if texts == written:
        return texts, codes
    names, merged = distinct_texts(texts)
    return names, merged[codes]


def _without_grouping(ids: list[str]) -> list[str]:
    """Undo a spreadsheet's 1,030, if that accounts for every id that is not plain digits."""
    marked = [text for text in ids if not text.isdigit()]
    if len(marked) < len(ids) and all(map(_GROUPED.fullmatch, marked)):
        return [re.sub(r"\D", "", text) for text in ids] if marked else ids
    return ids


def _has_lost_digits(text: str) -> bool:
    """Spreadsheets write 1.23457E+11 from twelve digits on, and floats keep fifteen."""
    mantissa, _, power = text.lower().partition("e+")
    if not power or not _AS_FLOAT.fullmatch(text):
        return False
    return int(power) > _EXACT_DIGITS or (int(power) > 10 and len(mantissa) - 2 < int(power))


def link_ends(
    ids: Tokens, ends: Tokens, clean: Callable[[str], str] = unquoted
) -> tuple[Ids, NDArray[np.int32]]:
    """The ids of a list of nodes, and the position among them of each edge's end."""
    names, codes = node_ids(ids + ends, clean)
    own, order = codes[: len(ids)], np.arange(len(ids))
    position = np.full(len(names), -1, np.int32)
    position[own[::-1]] = order[::-1]
    if len(twice := np.flatnonzero(position[own] != order)):
        name = shown(ids.text(twice[0]))
        raise ids.error(twice[0], f"two nodes have the id {name}. Give each its own.")
    linked = position[codes[len(ids) :]]
    if len(lost := np.flatnonzero(linked < 0)):
        name = shown(ends.text(lost[0]))
        raise ends.error(lost[0], f"an edge ends at {name}, but no node has that id. Add one.")
    return ([names[code] for code in own] if isinstance(names, list) else names[own]), linked


def written_numbers(tokens: Tokens, separator: str = " ") -> NDArray[np.float64]:
    """The values, with one decimal mark for them all. NaN for what is not a number."""
    values = tokens.numbers()
    if not (np.isnan(values) & ~tokens.empty).any():
        return values
    texts, codes = tokens.distinct()
    texts = [unicodedata.normalize("NFKC", text).lower().replace("−", "-") for text in texts]
    texts = [_TRUTH.get(text, text) for text in texts]
    point = _decimal_mark(texts, separator)
    if point is None:
        unsure = np.array([bool(_EITHER_WAY.fullmatch(text)) for text in texts])[codes]
        tokens.file.notices.append(
            f"Left {counted(unsure.sum(), 'value')} unread, such as "
            f"{shown(tokens.text(int(unsure.argmax())))}, where the comma may mark thousands or "
            "decimals. Save numbers with a decimal point and no other mark."
        )
        return values
    plain = str.maketrans({".": "", ",": "", " ": "", "'": ""} | {point: "."})
    fits = _WRITTEN_WITH[point].fullmatch
    return to_numbers([text.translate(plain) if fits(text) else "" for text in texts])[codes]


def _decimal_mark(texts: list[str], separator: str) -> str | None:
    """The mark that most values need. None if that cannot be told and it matters."""
    need = {".": 0, ",": 0}
    for text in texts:
        fitting = [point for point, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text)]
        if len(fitting) == 1:
            need[fitting[0]] += 1
    if need["."] != need[","]:
        return max(need, key=need.__getitem__)
    if not any(map(_EITHER_WAY.fullmatch, texts)):
        return "."
    return "," if separator == ";" else None


def finite_numbers(tokens: Tokens) -> NDArray[np.float64]:
    values = written_numbers(tokens)
    if len(bad := np.flatnonzero(~np.isfinite(values))):
        found = shown(tokens.text(bad[0]))
        raise tokens.error(bad[0], f"expected a number, but found {found}. Put 0 for no edge.")
    return values


def to_number(value: Any) -> float:
    """NaN for what is not a number."""
    try:
        return math.nan if isinstance(value, str) and "_" in value else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def to_numbers(values: Sequence[Any]) -> NDArray[np.float64]:
    return np.fromiter(map(to_number, values), np.float64, len(values))
