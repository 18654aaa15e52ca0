import itertools
import re

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sweep.errors import InputError
from sweep.study import cutoff_count, load_study
from tests.spec.documents import MODEL, document

LOLLIPOP = {"kind": "edges", "edges": [[10, 11], [11, 12], [12, 10], [12, 13]]}
ER = {"kind": "er", "n": 40, "mean_degree": 3}


def study_of(graph=None, **changes):
    return load_study(document(**{"network": LOLLIPOP, **changes}), graph)


@pytest.mark.parametrize(
    ("source", "ids", "random"),
    [
        (None, [], 1),
        ({"pick": "random", "count": 4}, [], 4),
        ({"node": 13}, [13], 0),
        ({"node": "13"}, [13], 0),
        ({"nodes": [13, 10]}, [10, 13], 0),
        ({"nodes": [10, 10, "10"]}, [10], 0),
        ({"degree": 2}, [10], 0),
        ({"pick": "hub"}, [12], 0),
        ({"pick": "hub", "count": 2}, [10, 12], 0),
    ],
)
def test_every_way_to_pick_sources(source, ids, random):
    study = study_of(source=source)
    start = study.start(0, 0)
    assert (study.networks[0].ids[start.sources].tolist(), start.random_count) == (ids, random)


def test_a_unique_label_names_its_node():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: "twin", 1: "Ada", 2: "twin"}, "label")
    study = study_of(graph, network=None, source={"nodes": ["Ada", 1]})
    assert study.start(0, 0).sources.tolist() == [1]
    with pytest.raises(InputError, match="belongs to 2 nodes"):
        study_of(graph, network=None, source={"node": "twin"})


def test_a_graph_replaces_the_specs_network_but_not_its_options(caplog):
    study = study_of(nx.Graph([(0, 1), (1, 2), (5, 6)]), network={**ER, "largest_component": True})
    assert study.networks[0].ids.tolist() == [0, 1, 2]
    assert "takes the place" in caplog.text


def test_sources_are_never_vaccinated(caplog):
    study = study_of(source={"node": 10}, vaccination={"nodes": [10, 13]})
    assert study.start(0, 0).vaccinated.tolist() == [3]
    assert "never vaccinated" in caplog.text


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"source": {"node": 0}}, "no node '0'"),
        ({"source": {"node": "010"}}, "no node '010'"),
        ({"source": {"degree": 9}}, "the nearest is 3"),
        ({"source": {"pick": "hub", "count": 5}}, "only 4 nodes"),
        ({"source": {"count": 3}, "vaccination": {"nodes": [10, 11]}}, "only 2 nodes"),
        ({"vaccination": {"nodes": [99]}}, "vaccination.nodes: the network has no node '99'"),
        ({"network": [{"name": "toy", **LOLLIPOP}], "source": {"node": 0}}, "Network 'toy'"),
        ({"model": {**MODEL, "recovery_weight": "age"}}, "numeric node attribute"),
        ({"network": {**ER, "weighted": True}}, "has no weights"),
        ({"network": {**LOLLIPOP, "weighted": True}}, "no edge weights"),
        (
            {"network": {**ER, "redraw": True, "largest_component": True}, "source": {"node": 0}},
            "cannot be named",
        ),
        ({"network": {**ER, "n": 10**12}}, "Too many nodes"),
        ({"network": {"kind": "complete", "n": 10**6}}, "Too many edges"),
        ({"network": {**ER, "seed": range(10_001)}}, "Too many networks"),
        ({"network": {**ER, "n": [10**8, 10**8 - 1]}}, "nodes in all networks"),
        ({"network": {"kind": "complete", "n": [40_000, 40_001]}}, "edges in all networks"),
    ],
)
def test_what_does_not_fit_the_network_is_refused(changes, words):
    with pytest.raises(InputError, match=re.escape(words)):
        study_of(**changes)


@given(st.integers(1, 10**8) | st.integers(1, 464).map(lambda side: side**3))
def test_the_default_cutoff_is_the_ceiling_of_n_to_the_two_thirds(n):
    cutoff = cutoff_count(None, n)
    assert cutoff >= 2
    assert cutoff**3 >= n**2
    assert cutoff == 2 or (cutoff - 1) ** 3 < n**2


