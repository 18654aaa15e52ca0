"""Summaries of a pooled law, with Greenwood's errors and intervals that allow for the unseen."""

import math

import numpy as np
from numpy.typing import NDArray

from sweep.jit import inline, leaf
from sweep.summaries.intervals import Z_95, share_interval
from sweep.summaries.pooled import Floats, Law, with_edges
from sweep.summaries.regime import regimes, size_bins
from sweep.summaries.totals import Arrays

# A standard error is at least what half an outbreak weighs, however alike all outbreaks were.
UNSEEN_IN_ERROR = 0.5
# Intervals allow for this many outbreaks of a kind that was not seen. If more were to be
# expected, the chance of seeing none is under 7%.
_UNSEEN_IN_INTERVAL = 2.7


def law_summaries(law: Law, cutoff: int) -> Arrays:
    """Every summary of size."""
    return mean_summaries(law) | cutoff_summaries(law, cutoff)


def mean_summaries(law: Law) -> Arrays:
    """The summaries that do not depend on the cutoff."""
    found = np.full((5, len(law.probability)), np.nan)
    _moments(_plain(law), found)
    names = ("mean", "std", "sem", "mean_low", "mean_high")
    return {f"final_size_{name}": values for name, values in zip(names, found, strict=True)}


def cutoff_summaries(law: Law, cutoff: int) -> Arrays:
    """The summaries that depend on the cutoff: exact if it is an edge, else by `with_edges`."""
    regime_edges = size_bins(int(law.edges[-1]) - 1, cutoff)
    law = with_edges(law, regime_edges)
    first = int(np.searchsorted(law.edges, cutoff))
    share, local, variance, weight = _global_share(law, cutoff)
    parts = law.probability[:, :first], law.probability[:, first:]
    with np.errstate(divide="ignore", invalid="ignore"):
        count = np.where(variance > 0, share * local / variance, 1 / weight)
        low, high = share_interval(np.round(count).clip(min=1), share)
        # Few outbreaks were followed to the cutoff, and they may have missed late ends.
        unseen = _UNSEEN_IN_INTERVAL * np.maximum(weight - 1 / count, 0)
        return {
            "global_probability": share,
            "global_probability_sem": _error(variance, weight),
            "global_probability_low": np.maximum(share - np.hypot(share - low, unseen), 0),
            "global_probability_high": high,
            "local_global_ratio": local / share,
            "local_size_mean": np.einsum("cb,cb->c", parts[0], law.mean[:, :first]) / local,
            "global_size_mean": np.einsum("cb,cb->c", parts[1], law.mean[:, first:]) / share,
            "regime": regimes(regime_counts(law, regime_edges), regime_edges, cutoff),
        }


def global_error(law: Law, cutoff: int) -> Floats:
    """`global_probability_sem` alone. The cutoff must be an edge, or beyond them."""
    return _error(*_global_share(law, cutoff)[2:])


def _error(variance: Floats, weight: Floats) -> Floats:
    return np.maximum(np.sqrt(variance), UNSEEN_IN_ERROR * weight)


def _global_share(law: Law, cutoff: int) -> Floats:
    """The global and local shares, their variance, and the most that one outbreak weighs."""
    found = np.full((4, len(law.probability)), np.nan)
    _greenwood(_plain(law), int(np.searchsorted(law.edges, cutoff)), found)
    return found


def _plain(law: Law) -> Law:
    """Numba compiles again for an array that is read-only, strided or of another type."""
    arrays = (np.require(values, np.float64, ("C", "W", "A")) for values in law[1:])
    return Law(np.array(law.edges, np.int64), *arrays)


def regime_counts(law: Law, edges: NDArray[np.int64]) -> Floats:
    """The law as a histogram over some of its edges."""
    shares = np.add.reduceat(law.probability, np.searchsorted(law.edges, edges[:-1]), axis=1)
    # Densities compare only on one scale. That of the least known bin overstates no evidence.
    counts = np.min(law.effective, axis=1, where=law.probability > 0, initial=2.0**63)
    return shares * counts[:, None]


@leaf
def _greenwood(law: Law, first_global: int, found: Floats) -> None:
    bins = law.probability.shape[1]
    for cell in range(len(law.probability)):
        share = local = relative = weight = beyond = 0.0
        for index in range(bins - 1, -1, -1):
            probability, effective = law.probability[cell, index], law.effective[cell, index]
            if index >= first_global:
                share += probability
            elif probability + beyond > 0:
                local += probability
                weight = max(weight, 1 / effective)
                if probability > 0 and share > 0:
                    relative += probability / (effective * beyond * (beyond + probability))
            beyond += probability
        if beyond > 0:
            found[0, cell], found[1, cell] = share / (share + local), local / (share + local)
            found[2, cell] = share * share * relative
            found[3, cell] = weight if first_global < bins else 0.0


@inline
def _large_range(law: Law, cell: int, large: float) -> tuple[float, float]:
    """The sizes that a large outbreak may have: those seen, and more if few were seen."""
    limit = law.edges[-1] - 1.0
    least, most, seen = limit, 0.0, 0.0
    for index in range(law.probability.shape[1]):
        mean, spread = law.mean[cell, index], 2 * law.std[cell, index]
        if law.probability[cell, index] > 0 and mean >= large:
            least, most = min(least, mean - spread), max(most, mean + spread)
            seen += law.probability[cell, index] * law.effective[cell, index]
    if seen == 0:
        return 1.0, limit
    return least * (1 - 2 / seen) - 1, min(most * (1 + 2 / seen) + 1, limit)


@leaf
def _moments(law: Law, found: Floats) -> None:
    limit = law.edges[-1] - 1.0
    large = limit ** (2 / 3)
    for cell in range(len(law.probability)):
        least, most = _large_range(law, cell, large)
        # From the largest sizes down: the share, and the mean, of the outbreaks beyond each bin.
        beyond = mean = variance = error = stretch = up = down = unseen_error = 0.0
        for index in range(law.probability.shape[1] - 1, -1, -1):
            probability, effective = law.probability[cell, index], law.effective[cell, index]
            if probability > 0:
                gap, hazard = law.mean[cell, index] - mean, probability / (beyond + probability)
                stretch += beyond * hazard * gap**2 + probability * law.std[cell, index] ** 2
                beyond, mean = beyond + probability, mean + hazard * gap
            if beyond == 0 or effective == np.inf:
                continue
            edge, unseen = float(law.edges[index]), min(_UNSEEN_IN_INTERVAL / effective, beyond)
            up = max(up, unseen * (most - mean))
            down = max(down, unseen * (mean - (edge if edge < large else max(edge, least))))
            unseen_error = UNSEEN_IN_ERROR * max(mean - edge, 1.0) / effective
            if index == 0 or law.effective[cell, index - 1] != effective:
                # A stretch of bins between two caps is one sample, with Bessel's correction.
                sample = effective * beyond
                stretch *= sample / (sample - 1) if sample > 1.5 else 1.0
                variance, error, stretch = variance + stretch, error + stretch / effective, 0.0
        if beyond > 0:
            half = Z_95 * math.sqrt(error)
            found[0, cell], found[1, cell] = mean, math.sqrt(variance)
            found[2, cell] = max(math.sqrt(error), unseen_error)
            found[3, cell] = max(mean - math.hypot(half, down), 1.0)
            found[4, cell] = min(mean + math.hypot(half, up), limit)
