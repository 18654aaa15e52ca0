"""From a file, a ready study's name or a dict to a document of plain values."""

import codecs
import json
import math
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sweep import limits
from sweep.errors import InputError, shown, suggestion
from sweep.spec import typos

_STUDIES = Path(__file__).parent.parent / "studies"
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TOO_DEEP = f"The spec nests more than {limits.NESTING} levels deep. No key needs that: flatten it."
# The TOML parser takes quadratic time over a.b.c..., so such a key is caught before it.
_DEEP_KEY = re.compile(
    r"""[\n{,\[](?:[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.)"""
    f"{{{limits.NESTING}}}"
)


def study_names() -> list[str]:
    return sorted(path.stem for path in _STUDIES.glob("*.toml"))


def study_text(name: str) -> str:
    if name not in study_names():
        raise InputError(f"There is no study {shown(name)}. {suggestion(name, study_names())}")
    return (_STUDIES / f"{name}.toml").read_text(encoding="utf-8")


def load_document(spec: Any) -> tuple[dict[str, Any], Path]:
    """The spec's contents, and the folder that its paths are relative to."""
    if isinstance(spec, Mapping):
        return plain(spec), Path()
    if not isinstance(spec, str | os.PathLike):
        raise InputError(
            f"{shown(spec)} is not a spec. Give a dict, a TOML file, a study's name or a cube."
        )
    name = os.fspath(spec)
    path = os.path.expanduser(name)
    if os.path.exists(path) and not os.path.isdir(path):
        return plain(_read(Path(path))), Path(path).parent
    if name in study_names():
        return tomllib.loads(study_text(name)), Path()
    raise InputError(
        f"{shown(name)} is not a spec file, a cube or a ready study. Check the path, or name a "
        f"study. {suggestion(name, study_names())}"
    )


def _read(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            raw = file.read(limits.SPEC_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the file.") from None
    fix = 'Keep a large network in a file of its own, with kind = "file".'
    size = max(len(raw), path.stat().st_size)
    limits.refuse_above(limits.SPEC_BYTES, size, f"bytes in the spec {path}", fix)
    text = re.sub("\r\r?\n|\r", "\n", _decode(raw, path))
    is_json = text.lstrip().startswith("{")
    if _DEEP_KEY.search("\n" + text):
        raise InputError(_TOO_DEEP)
    try:
        document = json.loads(text, object_pairs_hook=_unique) if is_json else tomllib.loads(text)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except ValueError as error:
        line = re.search(r"line (\d+),? column \d+( \(char \d+)?\)$", str(error))
        quoted = f" That line is {shown(text.split(chr(10))[int(line[1]) - 1])}." if line else ""
        advice = "" if is_json else typos.corrections(text)
        raise InputError(
            f"{path} is not valid {'JSON' if is_json else 'TOML'}: {error}.{quoted} Write numbers "
            "with a decimal point, and text in straight quotes with / for \\ in paths; "
            f"`sweep studies er` prints an example.\n{advice}".rstrip()
        ) from None
    typos.refuse_escaped_paths(document, text, path)
    typos.notice_decimal_commas(text, path)
    return document


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {shown(key)} stands twice")
        table[key] = value
    return table


def _decode(raw: bytes, path: Path) -> str:
    encoding = next((name for mark, name in BYTE_ORDER_MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: the byte {error.object[error.start]:#x} is not UTF-8 or "
            "UTF-16 text. A spec is a TOML text file: save it as UTF-8."
        ) from None


def plain(value: Any, depth: int = 0) -> Any:
    """A copy in JSON's types: NumPy values, tuples, ranges and paths are converted."""
    if depth > limits.NESTING:
        raise InputError(_TOO_DEEP)
    if isinstance(value, Mapping):
        given = ((key, each) for key, each in value.items() if each is not None)
        return {key: plain(each, depth + 1) for key, each in given}
    if isinstance(value, range):
        length = len(value[: limits.AXIS_VALUES + 1])
        limits.refuse_above(limits.AXIS_VALUES, length, f"values in {value}", "Use fewer.")
    if isinstance(value, list | tuple | range):
        return [plain(each, depth + 1) for each in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if getattr(getattr(value, "dtype", None), "kind", None) == "f" and hasattr(value, "tolist"):
        return plain(list(value), depth + 1) if value.ndim else _decimal(value)
    if hasattr(value, "adj") or hasattr(value, "tocsr"):
        raise InputError(f"A spec cannot hold a {type(value).__name__}. Pass it as network=.")
    return plain(value.tolist(), depth + 1) if hasattr(value, "tolist") else value


def _decimal(number: Any) -> float:
    """A NumPy float without the noise of arange, linspace or single precision."""
    given = float(str(number))
    short = float(f"{given:.12g}")
    return short if math.isclose(short, given, rel_tol=1e-14) else given
