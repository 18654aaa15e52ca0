"""From a `[network]` table to the networks that it describes."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sweep import keyed
from sweep.errors import InputError
from sweep.networks import generators
from sweep.networks.edges import EdgeList, to_network
from sweep.networks.graph import Network
from sweep.spec import NetworkSpec

_LOADED_KINDS = ("edges", "file", "dataset", "object")


@dataclass(frozen=True)
class Recipe:
    """One network of a sweep: a table with one value chosen from each of its axes."""

    table: NetworkSpec
    parameters: Mapping[str, float] = field(default_factory=dict)
    seed: int = 0

    @property
    def generated(self) -> bool:
        return self.table.kind not in _LOADED_KINDS

    def check(self) -> tuple[int, float]:
        """Refuse what cannot be generated. Returns the nodes and edges to expect, if known."""
        if not self.generated:
            return 0, 0
        if self.table.weighted:
            raise InputError(
                f"network.weighted = true, but kind {self.table.kind!r} has no weights. "
                "Remove `weighted`, or read a weighted network from a file."
            )
        return generators.check(self.table.kind, self.parameters, directed=self.table.directed)

    def build(self, draw: int = 0, graph: object = None) -> Network:
        """The network. With `redraw`, replica r runs on draw r."""
        table = self.table
        edges = self._edges(draw, graph)
        network = to_network(edges, directed=table.directed, weighted=table.weighted)
        return network.largest_component() if table.largest_component else network

    def _edges(self, draw: int, graph: object) -> EdgeList:
        table = self.table
        if self.generated:
            key: np.uint64 = keyed.root_key("network", self.seed, draw)
            return generators.generate(table.kind, self.parameters, key, directed=table.directed)
        if table.path is not None:
            from sweep.networks.readers import read

            return read(table.path, format=table.format, columns=table.columns)
        if table.dataset is not None:
            from sweep.networks.datasets import fetch

            return fetch(table.dataset, directed=table.directed, weighted=table.weighted)
        from sweep.networks import convert

        return convert.from_rows(table.edges) if table.edges else convert.from_object(graph)
