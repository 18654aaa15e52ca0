"""The infectious period, which all of a node's arcs share, as points and weights."""

import numpy as np
from scipy import special, stats
from scipy.linalg import eigh_tridiagonal
from scipy.optimize import brentq

from sweep.engines.scenario import Scenario
from sweep.theory.approximate.population import Floats

_TAIL = 1e-15
_SUMMED = 2000
_PANEL = np.polynomial.legendre.leggauss(10)


class Period:
    """The law of the period T at one recovery value."""

    def __init__(self, scenario: Scenario, recovery: float) -> None:
        self.continuous, self.nu, self.recovery = scenario.continuous, scenario.nu, recovery
        if recovery < 1e-200:
            self.lengths, weights = np.array([np.inf]), np.ones(1)
        elif self.continuous:
            law = stats.gamma(self.nu)
            scaled, widths = self._panels(law.ppf(_TAIL), law.isf(_TAIL))
            self.lengths, weights = scaled / recovery, widths * law.pdf(scaled)
        else:
            self.lengths, weights = self._steps()
        self.weights = weights / weights.sum()

    def _steps(self) -> tuple[Floats, Floats]:
        """1 + a negative binomial. Its far tail is smooth enough to integrate in place of a sum."""
        nu, q = self.nu, self.recovery
        last = special.gammainccinv(nu, _TAIL) / q
        failures = np.arange(min(_SUMMED, np.ceil(last)))
        widths = np.ones(len(failures))
        if last > _SUMMED:
            far, far_widths = self._panels(_SUMMED - 0.5, last)
            failures, widths = np.append(failures, far), np.append(widths, far_widths)
        ways = -special.betaln(nu, failures + 1) - np.log(nu + failures)
        weights = widths * np.exp(ways + nu * np.log(q) + special.xlog1py(failures, -q))
        kept = weights > _TAIL * 1e-3
        return 1 + failures[kept], weights[kept]

    def _panels(self, low: float, high: float) -> tuple[Floats, Floats]:
        """Gauss-Legendre points and widths, on panels of equal width in log T."""
        count = int(np.ceil(np.log(high / low) * np.sqrt(self.nu)))
        edges, width = np.linspace(np.log(low), np.log(high), count, endpoint=False, retstep=True)
        points = np.exp(edges[:, None] + width * (_PANEL[0] + 1) / 2)
        return points.ravel(), (points * width * _PANEL[1] / 2).ravel()

    def arc_chances(self, infection: float) -> tuple[Floats, Floats]:
        """The values of t, an arc's chance of transmitting given T, and their probabilities."""
        if not infection:
            return np.zeros(1), np.ones(1)
        with np.errstate(divide="ignore", over="ignore"):
            rate = infection if self.continuous else -np.log1p(-infection)
            chances = -np.expm1(-rate * self.lengths)
        kept = min(int(np.searchsorted(chances, 1)) + 1, len(chances))
        return chances[:kept], np.append(self.weights[: kept - 1], self.weights[kept - 1 :].sum())

    def infection_for(self, transmissibility: float) -> float:
        """The least infection value at which E t reaches a given value; NaN if none does."""
        if not transmissibility <= 1:
            return np.nan
        if self.lengths[0] == np.inf:
            return 0.0
        if transmissibility == 1:
            return np.nan if self.continuous else 1.0

        def shortfall(log_rate: float) -> float:
            return transmissibility + self.weights @ np.expm1(-np.exp(log_rate) * self.lengths)

        least = np.log(transmissibility / (self.weights @ self.lengths))
        rate = np.exp(brentq(shortfall, least - 1, least + 50, xtol=1e-13))
        return float(rate if self.continuous else -np.expm1(-rate))


def gauss_rules(points: Floats, weights: Floats, sizes: list[int]) -> list[tuple[Floats, Floats]]:
    """For each size m, at most m points that have the same first 2m − 1 moments.

    Golub and Welsch, Math. Comp. 23, 221.
    """
    basis = np.zeros((min(max(sizes), len(points)), len(points)))
    vector, diagonal, beside = np.sqrt(weights), [], [1.0]
    for row in range(len(basis)):
        basis[row] = vector / beside[-1]
        vector = points * basis[row]
        diagonal.append(vector @ basis[row])
        for _ in range(2):  # Once does not keep the basis orthogonal.
            vector -= basis[: row + 1].T @ (basis[: row + 1] @ vector)
        beside.append(float(np.linalg.norm(vector)))
        if beside[-1] <= 1e-12 * points[-1]:
            break
    rules = []
    for size in np.minimum(sizes, len(diagonal)):
        values, vectors = eigh_tridiagonal(diagonal[:size], beside[1:size])
        rules.append((values.clip(0, 1), vectors[0] ** 2))
    return rules
