"""Intervals cover at the default 100 replicas. benchmarks/intervals.py is the long version."""

import numpy as np
import pytest
from scipy import stats

import sweep
from benchmarks.intervals import (
    COMPLETE,
    ER,
    STORED,
    precise_samples,
    precise_trials,
    span,
    trials,
)
from sweep.summaries import intervals

SPEC = {
    "seed": 1,
    "replicas": 30_000,
    "network": ER | {"n": 200},
    "source": {"degree": 5},
    "model": {"p": span(0, 0.7, 22), "q": 0.6},
    "vaccination": {"fraction": [0, 0.02]},
}


def least(count):
    """A coverage of 90% is seen to be below this one time in 200."""
    return 0.9 - 2.6 * (0.9 * 0.1 / count) ** 0.5


@pytest.fixture(scope="module")
def found():
    return list(trials(sweep.run(SPEC), 100))


def test_every_interval_covers_in_its_worst_cell(found):
    assert {name for name, _ in found} >= {"mean final size", "cases_averted", "threshold"}
    for name, trial in found:
        assert name == STORED or trial.coverage().min() >= least(300), name
        assert (trial.low + trial.high).notnull().mean() > 0.9, name


def test_students_interval_would_not(found):
    assert dict(found)["cases_averted"].student_coverage().min() < 0.5
    assert dict(found)["mean final size"].student_coverage().min() < 0.8


def test_an_interval_is_hardly_wider_where_both_humps_are_seen(found):
    trial = dict(found)["mean final size"]
    assert trial.widths().sel(p=slice(0.16, 0.21)).max() < 1.1


def test_more_vaccination_is_never_said_to_add_cases(found):
    assert dict(found)["cases_averted"].low.min() == 0


def test_slower_recovery_is_never_said_to_avert_cases():
    cube = sweep.run({"seed": 1, "network": ER, "model": {"p": 0.9, "q": [0.1, 0.11]}})
    change = cube.sweep.difference({"q": 0.11}).sel(q=0.1)
    assert change.difference_low == 0 and change.difference_high > 20


def test_the_intervals_of_a_precise_cube_cover():
    spec = COMPLETE | {"network": {"kind": "complete", "n": 100}}
    spec["model"] = {"p": span(0.004, 0.02, 17), "q": 1}
    samples, truth = precise_samples(spec, 0.02, 60), sweep.theory.solve(spec)
    for name, trial in precise_trials(samples, truth):
        assert trial.coverage().min() >= least(60), name


@pytest.mark.parametrize("count", [20, 100, 1000])
def test_the_band_of_a_share_covers_where_wilsons_does_not(count):
    members, truths = np.arange(count + 1), np.geomspace(0.01 / count, 0.5, 300)[:, None]

    def worst(low, high):
        holds = (low <= truths) & (truths <= high)
        return (stats.binom.pmf(members, count, truths) * holds).sum(axis=1).min()

    assert worst(*intervals.share_interval(count, members / count)) >= 0.9
    assert worst(*intervals.wilson_interval(count, members / count)) < 0.86
