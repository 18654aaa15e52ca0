"""Sources and vaccination."""

from dataclasses import replace

import numpy as np
import pytest

from sweep.engines.starts import new_batch
from sweep.study import load_study
from tests.engines.support import LOLLIPOP, assert_mean, no_stop, simulate

RANDOM = {"pick": "random"}
STRATEGIES = ["random", "degree", "acquaintance"]
BA = {"kind": "ba", "n": 200, "m": 2}


def batch(network, source, vaccination, replicas=20_000, **changes):
    spec = {"network": network, "model": {"p": 0, "q": 1}, "vaccination": vaccination}
    study = load_study({**spec, "source": source, "seed": 1})
    scenario = replace(next(study.planes()).scenario, **changes)
    start, root = study.start(0, 0), np.uint64(9)
    return new_batch(study.networks[0], scenario, start, root, range(replicas), no_stop())


def test_repeated_sources_count_once():
    found = simulate(LOLLIPOP, {"p": 0, "q": 1}, 3, source={"nodes": [0, 0, "0"]})
    assert (found["final_size"] == 1).all()


def test_random_sources_are_distinct_and_uniform():
    sources = batch(LOLLIPOP, {**RANDOM, "count": 3}, {"nodes": []}).sources
    assert all(len(set(row)) == 3 for row in sources.tolist())
    for node in range(4):
        assert_mean((sources == node).any(axis=1), 0.75)


def test_a_random_source_is_the_one_node_left():
    assert (batch(LOLLIPOP, RANDOM, {"nodes": [0, 1, 3]}).sources == 2).all()


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("source", [{"pick": "hub"}, {**RANDOM, "count": 2}])
def test_fractions_are_exact_and_nested_and_spare_the_sources(strategy, source):
    before = [set()] * 30
    for fraction, count in [(0.0525, 11), (0.5, 100), (1, 200 - source.get("count", 1))]:
        found = batch(BA, source, {"strategy": strategy, "fraction": fraction}, 30)
        for replica, immune in enumerate(map(set, found.immune.tolist())):
            assert len(immune) == count
            assert before[replica] <= immune
            assert immune.isdisjoint(found.sources[replica % len(found.sources)].tolist())
            before[replica] = immune


@pytest.mark.parametrize(
    ("strategy", "chances"),
    [
        ("random", [1 / 3, 1 / 3, 1 / 3]),
        ("degree", [0, 1, 0]),
        # Nodes 1, 2 and 3 are named at 1/2 + 1/3, 1/2 + 1/2 + 1 and 1/3.
        ("acquaintance", [5 / 19, 12 / 19, 2 / 19]),
    ],
)
def test_who_is_vaccinated_first(strategy, chances):
    immune = batch(LOLLIPOP, {"node": 0}, {"strategy": strategy, "fraction": 0.25}).immune
    for node, chance in enumerate(chances, 1):
        assert abs((immune == node).mean() - chance) <= 4 * (chance * (1 - chance) / 20_000) ** 0.5


def test_equal_degrees_are_taken_in_random_order():
    vaccination = {"strategy": "degree", "fraction": 0.2}
    immune = batch({"kind": "cycle", "n": 5}, {"node": 0}, vaccination).immune
    assert_mean(immune == 4, 0.25)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("independent", [False, True])
def test_fraction_zero_is_the_baseline(strategy, independent):
    def sizes(**tables):
        model = {"p": [0.2, 0.4], "q": [0.3, 0.6]}
        return simulate(BA, model, 200, source=RANDOM, independent_cells=independent, **tables)

    vaccinated = sizes(vaccination={"strategy": strategy, "fraction": [0, 0.5]})
    np.testing.assert_array_equal(vaccinated["final_size"], sizes()["final_size"])


def test_random_vaccination_only_shrinks_each_outbreak():
    def sizes(fraction):
        model, vaccination = {"p": [0.2, 0.4], "q": [0.3, 0.6]}, {"fraction": fraction}
        return simulate(BA, model, 200, source=RANDOM, vaccination=vaccination)["final_size"]

    none, some, many = sizes(0), sizes(0.1), sizes(0.4)
    assert (none >= some).all()
    assert (some >= many).all()
    assert none.sum() > some.sum() > many.sum()
