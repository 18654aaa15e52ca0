"""Networks in a short notation: "a-b:2 c" is an edge of weight 2, and a node without edges."""

import numpy as np


def sketch(edges):
    """An arc is written a>b, and an edge that may or may not be one a-b. Weight 1 is left out."""
    count = len(edges.tails)
    weights = np.ones(count) if edges.weights is None else edges.weights
    arcs = np.broadcast_to(False if edges.directed is None else edges.directed, count)
    words = [
        f"{edges.ids[tail]}{'>' if arc else '-'}{edges.ids[head]}:{weight:g}".removesuffix(":1")
        for tail, head, weight, arc in zip(edges.tails, edges.heads, weights, arcs, strict=True)
    ]
    lone = sorted(set(range(len(edges.ids))) - {*edges.tails, *edges.heads})
    return " ".join(words + [str(edges.ids[node]) for node in lone])
