"""NetworkX's edge lists, whose lines end in a Python dict, rewritten as plain rows."""

import re
from dataclasses import replace

from sweep.networks.readers import records
from sweep.networks.readers.document import Columns, Document

_FIRST_EDGE = re.compile(r"(?m)^[^#\n].*?([ \t,;|])\{('.*)?\}[ \t]*$")
_KEY = re.compile(rb"[{ ]'([^'\n]{1,200})': ")
_TUPLE = re.compile(rb"\([^()\n]*\)(?=[ \n])")
_DICT = re.compile(rb"(?m)[ \t,;|]\{(?:'.*)?\}[ \t]*$")


def flatten(document: Document, columns: Columns) -> tuple[Document, str, int] | None:
    """The document with weights for its dicts, its separator, and the number of weights.

    None if this is no such list. Nothing is evaluated.
    """
    lines = [line for line in document.head.split("\n", 50)[:50] if line.strip()[:1] not in "#"]
    first = _FIRST_EDGE.match(lines[0]) if lines and len(lines[0]) < 5000 else None
    if first is None:
        return None
    records.check_ends(document, columns)
    separator = first[1].encode()
    data = document.data.replace(separator + b"{}\n", b"\n")
    only_weights = data.count(b"{") == data.count(b"{'weight': ") == data.count(b"': ")
    names = ["weight"] if only_weights else [key.decode() for key in set(_KEY.findall(data))]
    name = records.weight_attribute(document, names, columns)
    count = data.count(f"'{name}': ".encode()) if name else 0
    if only_weights and name and b"(" not in data and data.count(b"{") == data.count(b"}\n"):
        data = data.replace(b"{'weight': ", b"").replace(b"}\n", b"\n")
    else:
        data = _keep_only(name, data, separator)
    if lines[0].startswith("("):
        data = _TUPLE.sub(rb'"\g<0>"', data)
    if cut := re.search(rb"[ \t,;|]\{('|$)", data[data.rstrip().rfind(b"\n") + 1 :]):
        raise document.error(
            f"the last dict, {cut[0].decode().strip()}..., is never closed, so the file is cut "
            "off. Download or save it again."
        )
    return replace(document, data=data), first[1], count


def _keep_only(name: str | None, data: bytes, separator: bytes) -> bytes:
    key = re.escape(f"'{name}': ".encode())
    value = re.compile(rb"[{ ]" + key + rb"(?:np\.\w+\()?'?([^\s,;|}')]*)")

    def weight(attributes: re.Match[bytes]) -> bytes:
        found = value.search(attributes[0]) if name else None
        return separator + (found[1] or b"nan") if found else b""

    return _DICT.sub(weight, data)
