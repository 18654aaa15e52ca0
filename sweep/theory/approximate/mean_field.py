"""The mean field: every node meets every other equally often."""

import numpy as np
from scipy.special import exprel

from sweep.theory.approximate import rate_equations as equations
from sweep.theory.approximate.course import course_variables, moments
from sweep.theory.approximate.population import Floats, population
from sweep.theory.problem import Answer, Problem


def mean_field(problem: Problem) -> Answer:
    """d[I]/dt = τ n [S][I]/(N − 1) − γ[I], for N nodes of mean degree n.

    Kiss, Miller and Simon, Mathematics of Epidemics on Networks (2017).
    """
    tau, gamma = equations.rates("mean-field", problem)
    equations.note_unplaced_sources("mean-field", problem)
    people = population(problem)
    free, first = people.free.sum(), problem.start.count / people.free.sum()
    spread, degree = tau * people.density * free, people.density * (free - 1)
    is_sir = problem.scenario.model.immunity
    cases, infected = (_sir if is_sir else _logistic)(problem, first, spread, gamma)
    answer = course_variables(problem, free, free * cases, free * infected)
    if "final_size_mean" not in answer:
        shares = equations.per_cell(lambda *cell: _final_share(first, *cell), spread, gamma)
        answer["final_size_mean"] = free * shares
    if problem.scenario.model.recurrent:
        shares = equations.per_cell(lambda *cell: _endemic_share(first, *cell), spread, gamma)
        answer["endemic_level"] = free * shares
    number, time = equations.early_growth(tau * degree, gamma)
    return answer | {
        "reproduction_number": number,
        "characteristic_time": time,
        "threshold": equations.linear_threshold(problem, degree),
    }


def _logistic(
    problem: Problem, first: float, spread: Floats, gamma: Floats
) -> tuple[Floats, Floats]:
    """The shares ever infected and infectious in SIS, in closed form.

    With r = β − γ and D = 1 + β i₀ (exp(rt) − 1)/r, they are 1 − (1 − i₀)/D and i₀ exp(rt)/D.
    """
    times = moments(problem)
    exponent = (spread - gamma)[..., None] * times
    # Above and below are divided by exp(rt) where that would overflow.
    rise, fall = np.exp(np.minimum(exponent, 0)), np.exp(-np.maximum(exponent, 0))
    below = fall + spread[..., None] * first * times * exprel(-np.abs(exponent))
    return 1 - (1 - first) * fall / below, first * rise / below


def _sir(problem: Problem, first: float, spread: Floats, gamma: Floats) -> tuple[Floats, Floats]:
    def slope(y: Floats, spread: Floats, gamma: Floats) -> Floats:
        susceptible, infected = y[:, :1], y[:, 1:]
        new = spread * susceptible * infected
        return np.hstack([-new, new - gamma * infected])

    path = equations.integrate(problem, slope, np.array([1 - first, first]), spread, gamma)
    return 1 - path[..., 0], path[..., 1]


def _final_share(first: float, spread: float, gamma: float) -> float:
    """The root of z = 1 − (1 − i₀) exp(−βz/γ)."""
    if not (spread and gamma):
        return 1.0 if spread else first
    return equations.crossing(lambda z: first - (1 - first) * np.expm1(-spread * z / gamma) - z)


def _endemic_share(first: float, spread: float, gamma: float) -> float:
    if spread > gamma:
        return 1 - gamma / spread
    return 0.0 if gamma else first
