"""Rows of polynomials with coefficients that are never negative, shaped (rows, terms)."""

from dataclasses import dataclass

import numpy as np

from sweep.theory.exact.bounds import Budget
from sweep.theory.periods import Floats, binomial_rows

# What one pass of NumPy over an element, and one call of it, cost in a kernel's operations.
_ELEMENT, _CALL = 5, 20_000


@dataclass(frozen=True)
class Algebra:
    """Arithmetic that keeps the first `terms` coefficients."""

    terms: int
    budget: Budget

    def times(self, first: Floats, second: Floats) -> Floats:
        """Row by row; a single row goes with every row of the other."""
        short, long = sorted((first, second), key=lambda rows: rows.shape[1])
        rows, width = max(len(short), len(long)), long.shape[1]
        self.budget.spend(_CALL + _ELEMENT * rows * width * short.shape[1])
        product = np.zeros((rows, width + short.shape[1] - 1))
        if rows < short.shape[1] and len(short) == len(long):
            for row in range(rows):
                product[row] = np.convolve(short[row], long[row])
        else:
            for power in range(short.shape[1]):
                product[:, power : power + width] += short[:, power, None] * long
        return product[:, : self.terms]

    def power(self, base: Floats, exponent: int) -> Floats:
        if exponent == 1:
            return base
        if base.shape[1] == 2 and exponent < self.terms:
            self.budget.spend(_CALL + 4 * _ELEMENT * len(base) * exponent)
            total = base.sum(axis=1, keepdims=True) ** exponent
            return binomial_rows(exponent, base[:, 1], base[:, 0]) * total
        half = self.power(base, exponent // 2)
        square = self.times(half, half)
        return self.times(square, base) if exponent % 2 else square


def added(total: Floats, part: Floats, first_row: int = 0) -> Floats:
    """The sum, with `part` starting at a later row. Reuses `total` if it is wide enough."""
    if part.shape[1] > total.shape[1]:
        total = np.pad(total, ((0, 0), (0, part.shape[1] - total.shape[1])))
    total[first_row:, : part.shape[1]] += part
    return total


def trimmed(rows: Floats) -> Floats:
    """Without the last terms, where they are zero in every row."""
    return rows[:, : np.flatnonzero(rows.any(axis=0)).max(initial=0) + 1]
