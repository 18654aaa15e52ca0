"""The `exact` method: checks a problem, and gives it to the first solver that can take it."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from sweep import limits
from sweep.errors import InputError, notice
from sweep.theory.approximate import METHODS
from sweep.theory.approximate.fit import misfit
from sweep.theory.exact import bounds
from sweep.theory.exact.families import complete_solver, cycle_solver
from sweep.theory.exact.general import chain_solver
from sweep.theory.exact.outbreak import Outbreak, Solver, outbreak_of
from sweep.theory.exact.summaries import cell_variables, size_variables
from sweep.theory.exact.trees import tree_solver
from sweep.theory.periods import check_forces, force_of, scaled
from sweep.theory.problem import Answer, Problem

Maker = Callable[[Outbreak], Solver | None]

_FAMILIES: tuple[Maker, ...] = (tree_solver, cycle_solver, complete_solver)
_CHAIN_FIRST_STATES = 60_000


def exact(problem: Problem) -> Answer:
    _check(problem)
    makers: list[Maker] = [] if problem.scenario.model == "sis" else [*_FAMILIES]
    outbreak = outbreak_of(problem)
    is_small = outbreak.size <= math.log(_CHAIN_FIRST_STATES, problem.scenario.nu + 2)
    makers.insert(0 if is_small else len(makers), chain_solver)
    return solve_with(outbreak, makers)


def solve_with(outbreak: Outbreak, makers: list[Maker]) -> Answer:
    problem, made = outbreak.problem, cache(lambda maker: maker(outbreak))

    def solve(infection: float, recovery: float) -> Answer:
        reasons = []
        for maker in makers:
            try:
                if solver := made(maker):
                    return cell_variables(outbreak, solver(infection, recovery))
            except bounds.TooLarge as error:
                reasons.append(str(error))
        raise InputError(_refusal(outbreak, reasons[0]))

    scenario = problem.scenario
    infections, recoveries = (
        force_of(values, continuous=scenario.continuous).tolist()
        for values in (scenario.infection, scenario.recovery)
    )
    for forces, weights in (
        (infections, outbreak.weights),
        (recoveries, outbreak.recovery_weights),
    ):
        for weight in (weights.max(), weights[weights > 0].min(initial=weights.max())):
            check_forces(scaled(forces, weight))
    cells = [solve(infection, recovery) for infection in infections for recovery in recoveries]
    answer = {
        name: np.array([cell[name] for cell in cells])
        for name in cells[0]
        if all(name in cell for cell in cells)
    }
    if "final_size_pmf" in answer:
        answer |= size_variables(answer["final_size_pmf"], problem.cutoff)
    else:
        std = " Some standard deviations of cases are NaN too."
        notice(
            f"For SIS on these {outbreak.size:,} nodes the law of the final size is too costly, so "
            "final_size_pmf and the split into local and global outbreaks are left out."
            + std
            * bool(np.isnan(answer["final_size_std"]).any())
        )
    return {name: each.reshape(*problem.shape, *each.shape[1:]) for name, each in answer.items()}


def _check(problem: Problem) -> None:
    scenario = problem.scenario
    if scenario.model not in ("si", "sir", "sis"):
        raise InputError(
            f"Method 'exact' covers the models si, sir and sis, not {scenario.model!r}. "
            "Simulate it with `sweep run`."
        )
    if scenario.fraction > 0:
        raise InputError(
            f"Method 'exact' needs to know who is vaccinated, but vaccination.fraction = "
            f"{scenario.fraction} leaves that to each replica. List them in vaccination.nodes."
        )
    if problem.recipe.table.redraw:
        raise InputError(
            "Method 'exact' solves one graph, but network.redraw draws one for each replica. "
            f"Remove redraw, or {_other_methods(problem)}."
        )
    values = problem.shape[0] * problem.shape[1] * problem.network.n_nodes
    fix = f"Use coarser axes, or {_other_methods(problem)}."
    limits.refuse_above(bounds.VALUES, values, "values in final_size_pmf", fix)
    if missing := sorted(problem.record & {"reach", "peak"}):
        notice(f"Method 'exact' does not give these of output.record: {', '.join(missing)}.")


def _refusal(outbreak: Outbreak, reason: str) -> str:
    problem = outbreak.problem
    return (
        f"Method 'exact' cannot solve {problem.scenario.model.upper()} on these "
        f"{outbreak.size:,} nodes: it needs {reason}. On any graph it takes SIR on 10 nodes, and "
        "SIS on 12 in discrete or 16 in continuous time, at nu = 1. Large trees, cycles and "
        "complete graphs fit too, most easily with one source, no t_max and no output.record. "
        f"Otherwise {_other_methods(problem)}."
    )


def _other_methods(problem: Problem) -> str:
    fitting = [repr(name) for name in METHODS if not misfit(name, problem)]
    return f"use method {' or '.join(fitting)}" if fitting else "simulate it with `sweep run`"
