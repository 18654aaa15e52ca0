"""What the closures for whole populations share: rates, integration and steady states."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import brentq

from sweep.errors import InputError, SweepError, notice
from sweep.theory.approximate.course import moments
from sweep.theory.approximate.population import Floats
from sweep.theory.problem import Problem

_BATCH_VALUES = 512
_LONGEST = 1e15


def rates(method: str, problem: Problem) -> tuple[Floats, Floats]:
    """τ and γ over the plane."""
    scenario = problem.scenario
    if not scenario.continuous:
        notice(
            f"Method {method!r} works in continuous time and takes the probabilities per step as "
            "rates. That holds only while they are small."
        )
    tau, gamma = np.meshgrid(scenario.infection, scenario.recovery, indexing="ij")
    return tau.astype(float), gamma.astype(float)


def note_unplaced_sources(method: str, problem: Problem) -> None:
    if len(problem.start.sources) and np.ptp(problem.network.degrees):
        notice(f"Method {method!r} uses only the number of sources, not where they are.")


def integrate(
    problem: Problem,
    slope: Callable[[Floats, Floats, Floats], Floats],
    initial: Floats,
    tau: Floats,
    gamma: Floats,
    observe: Callable[[Floats], Floats] = np.asarray,
) -> Floats:
    """Solve dy/dt = slope(y, τ, γ), which is linear in the rates, in every cell.

    `slope` takes y as (cells, values) and rates as (cells, 1). `observe` reduces the last axis of
    y to what is kept. The result has shape (infection, recovery, moments, kept).
    """
    times, width = moments(problem), len(initial)
    fastest = max(tau.max(), gamma.max()) or 1.0
    if fastest * times[-1] > _LONGEST:
        raise InputError(
            f"A rate of {fastest:g} over a time of {times[-1]:g} is too long to integrate: their "
            f"product must be at most {_LONGEST:g}. Use lower rates or earlier times."
        )

    def solve(cells: Floats) -> Floats:
        scaled = np.hsplit(cells / fastest, 2)
        # Cells are solved side by side, so the Jacobian is banded.
        path, report = odeint(
            lambda y, _: slope(y.reshape(-1, width), *scaled).ravel(),
            np.tile(initial, len(cells)),
            np.append(0, times * fastest),
            ml=width - 1,
            mu=width - 1,
            rtol=1e-9,
            atol=1e-14,
            mxstep=200_000,
            full_output=True,
        )
        if times[-1] and "successful" not in report["message"]:
            raise SweepError(f"The equations could not be integrated: {report['message']}")
        return observe(path[1:].reshape(len(times), -1, width).swapaxes(0, 1))

    cells = np.column_stack([tau.ravel(), gamma.ravel()])
    batch = max(1, _BATCH_VALUES // width)
    parts = [solve(cells[first : first + batch]) for first in range(0, len(cells), batch)]
    return np.concatenate(parts).reshape(*tau.shape, len(times), -1)


def crossing(excess: Callable[[float], Any]) -> float:
    """Where in [0, 1] a function turns from positive to negative; an end if it does not."""
    low, high = 1e-14, 1 - 1e-14
    if excess(low) <= 0:
        return 0.0
    return 1.0 if excess(high) >= 0 else float(brentq(excess, low, high, xtol=1e-15))


def per_cell(function: Callable[[float, float], object], tau: Floats, gamma: Floats) -> Floats:
    """A function of τ and γ over the plane."""
    found = np.array([function(*cell) for cell in zip(tau.flat, gamma.flat, strict=True)], float)
    return found.reshape(*tau.shape, *found.shape[1:])


def linear_threshold(problem: Problem, contacts: float) -> Floats:
    """The infection value at which τ × contacts = γ; NaN if there is none."""
    scenario = problem.scenario
    critical = np.array(scenario.recovery) / (contacts if contacts > 0 else np.nan)
    return critical if scenario.continuous else np.where(critical <= 1, critical, np.nan)


def early_growth(spread: Floats, gamma: Floats) -> tuple[Floats, Floats]:
    """The reproduction number and the e-folding time of cases that each infect at `spread`."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(spread > 0, spread / gamma, 0), 1 / (spread - gamma)
