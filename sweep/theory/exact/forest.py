"""A forest seen from each possible source, with equal branches and equal routes listed once."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csgraph, csr_array

from sweep.theory.exact import bounds
from sweep.theory.exact.outbreak import Outbreak


class Child(NamedTuple):
    branch: int
    weight: float
    copies: int


class Branch(NamedTuple):
    """A node and all that lies beyond it."""

    recovery_weight: float
    children: tuple[Child, ...]


class Route(NamedTuple):
    """The way from a source to a node: a shorter route, or -1 at the source, and one more arc."""

    before: int
    weight: float
    recovery_weight: float


@dataclass(frozen=True, eq=False)
class Forest:
    branches: list[Branch]
    """Each comes after its children."""
    roots: dict[int, float]
    """The chance that the outbreak starts at the head of each branch."""
    routes: list[Route]
    """Each comes after the one that it extends."""
    route_chances: csr_array
    """(routes, nodes): the chance that a route is the one from the source to a node."""


def is_forest(outbreak: Outbreak) -> bool:
    edges = (outbreak.arcs + outbreak.arcs.T).nnz // 2
    return bool(edges == outbreak.size - csgraph.connected_components(outbreak.arcs, False)[0])


def forest_of(outbreak: Outbreak) -> Forest:
    """For one source, fixed or random."""
    limit = bounds.TREE_NODES if len(outbreak.sources) else bounds.TREE_NODES_RANDOM_SOURCE
    if outbreak.size > limit:
        raise bounds.TooLarge(f"a recursion over a tree of more than {limit:,} nodes")
    sources = outbreak.sources.tolist() or list(range(outbreak.size))
    arcs, recovery = outbreak.arcs, outbreak.recovery_weights.tolist()
    pairs = list(zip(arcs.indices.tolist(), outbreak.weights[arcs.data].tolist(), strict=True))
    neighbours = [pairs[arcs.indptr[node] : arcs.indptr[node + 1]] for node in range(outbreak.size)]
    branches: dict[Branch, int] = {}
    routes: dict[Route, int] = {}
    beyond: dict[tuple[int, int], int] = {}
    visits = []
    for source in sources:
        walk = [(source, -1, routes.setdefault(Route(-1, 0.0, recovery[source]), len(routes)))]
        for node, parent, route in walk:
            walk += [
                (child, node, routes.setdefault(Route(route, weight, recovery[child]), len(routes)))
                for child, weight in neighbours[node]
                if child != parent
            ]
        visits.append(np.array(walk))
        for node, parent, _ in reversed(walk):
            if (node, parent) not in beyond:
                alike = Counter((beyond[c, node], w) for c, w in neighbours[node] if c != parent)
                children = tuple(Child(*key, copies) for key, copies in sorted(alike.items()))
                branch = Branch(recovery[node], children)
                beyond[node, parent] = branches.setdefault(branch, len(branches))
    node_column, _, route_column = np.concatenate(visits).T
    entries = (np.full(len(node_column), 1 / len(sources)), (route_column, node_column))
    starts = Counter(beyond[source, -1] for source in sources)
    return Forest(
        branches=list(branches),
        roots={branch: count / len(sources) for branch, count in starts.items()},
        routes=list(routes),
        route_chances=coo_array(entries, shape=(len(routes), outbreak.size)).tocsr(),
    )
