import copy
import json
import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sweep import limits
from sweep.errors import InputError
from sweep.spec import parse
from sweep.study import load_spec
from tests.spec.documents import MODEL, NETWORK, document, spec_of

FULL = document(
    replicas=3,
    network=[
        {"name": "a", "kind": "er", "n": [9, 10], "mean_degree": 2, "redraw": True},
        {"name": "b", "kind": "edges", "edges": [[0, "x", 2.5]], "weighted": True},
        {"name": "c", "kind": "file", "path": "c.csv", "format": "csv", "columns": ["u", 1]},
    ],
    model={"kind": "seir", "p": {"start": 0, "stop": 1, "num": 3}, "q": 1, "onset": 0.5},
    source=[{"name": "one", "nodes": [0]}, {"name": "two", "pick": "hub", "count": 2}],
    vaccination={"fraction": {"start": 0, "stop": 1, "step": 0.5}, "strategy": "degree"},
    output={"global_cutoff": 1.0, "record": ["curves"], "times": [1, 2]},
)


def test_defaults():
    spec = spec_of(seed=None)
    assert (spec.replicas, spec.independent_cells, spec.global_cutoff) == (100, False, None)
    assert (spec.model.kind, spec.model.continuous, spec.model.others) == ("sir", False, {})
    assert (spec.sources[0].pick, spec.sources[0].count) == ("random", 1)
    assert (spec.vaccination, spec.record, spec.times) == (None, frozenset(), ())
    assert spec.seed != spec_of(seed=None).seed


def test_the_stored_document_gives_the_spec_again_and_the_callers_is_left_alone():
    mine = copy.deepcopy({**FULL, "seed": None})
    spec = load_spec(mine)
    assert mine == {**FULL, "seed": None}
    again = parse(json.loads(json.dumps(spec.document)))
    assert again == spec
    assert isinstance(again.global_cutoff, float)


@pytest.mark.parametrize(
    ("kind", "discrete", "continuous"),
    [
        ("si", "p", "tau"),
        ("sir", "p q", "tau gamma"),
        ("sis", "p alpha t_max", "tau gamma t_max"),
        ("seir", "p q onset", "tau gamma onset_rate"),
        ("sirs", "p q waning t_max", "tau gamma waning_rate t_max"),
    ],
)
def test_each_model_needs_exactly_its_keys(kind, discrete, continuous):
    for keys in (discrete.split(), continuous.split()):
        table = {"kind": kind, **dict.fromkeys(keys, 1)}
        spec = spec_of(model=table)
        assert {axis.name for axis in spec.axes} == set(keys)
        assert spec.model.continuous == ("tau" in keys)
        for key in keys:
            with pytest.raises(InputError, match="needs"):
                spec_of(model={**table, key: None})


