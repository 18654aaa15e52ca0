"""The line that was meant, where a spec has one of the common mistakes in TOML."""

import os
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sweep.errors import InputError, notice

_LONGEST_LINE = 500
_MOST_LINES = 10
_LONGEST_TEXT = 2**20
"""Each correction parses the text again, so a huge one gets none."""

_OPENING, _CLOSING = "“”„«‟″‘’‚‹`´", "“”»‟″‘’›`´"
_KEY = re.compile(r"""\s*+("[^"]*"|'[^']*'|[\w.-]++(?: [\w-]+)*+)\s*(?:==|:=|<-|=|:)\s*""")
_CURLY = re.compile(rf"""[{_OPENING}]([^{_CLOSING}"]*+(?:’\w[^{_CLOSING}"]*+)*+)[{_CLOSING}"']?""")
_QUOTED = re.compile(r""""((?:[^"\\]|\\.)*+)"(?=\s*+(?:[,\]})#;"]|//|$))|'([^']*)'""")
_BADLY_QUOTED = re.compile(rf"""["']([^"'{_CLOSING}#]*?)(?:["'{_CLOSING}]|(?=\s*+(?:#|$)))""")
_REMARK = re.compile(r"\s*+(?:[;,]\s*+)?(?:(?:#|(?<=\s)//|;)(.*))?$")
_BARE = re.compile(r".*?(?=\s*+(?:[;,]?\s*+(?:#|$)|(?<=\s)//)|\s+;)")
_BARE_ITEM = re.compile(r"[^,;\]})#]*")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?(?=\s*+(?:[;\]})#]|,\s|,?$|,\w+\s*=))")
_NUMBER = re.compile(r"([-+]?)0*?(\d?|[1-9]\d*)(?:([.,])(\d*))?([eE][-+]?\d{1,3})?")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[, '’]\d{3})+")
_EITHER_WAY = re.compile(r"=\s*[1-9]\d{0,2},(?!000)\d{3}(?!,?\d)")
_PAIRED_DIGITS = re.compile(r"(?m)^[^#\n=]*= *(\[ *\d+,\d+(?:, +\d+,\d+)+ *\])")
_TRUTH = {
    "true": "true",
    "yes": "true",
    "on": "true",
    "false": "false",
    "no": "false",
    "off": "false",
}
_NOTHING = ("", "none", "null", "nil")
_WINDOWS_PATH = re.compile(r"[A-Za-z]:\\|\\\\\w|.*\\.*\.\w{1,8}$")
_ESCAPES = {"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r"}
_PATH_KEYS = ("path", "node_table")


class _Line:
    """Reads a line as a person would, and writes it again as TOML."""

    def __init__(self, text: str) -> None:
        self._text, self._at = text, 0

    def corrected(self, *, in_list: bool) -> str:
        """`in_list` is for a line that goes on with a list from the lines above."""
        if in_list:
            written = self._items("]", opened=False)
        else:
            key = self._take(_KEY)
            if key is None:
                raise ValueError("no key")
            written = f"{key[1].replace(' ', '_')} = {self._value(inner=False)}"
        remark = self._take(_REMARK)
        if remark is None:
            raise ValueError("more follows the value")
        if _EITHER_WAY.search(self._text[: remark.start()]):
            return f"{written}  # check this: a comma can mark decimals or thousands"
        return f"{written}  # {remark[1].strip()}" if remark[1] else written

    def _take(self, pattern: re.Pattern[str] | str) -> re.Match[str] | None:
        found = re.compile(pattern).match(self._text, self._at)
        self._at = found.end() if found else self._at
        return found

    def _value(self, *, inner: bool, decimal_comma: bool = True) -> str:
        if self._take(r"\{"):
            return f"{{ {self._items('}')} }}"
        if self._take(r"\[|c?\("):
            return f"[{self._items(']')}"
        self._take(r"""r(?=["'])""")  # Python's raw strings.
        if found := self._take(_QUOTED):
            is_path = _WINDOWS_PATH.match(found[1] or "") and "\\\\" not in found[1][1:]
            return found[0] if _parses(f"a = {found[0]}") and not is_path else _text(found[0][1:-1])
        if found := self._take(_CURLY) or self._take(_BADLY_QUOTED):
            return _text(found[1])
        found = self._take(_DECIMAL_COMMA) if inner and decimal_comma else None
        found = found or self._take(_BARE_ITEM if inner else _BARE)
        word = found[0].strip() if found else ""
        if not inner and re.search(r",\s|,.*,|[^\d],|\..*,", word) and not _GROUPED.fullmatch(word):
            return _Line(f"[{word}]")._value(inner=False)
        return _word(word)

    def _items(self, closing: str, *, opened: bool = True) -> str:
        """Those of a table, or of a list with its bracket unless it goes on in the next line."""
        items: list[str] = []
        # Without spaces or semicolons between its items, [0,1] is two numbers.
        decimal_comma = closing == "}" or bool(re.search(r"\d;|\d,\d+,\s", self._text[self._at :]))
        while not self._take(r"\s*[\]})]"):
            goes_on = bool(self._text[: self._at].rstrip().endswith((",", "[")))
            self._take(r"\s*")
            if self._text[self._at :][:1] in ("", "#"):
                if closing == "]" and (goes_on or not opened):
                    return ", ".join(items) + "," * (goes_on and bool(items))
                break
            key = self._take(_KEY) if closing == "}" else None
            value = self._value(inner=True, decimal_comma=decimal_comma)
            items.append(f"{key[1]} = {value}" if key else value)
            self._take(r"\s*[,;]")
        return ", ".join(items) + "]" * (closing == "]")


def _text(text: str) -> str:
    """In straight quotes. A path gets forward slashes, which every system takes."""
    path = text[:1] + text[1:].replace("\\\\", "\\")
    return '"' + path.replace("\\", "/").replace('"', '\\"') + '"'


def _word(word: str) -> str:
    """A value without quotes: a flag, a number, numbers with spaces between them, or text."""
    plain = word.lower().replace("−", "-").replace("–", "-")
    if plain in _NOTHING:
        raise ValueError("no value")
    if plain in _TRUTH:
        return _TRUTH[plain]
    if _parses(f"a = {word}"):
        return word
    if _GROUPED.fullmatch(plain):
        return re.sub(r"\D", "", plain)
    if (number := _NUMBER.fullmatch(plain)) and re.match(r"[-+]?[.,]?\d", plain):
        sign, digits, point, decimals, power = number.groups("")
        return f"{sign}{digits or 0}{f'.{decimals or 0}' if point else ''}{power}"
    if (share := re.fullmatch(r"(\d*[.,]?\d+) ?%", plain)) is not None:
        return f"{float(share[1].replace(',', '.')) / 100:.12g}"
    if (ratio := re.fullmatch(r"(\d+) ?/ ?([1-9]\d*)", plain)) is not None:
        return repr(int(ratio[1]) / int(ratio[2]))
    if " " in plain and all(map(_NUMBER.fullmatch, plain.split())):
        return ", ".join(map(_word, plain.split()))
    if re.fullmatch(r"[-+*/^:.,\d\se]+|\w[\w.]*\(.*|.*=.*", plain):
        raise ValueError("a formula, which quotes would not mend")
    return _text(word)


def _fault(text: str) -> int | None:
    """The line, from 0, at which the text stops being TOML."""
    try:
        tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"\(at line (\d+), column \d+\)$", str(error))
        return int(line[1]) - 1 if line else text.count("\n")
    return None


