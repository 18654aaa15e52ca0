"""Intervals that cover, although a sample may have missed a rare hump.

Sizes have two humps. A sample that holds only one has a tiny, false standard error, and nothing
in it shows where the other lies. So each bound allows for a small share of unseen replicas at the
end of the possible range. All functions work cell by cell, on NumPy or xarray arrays.
"""

from typing import Any

import numpy as np

TAIL = 0.025
"""The share that a 95% interval leaves out on each side."""
Z_95 = 1.959963984540054
_FEW = 3


def mean_interval(
    count: Any, mean: Any, std: Any, lowest: Any, highest: Any, tail: float = TAIL
) -> tuple[Any, Any]:
    """For the mean of values from `lowest` to `highest`. NaN with fewer than two values.

    Each half-width joins two in quadrature: Student's, and the shift from the largest share of
    replicas at that end of the range that a sample may well miss, which at 95% is 3 / count.

    >>> np.round(mean_interval(100, 800, 0, 1, 1000), 1)
    array([776.4, 805.9])
    """
    from scipy.special import stdtrit

    with np.errstate(all="ignore"):
        student = stdtrit(count - 1.0, 1 - tail) * std / np.sqrt(count)
        unseen = -np.expm1(np.log(2 * tail) / np.maximum(count, 1))
        below, above = np.maximum(mean - lowest, 0), np.maximum(highest - mean, 0)
        return (
            mean - np.minimum(np.hypot(student, unseen * below), below),
            mean + np.minimum(np.hypot(student, unseen * above), above),
        )


def size_mean_interval(count: Any, mean: Any, std: Any, n_nodes: Any) -> tuple[Any, Any]:
    """`final_size_mean_low` and `_high`. They do not depend on the cutoff."""
    return mean_interval(count, mean, std, 1, n_nodes)


def share_sem(count: Any, share: Any) -> Any:
    """The binomial standard error. At 0 or 1 it is that of Laplace's share, 1 / (count + 2).

    >>> share_sem(100, np.array([0.5, 1])).round(4)
    array([0.05  , 0.0099])
    """
    with np.errstate(all="ignore"):
        rarer = np.maximum(np.minimum(share, 1 - share), 1 / (count + 2))
        return np.sqrt(rarer * (1 - rarer) / count)


def wilson_interval(count: Any, share: Any) -> tuple[Any, Any]:
    """At 95%. It covers only 84% where a sixth of a replica is expected in one group."""
    with np.errstate(all="ignore"):
        prior = Z_95**2 / count
        centre = (share + prior / 2) / (1 + prior)
        half = np.sqrt(prior * (share * (1 - share) + prior / 4)) / (1 + prior)
        return np.where(share == 0, 0, centre - half), np.where(share == 1, 1, centre + half)


def share_interval(count: Any, share: Any) -> tuple[Any, Any]:
    """Wilson's interval, with the exact one-sided 95% bound where a group has 1 to 3 replicas."""
    from scipy.special import betaincinv

    def lower(wilson: Any, members: Any) -> Any:
        exact = betaincinv(members, count - members + 1, 2 * TAIL)
        return np.where((members >= 1) & (members <= _FEW), np.minimum(wilson, exact), wilson)

    low, high = wilson_interval(count, share)
    members = np.round(count * share)
    return lower(low, members), 1 - lower(1 - high, count - members)
