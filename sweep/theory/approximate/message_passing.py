"""Percolation on the actual graph, which is taken to have no short cycles."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from sweep.errors import notice
from sweep.theory.approximate.messages import Messages
from sweep.theory.approximate.non_backtracking import spectral_radius
from sweep.theory.approximate.outcomes import outcome_variables, require_few_sources
from sweep.theory.approximate.periods import Period
from sweep.theory.approximate.population import Floats, Integers, chances
from sweep.theory.problem import Answer, Problem


def message_passing(problem: Problem) -> Answer:
    """The equations of `percolation` for each arc: forwards for the chance, backwards for the size.

    Karrer, Newman and Zdeborová, Phys. Rev. Lett. 113, 208702.
    """
    require_few_sources("message-passing", problem)
    scenario, branching = problem.scenario, walk_branching(problem)
    graph = _Graph(problem)
    cells, unsettled = np.empty((*problem.shape, 4)), 0
    for column, recovery in enumerate(scenario.recovery):
        period = Period(scenario, recovery)
        graph.forwards.restart()
        graph.backwards.restart()
        for row in np.argsort(scenario.infection)[::-1]:
            t, weights = period.arc_chances(scenario.infection[row])
            theta = weights @ t
            # A critical outbreak dies out too, unless it goes round a cycle for certain.
            dies_out = bool(theta * branching < 1 + (1e-9 if theta < 1 - 1e-9 else -1e-9))
            outcome, settled = graph.cell(t, weights, dies_out)
            cells[row, column] = theta, *outcome
            unsettled += not settled
    if unsettled:
        notice(f"Message passing did not settle in {unsettled:,} cells: their values are rough.")
    return outcome_variables("message-passing", problem, branching, cells)


def walk_branching(problem: Problem) -> float:
    """The factor by which non-backtracking walks among unvaccinated nodes multiply per step."""
    free = chances(problem)[0]
    kept = np.flatnonzero(free)
    return spectral_radius(_subgraph(problem.network.matrix(), kept), free[kept])


def _subgraph(graph: csr_array, nodes: Integers) -> csr_array:
    return graph[nodes][:, nodes].sorted_indices()


class _Graph:
    """The nodes that an outbreak may reach, component by component."""

    def __init__(self, problem: Problem) -> None:
        free, source = chances(problem)
        matrix, nodes = problem.network.matrix(), np.flatnonzero(free)
        sources = np.flatnonzero(source[nodes])
        nodes = nodes[dijkstra(_subgraph(matrix, nodes), indices=sources, min_only=True) < np.inf]
        label = connected_components(_subgraph(matrix, nodes), connection="weak")[1]
        nodes = nodes[np.argsort(label, kind="stable")]
        counts = np.unique(label, return_counts=True)[1]
        self.bounds = np.append(0, np.cumsum(counts))
        self.is_large = counts >= problem.cutoff
        self.counts, self.random_count = counts, problem.start.random_count
        self.free, self.source = free[nodes], source[nodes]
        graph = _subgraph(matrix, nodes)
        self.forwards = Messages(graph, self.free, self.bounds)
        self.backwards = Messages(graph.T.tocsr().sorted_indices(), self.free, self.bounds)

    def _by_component(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.bounds[:-1])

    def cell(self, t: Floats, weights: Floats, is_subcritical: bool) -> tuple[Floats, bool]:
        """(P(global), E[size; global], E[size; local]), and whether the messages settled."""
        shared = self.forwards.rules(t, weights)
        mean = self.backwards.rules(np.array([weights @ t]), np.ones(1))
        endless, settled = self.forwards.endless_chances(shared, is_subcritical)
        sizes, sizes_settled = self.forwards.finite_sizes(shared)
        reached, reach_settled = self.backwards.endless_chances(mean, is_subcritical)
        giants = self._by_component(self.free * reached)

        # Per component: the chance that one source goes global, and E[its size; it does not].
        large = np.repeat(self.is_large, self.counts)
        sizes = sizes + ~large * endless * np.repeat(giants, self.counts)
        sizes, endless = np.minimum(sizes, np.repeat(self.counts, self.counts)), endless * large
        if count := self.random_count:
            share = self.source / count
            each = self._by_component(share * endless).clip(0, 1)
            dies = max(0, 1 - each.sum())
            local, spreads = dies**count, 1 - (1 - each) ** count
            local_part = count * dies ** (count - 1) * (share @ sizes)
        else:
            dies = np.maximum(1 - self.source * endless, 1e-300)
            local, spreads = dies.prod(), 1 - np.multiply.reduceat(dies, self.bounds[:-1])
            local_part = local * (self.source @ (sizes / dies))
        outcome = np.array([1 - local, spreads @ giants, local_part])
        return outcome, settled and sizes_settled and reach_settled
