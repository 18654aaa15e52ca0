"""What a network is like, as plain values and as a table to read."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sweep.errors import shown
from sweep.networks.build import Recipe
from sweep.networks.describe.measures import clustering, distances
from sweep.networks.edges import EdgeList, to_network
from sweep.networks.graph import Network
from sweep.spec.types import RANDOM_KINDS

HUBS = 5
_SHOWN_RECOVERY = (0.1, 0.5, 1)


def identity_of(recipe: Recipe) -> dict[str, Any]:
    """What it takes to ask for this network again."""
    table = recipe.table
    seed = {"seed": recipe.seed} if table.kind in RANDOM_KINDS else {}
    return {"name": table.name, "kind": table.kind, "parameters": {**recipe.parameters, **seed}}


def title_of(recipe: Recipe) -> str:
    """A line that tells the network from the others of its spec, with nothing unprintable."""
    table = recipe.table
    parts = [table.path.name if table.path else table.dataset or table.kind]
    parts += [f"{key} = {value}" for key, value in recipe.parameters.items()]
    if "seed" in table.parameters:
        parts.append(f"seed = {recipe.seed}")
    title = (f"{table.name}: " if table.name else "") + ", ".join(parts)
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in title)


def summarize(network: Network) -> dict[str, Any]:
    """Counts, moments, clustering, distances, hubs and thresholds, in strict JSON's types.

    Degrees count arcs out of a node. Components and clustering ignore direction, distances
    follow it, and nothing depends on weights. What is undefined is None.
    """
    degrees = network.degrees
    undirected = network
    if network.directed:
        undirected = to_network(EdgeList(network.ids, network.tails(), network.indices))
    component = network.components()
    sizes = np.bincount(component)
    largest = np.flatnonzero(component == component[np.argmax(sizes[component])])
    local, transitivity = clustering(undirected)
    distance, longest = distances(network, largest)
    estimates = {"clustering": local, "transitivity": transitivity, "mean_distance": distance}
    return {
        "nodes": network.n_nodes,
        "edges": network.n_edges,
        "largest_component": len(largest),
        "mean_degree": float(degrees.mean()),
        "mean_square_degree": float(np.square(degrees, dtype=float).mean()),
        "min_degree": int(degrees.min()),
        "max_degree": int(degrees.max()),
        "components": len(sizes),
        "isolated_nodes": int((sizes == 1).sum()),
        "directed": network.directed,
        "weighted": network.weights is not None,
        **{name: estimate.value for name, estimate in estimates.items()},
        "longest_distance": longest,
        "sampled": {
            name: {"samples": estimate.samples, "standard_error": estimate.error}
            for name, estimate in estimates.items()
            if estimate.samples
        },
        "hubs": list(_hubs(network)),
        "thresholds": _thresholds(network, 2 * (len(network.indices) - undirected.n_edges)),
        "notices": list(network.notices),
        "fingerprint": network.fingerprint,
        "citation": network.citation or None,
    }


def _hubs(network: Network) -> Iterator[dict[str, Any]]:
    """In the order in which `pick = "hub"` takes them."""
    for node in np.argsort(-network.degrees, kind="stable")[:HUBS]:
        label = None if network.labels is None else network.labels[node] or None
        yield {"id": str(network.ids[node]), "label": label, "degree": int(network.degrees[node])}


def _thresholds(network: Network, two_way_arcs: int) -> dict[str, float | None]:
    """Where one case leads to one more, in a random network with these degrees.

    SIS can cross an edge back, and SIR cannot. Undirected, that gives τ/γ = ⟨k⟩/⟨k²⟩ and
    θ = ⟨k⟩/(⟨k²⟩ − ⟨k⟩) (Newman, Phys. Rev. E 66, 016128).
    """
    arcs = len(network.indices)
    into = np.bincount(network.indices, minlength=network.n_nodes)
    walks = int(into @ network.degrees)
    onward = walks - two_way_arcs
    return {
        "sir_transmissibility": arcs / onward if onward > arcs else None,
        "sir_rate_ratio": arcs / (onward - arcs) if onward > arcs else None,
        "sis_rate_ratio": arcs / walks if walks else None,
    }


def summary_text(title: str, summary: Mapping[str, Any]) -> str:
    rows = [f"  {name:<20}{value}" for name, value in _rows(summary)]
    return "\n".join([title, *rows])


def _rows(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    def measure(name: str, unit: str) -> str:
        if summary[name] is None:
            return "undefined"
        if sample := summary["sampled"].get(name):
            error, count = sample["standard_error"], sample["samples"]
            return f"{_number(summary[name])} +/- {_number(error, 2)} (sampled: {count:,} {unit})"
        return _number(summary[name])

    nodes, largest = summary["nodes"], summary["largest_component"]
    out = "out-" * summary["directed"]
    kinds = "".join(f", {kind}" for kind in ("directed", "weighted") if summary[kind])
    yield "nodes", f"{nodes:,}"
    yield "edges", f"{summary['edges']:,}{kinds}"
    yield "components", f"{summary['components']:,}"
    yield "largest component", f"{largest:,} ({largest / nodes:.1%} of the nodes)"
    yield "isolated nodes", f"{summary['isolated_nodes']:,}"
    yield f"{out}degrees", f"{summary['min_degree']:,} to {summary['max_degree']:,}"
    yield "mean degree <k>", f"{summary['mean_degree']:,.3f}"
    yield "mean square <k^2>", f"{summary['mean_square_degree']:,.2f}"
    yield "clustering", measure("clustering", "nodes")
    yield "transitivity", measure("transitivity", "pairs of edges")
    yield "mean distance", measure("mean_distance", "sources")
    bound = "at least " * ("mean_distance" in summary["sampled"])
    yield "longest distance", f"{bound}{summary['longest_distance']:,}"
    for rank, hub in enumerate(summary["hubs"]):
        label = f" ({shown(hub['label'])})" if hub["label"] not in (None, hub["id"]) else ""
        yield "" if rank else "hubs", f"{shown(hub['id'])}{label}, {out}degree {hub['degree']:,}"
    yield from _threshold_rows(summary["thresholds"])
    yield "", "(predicted from the degrees alone" + ", without weights" * summary["weighted"] + ")"
    if summary["citation"]:
        yield "cite", summary["citation"]


def _threshold_rows(thresholds: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    theta, sis = thresholds["sir_transmissibility"], thresholds["sis_rate_ratio"]
    if theta is None:
        yield "SIR threshold", "none: too few onward edges for an outbreak to grow"
    else:
        yield "SIR threshold", f"transmissibility {_number(theta)}"
        points = ((theta * q / (1 - theta * (1 - q)), q) for q in _SHOWN_RECOVERY)
        yield "", "p = " + ", ".join(f"{_number(p, 3)} at q = {q}" for p, q in points)
        yield "", f"tau/gamma = {_number(thresholds['sir_rate_ratio'])}"
    yield "SIS threshold", "none" if sis is None else f"tau/gamma = {_number(sis)}"


def _number(value: float, digits: int = 4) -> str:
    return np.format_float_positional(value, digits, fractional=False, trim="-")
