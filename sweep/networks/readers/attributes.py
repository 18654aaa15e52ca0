"""What the formats that list nodes and edges with named attributes have in common."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.errors import shown, suggestion
from sweep.networks.edges import EdgeList
from sweep.networks.missing import NO_VALUE
from sweep.networks.names import WEIGHT_NAMES, first_named
from sweep.networks.readers.file import Columns, NetworkFile, counted
from sweep.networks.readers.text.values import to_numbers

LABEL_NAMES = ("label", "name")
_TRUTH = {"true": 1, "false": 0}
MOST_ATTRIBUTES = 1000
"""The most node attributes that are kept, since each takes a value for every node."""


def weight_attribute(file: NetworkFile, names: Collection[str], columns: Columns) -> str | None:
    """The edge attribute that holds the weights."""
    if columns is None or len(columns) < 3:
        return None if columns else first_named(WEIGHT_NAMES, names)
    name = first_named([str(columns[2])], names)
    if name is None:
        hint = suggestion(columns[2], sorted(names)) if names else "They have none at all."
        raise file.error(
            f"`columns` takes weights from {shown(columns[2])}, but the edges have no such "
            f"attribute. {hint}"
        )
    return name


def check_ends(file: NetworkFile, columns: Columns) -> None:
    """In these formats `columns` can choose only the weight."""
    if columns and [str(end).lower() for end in columns[:2]] not in (
        ["source", "target"],
        ["0", "1"],
    ):
        raise file.error(
            f"this format fixes each edge's ends, so `columns` cannot be {shown(list(columns))}. "
            'Use ["source", "target", NAME] to take weights from the attribute NAME.'
        )


def with_default_weight(
    file: NetworkFile, weights: NDArray[np.float64], missing: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """Edges that give no weight count once, as in NetworkX, Gephi and Pajek."""
    if missing.any():
        weights[missing] = 1
        file.notices.append(f"Gave weight 1 to {counted(missing.sum(), 'edge')} with none.")
    return weights


def typed(attributes: Mapping[str, Sequence[Any]]) -> dict[str, NDArray[Any]]:
    """Numbers where every value is one, and otherwise text. Those without a value are left out."""
    found = {}
    for name, values in attributes.items():
        numbers = to_numbers(values)
        words = {at: _text(values[at]).lower() for at in np.flatnonzero(np.isnan(numbers)).tolist()}
        if not all(word in NO_VALUE or word in _TRUTH for word in words.values()):
            found[name] = np.array([_text(value) for value in values], object)
            continue
        numbers[list(words)] = [_TRUTH.get(word, np.nan) for word in words.values()]
        if not np.isnan(numbers).all():
            found[name] = numbers
    return found


def _text(value: Any) -> str:
    return str(value).strip() if isinstance(value, str | int | float) else ""


def one_or_each(directed: NDArray[np.bool_]) -> bool | NDArray[np.bool_]:
    return bool(directed.any()) if directed.all() or not directed.any() else directed


@dataclass
class AttributedGraph:
    """Nodes and edges, collected one at a time."""

    file: NetworkFile
    nodes: dict[str, Mapping[str, Any]] = field(default_factory=dict)
    ends: list[str] = field(default_factory=list)
    edges: list[Mapping[str, Any]] = field(default_factory=list)
    defaults: dict[str, dict[str, Any]] = field(default_factory=lambda: {"node": {}, "edge": {}})

    def add_node(self, name: str, attributes: Mapping[str, Any]) -> None:
        if name in self.nodes:
            raise self.file.error(f"two nodes have the id {shown(name)}. Give each its own.")
        self.nodes[name] = attributes

    def add_edge(self, source: str, target: str, attributes: Mapping[str, Any]) -> None:
        self.ends += (source, target)
        self.edges.append(attributes)

    def edge_list(self, columns: Columns, directed: bool | NDArray[np.bool_] | None) -> EdgeList:
        check_ends(self.file, columns)
        unlisted = [name for name in dict.fromkeys(self.ends) if name not in self.nodes]
        if unlisted and self.nodes:
            self.file.notices.append(
                f"Added {counted(len(unlisted), 'node')} that edges name but the list of nodes "
                f"lacks, such as {shown(unlisted[0])}."
            )
        self.nodes.update({name: {} for name in unlisted})
        position = {name: index for index, name in enumerate(self.nodes)}
        ends = np.fromiter(map(position.__getitem__, self.ends), np.int32, len(self.ends))
        weights, names = self._weights(columns), _names(self.nodes.values(), self.defaults["node"])
        label, kept = first_named(LABEL_NAMES, names), kept_attributes(self.file, names)
        return EdgeList(
            ids=list(self.nodes),
            tails=ends[0::2],
            heads=ends[1::2],
            weights=weights,
            directed=directed,
            labels=self._labels(label),
            attributes=typed({name: self._of_nodes(name) for name in kept}),
        )

    def _of_nodes(self, name: str) -> list[Any]:
        default = self.defaults["node"].get(name)
        return [node.get(name, default) for node in self.nodes.values()]

    def _labels(self, name: str | None) -> list[str] | None:
        if name is None:
            return None
        return ["" if label is None else str(label).strip() for label in self._of_nodes(name)]

    def _weights(self, columns: Columns) -> NDArray[np.float64] | None:
        defaults = self.defaults["edge"]
        name = weight_attribute(self.file, _names(self.edges, defaults), columns)
        if name is None:
            return None
        weights = to_numbers([edge.get(name, defaults.get(name)) for edge in self.edges])
        if name in defaults:
            return weights
        missing = np.array([name not in edge for edge in self.edges])
        return with_default_weight(self.file, weights, missing)


def kept_attributes(file: NetworkFile, names: Sequence[str]) -> list[str]:
    """The node attributes other than the id and the label."""
    if len(names) > MOST_ATTRIBUTES:
        file.notices.append(f"Ignored the node attributes after the first {MOST_ATTRIBUTES:,}.")
    return [name for name in names[:MOST_ATTRIBUTES] if name.lower() not in ("id", *LABEL_NAMES)]


def _names(items: Collection[Mapping[str, Any]], defaults: Mapping[str, Any]) -> list[str]:
    return list({name: None for item in (*items, defaults) for name in item})
