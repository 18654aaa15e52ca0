"""Which specs each method answers, and what it says about the others."""

import math
from dataclasses import dataclass

from sweep.errors import InputError, notice
from sweep.theory.approximate.population import vaccinates_by_lot
from sweep.theory.problem import Problem


@dataclass(frozen=True)
class _Scope:
    models: tuple[str, ...]
    features: tuple[str, ...]
    records: tuple[str, ...]


_FEATURES = {
    "directed": "a directed network",
    "weighted": "a weighted network",
    "redraw": "redraw, because it works on one fixed graph",
    "nu": "nu above 1",
    "recovery_weight": "recovery_weight",
    "t_max": "t_max, because it describes only the end of an outbreak",
    "acquaintance": "vaccination by acquaintance",
    "lots": "vaccination at random, or by degree where degrees tie",
}
_AVERAGED = ("si", "sis", "sir"), ("redraw", "t_max", "lots")
_PER_NODE = ("directed", "weighted", "nu", "recovery_weight", "t_max")
_SCOPES = {
    "mean-field": _Scope(*_AVERAGED, ("curves",)),
    "pairwise": _Scope(*_AVERAGED, ("curves",)),
    "degree-based": _Scope(*_AVERAGED, ("curves", "degrees")),
    "pair-based": _Scope(("si", "sir"), (*_PER_NODE, "lots"), ("curves", "degrees", "nodes")),
    "block-based": _Scope(("si", "sir"), _PER_NODE, ("curves", "degrees", "nodes")),
    "percolation": _Scope(("si", "sir", "seir"), ("redraw", "nu", "lots"), ()),
    "message-passing": _Scope(("si", "sir", "seir"), ("directed", "nu", "lots"), ()),
}


def require_fit(method: str, problem: Problem) -> None:
    """Refuse a problem outside the method's scope, and say which records it leaves out."""
    if reason := misfit(method, problem):
        others = [repr(name) for name in _SCOPES if not misfit(name, problem)]
        fix = (
            f"Use {' or '.join(others)}."
            if others
            else "No approximate method does: simulate it, or try 'exact' on a small graph."
        )
        raise InputError(f"Method {method!r} does not cover {reason}. {fix}")
    if missing := sorted(problem.record - set(_SCOPES[method].records)):
        notice(f"Method {method!r} does not give these of output.record: {', '.join(missing)}.")


def misfit(method: str, problem: Problem) -> str | None:
    """The first part of the problem that the method does not cover."""
    scope, scenario, network = _SCOPES[method], problem.scenario, problem.network
    if scenario.model not in scope.models:
        return f"the model {scenario.model!r} (only {', '.join(scope.models)})"
    present = {
        "directed": network.directed,
        "weighted": network.weights is not None,
        "redraw": problem.recipe.table.redraw,
        "nu": scenario.nu > 1,
        "recovery_weight": scenario.recovery_weight is not None,
        "t_max": math.isfinite(scenario.t_max),
        "acquaintance": scenario.strategy == "acquaintance" and scenario.fraction > 0,
        "lots": vaccinates_by_lot(problem),
    }
    uncovered = (name for name in _FEATURES if present.get(name) and name not in scope.features)
    return next((_FEATURES[name] for name in uncovered), None)
