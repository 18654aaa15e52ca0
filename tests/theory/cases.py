"""Small specs, and ways to hand them to one solver."""

import numpy as np

from sweep.study import load_study
from sweep.theory.exact.method import solve_with
from sweep.theory.exact.outbreak import outbreak_of
from sweep.theory.problem import problem_of

LOLLIPOP = {"kind": "edges", "edges": [[0, 1], [1, 2], [0, 2], [2, 3]]}
EVERYTHING = {"record": ["duration", "curves", "nodes", "degrees"], "times": [0, 1, 2, 5]}


def spec_of(network, model, **tables):
    return {"seed": 1, "network": network, "model": model, "source": {"node": 0}} | tables


def problem_from(spec, graph=None):
    study = load_study(spec, graph)
    return problem_of(study, next(study.planes()))


def solved_by(maker, problem):
    return solve_with(outbreak_of(problem), [maker])


def assert_same(found, expected, tolerance=1e-9):
    for name, values in expected.items():
        # A deviation near 0 is the root of a rounding error.
        floor = 1e-5 if name.endswith("_std") else tolerance
        shaped = np.reshape(found[name], np.shape(values))
        np.testing.assert_allclose(shaped, values, rtol=tolerance, atol=floor, err_msg=name)
