"""What the analyses ask of a pooled law. Each function gives one row per cell."""

import numpy as np
from numpy.typing import NDArray

from sweep.summaries.pooled import Floats, Law, uniform_ranges, with_edges
from sweep.summaries.pooled_summaries import regime_counts
from sweep.summaries.regime import TRANSITIONAL, hump_splits, size_bins


def shares_between(edges: NDArray[np.int64], law: Law) -> Floats:
    fine = with_edges(law, edges)
    below = np.pad(fine.probability.cumsum(axis=1), ((0, 0), (1, 0)))
    places = np.searchsorted(fine.edges, edges.clip(fine.edges[0], fine.edges[-1]))
    return np.diff(below[:, places], axis=1)


def size_quantiles(levels: Floats, law: Law) -> Floats:
    """For each level, the smallest size with at least that probability up to it."""
    up_to, cells = law.probability.cumsum(axis=1), np.arange(len(law.probability))
    centre, half = uniform_ranges(law)
    found = np.empty((len(cells), len(levels)))
    for column, level in enumerate(levels):
        wanted = level * up_to[:, -1] * (1 - 1e-12)
        at = cells, ((up_to >= wanted[:, None]) & (law.probability > 0)).argmax(axis=1)
        within = 1 - (up_to[at] - wanted) / law.probability[at]
        # Size k stands for the range from k - 1/2 to k + 1/2.
        place = centre[at] + half[at] * (2 * within.clip(1e-6, 1 - 1e-6) - 1)
        found[:, column] = np.round(place)
    return found


def two_humps(law: Law, cutoff: int) -> Floats:
    """The split, and then the weight, the mean and the standard deviation on each side of it."""
    edges = size_bins(int(law.edges[-1]) - 1, cutoff)
    law = with_edges(law, edges)
    regime, split = hump_splits(regime_counts(law, edges), edges, cutoff)
    rows = [split]
    for side in (law.edges[:-1] < split[:, None], law.edges[:-1] >= split[:, None]):
        shares = law.probability * side
        weight = shares.sum(axis=1)
        with np.errstate(invalid="ignore"):
            mean = (shares * law.mean).sum(axis=1) / weight
            squares = shares * ((law.mean - mean[:, None]) ** 2 + law.std**2)
            rows += [weight, mean, np.sqrt(squares.sum(axis=1) / weight)]
    return np.where(regime != TRANSITIONAL, rows, np.nan).T


def variability_error(law: Law) -> Floats:
    """The standard error of std/mean, as a share of it: the delta method on Greenwood's sum."""
    shares = law.probability
    mean = (shares * law.mean).sum(axis=1, keepdims=True)
    gaps = law.mean - mean
    variance = (shares * (gaps**2 + law.std**2)).sum(axis=1, keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        # How an outbreak in each bin moves log(std/mean), and how that varies within the bin.
        pull = (gaps**2 + law.std**2) / (2 * variance) - gaps / mean
        within = ((gaps / variance - 1 / mean) * law.std) ** 2 + law.std**4 / (2 * variance**2)
        beyond, pulled = (_sums_after(each) for each in (shares, shares * pull))
        between = beyond / (beyond + shares) * (pull - pulled / beyond) ** 2
        terms = shares * (np.where(beyond > 0, between, 0) + within) / law.effective
    return np.sqrt(np.where((shares > 0) & (variance > 0), terms, 0).sum(axis=1, keepdims=True))


def _sums_after(values: Floats) -> Floats:
    return np.pad(values[:, :0:-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1)))
