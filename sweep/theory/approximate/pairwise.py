"""The pairwise closure: counts of nodes and of the pairs that edges join."""

from dataclasses import dataclass

import numpy as np

from sweep.theory.approximate import rate_equations as equations
from sweep.theory.approximate.course import course_variables
from sweep.theory.approximate.population import Floats, population
from sweep.theory.problem import Answer, Problem


def pairwise(problem: Problem) -> Answer:
    """Ordered pairs, closed by [ASB] = (n − 1)/n · [AS][SB]/[S] for mean degree n.

    Kiss, Miller and Simon, Mathematics of Epidemics on Networks (2017).
    """
    tau, gamma = equations.rates("pairwise", problem)
    equations.note_unplaced_sources("pairwise", problem)
    people = population(problem)
    free, count = people.free.sum(), problem.start.count
    contacts = people.density * (free - 1)
    degree = max(1, contacts, people.degrees @ people.free / free)
    healthy = max(0, free - count)
    model = _Pairs(
        degree=degree,
        contacts=contacts,
        s=healthy / free,
        si=people.density * healthy * count / free,
        ss=people.density * healthy * max(0, healthy - 1) / free,
    )
    is_sis = problem.scenario.model.recurrent
    initial = [model.s, count / free, model.si, model.ss]
    if is_sis:
        initial += [model.si, model.ss]
    slope = model.sis_slope if is_sis else model.sir_slope
    path = equations.integrate(problem, slope, np.array(initial), tau, gamma, lambda y: y[..., :2])
    answer = course_variables(problem, free, free * (1 - path[..., 0]), free * path[..., 1])
    if "final_size_mean" not in answer:
        answer["final_size_mean"] = free * equations.per_cell(model.final_share, tau, gamma)
    if is_sis:
        answer["endemic_level"] = free * equations.per_cell(model.endemic_share, tau, gamma)
    onward = model.closure * contacts
    answer["threshold"] = equations.linear_threshold(problem, onward if is_sis else onward - 1)
    return answer


@dataclass(frozen=True)
class _Pairs:
    """Counts are per unvaccinated node. `s`, `si` and `ss` are those at the start."""

    degree: float
    contacts: float
    """The mean number of unvaccinated neighbours."""
    s: float
    si: float
    ss: float

    @property
    def closure(self) -> float:
        return 1 - 1 / self.degree

    def _others(self, pairs: Floats, nodes: Floats) -> Floats:
        """The closure's infectious neighbours of a node, beside one that is known."""
        return self.closure * np.clip(pairs / np.maximum(nodes, 1e-100), 0, self.degree)

    def sir_slope(self, y: Floats, tau: Floats, gamma: Floats) -> Floats:
        s, i, si, ss = y.T[:, :, None]
        force = tau * self._others(si, s)
        new = tau * si
        return np.hstack(
            [-new, new - gamma * i, force * (ss - si) - new - gamma * si, -2 * force * ss]
        )

    def sis_slope(self, y: Floats, tau: Floats, gamma: Floats) -> Floats:
        """U is the part of S that was never infected; it gives the final size."""
        u, i, si, ss, ui, us = y.T[:, :, None]
        ii = self.contacts - ss - 2 * si
        force, first_force = tau * self._others(si, 1 - i), tau * self._others(ui, u)
        return np.hstack(
            [
                -tau * ui,
                tau * si - gamma * i,
                gamma * (ii - si) + force * (ss - si) - tau * si,
                2 * (gamma * si - force * ss),
                force * us - (first_force + tau + gamma) * ui,
                gamma * ui - (force + first_force) * us,
            ]
        )

    def final_share(self, tau: float, gamma: float) -> float:
        """SIR ends where [SI] = 0. With x the share of edges that transmitted, S = S₀(1 − x)ⁿ."""
        if not tau:
            return 1 - self.s
        n, ends = self.degree, self.degree * self.s * (1 + gamma / tau)
        x = equations.crossing(lambda x: self.si + self.ss * (1 - (1 - x) ** (n - 1)) - ends * x)
        return 1 - self.s * (1 - x) ** n

    def endemic_share(self, tau: float, gamma: float) -> float:
        """In the steady state of SIS every count of pairs follows from [I], and they add up."""
        if not gamma:
            return self.final_share(tau, gamma)
        if tau * self.closure * self.contacts <= gamma:
            return 0.0

        def spare_pairs(i: float) -> float:
            si, ss = gamma / tau * i, gamma / tau * (1 - i) / self.closure
            return self.contacts - ss - 2 * si - i * (1 + self.closure * si / (1 - i))

        return equations.crossing(spare_pairs)
