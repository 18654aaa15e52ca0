"""Runs to a precision, against exact theory."""

import numpy as np
import pytest

import sweep
from sweep.runner.budget import Ladder
from sweep.study import load_study
from tests.probes.driver import run_to

COMPLETE = {
    "seed": 1,
    "network": {"kind": "complete", "n": 200},
    "model": {"p": [0.0015, 0.005, 0.007, 0.015], "q": [1, 0.6, 0.25]},
    "source": {"node": 0},
}
SMALL = {
    "seed": 2,
    "replicas": 20,
    "network": {"kind": "er", "n": 400, "mean_degree": 6},
    "model": {"p": [0, 0.05, 0.15, 0.3, 1], "q": [0, 0.5, 1]},
    "source": {"pick": "random"},
}


@pytest.fixture(scope="module")
def repeated():
    """The summaries of many seeds over (seed, cell), and the exact ones over cells."""
    study, exact = load_study(COMPLETE), sweep.theory.solve(COMPLETE)
    runs = [run_to(study, 0.01, seed).summaries for seed in range(60)]
    found = {name: np.array([run[name] for run in runs]) for name in runs[0]}
    return found, {name: exact[name].values.ravel() for name in found if name in exact}


@pytest.mark.parametrize(
    ("name", "error"),
    [("global_probability", "global_probability_sem"), ("final_size_mean", "final_size_sem")],
)
def test_errors_are_as_large_as_reported_and_intervals_cover(repeated, name, error):
    found, exact = repeated
    varies = exact["global_probability"] > 0.01
    scores = ((found[name] - exact[name]) / found[error])[:, varies]
    assert 0.85 < np.sqrt(np.mean(scores**2)) < 1.15
    covered = (found[f"{name}_low"] <= exact[name]) & (exact[name] <= found[f"{name}_high"])
    assert covered.mean() > 0.93 and covered.mean(axis=0).min() >= 0.85
    widths = (found[f"{name}_high"] - found[f"{name}_low"]) / (2 * 1.96 * found[error])
    assert widths[:, varies].mean() < 1.3


def test_the_spread_and_the_regime_match_exact_theory(repeated):
    found, exact = repeated
    np.testing.assert_allclose(found["final_size_std"].mean(axis=0), exact["final_size_std"], 0.03)
    assert (found["regime"] == exact["regime"]).mean() > 0.95


def test_rare_early_ends_are_seen():
    spec = COMPLETE | {"replicas": 20, "model": {"p": 0.03, "q": 0.6}}
    found, exact = run_to(load_study(spec), 0.002).summaries, sweep.theory.solve(spec)
    assert exact["global_probability"] > 0.998
    for name in ("final_size_std", "local_global_ratio"):
        assert found[name] == pytest.approx(float(exact[name].squeeze()), rel=0.3)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"replicas": 1},
        {"output": {"global_cutoff": 1}},
        {"output": {"global_cutoff": 2}},
        {"output": {"global_cutoff": 400}},
        {"output": {"global_cutoff": 401}},
        {"source": {"pick": "random", "count": 10}},
        {"source": {"pick": "random", "count": 60}},
        {"network": {"kind": "path", "n": 1}},
        {"network": {"kind": "path", "n": 3}},
        {"independent_cells": True},
        {"vaccination": {"strategy": "acquaintance", "fraction": 0.2}},
        {"model": {"kind": "sis", "p": [0, 0.1, 1], "q": 0.5, "t_max": 5}},
        {"model": {"p": [0.3], "q": 0.5, "t_max": 5}, "source": {"pick": "random", "count": 60}},
    ],
    ids=str,
)
def test_every_run_ends_at_its_precision(changes):
    result = run_to(load_study(SMALL | changes), 0.02)
    assert (result.summaries["global_probability_sem"] <= 0.02).all() and result.rounds <= 8
    np.testing.assert_allclose(result.law.probability.sum(axis=1), 1)


@pytest.mark.parametrize("independent", [False, True])
def test_a_cell_does_not_depend_on_the_other_cells(independent):
    spec = SMALL | {"independent_cells": independent}
    whole = run_to(load_study(spec), 0.004)
    part = run_to(load_study(spec | {"model": {"p": [0.3, 0.15], "q": [1]}}), 0.004)
    cells = [11, 8]
    assert part.done.tolist() == whole.done[cells].tolist()
    for name, values in part.summaries.items():
        np.testing.assert_array_equal(values, whole.summaries[name][cells], name)


@pytest.mark.parametrize("ladder", [Ladder(30_000, 966), Ladder(5, 3), Ladder(10**6, 10**4, False)])
def test_blocks_do_not_depend_on_how_many_are_asked_for(ladder):
    for rung in range(len(ladder.caps)):
        most = ladder.boundaries(rung, 10**7)
        assert (np.diff(most) > 0).all()
        for probes in (0, 1, 5000, 10**6):
            some = ladder.boundaries(rung, probes)
            assert some.tolist() == most[: np.searchsorted(most, probes) + 1].tolist()
