"""Percolation on a large random network with the given degrees, by generating functions."""

import numpy as np

from sweep.theory.approximate.outcomes import outcome_variables, require_few_sources
from sweep.theory.approximate.periods import Period
from sweep.theory.approximate.population import Floats, Integers, Population, population
from sweep.theory.approximate.rate_equations import crossing
from sweep.theory.problem import Answer, Problem

_ALMOST_ONE = 1 - 2**-53


def percolation(problem: Problem) -> Answer:
    """The size of a global outbreak from u = G₁(1 − θ + θu), its chance from z = E G₁(1 − t + tz).

    The two differ because a node's arcs share one period: t is their chance of transmitting given
    that period, and θ = E t. Kenah and Robins, Phys. Rev. E 76, 036113.
    """
    require_few_sources("percolation", problem)
    scenario, people = problem.scenario, population(problem)
    cells = np.empty((*problem.shape, 4))
    for column, recovery in enumerate(scenario.recovery):
        period = Period(scenario, recovery)
        for row, infection in enumerate(scenario.infection):
            cells[row, column] = _cell(problem, people, *period.arc_chances(infection))
    return outcome_variables("percolation", problem, excess_degree(people), cells)


def excess_degree(people: Population) -> float:
    """G₁′(1): the mean number of other edges of a neighbour, or 0 if it is vaccinated."""
    ends = people.degrees * people.free
    return float(ends @ (people.degrees - 1) / (people.degrees @ people.nodes or 1))


def _cell(problem: Problem, people: Population, t: Floats, weights: Floats) -> tuple[float, ...]:
    degrees, ends = people.degrees, people.arrivals * people.free
    onward = np.maximum(degrees - 1, 0)

    def log_escape(chances: Floats, count: Integers) -> Floats:
        return np.multiply.outer(np.log1p(-np.minimum(chances, _ALMOST_ONE)), count)

    def endless(t: Floats, weights: Floats) -> float:
        """1 − z: the chance that a transmission starts a chain that never ends."""
        if ends @ (onward == 1) * (weights @ t) > 1 - 1e-14:
            return 1.0  # On cycles where every arc transmits, any z solves the equation.
        return crossing(lambda y: -weights @ np.expm1(log_escape(t * y, onward)) @ ends - y)

    theta = np.array([weights @ t])
    y = endless(t, weights)
    reached = -np.expm1(log_escape(theta * endless(theta, np.ones(1)), degrees))[0]

    def finite_outbreaks(arcs: Integers) -> tuple[Floats, Floats]:
        """For a case with these arcs: P(dies out), and its slope in z."""
        logs = log_escape(t * y, np.stack([arcs, np.maximum(arcs - 1, 0)]))
        return weights @ np.exp(logs[:, 0]), arcs * (weights * t @ np.exp(logs[:, 1]))

    dies, slope = finite_outbreaks(onward)
    branch = ends @ dies / max(1 - float(ends @ slope), 1 / problem.network.n_nodes)
    dies, slope = finite_outbreaks(degrees)
    sizes, counts = dies + branch * slope, people.sources
    if count := problem.start.random_count:
        dies, sizes = (np.array([counts @ each / count]) for each in (dies, sizes))
        counts = np.array([count])
    local = min(1.0, float(np.prod(dies**counts))) if y else 1.0
    local_part = local * float(counts @ (sizes / np.maximum(dies, 1e-300)))
    return theta[0], 1 - local, (1 - local) * (people.free @ reached), local_part
