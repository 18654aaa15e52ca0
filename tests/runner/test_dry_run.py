"""A dry run knows a large network by its size. benchmarks/dry_run.py checks its figures."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sweep
from sweep import limits
from sweep.cli.run import run
from sweep.errors import InputError
from sweep.networks.build import Recipe
from sweep.networks.scaling import scaled_down
from sweep.runner import outline, pilot
from sweep.runner.estimate import estimate
from sweep.runner.job import prepare_job
from sweep.spec import NetworkSpec

MODEL = {"p": [0.1, 0.5], "q": 1}
SMALL = {"seed": 1, "replicas": 4, "network": {"kind": "ba", "n": 300, "m": 2}, "model": MODEL}
HUGE = {"kind": "er", "n": 50_000_000, "mean_degree": 8}


@pytest.fixture
def dry_run(tmp_path, capsys, monkeypatch):
    """Gives the printed lines by name, and fails if more than a little is built."""
    build = Recipe.build

    def build_little(recipe, *arguments, **options):
        assert sum(recipe.check()) <= max(outline.BUILT_SIZE, pilot._LARGER)
        return build(recipe, *arguments, **options)

    monkeypatch.setattr(Recipe, "build", build_little)
    monkeypatch.setattr(outline, "BUILT_SIZE", 100)
    for name, value in {"_LARGER": 20_000, "_SMALLER": 2000, "_BUDGET": 0.05}.items():
        monkeypatch.setattr(pilot, name, value)
    monkeypatch.setattr(outline, "_SAMPLE_SIZE", 2000)

    def call(spec, **options):
        if isinstance(spec, dict):
            (tmp_path / "spec.json").write_text(json.dumps(SMALL | spec))
            spec = tmp_path / "spec.json"
        run(str(spec), dry_run=True, **options)
        return dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())

    return call


@pytest.mark.parametrize(
    ("spec", "network"),
    [
        ({"network": {"kind": "complete", "n": 40_000}}, "40,000 nodes, 799,980,000 edges"),
        ({"network": HUGE, "source": {"node": 49_999_999}}, "50,000,000 nodes, 200,000,000 edges"),
        (
            {"network": HUGE | {"n": 20_000, "seed": list(range(500))}, "source": {"pick": "hub"}},
            "20,000 nodes, 80,000 edges (the largest of 500)",
        ),
        (
            {
                "network": HUGE | {"n": 10**6, "redraw": True},
                "model": {"kind": "sis", "t_max": 10**6, **MODEL},
                "vaccination": {"strategy": "degree", "fraction": 0.1},
                "output": {"record": ["nodes", "degrees"], "times": [0, 5]},
            },
            "1,000,000 nodes, 4,000,000 edges",
        ),
    ],
)
def test_large_networks_are_not_built(dry_run, spec, network):
    said = dry_run(spec)
    assert said["network"] == network
    assert said["skipped"].startswith("building")
    assert said["time"].startswith("about")


def test_what_needs_only_the_size_is_still_checked(dry_run):
    with pytest.raises(InputError, match="no node '50000000'"):
        dry_run({"network": HUGE, "source": {"node": 50_000_000}})
    with pytest.raises(InputError, match="only 50,000,000 nodes"):
        dry_run({"network": HUGE, "source": {"pick": "hub", "count": 50_000_001}})
    assert "source.degree" in dry_run({"network": HUGE, "source": {"degree": 99}})["skipped"]


def test_a_small_network_is_checked_in_full(dry_run):
    path = {"kind": "path", "n": 9}
    assert "skipped" not in dry_run({"network": path})
    with pytest.raises(InputError, match="no node has that degree"):
        dry_run({"network": path, "source": {"degree": 99}})


def test_a_cube_is_checked_for_resuming_and_replay(dry_run, tmp_path):
    out = str(tmp_path / "cube.zarr")
    sweep.run(SMALL, out, progress=False)
    assert "the same edges" in dry_run({"replicas": 8}, out=out)["skipped"]
    assert dry_run(out)["skipped"].startswith("building")
    with pytest.raises(InputError, match="cannot be resumed"):
        dry_run({"network": HUGE}, out=out)


def test_an_outline_is_cut_into_the_same_shards(monkeypatch):
    spec = SMALL | {"network": {"kind": "regular", "n": 3000, "degree": 4}, "replicas": 50_000}
    real = prepare_job(spec, None)
    monkeypatch.setattr(outline, "BUILT_SIZE", 100)
    job = prepare_job(spec, None, dry_run=True)
    assert isinstance(job.study.networks[0], outline.Unbuilt)
    assert job.layout.blocks == real.layout.blocks > 1


def test_threads_without_a_shard_take_no_memory(dry_run):
    job = prepare_job(SMALL | {"network": HUGE, "replicas": 1}, None, dry_run=True)
    shards = job.layout.tiles * job.layout.blocks
    few, many = (estimate(job.study, job.layout, threads) for threads in (shards, 16))
    assert shards < 16
    assert (many.threads, many.memory_bytes) == (shards, few.memory_bytes)


def test_a_trial_that_does_not_end_gives_a_lower_bound(dry_run, monkeypatch):
    monkeypatch.setattr(pilot, "_PATIENCE", 0.05)
    monkeypatch.setattr(pilot, "_SETTLING_PERIODS", 10**9)
    model = {"kind": "sis", "p": 0.9, "q": 0.1, "t_max": 10**9}
    assert dry_run({"model": model})["time"].startswith("more than")


COUNT = st.integers(0, 27).flatmap(lambda bits: st.integers(2**bits, 2 ** (bits + 1)))
KINDS = {
    "er": {"n": COUNT, "edge_probability": st.floats(0, 1)},
    "ba": {"n": COUNT, "m": COUNT, "core": COUNT},
    "regular": {"n": COUNT, "degree": COUNT},
    "small_world": {"n": COUNT, "degree": COUNT, "rewire": st.just(0.1)},
    "power_law": {"n": COUNT, "min_degree": COUNT, "exponent": st.floats(1.01, 4)},
    "tree": {"branching": COUNT, "depth": COUNT},
    "bipartite": {"s": COUNT, "n": COUNT},
    "chains": {"n": COUNT, "length": COUNT},
    **{kind: {"n": COUNT} for kind in ("complete", "path", "cycle", "star")},
}


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=25)
@given(data=st.data())
def test_any_network_within_the_limits_can_be_scaled_down(kind, data):
    recipe = Recipe(NetworkSpec(None, kind, {}), data.draw(st.fixed_dictionaries(KINDS[kind])))
    try:
        size = sum(recipe.check())
    except InputError:
        return
    assert size <= limits.NODES + limits.EDGES
    assert min(size, 100) <= sum(scaled_down(recipe, 30_000).check()) <= 30_000
