"""GraphML and GEXF, in any version or namespace. No entity is expanded and nothing is fetched."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

import numpy as np

from sweep import limits
from sweep.errors import InputError, shown
from sweep.networks.edges import EdgeList
from sweep.networks.readers.attributes import LABEL_NAMES, AttributedGraph, first_named, one_or_each
from sweep.networks.readers.file import Columns, NetworkFile
from sweep.networks.readers.nameless import ids_for

SIGNATURE = r"\A\s*+<(\?xml|!--|!DOCTYPE|(\w+:)?(graphml|gexf)\b|\w+[^>\n]*+>\s*+<\w+[^>\n]*=)"
_ENTITY = re.compile(rb"&(?!#|(amp|lt|gt|quot|apos);)[\w.-]+;")
_DIRECTIONS = {"directed": True, "true": True, "1": True}
_DIRECTIONS |= {"undirected": False, "mutual": False, "false": False, "0": False}
_TIMES = ("start", "end", "timestamp", "timestamps", "intervals")


@dataclass(slots=True)
class _Element:
    tag: str
    attributes: dict[str, str]
    values: dict[str, Any]
    """Those of the node or edge that this is, or lies in."""
    text: list[str] = field(default_factory=list)


class _Reader:
    """The two formats differ in little but the names of their elements."""

    def __init__(self, file: NetworkFile) -> None:
        self.found = AttributedGraph(file)
        self.directions: list[bool | None] = []
        self.graphs = 0
        self.nameless: list[dict[str, Any]] = []
        self._file = file
        self._open: list[_Element] = []
        self._names: dict[tuple[str, str], str] = {}
        self._starts: dict[str, Callable[[_Element], None]] = {
            "graph": self._graph,
            "node": self._node,
            "edge": self._edge,
            "key": self._declaration,
            "attribute": self._declaration,
            "attvalue": self._attvalue,
            "port": self._port,
            "hyperedge": self._hyperedge,
        }
        self._parser = expat.ParserCreate("utf-8")
        self._data = file.data.lstrip()
        self._skipped_lines = file.line(len(file.data) - len(self._data)) - 1

    def parse(self) -> None:
        parser = self._parser
        parser.buffer_text = parser.specified_attributes = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.EntityDeclHandler = self._entity
        parser.StartDoctypeDeclHandler = self._doctype
        try:
            parser.Parse(self._data, True)
        except expat.ExpatError as error:
            raise self._error(
                f"this is not well-formed XML ({expat.ErrorString(error.code)}), so it is cut off "
                "or damaged. Export it again, or write & as &amp; and < as &lt; in names."
            ) from None

    def _error(self, message: str) -> InputError:
        line = self._parser.CurrentLineNumber + self._skipped_lines
        return InputError(f"{self._file.where}, line {line}: {message}")

    def _entity(self, *_: Any) -> None:
        raise self._error("it uses XML entities, which are never expanded. Write their text out.")

    def _doctype(self, *_: Any) -> None:
        # With a DTD, the parser would drop an unknown entity from a name without a word.
        if _ENTITY.search(self._data):
            self._entity()

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if len(self._open) >= limits.NESTING:
            raise self._file.too_deep()
        if not self._open and tag.lower() not in ("graphml", "gexf"):
            raise self._error(f"this XML is {shown(tag)}. Export the network as GraphML or GEXF.")
        parent = self._open[-1] if self._open else None
        element = _Element(tag, attributes, parent.values if parent else {})
        if parent and parent.tag in ("data", "foreign"):
            element.tag = "label" if tag == "NodeLabel" else "foreign"
        elif tag in self._starts:
            self._starts[tag](element)
        self._open.append(element)

    def _text(self, text: str) -> None:
        if self._open[-1].tag in ("data", "default", "label"):
            self._open[-1].text.append(text)

    def _end(self, _: str) -> None:
        element = self._open.pop()
        text = "".join(element.text).strip()
        if not text:
            return
        parent = self._open[-1]
        if element.tag == "data" and parent.tag in ("node", "edge"):
            element.values[self._name(parent.tag, element.attributes.get("key", ""))] = text
        elif element.tag == "data" and parent.tag == "port":
            self._file.notices.append("Ignored the data of ports. An edge ends at a port's node.")
        elif element.tag == "label":
            element.values.setdefault("label", text)
        elif "name" in parent.values and parent.tag in ("key", "attribute"):
            for kind, defaults in self.found.defaults.items():
                if parent.values["for"] in (kind, "all"):
                    defaults[parent.values["name"]] = text

    def _name(self, kind: str, key: str) -> str:
        return self._names.get((kind, key)) or self._names.get(("all", key), key)

    def _nearest(self, *tags: str) -> _Element:
        return next((item for item in reversed(self._open) if item.tag in tags), self._open[0])

    def _required(self, element: _Element, name: str) -> str:
        if not (value := element.attributes.get(name, "").strip()):
            raise self._error(f"this {element.tag} needs its `{name}`. Add it.")
        return value

    def _graph(self, element: _Element) -> None:
        self.graphs += len(self._open) == 1
        if element.attributes.get("mode") == "dynamic":
            self._file.notices.append("Ignored the times at which nodes and edges exist.")
        element.values = {}

    def _declaration(self, element: _Element) -> None:
        given = element.attributes
        kind = given.get("for") or self._open[-1].attributes.get("class", "all")
        name = given.get("attr.name") or given.get("title") or given.get("id", "")
        self._names[kind, given.get("id", "")] = name
        element.values = {"for": kind, "name": name}

    def _node(self, element: _Element) -> None:
        label = element.attributes.get("label")
        element.values = {} if label is None else {"label": label}
        if name := element.attributes.get("id", "").strip():
            self.found.add_node(name, element.values)
        else:
            self.nameless.append(element.values)

    def _port(self, element: _Element) -> None:
        element.values = {}

    def _edge(self, element: _Element) -> None:
        given, graph = element.attributes, self._nearest("graph").attributes
        element.values = {"weight": given["weight"]} if "weight" in given else {}
        ends = (self._required(element, end) for end in ("source", "target"))
        self.found.add_edge(next(ends), next(ends), element.values)
        default = graph.get("edgedefault") or graph.get("defaultedgetype", "")
        own = given.get("directed") or given.get("type", "")
        self.directions.append(_DIRECTIONS.get(own.lower(), _DIRECTIONS.get(default.lower())))

    def _attvalue(self, element: _Element) -> None:
        given = element.attributes
        name = self._name(self._nearest("node", "edge").tag, given.get("for", given.get("id", "")))
        name = "weight" if name == "Weight" and given.get("for") == "weight" else name
        value = given.get("value")
        # A value that changes over time is not one number.
        changes = any(time in given for time in _TIMES) and element.values.get(name, value) != value
        element.values[name] = None if changes else value

    def _hyperedge(self, _: _Element) -> None:
        raise self._error("it has a hyperedge. Export the network with edges between two nodes.")


def read_xml(file: NetworkFile, columns: Columns) -> EdgeList:
    reader = _Reader(file)
    reader.parse()
    if reader.graphs != 1:
        raise file.error(f"it holds {reader.graphs} graphs. Save one graph per file.")
    if reader.nameless:
        labels = [
            str(node.get(first_named(LABEL_NAMES, node) or "", "")) for node in reader.nameless
        ]
        ids = ids_for(file, labels, reader.found.nodes, reader.found.ends)
        for name, node in zip(ids, reader.nameless, strict=True):
            reader.found.add_node(name, node)
    if all(direction is None for direction in reader.directions):
        return reader.found.edge_list(columns, None)
    return reader.found.edge_list(columns, one_or_each(np.array(reader.directions, bool)))
