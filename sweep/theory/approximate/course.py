"""From the mean course of an outbreak to the cube's variables."""

import math

import numpy as np

from sweep.theory.approximate.population import Floats
from sweep.theory.problem import Answer, Problem


def moments(problem: Problem) -> Floats:
    """The times at which the course is needed, ascending: the recorded ones and `t_max`."""
    t_max = problem.scenario.t_max
    return np.unique(np.array([*problem.times, *([t_max] if math.isfinite(t_max) else [])], float))


def recorded(problem: Problem, values: Floats) -> Floats:
    """From (infection, recovery, moments, ...) to (infection, recovery, time, ...)."""
    return values[:, :, np.searchsorted(moments(problem), problem.times)]


def course_variables(problem: Problem, free: float, cases: Floats, infected: Floats) -> Answer:
    """The curves, and the state at `t_max` if there is one.

    `cases` and `infected` have shape (infection, recovery, moments), and `free` counts the
    unvaccinated nodes.
    """
    model = problem.scenario.model
    answer: Answer = {}
    if problem.times:
        curves = {"infected": infected, "cases": cases}
        curves["susceptible"] = free - (infected if model.recurrent else cases)
        if model.immunity:
            curves["recovered"] = cases - infected
        for name, values in curves.items():
            answer[f"{name}_mean"] = recorded(problem, values).clip(0, free)
    if math.isfinite(problem.scenario.t_max):
        answer["final_size_mean"] = cases[:, :, -1].clip(0, free)
        answer["prevalence_mean"] = infected[:, :, -1].clip(0, free)
    return answer
