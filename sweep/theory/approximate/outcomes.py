"""What percolation and message passing share: outbreaks that die out, and those that do not."""

import numpy as np

from sweep.errors import InputError, notice
from sweep.study import cutoff_count
from sweep.theory.approximate.periods import Period
from sweep.theory.approximate.population import Floats
from sweep.theory.problem import Answer, Problem

RESOLVED = 1e-9
"""A probability below which no mean is taken."""


def require_few_sources(method: str, problem: Problem) -> None:
    if problem.start.count >= problem.cutoff:
        raise InputError(
            f"Method {method!r} needs fewer sources ({problem.start.count:,}) than global_cutoff "
            f"({problem.cutoff:,}), or every outbreak is global. Use 'pair-based' or 'pairwise'."
        )
    if problem.cutoff != cutoff_count(None, problem.network.n_nodes):
        notice(
            f"In method {method!r} an outbreak is global if it would never die out on an endless "
            "network, whatever global_cutoff is."
        )


def critical_curve(problem: Problem, branching: float) -> Floats:
    """The infection value at which transmissibility × `branching` is 1, per recovery value."""
    critical = 1 / branching if branching > 0 else np.nan
    periods = (Period(problem.scenario, recovery) for recovery in problem.scenario.recovery)
    return np.array([period.infection_for(critical) for period in periods])


def outcome_variables(method: str, problem: Problem, branching: float, cells: Floats) -> Answer:
    """From (infection, recovery, 4): transmissibility, P(global), and two sums of sizes.

    The sums are E[size; global] and E[size; local].
    """
    transmissibility, chance, global_part, local_part = np.moveaxis(cells, 2, 0)
    local_part = np.minimum(local_part, (1 - chance) * problem.network.n_nodes)
    local_size = local_part / np.where(1 - chance > RESOLVED, 1 - chance, np.nan)
    if doubtful := np.count_nonzero(local_size >= problem.cutoff):
        notice(
            f"In {doubtful:,} of {chance.size:,} cells, the outbreaks that method {method!r} calls "
            "local reach global_cutoff on average. It does not hold there: the cell is near the "
            "threshold, or the network is small or has few cycles."
        )
    with np.errstate(divide="ignore"):
        return {
            "global_probability": chance,
            "local_global_ratio": (1 - chance) / chance,
            "global_size_mean": global_part / np.where(chance > 0, chance, np.nan),
            "local_size_mean": local_size,
            "final_size_mean": global_part + local_part,
            "transmissibility": transmissibility,
            "reproduction_number": transmissibility * branching,
            "threshold": critical_curve(problem, branching),
        }
