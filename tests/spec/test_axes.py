"""The one rule: a list or a range is a dimension, and a single value is a scalar."""

from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sweep.errors import InputError
from tests.spec.documents import MODEL, spec_of

ER = {"kind": "er", "n": 50, "mean_degree": 2}
# Each parameter with a table that uses it, and values that it may take.
PARAMETERS = {
    "n": ("network", ER, st.integers(5, 999)),
    "mean_degree": ("network", ER, st.floats(0, 4)),
    "seed": ("network", ER, st.integers(0, 2**63 - 1)),
    "rewire": ("network", {"kind": "small_world", "n": 9, "degree": 2}, st.floats(0, 1)),
    "p": ("model", MODEL, st.floats(0, 1)),
    "q": ("model", MODEL, st.floats(0, 1)),
    "alpha": ("model", {"p": 1}, st.floats(0, 1)),
    "nu": ("model", MODEL, st.integers(1, 1000)),
    "t_max": ("model", MODEL, st.integers(0, 1000)),
    "onset": ("model", {"kind": "seir", **MODEL}, st.floats(0.01, 1)),
    "tau": ("model", {"gamma": 1}, st.floats(0, 1e6)),
    "fraction": ("vaccination", {}, st.floats(0, 1)),
}


def with_value(name, value):
    table, rest, _ = PARAMETERS[name]
    return spec_of(**{table: {**rest, name: value}})


def axis_of(name, value):
    return with_value(name, value).dims[name]


@given(st.sampled_from(list(PARAMETERS)), st.data())
def test_a_list_is_a_dimension_and_one_value_is_not(name, data):
    values = data.draw(st.lists(PARAMETERS[name][2], min_size=1, max_size=6, unique=True))
    assert with_value(name, values).dims == {name: tuple(values)}
    single = with_value(name, values[0])
    assert (single.dims, single.shape, single.cells) == ({}, (), 1)
    scalars = {axis.name: axis for axis in single.axes} | dict(single.networks[0].parameters)
    assert scalars[name].values == (values[0],)


@given(st.integers(0, 999), st.integers(1, 99), st.integers(0, 300), st.integers(0, 9), st.data())
def test_steps_give_the_decimals_that_were_meant(first, stride, steps, places, data):
    unit = Decimal(10) ** -places
    meant = [float((first + index * stride) * unit) for index in range(steps + 1)]
    stop = float((first + steps * stride + data.draw(st.integers(0, stride - 1))) * unit)
    step = float(stride * unit)
    assert axis_of("tau", {"start": meant[0], "stop": stop, "step": step}) == tuple(meant)
    down = {"start": meant[-1], "stop": meant[0], "step": -step}
    assert axis_of("tau", down) == tuple(reversed(meant))
    assert axis_of("tau", {"start": meant[0], "stop": meant[-1], "num": steps + 1}) == tuple(meant)


@given(st.floats(1e-9, 1e3), st.floats(1.5, 1e6), st.integers(2, 50), st.booleans())
def test_num_spaces_values_evenly_from_end_to_end(start, ratio, count, log):
    stop = start * ratio
    values = axis_of("tau", {"start": start, "stop": stop, "num": count, "log": log})
    assert (values[0], values[-1]) == (start, stop)
    spaced = np.geomspace if log else np.linspace
    np.testing.assert_allclose(values, spaced(start, stop, count), rtol=1e-11)