def _parses(text: str) -> bool:
    return _fault(text) is None


def _guesses(line: str) -> Iterator[str]:
    line = re.sub(r"[^\S\t]", " ", re.sub("[\u200b-\u200d\ufeff]", "", line))
    line = re.sub(rf"^(\s*)[{_OPENING}](\w+)[{_CLOSING}](?=\s*[=:])", r"\1\2", line)
    if remark := re.match(r"\s*(?://|;|%|--)+(.*)", line):
        yield f"#{remark[1]}"
    if table := re.fullmatch(r"\s*(\[\[?)?\s*([a-z_.]+)\s*(?(1)\]*:?|[\]:])\s*(#.*)?", line):
        yield f"[[{table[2]}]]" if table[1] == "[[" else f"[{table[2]}]"
    for in_list in (False, True):
        try:
            written = _Line(line).corrected(in_list=in_list)
        except (ValueError, OverflowError, RecursionError):
            continue
        yield written
        if in_list:
            yield re.sub(r"(  #.*)?$", r",\1", written, count=1)
        else:
            yield re.sub(r"= (.*?)(  #.*)?$", r"= [\1]\2", written, count=1)
    yield line.strip()


def _mend(lines: list[str], fault: int) -> tuple[int, str] | None:
    """A line to replace so that the parser gets past the fault, and its new text.

    A bracket, a quote or a comma that is lacking shows only in a later line.
    """
    code = [line.partition("#")[0].strip() for line in lines[:fault]]
    filled = [at for at, line in enumerate(code) if line]
    unclosed = [at for at in filled if code[at].count("'") % 2 and '"' not in code[at]]
    for at in (fault, *filled[-1:], *unclosed[-1:]):
        if len(lines[at]) > _LONGEST_LINE:
            continue
        for guess in _guesses(lines[at]):
            # A list may go on below, so it is closed for the test.
            start = "\n".join([*lines[:at], guess, *lines[at + 1 : fault + 1], ""])
            rest = _fault("\n".join([*lines[:at], guess, *lines[at + 1 :]]))
            if rest is None or (rest > fault and (_parses(start) or _parses(start + "]"))):
                return at, guess
    return None


