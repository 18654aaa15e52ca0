"""Small networks, and a short way to solve a spec."""

import networkx as nx

from sweep.theory.solver import solve


def edges(pairs, **options):
    return {"kind": "edges", "edges": [list(pair) for pair in pairs], **options}


LOLLIPOP = edges([(0, 1), (0, 2), (1, 2), (2, 3)])
TREE = edges([(0, 1), (1, 2), (1, 3), (3, 4), (3, 5)])
REGULAR = {"kind": "regular", "n": 500, "degree": 10}
BA = {"kind": "ba", "n": 1000, "m": 3, "core": 3}


def spec_of(network, model, source=None, **tables):
    source = {} if source is None else {"source": source}
    return {"seed": 1, "network": network, "model": model, **source, **tables}


def theory(method, network, model, source=None, **tables):
    if isinstance(network, nx.Graph):
        options = {"directed": network.is_directed(), "weighted": nx.is_weighted(network)}
        return solve(spec_of(options, model, source, **tables), method, network=network)
    return solve(spec_of(network, model, source, **tables), method)


def curves(*times, also=()):
    return {"record": ["curves", *also], "times": list(times)}
