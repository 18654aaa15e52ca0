"""GML: nested lists of keys and values, as Newman, igraph, yEd, Gephi and NetworkX write it."""

import html
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sweep import limits
from sweep.jit import inline
from sweep.networks.edges import EdgeList
from sweep.networks.readers import attributes
from sweep.networks.readers.file import Columns, NetworkFile, counted
from sweep.networks.readers.nameless import ids_for
from sweep.networks.readers.text.scan import BACKSLASH, HASH, NEWLINE, QUOTE, SPACE, Bytes, Offsets
from sweep.networks.readers.text.small_files import compiled_if_large
from sweep.networks.readers.text.tokens import Ids, Tokens, offset_type
from sweep.networks.readers.text.values import link_ends, node_ids

SIGNATURE = r"^((creator|version)\b.{0,300}?)?[ \t]*+graph\s*+\[\s*+([a-z_#\]]|\Z)"
_OPEN, _CLOSE = b"[]"
_KEY_START, _KEY_END, _VALUE_START, _VALUE_END, _PARENT, _IS_LIST = range(6)
_FINE, _TOO_DEEP, _UNCLOSED, _NO_KEY, _NO_VALUE = range(5)
_FAULTS = {
    _UNCLOSED: "a bracket or quote is never closed, so the file is cut off. Download it again.",
    _NO_KEY: "expected a GML key here. Check the brackets, and put quotes round text with spaces.",
    _NO_VALUE: "this key has no value. Give it one, and put quotes round text with spaces.",
}
_KEY = re.compile(r"[^\W\d]")
_ENTITY = re.compile(r"&#?\w{1,30};")


@dataclass(frozen=True)
class _Pairs:
    """Every key in the file with its value. A list's parent is the pair that opened it."""

    keys: list[str]
    key_codes: NDArray[np.int32]
    values: Tokens
    parents: NDArray[np.integer]
    is_list: NDArray[np.bool_]

    def find(self, key: str, parent: int, *, lists: bool) -> NDArray[np.int64]:
        codes = [code for code, name in enumerate(self.keys) if name.lower() == key]
        wanted = np.isin(self.key_codes, codes) & (self.parents == parent)
        return np.flatnonzero(wanted & (self.is_list == lists))


class _Items:
    """The nodes, or the edges, of a graph."""

    def __init__(self, pairs: _Pairs, kind: str, graph: int) -> None:
        self._pairs, self._kind = pairs, kind
        self._lists = pairs.find(kind, graph, lists=True)
        self._item_of = np.full(len(pairs.parents) + 1, -1, np.int32)
        self._item_of[self._lists] = np.arange(len(self._lists))
        self._members = np.flatnonzero((self._item_of[pairs.parents] >= 0) & ~pairs.is_list)
        self._codes = pairs.key_codes[self._members]
        self.names = {pairs.keys[code]: code for code in np.unique(self._codes)}

    def get(self, name: str | None) -> Tokens:
        """Each item's first value for the key, empty where it has none."""
        values = self._pairs.values
        found = self._members[self._codes == self.names.get(name or "", -1)][::-1]
        chosen = self._lists.copy()
        chosen[self._item_of[self._pairs.parents[found]]] = found
        return values[chosen]

    def require(self, key: str) -> Tokens:
        name = attributes.first_named([key], self.names)
        values = self.get(name)
        if values.empty.any():
            raise values.error(int(values.empty.argmax()), f"this {self._kind} needs a `{key}`.")
        given = np.count_nonzero(self._codes == self.names.get(name or ""))
        if given > len(values):
            values.file.notices.append(f"Some edges repeat `{key}`; the first one counts.")
        return values


