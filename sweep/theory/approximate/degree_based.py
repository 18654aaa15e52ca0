"""The degree-based mean field: nodes of one degree are alike, and edges join them at random."""

import numpy as np

from sweep.theory.approximate import rate_equations as equations
from sweep.theory.approximate.course import course_variables, recorded
from sweep.theory.approximate.population import Floats, Population, population
from sweep.theory.problem import Answer, Problem


def degree_based(problem: Problem) -> Answer:
    """di_k/dt = τ k s_k Θ − γ i_k, with Θ = Σ k P(k) i_k/⟨k⟩.

    Pastor-Satorras and Vespignani, Phys. Rev. Lett. 86, 3200.
    """
    tau, gamma = equations.rates("degree-based", problem)
    people = population(problem)
    classes = _Classes(people, problem.scenario.model.recurrent)
    shown = np.searchsorted(people.degrees, np.unique(problem.network.degrees))
    kept = shown if "degrees" in problem.record else shown[:0]

    def observe(y: Floats) -> Floats:
        totals = np.stack([classes.cases(y[..., :1]), y[..., 1:]], axis=-2) @ people.nodes
        return np.concatenate([totals, y[..., 1 + kept].clip(0, 1)], axis=-1)

    initial = np.append(0, classes.first)
    path = equations.integrate(problem, classes.slope, initial, tau, gamma, observe)
    answer = course_variables(problem, people.free.sum(), path[..., 0], path[..., 1])
    if len(kept):
        answer["infected_by_degree"] = recorded(problem, path[..., 2:])
    if "final_size_mean" not in answer:
        answer["final_size_mean"] = equations.per_cell(classes.final, tau, gamma) @ people.nodes
    if classes.is_sis:
        steady = equations.per_cell(classes.endemic, tau, gamma)
        answer |= {"endemic_level": steady @ people.nodes, "endemic_by_degree": steady[..., shown]}
    contacts = neighbour_degree(people)
    number, time = equations.early_growth(tau * contacts, gamma)
    return answer | {
        "reproduction_number": number,
        "growth_time": time,
        "threshold": equations.linear_threshold(problem, contacts),
    }


def neighbour_degree(people: Population) -> float:
    """⟨k²⟩/⟨k⟩, where a vaccinated neighbour counts as 0."""
    return float(people.arrivals * people.free @ people.degrees)


class _Classes:
    """Shares of the nodes of each degree. The state is the exposure ∫τΘ dt, then each i_k."""

    def __init__(self, people: Population, is_sis: bool) -> None:
        self.is_sis = is_sis
        self.degrees = people.degrees
        self.free, self.first = people.free / people.nodes, people.sources / people.nodes
        self.edge_ends = people.arrivals * people.nodes

    def cases(self, exposure: Floats | float) -> Floats:
        return self.first - (self.free - self.first) * np.expm1(-self.degrees * exposure)

    def slope(self, y: Floats, tau: Floats, gamma: Floats) -> Floats:
        infected = y[:, 1:]
        force = tau * (infected @ self.edge_ends)[:, None]
        susceptible = self.free - (infected if self.is_sis else self.cases(y[:, :1]))
        return np.hstack([force, force * self.degrees * susceptible - gamma * infected])

    def final(self, tau: float, gamma: float) -> Floats:
        """Each case of SIR adds τ/γ times its share of the edge ends to the exposure."""
        if not (tau and self.first @ self.edge_ends):
            return self.first
        ratio = tau / max(gamma, tau * 1e-100)
        ends = equations.crossing(lambda x: self.cases(ratio * x) @ self.edge_ends - x)
        return self.cases(ratio * ends)

    def endemic(self, tau: float, gamma: float) -> Floats:
        """i_k = rkΘ/(1 + rkΘ) with r = τ/γ."""
        if not gamma:
            return self.final(tau, gamma)

        def shares(theta: float) -> Floats:
            force = tau * self.degrees * theta
            return self.free * force / (gamma + force)

        if not self.first @ self.edge_ends:
            return shares(0)
        return shares(equations.crossing(lambda theta: shares(theta) @ self.edge_ends - theta))