def corrections(text: str) -> str:
    """Advice that shows each faulty line as it should be. Empty if no such line parses.

    >>> print(corrections("seed = 1\\nq = 0,5"))
    Write line 2 as: q = 0.5
    """
    lines, mended = text.split("\n"), {}
    for _ in range(_MOST_LINES if len(text) < _LONGEST_TEXT else 0):
        fault = _fault("\n".join(lines))
        found = None if fault is None else _mend(lines, fault)
        if found is None or not found[1].isprintable():
            break
        lines[found[0]] = mended[found[0]] = found[1]
    return "\n".join(f"Write line {at + 1} as: {line}" for at, line in sorted(mended.items()))


def notice_decimal_commas(text: str, spec: Path) -> None:
    """[0,5, 1,25] is valid TOML, but of four numbers."""
    for found in _PAIRED_DIGITS.finditer(text):
        meant = re.sub(r",(?=\d)", ".", found[1])
        notice(f"{spec}: {found[1]} holds whole numbers. If its commas mark decimals: {meant}")


def refuse_escaped_paths(document: dict[str, Any], text: str, spec: Path) -> None:
    r"""In "data\new.csv" TOML takes \n for a line break, and the file is then not found."""
    given = document.get("network")
    for table in given if isinstance(given, list) else [given]:
        for key in _PATH_KEYS:
            path = table.get(key) if isinstance(table, dict) else None
            if not isinstance(path, str) or _ESCAPES.keys().isdisjoint(path):
                continue
            if os.path.exists(spec.parent / os.path.expanduser(path)):
                continue
            meant = _text(path.translate(str.maketrans(_ESCAPES)))
            raise InputError(
                f"{spec}: there is no file {path!r}. In double quotes, \\ starts an escape such "
                f"as \\n for a line break, so use / in paths.\n{_rewritten(text, key, path, meant)}"
            )


def _rewritten(text: str, key: str, path: str, meant: str) -> str:
    for number, line in enumerate(text.split("\n"), 1):
        for found in re.finditer(rf'\b{key}\s*=\s*("(?:[^"\\]|\\.)*+")', line[:_LONGEST_LINE]):
            if _parses(f"a = {found[1]}") and tomllib.loads(f"a = {found[1]}")["a"] == path:
                return f"Write line {number} as: {line.replace(found[1], meant).strip()}"
    return f"Write the path as {meant}"
