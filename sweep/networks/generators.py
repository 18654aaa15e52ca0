"""The generated kinds of network: which parameters are possible, and the graph they give."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from sweep import limits
from sweep.errors import InputError, shown, suggestion
from sweep.networks import configuration, families, random_graphs
from sweep.networks.edges import EdgeList
from sweep.networks.families import Ends

_REAL_PARAMETERS = ("edge_probability", "mean_degree", "rewire", "exponent")
_UNDIRECTED_ONLY = ("ba", "regular", "small_world", "power_law")


class _Plan(NamedTuple):
    """A checked graph that has not been built yet."""

    nodes: int
    edges: float
    build: Callable[[np.uint64], Ends | EdgeList]


def check(
    kind: str, parameters: Mapping[str, float], *, directed: bool = False
) -> tuple[int, float]:
    """Refuse an impossible or oversized graph, or give its nodes and expected edges.

    >>> check("ba", {"n": 1000, "m": 2})
    (1000, 1997.0)
    """
    plan = _plan(kind, parameters, directed)
    return plan.nodes, float(plan.edges)


def generate(
    kind: str, parameters: Mapping[str, float], key: np.uint64, *, directed: bool = False
) -> EdgeList:
    """A simple graph on nodes 0, 1, ... that depends on the arguments alone."""
    plan = _plan(kind, parameters, directed)
    built = plan.build(np.uint64(key))
    if isinstance(built, EdgeList):
        return built
    return EdgeList(np.arange(plan.nodes), *built, directed=directed)


def edge_probability(parameters: Mapping[str, float]) -> float:
    """The chance of each edge in an `er` graph, however its density was given."""
    if "edge_probability" in parameters:
        return parameters["edge_probability"]
    return parameters["mean_degree"] / max(parameters["n"] - 1, 1)


def _plan(kind: str, parameters: Mapping[str, float], directed: bool) -> _Plan:
    if kind not in _PLANNERS:
        raise InputError(f"No network of kind {shown(kind)}. {suggestion(kind, _PLANNERS)}")
    # One type per parameter, so that each kernel is compiled once.
    values: dict[str, Any] = {
        name: float(value) if name in _REAL_PARAMETERS else int(value)
        for name, value in parameters.items()
    }
    given = ", ".join(f"{name} = {shown(value)}" for name, value in parameters.items())
    try:
        _require(
            not (directed and kind in _UNDIRECTED_ONLY),
            "This kind has no directed form. Remove `directed`, or use kind = 'er'.",
        )
        limits.refuse_above(limits.NODES, values.get("n", 0), "nodes", "Use a smaller network.")
        if kind in ("er", "complete"):
            values["directed"] = directed
        plan = _PLANNERS[kind](**values)
        limits.refuse_above(limits.NODES, plan.nodes, "nodes", "Use a smaller network.")
        limits.refuse_above(limits.EDGES, plan.edges, "edges", "Use a smaller or sparser network.")
    except InputError as error:
        raise InputError(f"The {kind} network with {given} cannot be built. {error}") from None
    return plan


def _require(holds: bool, rule: str) -> None:
    if not holds:
        raise InputError(rule)


def _at_least(least: int, **counts: int) -> None:
    for name, count in counts.items():
        _require(count >= least, f"Set {name} to {least} or more.")


def _below_n(n: int, **degrees: float) -> None:
    _at_least(1, n=n)
    for name, degree in degrees.items():
        _require(
            0 <= degree <= n - 1,
            f"A node has from 0 to n - 1 = {n - 1:,} neighbours. Change {name}, or raise n.",
        )


def _er(n: int, directed: bool, **density: float) -> _Plan:
    _require(len(density) == 1, "Give one of edge_probability and mean_degree.")
    _below_n(n, mean_degree=density.get("mean_degree", 0))
    chance = edge_probability({"n": n, **density})
    _require(0 <= chance <= 1, "Set edge_probability between 0 and 1.")
    edges = chance * n * (n - 1) / (1 if directed else 2)
    return _Plan(n, edges, lambda key: random_graphs.erdos_renyi(n, chance, directed, key))


def _ba(n: int, m: int, core: int | None = None) -> _Plan:
    _at_least(1, m=m)
    first = m + 1 if core is None else core
    _require(m <= first, "A new node joins m distinct earlier ones. Set core to m or more.")
    _require(
        first <= n,
        f"n counts all nodes, so it cannot be below the core's {shown(first)}. "
        f"Raise n, or lower {'m' if core is None else 'core'}.",
    )
    edges = first * (first - 1) // 2 + (n - first) * m
    return _Plan(n, edges, lambda key: random_graphs.barabasi_albert(n, m, first, key))


def _regular(n: int, degree: int) -> _Plan:
    _below_n(n, degree=degree)
    _require(n * degree % 2 == 0, "Each edge has two ends, so make n or degree even.")
    return _Plan(n, n * degree // 2, lambda key: configuration.regular(n, degree, key))


def _small_world(n: int, degree: int, rewire: float) -> _Plan:
    _below_n(n, degree=degree)
    _require(degree % 2 == 0, "The ring has degree/2 neighbours on each side. Make degree even.")
    edges = n * degree // 2
    return _Plan(n, edges, lambda key: random_graphs.watts_strogatz(n, degree, rewire, key))


def _power_law(n: int, exponent: float, min_degree: int) -> _Plan:
    _at_least(1, min_degree=min_degree)
    _below_n(n, min_degree=min_degree)
    _require(1 < exponent < math.inf, "P(k) falls as k^-exponent. Set a finite exponent above 1.")

    def build(key: np.uint64) -> EdgeList:
        ends, unpaired = configuration.power_law(n, exponent, min_degree, key)
        dropped = (
            f"Dropped {unpaired:,} half-edges that would have made loops or repeated edges, so "
            "some degrees are lower than drawn. A larger exponent makes this rare."
        )
        return EdgeList(np.arange(n), *ends, directed=False, notices=(dropped,) * (unpaired > 0))

    return _Plan(n, n * configuration.power_law_mean(n, exponent, min_degree) / 2, build)


def _complete(n: int, directed: bool) -> _Plan:
    _at_least(1, n=n)

    def build(_: np.uint64) -> Ends:
        low, high = families.complete(n)
        return (np.append(low, high), np.append(high, low)) if directed else (low, high)

    return _Plan(n, n * (n - 1) // (1 if directed else 2), build)


def _path(n: int) -> _Plan:
    _at_least(1, n=n)
    return _tree(branching=1, depth=n - 1)


def _cycle(n: int) -> _Plan:
    _require(n >= 3, "A cycle has 3 nodes or more. Raise n, or use kind = 'path'.")
    return _Plan(n, n, lambda _: families.cycle(n))


def _tree(branching: int, depth: int) -> _Plan:
    _at_least(1, branching=branching)
    _require(
        depth < limits.NODES and depth * math.log2(branching) < 64,
        f"Too many nodes: the limit is {limits.NODES:,}. Lower branching or depth.",
    )
    nodes = depth + 1 if branching == 1 else (branching ** (depth + 1) - 1) // (branching - 1)
    return _Plan(nodes, nodes - 1, lambda _: families.tree(nodes, branching))


def _bipartite(s: int, n: int) -> _Plan:
    _at_least(1, s=s)
    return _Plan(s + n, s * n, lambda _: families.bipartite(s, n))


def _chains(n: int, length: int) -> _Plan:
    _at_least(1, n=n)
    _require(
        length > 0 or n == 1,
        "Paths without inner nodes would all be one edge. Set length to 1 or more, or n to 1.",
    )
    return _Plan(2 + n * length, n * (length + 1), lambda _: families.chains(n, length))


_PLANNERS: dict[str, Callable[..., _Plan]] = {
    "er": _er,
    "ba": _ba,
    "regular": _regular,
    "small_world": _small_world,
    "power_law": _power_law,
    "complete": _complete,
    "path": _path,
    "cycle": _cycle,
    "tree": _tree,
    "star": lambda n: _bipartite(s=1, n=n),
    "bipartite": _bipartite,
    "chains": _chains,
}
