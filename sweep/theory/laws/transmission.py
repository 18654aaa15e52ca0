"""Discrete SIR along single edges, stars and independent chains. Here a = 1 - p and b = 1 - q."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from sweep.errors import InputError, shown
from sweep.theory.laws import checks
from sweep.theory.laws.distributions import Killed, Law, from_table, never
from sweep.theory.periods import Floats, crossing, force_of, infected_of, periods, scaled

_BISECTIONS = 64


def transmissibility(p: ArrayLike, q: ArrayLike, *, nu: int = 1) -> Floats:
    """The chance θ = 1 - a (q / (1 - ab))^ν that an edge ever transmits. Arrays broadcast.

    >>> round(float(transmissibility(0.3, 0.4)), 6)
    0.517241
    """
    p, q = checks.probabilities(p, "p"), checks.probabilities(q, "q")
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        log_escape = np.log1p(-p) - checks.stages(nu) * np.log1p(p * (1 - q) / q)
    return np.where(p == 0, 0.0, -np.expm1(log_escape))[()]


def infection_distribution(n: int, p: float, q: float, *, sources: int = 1, nu: int = 1) -> Law:
    """How many of n susceptibles the sources infect, when each source is joined to all of them.

    Given the sources' total infectious time T, the count is Binomial(n, 1 - a^T). Summing that
    mixture is stable at any n (Lančić and Antulov-Fantulin 2009 give the law).

    >>> law = infection_distribution(150, 0.2, 0.22)
    >>> print(f"{law.pmf(30):.6f} {law.mean():.3f} {law.std():.3f}")
    0.017865 79.787 37.737
    """
    n, sources = checks.count(n, "n", 0), checks.count(sources, "sources")
    infection, recovery = _forces(p, q)
    lengths, weights = periods(recovery, sources * checks.stages(nu), n)
    return from_table(infected_of(n, infection, lengths + sources - 1, weights))


def first_generation_mean(links: ArrayLike, p: float, q: float, *, nu: int = 1) -> float:
    """The mean number that the sources infect directly, if susceptible i has links[i] to them."""
    theta = transmissibility(checks.probability(p, "p"), checks.probability(q, "q"), nu=nu)
    return float(crossing(force_of(theta), checks.counts(links, "links"))[0].sum())


def chains_probability(
    n: ArrayLike, length: ArrayLike, p: float, q: float, *, nu: int = 1
) -> float:
    """The chance of crossing from a source to a target joined by n paths of `length` inner nodes.

    Arrays give unequal paths: n[i] of them have length[i] inner nodes.

    >>> round(chains_probability(8, 3, 0.3, 0.4), 6)
    0.433029
    """
    paths, inner = checks.counts(n, "n"), checks.counts(length, "length")
    if paths.shape != inner.shape and paths.ndim and inner.ndim:
        raise InputError(f"n = {shown(n)} and length = {shown(length)} must be equally long.")
    paths, inner = (each.ravel() for each in np.broadcast_arrays(paths, inner))
    enters, weights = _entry_chances(p, q, nu)
    through = np.outer(enters, transmissibility(p, q, nu=nu) ** inner)
    return float(weights @ -np.expm1(-scaled(force_of(through), paths).sum(axis=1)))


def chains_boundary(growth: float, q: ArrayLike, *, nu: int = 1) -> Floats:
    """The p at which θ = 1/growth, for each q.

    With growth^length paths, and ever longer ones, the target is infected for certain above this
    curve and never below it.
    """
    if not (isinstance(growth, int | float | np.number) and 1 <= growth < np.inf):
        raise InputError(f"growth = {shown(growth)} must be a number, 1 or more.")
    q = checks.probabilities(q, "q")
    low, high = np.full(q.shape, -745.0), np.zeros(q.shape)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_above = transmissibility(np.exp(middle), q, nu=nu) >= 1 / growth
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return np.where(q == 0, 0.0, 1.0 if growth == 1 else np.exp(high))[()]


def chains_boundary_probability(p: float, q: float, *, nu: int = 1) -> float:
    """The limit of `chains_probability` on the boundary: 1 - E exp(-(1 - a^T))."""
    enters, weights = _entry_chances(p, q, nu)
    return float(weights @ -np.expm1(-enters))


def killed_geometric(p: float, q: float) -> Killed:
    """The time to cross one edge: P(k) = p (ab)^(k-1), and never with probability 1 - θ."""
    return killed_negative_binomial(1, p, q)


def killed_negative_binomial(distance: int, p: float, q: float) -> Killed:
    """The time to cross d = `distance` edges: P(k) = C(k-1, d-1) p^d (ab)^(k-d).

    This is the infection time of a node of a tree, path or star; in SI, with q = 0.

    >>> law = killed_negative_binomial(2, 0.5, 0.5)
    >>> print(f"{law.finite_probability:.4f} {law.given_finite.mean():.4f}")
    0.4444 2.6667
    """
    distance = checks.count(distance, "distance", 0)
    p, q = checks.probability(p, "p"), checks.probability(q, "q")
    if not distance:
        return Killed(from_table([1]), 1.0)
    if not p:
        return never()
    settles = min(p + q * (1 - p), 1)
    return Killed(stats.nbinom(distance, settles, loc=distance), (p / settles) ** distance)


def _forces(p: float, q: float) -> tuple[float, float]:
    return float(force_of(checks.probability(p, "p"))), float(force_of(checks.probability(q, "q")))


def _entry_chances(p: float, q: float, nu: int) -> tuple[Floats, Floats]:
    """The chance that a source infects one neighbour, for each period, and their weights."""
    infection, recovery = _forces(p, q)
    lengths, weights = periods(recovery, checks.stages(nu), contacts=1000)
    return crossing(infection, lengths)[0], weights
