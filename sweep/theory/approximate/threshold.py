"""The epidemic threshold alone, by the quickest theory that fits."""

import math
from dataclasses import replace

from sweep.errors import InputError
from sweep.theory.approximate.degree_based import neighbour_degree
from sweep.theory.approximate.message_passing import walk_branching
from sweep.theory.approximate.outcomes import critical_curve
from sweep.theory.approximate.percolation import excess_degree
from sweep.theory.approximate.population import Floats, population
from sweep.theory.approximate.rate_equations import linear_threshold
from sweep.theory.methods import misfit
from sweep.theory.problem import Problem


def threshold_method(problem: Problem) -> str:
    if problem.scenario.model.recurrent:
        return "degree-based"
    return "message-passing" if problem.network.directed else "percolation"


def threshold_curve(problem: Problem) -> Floats:
    """The critical p or τ at each recovery value; NaN where no value is critical.

    It is that of `degree-based` for SIS. Otherwise it is that of `percolation`, or of
    `message-passing` on a directed network. Raises `InputError` if that method does not fit.
    """
    problem = replace(problem, scenario=replace(problem.scenario, t_max=math.inf))
    method = threshold_method(problem)
    if reason := misfit(method, problem):
        raise InputError(f"No theory of the threshold covers {reason}. Estimate it by simulation.")
    if method == "degree-based":
        return linear_threshold(problem, neighbour_degree(population(problem)))
    if method == "percolation":
        return critical_curve(problem, excess_degree(population(problem)))
    return critical_curve(problem, walk_branching(problem))