def named(*tables):
    return [{"name": name, **table} for name, table in zip("ab", tables, strict=True)]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        # An unknown key or word is named, with the nearest valid one.
        ({"replica": 5}, "'replica' at the top of the spec. Did you mean 'replicas'?"),
        ({"model": {"beta": 0.1, "gamma": 0.2}}, "write p and q. If they are rates"),
        ({"model": {"kind": "seir", **MODEL, "alpha": 0.2}}, "infectious as onset"),
        ({"sources": {}}, "Did you mean 'source'?"),
        ({"network": {"kind": "path", "N": 5}}, "'N' in [network]. Did you mean 'n'?"),
        ({"network": {"knid": "path"}}, "Did you mean 'kind'?"),
        ({"network": {**NETWORK, "m": 2}}, "Unknown key 'm' in [network]"),
        ({"network": {"kind": "smallworld"}}, "Did you mean 'small_world'?"),
        ({"model": {**MODEL, "tmax": 5}}, "'tmax' in [model]. Did you mean 't_max'?"),
        ({"model": {**MODEL, "kind": "SIR"}}, "Did you mean 'sir'?"),
        ({"source": {"degre": 4}}, "'degre' in [source]. Did you mean 'degree'?"),
        ({"source": {"pick": "hubs"}}, "Did you mean 'hub'?"),
        ({"vaccination": {"fractoin": 0.1}}, "Did you mean 'fraction'?"),
        ({"vaccination": {"fraction": 0.1, "strategy": "degrees"}}, "Did you mean 'degree'?"),
        ({"output": {"cutoff": 5}}, "Did you mean 'global_cutoff'?"),
        ({"output": {"record": ["curve"]}}, "Did you mean 'curves'?"),
        # A key in the wrong table is sent to the right one.
        ({"model": {**MODEL, "seed": 1}}, "belongs at the top"),
        ({"source": [{"name": "a", "replicas": 9}]}, "belongs at the top"),
        ({"p": 0.5}, "belongs under [model]"),
        ({"model": {**MODEL, "global_cutoff": 5}}, "belongs under [output]"),
        # Missing parts.
        ({"network": None}, "no [network] table"),
        ({"model": None}, "no [model] table"),
        ({"network": {"n": 5}}, "needs a kind"),
        ({"network": {"kind": "ba", "n": 5}}, "needs m"),
        ({"network": {"kind": "er", "n": 5}}, "edge_probability or mean_degree"),
        ({"vaccination": {}}, "needs fraction or nodes"),
        ({"network": [NETWORK]}, "needs a name"),
        ({"source": []}, "not empty"),
        # Values.
        ({"model": {"p": 1.5, "q": 1}}, "model.p = 1.5 is not allowed. Give a probability"),
        ({"model": {"p": 1, "q": -0.1}}, "model.q = -0.1"),
        ({"model": {"p": math.nan, "q": 1}}, "model.p = nan"),
        ({"model": {"p": True, "q": 1}}, "model.p = True"),
        ({"model": {"p": "0.5", "q": 1}}, "without quotes"),
        ({"model": {"tau": math.inf, "gamma": 1}}, "model.tau = inf"),
        ({"model": {**MODEL, "nu": 1.5}}, "whole number"),
        ({"model": {**MODEL, "t_max": 2.5}}, "whole number"),
        ({"model": {**MODEL, "kind": "seir", "onset": 0}}, "above 0"),
        ({"model": "sir"}, "must be a table"),
        ({"replicas": 0}, "replicas = 0"),
        ({"replicas": [1, 2]}, "replicas = [1, 2]"),
        ({"seed": -1}, "seed = -1"),
        ({"independent_cells": "false"}, "true or false"),
        ({"network": {**NETWORK, "directed": 1}}, "network.directed = 1"),
        ({"network": {"kind": "file", "path": ""}}, "network.path"),
        ({"network": {"kind": "file", "path": "a", "columns": "u,v"}}, "must be a list"),
        ({"network": {"kind": "edges", "edges": [[0, 1], [2]]}}, "network.edges[1] = [2]"),
        ({"network": {"kind": "edges", "edges": [[0, 1, -1]]}}, "weight = -1"),
        ({"source": {"node": 1.5}}, "does not name a node"),
        ({"source": {"node": [0, 1]}}, "Use `nodes`"),
        ({"source": {"nodes": []}}, "not empty"),
        ({"source": {"count": 0}}, "source.count = 0"),
        ({"output": {"global_cutoff": 0}}, "global_cutoff = 0"),
        ({"output": {"global_cutoff": 2.5}}, "global_cutoff = 2.5"),
        # Keys that do not go together, or that would be ignored.
        ({"model": {**MODEL, "alpha": 0.5}}, "both q and alpha"),
        ({"model": {"p": 0.5, "gamma": 1}}, "mixes the probability p with the rate gamma"),
        ({"model": {**MODEL, "kind": "si"}}, "model.q is not used"),
        ({"model": {**MODEL, "waning": 0.1}}, "model.waning is not used"),
        ({"network": {"kind": "er", "n": 5, "mean_degree": 1, "edge_probability": 1}}, "both"),
        ({"network": {**NETWORK, "redraw": True}}, "not random"),
        ({"network": named(NETWORK, {**NETWORK, "n": [5, 6]})}, "one set of values"),
        ({"source": [{"name": "a"}, {"name": "a"}]}, "are named 'a'"),
        ({"source": {"node": 0, "degree": 2}}, "both node and degree"),
        ({"source": {"degree": 2, "count": 2}}, "goes with pick"),
        ({"vaccination": {"fraction": 0.1, "nodes": [1]}}, "both fraction and nodes"),
        ({"vaccination": {"strategy": "degree", "nodes": [1]}}, "both strategy and nodes"),
        ({"output": {"times": [1]}}, "output.times is not used"),
        ({"model": {**MODEL, "t_max": 3}, "output": {"record": "curves", "times": 4}}, "t_max = 3"),
        # Limits.
        ({"replicas": limits.REPLICAS + 1}, "to 100,000,000"),
        ({"model": {**MODEL, "nu": limits.NU + 1}}, "to 1,000"),
        ({"model": {"p": {"start": 0, "stop": 1, "step": 1e-300}, "q": 1}}, "values of model.p"),
        ({"model": {"p": {"start": 0, "stop": 1, "num": 10**12}, "q": 1}}, "values of model.p"),
        ({"model": {**MODEL, "t_max": range(10**30)}}, "Too many values"),
        ({"model": dict.fromkeys(["tau", "gamma", "t_max"], range(500))}, "cells in the grid"),
    ],
)
def test_errors_name_the_key_and_the_fix(changes, words):
    with pytest.raises(InputError, match=re.escape(words)):
        spec_of(**changes)


def places(value):
    """Every (container, key) in a document."""
    keys = value if isinstance(value, dict) else range(len(value))
    for key in keys:
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers(-3, 99) | st.floats() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["start", "stop", "num", "kind", "name", 1]), inner)
    ),
    max_leaves=4,
)


@settings(max_examples=400)
@given(st.integers(0, len(list(places(FULL))) - 1), ANYTHING)
def test_any_value_in_any_place_gives_a_storable_spec_or_our_error(place, value):
    changed = copy.deepcopy(FULL)
    container, key = list(places(changed))[place]
    container[key] = value
    try:
        spec = load_spec(changed)
    except InputError:
        return
    assert parse(json.loads(json.dumps(spec.document, allow_nan=False))) == spec
