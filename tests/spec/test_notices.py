"""Specs that are allowed, but are seldom what was meant."""

import pytest

import sweep
from sweep.study import load_study

PATH = {"network": {"kind": "path", "n": 27}, "model": {"p": 0.5, "q": 1}}


@pytest.mark.parametrize(("count", "is_said"), [(8, False), (9, True)])
def test_sources_that_alone_reach_the_cutoff(count, is_said, caplog):
    load_study(PATH | {"source": {"count": count}})
    assert ("alone (9) reach the global cutoff of 9" in caplog.text) == bool(caplog.text) == is_said


def test_sources_that_reach_a_new_cutoff(caplog):
    cube = sweep.run(PATH | {"source": {"nodes": [1, 2, 3]}}, workers=1, progress=False)
    cube.sweep.reclassify(4)
    assert "alone" not in caplog.text
    cube.sweep.reclassify(3)
    assert "alone (3) reach the global cutoff of 3" in caplog.text


def test_a_step_longer_than_its_range_is_said_once(caplog):
    model = {"p": {"start": 0.1, "stop": 0.5, "step": 20}, "q": {"start": 1, "stop": 1, "step": 1}}
    load_study(PATH | {"model": {"p": {"start": 0.1, "stop": 0.3, "step": 0.2}, "q": 1}})
    cube = sweep.run(PATH | {"model": model}, workers=1, progress=False)
    sweep.theory.solve(sweep.run(cube, workers=1, progress=False).sweep.reclassify(5))
    (message,) = (each for each in caplog.messages if "step" in each)
    assert message.startswith("model.p.step = 20 is longer than the range from 0.1 to 0.5")
