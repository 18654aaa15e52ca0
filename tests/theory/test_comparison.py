"""Simulation against theory, and the corners of `compare`."""

import math

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.errors import InputError
from sweep.summaries.lazy import refreshed
from sweep.theory import solve
from tests.theory.cases import EVERYTHING, LOLLIPOP, spec_of

SPEC = spec_of(LOLLIPOP, {"p": [0, 0.3, 1], "q": [0, 0.4, 1]}, replicas=4000, output=EVERYTHING)


@pytest.fixture(scope="module")
def simulated():
    return sweep.run(SPEC, workers=1)


def test_a_simulation_lies_on_its_theory(simulated):
    theory = solve(simulated)
    for name in theory.data_vars.keys() - {"final_size_pmf"}:
        assert theory[name].dims == simulated[name].dims
    scores = sweep.compare(simulated, theory)
    assert {"duration_mean", "global_size_mean", "infection_probability"} < set(scores)
    assert abs(scores).max().to_dataarray().max() < 4
    cell = {"p": 0.3, "q": 0.4}
    error = np.maximum(simulated.final_size_sem, theory.final_size_std / 4000**0.5)
    by_hand = (simulated.final_size_mean - theory.final_size_mean) / error
    assert scores.final_size_mean.sel(cell) == by_hand.sel(cell)
    assert scores.duration_mean.sel(p=0.3, q=0) == 0  # Both are infinite.
    assert sweep.compare(simulated.sel(cell), theory).final_size_mean == by_hand.sel(cell)


def test_a_wrong_model_is_far_off(simulated):
    wrong = solve(SPEC | {"model": SPEC["model"] | {"nu": 2}})
    scores = sweep.compare(simulated, wrong)
    assert scores.final_size_mean.sel(p=0.3, q=0.4) < -20
    (line,) = (each for each in scores.summary.splitlines() if each.startswith("final_size_mean"))
    assert line.endswith("at p=0.3, q=0.4") and "11.1%" in line


def test_zero_errors_and_values_that_are_not_finite():
    rows = [
        # Simulated mean and error, theory's mean and deviation, score.
        (2, 0, 2 + 1e-12, 0, 0),
        (2, 0, 3, 0, -math.inf),
        (2, 0, 2.1, 1, -1),
        (2, 0, 2.001, math.nan, -0.1),
        (math.inf, math.nan, math.inf, math.nan, 0),
        (math.inf, math.nan, 5, 1, math.nan),
        (5, 1, math.inf, math.nan, math.nan),
        (math.nan, math.nan, 5, 1, math.nan),
    ]
    mean, error, exact, deviation, expected = (
        ("p", list(each)) for each in zip(*rows, strict=True)
    )
    simulated = xr.Dataset({"duration_mean": mean, "duration_sem": error, "replicas_done": 100})
    theory = xr.Dataset({"duration_mean": exact, "duration_std": deviation})
    np.testing.assert_allclose(sweep.compare(simulated, theory).duration_mean, expected[1])


def test_cubes_that_do_not_belong_together(simulated, caplog):
    theory = solve(SPEC)
    with pytest.raises(InputError, match="in that order"):
        sweep.compare(theory, simulated)
    with pytest.raises(InputError, match="two cubes"):
        sweep.compare("run.zarr", theory)
    with pytest.raises(InputError, match="share no value of q"):
        sweep.compare(simulated.sel(q=0.4), theory.sel(q=1))
    with pytest.raises(InputError, match="share no mean"):
        sweep.compare(simulated, theory[["final_size_pmf"]])
    with pytest.raises(InputError, match="different grids"):
        sweep.compare(simulated, solve(SPEC | {"model": {"tau": [1, 2], "gamma": 1}}))
    sweep.compare(simulated, solve(SPEC | {"network": {"kind": "cycle", "n": 4}}))
    assert "different networks" in caplog.text


def test_q_and_alpha_are_one_axis_and_a_single_value_selects(simulated):
    theory = solve(simulated)
    expected = sweep.compare(simulated, theory).sel(q=0.4)
    for other in (theory.rename(q="alpha"), theory.rename(q="alpha").sel(alpha=0.4)):
        xr.testing.assert_allclose(sweep.compare(simulated.sel(q=0.4), other), expected)
    xr.testing.assert_allclose(sweep.compare(simulated, theory.sel(q=0.4)), expected)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"output": {"global_cutoff": 4}}, "global_cutoff (3 against 4)"),
        ({"source": {"node": 3}}, "source.nodes (['0'] against ['3'])"),
        ({"source": {"pick": "hub"}}, "source.pick"),
        ({"model": SPEC["model"] | {"nu": 2}}, "model.nu (1 against 2)"),
        ({"model": SPEC["model"] | {"t_max": 2}}, "model.t_max (none against 2)"),
        ({"vaccination": {"nodes": [2]}}, "vaccination.nodes"),
        ({"source": {"nodes": ["0"]}, "model": SPEC["model"] | {"nu": 1, "kind": "sir"}}, None),
        ({"seed": 9, "replicas": 1, "independent_cells": True}, None),
    ],
)
def test_settings_that_differ_are_named(simulated, change, words, caplog):
    theory = solve(SPEC | {"output": {}} | change)
    caplog.clear()
    summary = sweep.compare(simulated, theory).summary
    assert words in caplog.text and words in summary if words else not caplog.text


DENSE = {
    "seed": 1,
    "network": {"kind": "complete", "n": 80},
    "model": {"p": {"start": 0.01, "stop": 0.12, "step": 0.01}, "q": [0.3, 0.7]},
    "source": {"node": 0},
}


@pytest.fixture(scope="module")
def samples():
    """Sixty samples of 100 replicas, along a new dimension."""
    cube = sweep.run(DENSE | {"replicas": 6000}, workers=1, progress=False)
    sizes = cube.final_size.drop_vars("replica").coarsen(replica=100)
    return refreshed(
        cube.assign(final_size=0)
        .drop_vars("replica")
        .assign(final_size=sizes.construct(replica=("sample", "replica")))
    )


def test_exact_theory_scores_low_where_the_sample_missed_a_hump(samples):
    theory = solve(DENSE)
    naive = (samples.final_size_mean - theory.final_size_mean) / samples.final_size_sem
    assert abs(naive).where(samples.final_size_sem > 0).max() > 50
    assert abs(sweep.compare(samples, theory)).to_dataarray().max() < 6
    # So does a theory that gives nothing but the same means.
    assert abs(sweep.compare(samples, theory[["final_size_mean"]])).final_size_mean.max() < 6


def test_a_wrong_theory_stands_out_in_every_sample(samples):
    wrong = solve(DENSE | {"model": DENSE["model"] | {"nu": 5}})
    for theory in (wrong, wrong[["final_size_mean"]]):
        assert abs(sweep.compare(samples, theory).final_size_mean).max(["p", "q"]).min() > 6


def test_the_summary_counts_and_averages_the_scores():
    ours = {"duration_mean": ("p", [1, -7, np.nan]), "duration_sem": 1, "replicas_done": 100}
    scores = sweep.compare(xr.Dataset(ours), xr.Dataset({"duration_mean": ("p", [0, 0, 0])}))
    assert scores.summary.splitlines()[1].split()[1:6] == ["2", "1", "50.0%", "5.00", "-7.00"]
