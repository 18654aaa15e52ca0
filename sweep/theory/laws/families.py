"""SI and SIR on paths, stars, cycles and trees, in discrete time with ν = 1.

q = 0 is SI. Here a = 1 - p, b = 1 - q, and θ = p / (1 - ab). A path starts at its end, and a star
at its hub.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from sweep.theory.laws import checks
from sweep.theory.laws.distributions import Law, from_survival, from_table, never
from sweep.theory.laws.transmission import infection_distribution, transmissibility
from sweep.theory.periods import Floats, crossing, force_of, infected_of


def tree_mean_cases(distances: ArrayLike, t: int, p: float, q: float = 0.0) -> float:
    """The mean number ever infected by step t, given each node's distance from the source."""
    return float(_reached_by(checks.counts(distances, "distances"), t, p, q).sum())


def path_cases(n: int, t: int, p: float, q: float = 0.0) -> Law:
    """The nodes ever infected by step t, on a path of n. In SI, min(n, 1 + Bin(t, p))."""
    return _from_reach(_reached_by(np.arange(checks.count(n, "n"), dtype=float), t, p, q))


def path_final_size(n: int, p: float, q: float = 0.0) -> Law:
    """P(size > k) = θ^k for k < n."""
    theta = transmissibility(checks.probability(p, "p"), checks.probability(q, "q"))
    return _from_reach(theta ** np.arange(checks.count(n, "n")))


def path_spread_time(n: int, p: float, q: float = 0.0) -> Law:
    """The time at which the front dies or reaches the end. The mean is (1 - θ^(n-1)) / (aq).

    >>> round(float(path_spread_time(5, 0.2, 0.05).mean()), 6)
    12.943673
    """
    n, p, q = checks.count(n, "n"), checks.probability(p, "p"), checks.probability(q, "q")
    if n == 1:
        return from_table([1])
    if not q:
        return stats.nbinom(n - 1, p, loc=n - 1) if p else never()
    lives = 1 - (1 - p) * q
    advances = min(p / lives, 1) if p else 0
    return from_survival(lambda t: lives**t * stats.binom.cdf(n - 2, t, advances))


def star_cases(n: int, t: int, p: float, q: float = 0.0) -> Law:
    """The nodes ever infected by step t, on a star of n leaves. In SI, 1 + Bin(n, 1 - a^t)."""
    n, t = checks.count(n, "n", 0), checks.steps(t)
    p, q = checks.probability(p, "p"), checks.probability(q, "q")
    if not (p and q and t):
        return from_table(infected_of(n, float(force_of(p)), np.array([t], float), np.ones(1)), 1)
    # Past this, either the hub has recovered or every leaf is infected.
    last = checks.count(min(t, 2 + int(100 / force_of(max(p, q)))), "t")
    periods = np.arange(1.0, last + 1)
    weights = (1 - q) ** (periods - 1) * np.where(periods < last, q, 1)
    return from_table(infected_of(n, float(force_of(p)), periods, weights), 1)


def star_final_size(n: int, p: float, q: float = 0.0) -> Law:
    """The hub and those of its n leaves that it infects."""
    return from_table(infection_distribution(n, p, q).table, 1)


def star_spread_time(n: int, p: float, q: float = 0.0) -> Law:
    """P(time > t) = b^t (1 - (1 - a^t)^n) for n leaves."""
    n, p, q = checks.count(n, "n", 0), checks.probability(p, "p"), checks.probability(q, "q")
    if n and not (p or q):
        return never()
    return from_survival(lambda t: (1 - q) ** t * crossing(force_of((1 - p) ** t), n)[0])


def cycle_infection_time(n: int, distance: int, p: float) -> Law:
    """SI on a cycle of n: the lesser of the times taken by the two ways round."""
    n, p = checks.count(n, "n", 3), checks.probability(p, "p")
    distance = checks.count(distance, "distance", 0, n - 1)
    if distance and not p:
        return never()
    return from_survival(
        lambda t: stats.binom.cdf(distance - 1, t, p) * stats.binom.cdf(n - distance - 1, t, p)
    )


def cycle_cases(n: int, t: int, p: float) -> Law:
    """SI on a cycle of n: min(n, 1 + Bin(2t, p))."""
    return path_cases(checks.count(n, "n", 3), 2 * checks.steps(t), p)


def cycle_spread_time(n: int, p: float) -> Law:
    """SI on a cycle of n. The mean is (n-1)/(2p) + (1 + (-1)^n (p/(2-p))^(n-1))/4."""
    n, p = checks.count(n, "n", 3), checks.probability(p, "p")
    return from_survival(lambda t: stats.binom.cdf(n - 2, 2 * t, p)) if p else never()


def spread_time_bounds(
    n: int, eccentricity: int, p: float, *, tree: bool = False
) -> tuple[float, float]:
    """Bounds on the mean time for SI to cover a connected graph of n nodes.

    With h the source's eccentricity and λ = -ln a, it is at most h + (h/λ)(1 + ln((n-1)/h)). It
    is at least h, and on a tree at least h/p.
    """
    n, p = checks.count(n, "n", 2, 10**15), checks.probability(p, "p")
    depth = checks.count(eccentricity, "eccentricity", 1, n - 1)
    if not p:
        return math.inf, math.inf
    upper = depth + depth / float(force_of(p)) * (1 + math.log((n - 1) / depth))
    return depth / (p if tree else 1), upper


def star_spread_time_bounds(n: int, p: float) -> tuple[float, float]:
    """H_n/λ and H_n/λ + 1, which bound the mean time for SI to cover a star of n leaves."""
    n, p = checks.count(n, "n", 1, 10**15), checks.probability(p, "p")
    harmonic = float(special.digamma(n + 1)) + np.euler_gamma
    lower = harmonic / float(force_of(p)) if p else math.inf
    return lower, lower + 1


def _reached_by(distances: Floats, t: int, p: float, q: float) -> Floats:
    """P(a node of a tree is infected by step t), for each distance from the source."""
    t, p, q = checks.steps(t), checks.probability(p, "p"), checks.probability(q, "q")
    settles = min(p + q * (1 - p), 1)
    return transmissibility(p, q) ** distances * stats.binom.sf(distances - 1, t, settles)


def _from_reach(reached: Floats) -> Law:
    """The size's law on a path, from the chance that each node is infected."""
    return from_table(-np.diff(reached, append=0), 1)
