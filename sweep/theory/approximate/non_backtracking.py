"""Walks that never turn straight back: the arcs they follow and how fast they multiply."""

import contextlib

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from sweep.errors import notice
from sweep.theory.approximate.population import Floats, Integers

_DENSE_ARCS = 2000


def reverse_arcs(graph: csr_array) -> Integers:
    """The position of each arc's reverse, or -1. Rows must be sorted."""
    tails, heads = (ends.astype(np.int64) for ends in graph.tocoo().coords)
    keys, wanted = tails * graph.shape[0] + heads, heads * graph.shape[0] + tails
    found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[found] == wanted, found, -1)


def spectral_radius(graph: csr_array, free: Floats) -> float:
    """The leading eigenvalue of the non-backtracking matrix; NaN if it cannot be found.

    A walk goes on through each node with the chance in `free`.
    """
    count, label = connected_components(graph, connection="strong")
    tails, heads = graph.tocoo().coords
    inside = label[tails] == label[heads]
    halves = np.where(reverse_arcs(graph) < 0, 1, 0.5)
    edges = np.bincount(label[tails], halves * inside, count)
    cycles = edges - np.bincount(label) + 1
    if cycles.max() < 2:  # On trees and single cycles iteration would not settle.
        return float(np.max(cycles * np.bincount(label, free) / np.bincount(label)))
    kept = inside & (cycles[label[tails]] >= 2)
    tails, heads = tails[kept], heads[kept]
    reverse = reverse_arcs(csr_array((np.ones(len(tails)), (tails, heads)), graph.shape))

    def onward(values: Floats) -> Floats:
        values = np.append(values, 0)
        return free[heads] * (np.bincount(tails, values[:-1], len(free))[heads] - values[reverse])

    choices = onward(np.ones(len(tails)))
    if not np.ptp(choices):
        return float(choices[0])
    operator = LinearOperator((len(tails),) * 2, onward, dtype=float)
    with contextlib.suppress(ArpackError):
        values, vectors = eigs(operator, 1, which="LR", v0=choices + 1, tol=1e-10, maxiter=500)
        # Long chains crowd the spectrum, but only the leading vector has a single sign.
        if np.isclose(abs(vectors.sum()), abs(vectors).sum()):
            return float(values[0].real)
    if len(tails) <= _DENSE_ARCS:
        return float(np.linalg.eigvals([onward(row) for row in np.eye(len(tails))]).real.max())
    notice("The threshold is left out: the network's leading eigenvalue did not converge.")
    return np.nan
