"""The approximations beside simulations of the same spec."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sweep
from sweep.spec import load_document
from sweep.theory.solver import solve
from tests.theory.approximate.specs import spec_of


def study(name, **changes):
    return load_document(name)[0] | changes


def simulate(spec):
    return sweep.run(spec, workers=1, progress=False)


@pytest.mark.parametrize("name", ["sis-er", "sis-regular"])
def test_pairwise_is_closer_than_mean_field_on_sparse_graphs(name):
    spec = study(name, replicas=150)
    simulated = simulate(spec)
    mean_field, pairwise = (
        solve(spec, method) - simulated for method in ("mean-field", "pairwise")
    )
    for curve in ("infected_mean", "cases_mean"):
        assert abs(pairwise[curve]).mean() < abs(mean_field[curve]).mean()


def assert_agrees(theory, simulated, cells):
    replicas, chance = simulated.sizes["replica"], theory.global_probability
    error = np.sqrt(chance * (1 - chance) / replicas) + 1 / replicas
    assert (abs(chance - simulated.global_probability) < 4 * error).where(cells, True).all()
    cells = cells & (chance > 0)
    assert cells.sum() >= 2
    ratio = theory.global_size_mean / simulated.global_size_mean
    assert_allclose(ratio.where(cells, 1), 1, atol=0.015)


def test_percolation_on_the_er_study():
    spec = study("er", replicas=400, model={"p": [0.02, 0.06, 0.14, 0.4], "q": [0, 0.2, 0.6, 1]})
    theory, simulated = solve(spec, "percolation"), simulate(spec)
    assert_agrees(theory, simulated, abs(theory.reproduction_number - 1) > 0.3)
    # With a fixed period of the same transmissibility, as in bond percolation, it fails.
    cell = {"p": 0.06, "q": 0.2}
    bonds = {"p": float(theory.transmissibility.sel(cell)), "q": 1}
    wrong = solve(spec | {"model": bonds}, "percolation")
    assert wrong.global_probability - simulated.global_probability.sel(cell) > 0.1


@pytest.mark.parametrize(
    ("method", "directed", "strategy"),
    [("percolation", False, "degree"), ("message-passing", True, "random")],
)
def test_percolation_with_stages_and_vaccination(method, directed, strategy):
    network = {"kind": "er", "n": 4000, "mean_degree": 6, "directed": directed}
    vaccination = {"fraction": [0, 0.2], "strategy": strategy}
    model = {"tau": [0.02, 0.6, 2], "gamma": 1, "nu": 2}
    spec = spec_of(network, model, vaccination=vaccination, replicas=600)
    assert_agrees(solve(spec, method), simulate(spec), True)


def test_pairwise_and_pair_based_from_many_sources_on_a_regular_graph():
    spec = spec_of(
        {"kind": "regular", "n": 2000, "degree": 5},
        {"tau": 1, "gamma": 1},
        {"count": 100},
        vaccination={"fraction": 0.2},
        output={"record": ["curves"], "times": [0.5, 1, 2, 4]},
        replicas=200,
    )
    simulated = simulate(spec)
    for method in ("pairwise", "pair-based"):
        theory = solve(spec, method)
        for name in ("final_size", "infected", "susceptible"):
            gap = abs(theory[f"{name}_mean"] - simulated[f"{name}_mean"])
            assert (gap < 4 * simulated[f"{name}_sem"] + 2).all()