def read_gml(file: NetworkFile, columns: Columns) -> EdgeList:
    attributes.check_ends(file, columns)
    pairs = _parse(file)
    graphs = pairs.find("graph", -1, lists=True)
    if len(graphs) != 1:
        raise file.error(
            f"it holds {counted(len(graphs), 'GML graph')}, and needs one `graph [ ... ]`. "
            "Save one graph per file or, if this is not GML, set `format`."
        )
    nodes, edges = _Items(pairs, "node", graphs[0]), _Items(pairs, "edge", graphs[0])
    both = edges.require("source") + edges.require("target")
    ids, ends = _link(nodes, both)
    label = attributes.first_named(attributes.LABEL_NAMES, nodes.names)
    labels = None if label is None else [_plain(text) for text in nodes.get(label).texts()]
    names = attributes.kept_attributes(file, list(nodes.names))
    flags = pairs.values[pairs.find("directed", graphs[0], lists=False)].texts()
    return EdgeList(
        ids=ids,
        tails=ends[: len(ends) // 2],
        heads=ends[len(ends) // 2 :],
        weights=_weights(file, edges, columns),
        directed=_directions(edges, any(flag.lower() in ("1", "true") for flag in flags)),
        labels=labels,
        attributes=attributes.typed({name: _texts(nodes.get(name)) for name in names}),
    )


def _link(nodes: _Items, ends: Tokens) -> tuple[Ids, NDArray[np.int32]]:
    """The ids, and each end's position among them. GML lets a node without edges omit its id."""
    own = nodes.get(attributes.first_named(["id"], nodes.names))
    if not own.empty.any():
        return link_ends(own, ends, _plain)
    labels = nodes.get(attributes.first_named(attributes.LABEL_NAMES, nodes.names))[own.empty]
    named = own[~own.empty]
    written, codes = node_ids(named + ends, _plain)
    texts = np.array(list(map(str, written)), object)[codes]
    ids = np.empty(len(own), object)
    ids[~own.empty], linked = texts[: len(named)], texts[len(named) :]
    ids[own.empty] = ids_for(own.file, [*map(_plain, labels.texts())], ids[~own.empty], linked)
    position = {name: at for at, name in enumerate(ids)}
    return ids.tolist(), np.array([position[name] for name in linked], np.int32)


def _texts(values: Tokens) -> list[str]:
    return [_plain(text) for text in values.texts()]


def _plain(text: str) -> str:
    if "&" in text:
        text = _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
    return text.replace('\\"', '"').strip()


def _weights(file: NetworkFile, edges: _Items, columns: Columns) -> NDArray[np.float64] | None:
    name = attributes.weight_attribute(file, edges.names, columns)
    if name is None:
        return None
    values = edges.get(name)
    return attributes.with_default_weight(file, values.numbers(), values.empty)


def _directions(edges: _Items, default: bool) -> bool | NDArray[np.bool_]:
    """Gephi marks each edge of a mixed graph."""
    if "directed" not in edges.names:
        return default
    flags = edges.get("directed").numbers()
    return attributes.one_or_each(np.where(np.isin(flags, (0, 1)), flags == 1, default))


def _parse(file: NetworkFile) -> _Pairs:
    data, kind = np.frombuffer(file.data, np.uint8), offset_type(file)
    open_lists = np.empty(limits.NESTING + 1, np.int64)
    count, fault, offset = _scan(data, open_lists, np.empty((6, 0), kind))
    if fault == _TOO_DEEP:
        raise file.too_deep()
    if fault:
        raise file.error(_FAULTS[fault], offset)
    table = np.empty((6, count), kind)
    _scan(data, open_lists, table)
    keys, codes = Tokens(file, table[_KEY_START], table[_KEY_END]).distinct()
    for code, key in enumerate(keys):
        if not _KEY.match(key):
            raise file.error(_FAULTS[_NO_KEY], table[_KEY_START, np.argmax(codes == code)])
    values = Tokens(file, table[_VALUE_START], table[_VALUE_END])
    return _Pairs(keys, codes, values, table[_PARENT], table[_IS_LIST] == 1)


@inline
def _next_token(data: Bytes, at: int) -> int:
    while at < len(data) and (data[at] <= SPACE or data[at] == HASH):
        if data[at] == HASH:
            while at < len(data) and data[at] != NEWLINE:
                at += 1
        else:
            at += 1
    return at


@inline
def _word_end(data: Bytes, at: int) -> int:
    while at < len(data) and data[at] > SPACE:
        if data[at] == _OPEN or data[at] == _CLOSE or data[at] == QUOTE:
            break
        at += 1
    return at


@inline
def _string_end(data: Bytes, at: int) -> int:
    """GML has no escapes, but some writers use \\" or a bare quote in mid-word all the same."""
    while at < len(data):
        if data[at] == QUOTE:
            after = data[at + 1] if at + 1 < len(data) else NEWLINE
            if after == NEWLINE:
                break
            if (after <= SPACE or after == _CLOSE) and not (
                data[at - 1] == BACKSLASH and _odd_quotes_follow(data, at + 1)
            ):
                break
        at += 1
    return at


@inline
def _odd_quotes_follow(data: Bytes, at: int) -> bool:
    odd = False
    for place in range(at, min(at + 1000, len(data))):
        if data[place] == NEWLINE:
            return odd
        odd ^= data[place] == QUOTE and data[place - 1] != BACKSLASH
    return False


@compiled_if_large
def _scan(data: Bytes, open_lists: NDArray[np.int64], table: Offsets) -> tuple[int, int, int]:
    """Count the pairs, filling in the table if it has room. Also a fault, and its offset."""
    count = depth = 0
    open_lists[0] = -1
    at = _next_token(data, 0)
    while at < len(data):
        if data[at] == _CLOSE and depth:
            depth -= 1
            at = _next_token(data, at + 1)
            continue
        key, key_end = at, _word_end(data, at)
        if key == key_end:
            return count, _NO_KEY, key
        start = _next_token(data, key_end)
        if start == len(data) or data[start] == _CLOSE:
            return count, _UNCLOSED if depth and start == len(data) else _NO_VALUE, key
        is_list = data[start] == _OPEN
        if data[start] == QUOTE:
            start, end = start + 1, _string_end(data, start + 1)
            if end == len(data):
                return count, _UNCLOSED, key
            at = end + 1
        else:
            end = _word_end(data, start)
            at = end + is_list
        if count < table.shape[1]:
            table[_KEY_START, count], table[_KEY_END, count] = key, key_end
            table[_VALUE_START, count], table[_VALUE_END, count] = start, end
            table[_PARENT, count], table[_IS_LIST, count] = open_lists[depth], is_list
        if is_list:
            depth += 1
            if depth == len(open_lists):
                return count, _TOO_DEEP, key
            open_lists[depth] = count
        count += 1
        at = _next_token(data, at)
    return count, _UNCLOSED if depth else _FINE, len(data) - 1