@given(st.integers(0, 2**62), st.integers(1, 2**40), st.integers(0, 20))
def test_whole_numbers_stay_exact_however_large(start, step, steps):
    expected = range(start, start + (steps + 1) * step, step)
    stop = start + (steps + 1) * step - 1
    values = axis_of("seed", {"start": start, "stop": stop, "step": step})
    assert values == tuple(expected)
    assert all(type(value) is int for value in values)


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("p", {"start": 0, "stop": 1, "step": 1 / 3}, (0, 1 / 3, 2 / 3, 1)),
        ("p", {"start": 0.001, "stop": 1, "num": 4, "log": True}, (0.001, 0.01, 0.1, 1)),
        ("n", {"start": 10, "stop": 100, "num": 3, "log": True}, (10, 32, 100)),
        ("n", [1e3, 1e4], (1000, 10_000)),
        ("n", range(5, 8), (5, 6, 7)),
        ("n", np.array([7, 5]), (7, 5)),
        ("p", (0.3, 0.1), (0.3, 0.1)),
        ("p", np.arange(0, 0.4, 0.1), (0, 0.1, 0.2, 0.3)),
        ("p", np.linspace(0, 0.8, 41), tuple(index / 50 for index in range(41))),
        ("p", np.array([0.1, 0.2], np.float32), (0.1, 0.2)),
        ("p", np.array([1 / 3]), (1 / 3,)),
        ("p", [0.1 + 0.2], (0.30000000000000004,)),
    ],
)
def test_axes_as_people_write_them(name, value, expected):
    values = axis_of(name, value)
    assert values == expected
    assert {type(each) for each in values} == {int if name == "n" else float}


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("p", [], "not empty"),
        ("p", [0.1, 0.2, 0.1], "0.1 twice"),
        ("p", [0.0, -0.0], "0.0 twice"),
        ("p", [[0.1]], "not allowed"),
        ("p", [0.5, 1.5], "model.p = 1.5"),
        ("p", {"start": 0, "stop": 2, "step": 0.5}, "model.p.stop = 2"),
        ("p", {"start": 0, "stop": 1}, "not a range"),
        ("p", {"start": 0, "stop": 1, "step": 0.5, "num": 3}, "not a range"),
        ("p", {"start": 0.1, "stop": 1, "step": 0.1, "log": True}, "not a range"),
        ("p", {"start": 0, "stop": 1, "steps": 0.5}, "Did you mean 'step'"),
        ("p", {"start": 0, "stop": 1, "step": 0}, "never leads"),
        ("p", {"start": 1, "stop": 0, "step": 0.1}, "never leads"),
        ("p", {"start": 0, "stop": 1, "num": 0}, "model.p.num = 0"),
        ("p", {"start": 0, "stop": 1, "num": 3, "log": True}, "above 0"),
        ("p", {"start": 0.1, "stop": 1, "num": 1, "log": "yes"}, "true or false"),
        ("n", {"start": 5, "stop": 8, "step": 1.5}, "network.n.step = 1.5"),
        ("n", {"start": 5, "stop": 6, "num": 4}, "twice"),
    ],
)
def test_bad_axes_are_refused(name, value, words):
    with pytest.raises(InputError, match=words):
        with_value(name, value)


def test_dimensions_stand_in_one_order_however_the_spec_is_written():
    spec = spec_of(
        model={"alpha": [0.1, 0.2], "p": [0.3], "t_max": [5, 6, 7], "nu": [1, 2]},
        vaccination={"fraction": [0, 0.5]},
        source=[{"name": "hub", "pick": "hub"}],
        network=[{"name": "b", **ER, "n": [10, 20]}, {"name": "a", "kind": "file", "path": "x"}],
    )
    assert list(spec.dims) == ["network", "n", "source", "fraction", "nu", "t_max", "p", "alpha"]
    assert (spec.dims["network"], spec.dims["source"]) == (("b", "a"), ("hub",))
    assert (spec.shape, spec.cells) == ((2, 2, 1, 2, 2, 3, 1, 2), 96)


@pytest.mark.parametrize(
    ("model", "times", "expected"),
    [
        (MODEL, None, tuple(range(101))),
        ({**MODEL, "t_max": [9, 3]}, None, (0, 1, 2, 3)),
        ({**MODEL, "t_max": 0}, None, (0,)),
        ({**MODEL, "t_max": 5000}, None, tuple(range(0, 5001, 5))),
        ({"tau": 1, "gamma": 1, "t_max": 2}, None, tuple(index / 50 for index in range(101))),
        (MODEL, [5, 1], (1, 5)),
        (MODEL, 4, (4,)),
    ],
)
def test_times(model, times, expected):
    assert spec_of(model=model, output={"record": ["curves"], "times": times}).times == expected
