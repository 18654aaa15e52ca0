"""Small specs that between them use every model, engine, record and generator of release 1."""

# Relative, because a cube keeps its spec. Tests run in this folder.
CONTACTS = "contacts.gml"
ER = {"kind": "er", "n": 120, "mean_degree": 5}
BA = {"kind": "ba", "n": 100, "m": 2}
PLANE = {"p": {"start": 0, "stop": 0.6, "step": 0.15}, "q": [0, 0.3, 1]}
EVERYTHING = ["reach", "duration", "peak", "curves", "trajectories", "nodes", "degrees"]
ARCS = [[0, 1, 2], [1, 2, 0.5], [2, 0, 1], [2, 3, 3], [3, 4, 0], [1, 4, 1.5], [4, 5, 1]]

_SPECS = {
    "plane": {"network": ER, "model": PLANE, "source": {"degree": 4}},
    "plane-stages-reach": {
        "network": {**BA, "core": 4},
        "model": {"p": PLANE["p"], "alpha": [0.2, 0.7], "nu": [1, 3]},
        "source": {"pick": "hub", "count": 2},
        "output": {"record": "reach", "global_cutoff": 0.3},
    },
    "plane-continuous": {
        "network": {"kind": "regular", "n": 80, "degree": 4, "seed": [1, 2]},
        "model": {"tau": {"start": 0.1, "stop": 10, "num": 4, "log": True}, "gamma": [1, 2]},
    },
    "plane-si": {
        "network": {"kind": "er", "n": 100, "edge_probability": 0.015, "largest_component": True},
        "model": {"kind": "si", "p": [0, 0.1, 0.5, 1]},
        "vaccination": {"fraction": [0, 0.3], "strategy": "degree"},
    },
    "plane-weighted-arcs": {
        "network": {"kind": "edges", "edges": ARCS, "directed": True, "weighted": True},
        "model": PLANE,
        "source": {"node": 0},
        "output": {"global_cutoff": 4},
    },
    "plane-file": {
        "network": {"kind": "file", "path": CONTACTS, "format": "gml", "weighted": True},
        "model": {**PLANE, "recovery_weight": "frailty"},
        "source": {"nodes": ["ann", 5]},
        "vaccination": {"nodes": ["cy"]},
    },
    "search": {
        "network": {"kind": "small_world", "n": 100, "degree": 4, "rewire": [0.05, 0.5]},
        "model": {"p": [0.3, 0.6], "q": 0.5, "nu": 2},
        "vaccination": {"fraction": 0.2},
        "output": {"record": ["reach"]},
    },
    "search-independent": {
        "independent_cells": True,
        "network": {"kind": "power_law", "n": 150, "exponent": 2.5, "min_degree": 2},
        "model": {"kind": "seir", "p": [0.2, 0.5], "q": [0.4, 0.9], "onset": [0.3, 1]},
        "source": {"pick": "random", "count": 3},
    },
    "redraw": {
        "network": {**ER, "mean_degree": 2, "redraw": True, "largest_component": True},
        "model": {"p": [0.2, 0.4, 0.6, 0.9], "q": 0.3},
        "vaccination": {"fraction": [0, 0.1], "strategy": "acquaintance"},
    },
    "families": {
        "network": [
            {"name": "complete", "kind": "complete", "n": 8},
            {"name": "path", "kind": "path", "n": 9},
            {"name": "cycle", "kind": "cycle", "n": 10},
            {"name": "star", "kind": "star", "n": 7},
            {"name": "tree", "kind": "tree", "branching": 2, "depth": 3},
            {"name": "bipartite", "kind": "bipartite", "s": 2, "n": 5},
            {"name": "chains", "kind": "chains", "n": 3, "length": 2},
        ],
        "model": {"p": [0.3, 0.8], "q": [0.4, 1]},
        "source": [{"name": "first", "node": 0}, {"name": "any", "pick": "random"}],
        "output": {"record": ["nodes", "duration"]},
    },
    "events-sir": {
        "network": BA,
        "model": {"p": [0.1, 0.4], "q": [0.3, 1]},
        "output": {"record": EVERYTHING, "times": [0, 1, 3, 8, 30]},
    },
    "events-sir-continuous": {
        "network": ER,
        "model": {"tau": [0.2, 0.9], "gamma": 1, "nu": 2},
        "output": {"record": EVERYTHING, "times": {"start": 0, "stop": 6, "num": 4}},
    },
    "events-si": {
        "network": ER,
        "model": {"kind": "si", "p": [0.05, 0.3], "t_max": [3, 6]},
        "output": {"record": ["curves", "duration"]},
    },
    "events-si-continuous": {
        "network": BA,
        "model": {"kind": "si", "tau": 0.5, "t_max": 2},
        "output": {"record": ["peak", "nodes"]},
    },
    "events-seir": {
        "network": ER,
        "model": {"kind": "seir", "p": 0.3, "q": 0.4, "onset": [0.2, 0.9], "t_max": 12},
        "output": {"record": ["curves", "peak", "duration"]},
    },
    "events-seir-continuous": {
        "network": BA,
        "model": {"kind": "seir", "tau": 1, "gamma": [0.5, 1], "onset_rate": 2},
        "output": {"record": ["trajectories", "peak"], "times": [0.5, 2, 5]},
    },
    "events-sis": {
        "network": BA,
        "model": {"kind": "sis", "p": [0.02, 0.2], "q": 0.4, "nu": 2, "t_max": 15},
        "output": {"record": ["curves", "peak"]},
    },
    "events-sirs-continuous": {
        "network": {"kind": "edges", "edges": ARCS, "weighted": True},
        "model": {"kind": "sirs", "tau": 2, "gamma": 1, "waning_rate": [0.5, 3], "t_max": 4},
        "output": {"record": ["duration", "nodes"]},
    },
    # In these four, an axis crosses from one engine to another, and so to another random stream.
    "stepped-sis": {
        "network": ER,
        "model": {"kind": "sis", "p": 0.1, "q": [0.019, 0.02, 0.5], "t_max": 12},
        "output": {"record": ["degrees", "duration"], "times": [4, 12]},
    },
    "stepped-sirs": {
        "network": BA,
        "model": {"kind": "sirs", "p": 0.4, "q": 0.4, "waning": [0.019, 0.02, 0.3], "t_max": 20},
        "output": {"record": ["curves"], "times": [5, 20]},
    },
    "thinned-sis": {
        "network": {"kind": "regular", "n": 60, "degree": 4},
        "model": {"kind": "sis", "tau": [0.6, 7.7, 7.8], "gamma": 1, "t_max": 3},
        "output": {"record": ["peak", "trajectories"], "times": [1, 3]},
    },
    "thinned-sirs": {
        "network": {"kind": "regular", "n": 60, "degree": 4},
        "model": {"kind": "sirs", "tau": 1, "gamma": 1, "waning_rate": [0.18, 0.19, 2], "t_max": 6},
        "output": {"record": ["nodes"]},
    },
}
SPECS = {name: {"replicas": 24, "seed": 7, **spec} for name, spec in _SPECS.items()}

_CURVES = {"record": ["curves"], "times": [0, 1, 4]}
_SMALL = {"network": BA | {"n": 30}, "source": {"node": 0}, "seed": 7, "output": _CURVES}
_SIS = _SMALL | {"model": {"kind": "sis", "tau": [0.2, 0.6], "gamma": 1, "t_max": 4}}
_SIR = _SMALL | {"model": {"p": [0.1, 0.5], "q": 0.5}, "output": {}}
_SIR_RATES = _SMALL | {"model": {"tau": [0.2, 0.6], "gamma": 1}}
THEORIES = {
    "exact": _SIR | {"network": {"kind": "cycle", "n": 5}, "output": _CURVES},
    "mean-field": _SIS,
    "pairwise": _SIS,
    "degree-based": _SIS,
    "pair-based": _SIR_RATES,
    "block-based": _SIR_RATES | {"network": {"kind": "cycle", "n": 4}},
    "percolation": _SIR,
    "message-passing": _SIR,
}

# Stored with this many replicas per shard; None leaves it to the plan.
STORED = {"plane": 8, "plane-file": None, "events-sir-continuous": 10, "families": None}