@pytest.mark.parametrize(
    ("cutoff", "counts"),
    [
        (None, [22, 100]),
        (1, [1, 1]),
        (1.0, [100, 1000]),
        (0.07, [7, 70]),
        (1e-9, [1, 1]),
        (50.0, [50, 50]),
    ],
)
def test_a_cutoff_is_a_count_or_a_share_of_each_network(cutoff, counts):
    study = study_of(network={"kind": "path", "n": [100, 1000]}, output={"global_cutoff": cutoff})
    assert study.cutoffs.tolist() == counts


def test_a_cutoff_out_of_reach_gets_a_notice(caplog):
    study_of(output={"global_cutoff": 5})
    assert "no outbreak is global" in caplog.text


def test_a_networks_own_seed_overrides_the_specs():
    def fingerprints(seed, /, **table):
        return [each.fingerprint for each in study_of(seed=seed, network=ER | table).networks]

    assert fingerprints(1) != fingerprints(2)
    assert fingerprints(3, seed=[2, 1]) == fingerprints(2) + fingerprints(1)


def test_nodes_of_several_networks_share_one_coordinate():
    named = {"kind": "edges", "edges": [["a", 11]]}
    study = study_of(network=[{"name": "x", **LOLLIPOP}, {"name": "y", **named}])
    for index, network in enumerate(study.networks):
        positions = study.placement(index, "node").positions
        assert study.node_ids[positions].tolist() == list(map(str, network.ids))


AXES = {"n": [7, 5], "fraction": [0.5, 0], "nu": [3, 1, 2], "p": [0.9, 0.1, 0.5], "q": [0.2, 1]}


@given(st.sets(st.sampled_from(list(AXES))), st.data())
def test_stacked_planes_are_laid_out_as_the_region_is(swept, data):
    value = {name: values if name in swept else values[0] for name, values in AXES.items()}
    study = study_of(
        network=[{"name": "path", "kind": "path", "n": value["n"]}, {"name": "toy", **LOLLIPOP}],
        source=[{"name": "hub", "pick": "hub"}, {"name": "any"}],
        vaccination={"fraction": value["fraction"]},
        model={name: value[name] for name in ("q", "p", "nu")},
    )
    dims = study.spec.dims
    starts = [data.draw(st.integers(0, size - 1)) for size in study.spec.shape]
    part = tuple(slice(start, start + data.draw(st.integers(1, 3))) for start in starts)
    region = data.draw(st.sampled_from([part, None]))

    found = [
        {
            "network": study.recipes[plane.network].table.name,
            "n": study.networks[plane.network].n_nodes,
            "source": study.spec.sources[plane.source].name,
            "fraction": plane.scenario.fraction,
            "nu": plane.scenario.nu,
            "p": p,
            "q": q,
        }
        for plane in study.planes(region)
        for p, q in itertools.product(plane.scenario.infection, plane.scenario.recovery)
    ]
    kept = [values[part[i]] if region else values for i, values in enumerate(dims.values())]
    expected = [value | dict(zip(dims, cell, strict=True)) for cell in itertools.product(*kept)]
    assert found == [cell | {"n": 4} if cell["network"] == "toy" else cell for cell in expected]
    assert len(study.networks) == 1 + np.size(value["n"])


def test_a_plane_carries_the_rest_of_the_model():
    model = {"kind": "sirs", "tau": 2, "gamma": [1, 3], "waning_rate": 0.25, "t_max": 7.5}
    (plane,) = study_of(model=model).planes()
    scenario = plane.scenario
    assert (scenario.model.name, scenario.continuous) == ("sirs", True)
    assert (scenario.infection, scenario.recovery) == ((2,), (1, 3))
    assert (scenario.waning, scenario.onset, scenario.t_max) == (0.25, None, 7.5)
    (plane,) = study_of(model={"kind": "si", "p": [0.1, 0.2]}).planes()
    assert (plane.scenario.recovery, plane.scenario.t_max) == ((0,), np.inf)
