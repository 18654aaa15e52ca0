"""The pooled law as variables of a cube, and the way back from them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.summaries.pooled import Law
from sweep.sums import Arrays

LAW_VARIABLES = ("pooled_probability", "pooled_mean", "pooled_std", "pooled_effective")
"""In the order of the fields of `Law`, after its edges."""


def bin_starts(edges: NDArray[np.int64], bins: int) -> NDArray[np.int64]:
    """The edges, with the last repeated: the bins past it are empty, and there is at least one.

    >>> bin_starts(np.array([1, 2, 5]), 4)
    array([1, 2, 5, 5])
    """
    return np.pad(edges, (0, bins - len(edges)), mode="edge")


def law_variables(law: Law, bins: int) -> Arrays:
    padding = (0, 0), (0, bins - law.probability.shape[1])
    return {name: np.pad(each, padding) for name, each in zip(LAW_VARIABLES, law[1:], strict=True)}


def alike_laws(
    starts: NDArray[Any], cutoffs: NDArray[Any], *columns: NDArray[Any]
) -> Iterator[tuple[NDArray[np.bool_], Law, int]]:
    """Each group of cells that share their bins and their cutoff, from arrays over (cell, bin).

    A cell whose law is not stored yet, or is masked by `where`, is in none.
    """
    left = np.isfinite(cutoffs) & ~np.isnan(starts[:, 0])
    for values in columns:
        left &= ~np.isnan(values[:, 0])
    while left.any():
        first = left.argmax()
        alike = left & (cutoffs == cutoffs[first]) & (starts == starts[first]).all(axis=1)
        edges = np.unique(starts[first]).astype(np.int64)
        yield (
            alike,
            Law(edges, *(each[alike, : len(edges) - 1] for each in columns)),
            int(cutoffs[first]),
        )
        left &= ~alike
