"""`sweep map`: what it writes, what it leaves alone, and the grid that it chooses."""

import os
import subprocess
import sys
import tomllib

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sweep
from sweep.mapping.grid import choose_grid
from sweep.study import load_study

QUICK = {"precision": 0.05, "replicas": 10}
ROWS = nx.to_pandas_edgelist(nx.karate_club_graph())


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ROWS.to_csv("club.v2.csv.gz", index=False)
    return tmp_path


def test_the_command_writes_four_things_and_its_spec_gives_the_same_cube(folder):
    options = ["-o", "maps/club", "--weighted", "--min-weight", "2", "--precision", "0.05"]
    command = [sys.executable, "-m", "sweep", "map", "club.v2.csv.gz", *options]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Read 34 nodes and 72 edges, with weights" in done.stderr and "p up to" in done.stderr
    assert sorted(os.listdir("maps")) == ["club.html", "club.png", "club.toml", "club.zarr"]
    cube = sweep.open("maps/club.zarr")
    assert cube.global_probability_sem.max() <= 0.05
    xr.testing.assert_identical(sweep.run("maps/club.toml"), cube)


def test_only_an_earlier_map_is_replaced_unasked(folder, caplog):
    cube = sweep.map("club.v2.csv.gz", **QUICK)
    spec = folder / "club.v2.toml"
    assert tomllib.loads(spec.read_text())["network"]["path"] == "club.v2.csv.gz"
    xr.testing.assert_identical(sweep.map("club.v2.csv.gz", **QUICK), cube)
    assert "Replacing club.v2.toml, club.v2.png, club.v2.html" in caplog.text

    spec.write_text(edited := spec.read_text().replace("replicas = 10", "replicas = 11"))
    with pytest.raises(sweep.InputError, match=r"club\.v2\.toml exists.*--overwrite"):
        sweep.map("club.v2.csv.gz", **QUICK)
    assert spec.read_text() == edited
    assert sweep.map("club.v2.csv.gz", seed=2, overwrite=True, **QUICK).seed == "2"


@pytest.mark.parametrize("name", ["mine.png", "mine.html", "mine.toml", "mine.zarr/notes"])
def test_a_users_file_is_kept_and_nothing_is_written(folder, name):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text("mine")
    before = sorted(folder.rglob("*"))
    with pytest.raises(sweep.InputError, match="exists"):
        sweep.map("club.v2.csv.gz", "mine.png", **QUICK)
    assert sorted(folder.rglob("*")) == before and (folder / name).read_text() == "mine"


def test_an_input_is_never_replaced(folder):
    ROWS.to_csv("club.html", index=False)
    with pytest.raises(sweep.InputError, match="is an input"):
        sweep.map("club.html", overwrite=True)


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        ("er", {}, "is a spec"),
        ("nowhere.csv", {}, "not a network file"),
        ("club.v2.csv.gz", {"weigthed": True}, "Did you mean 'weighted'"),
        ("club.v2.csv.gz", {"kind": "er"}, "Remove kind="),
        ("club.v2.csv.gz", {"min_weight": [1, 2]}, "one network"),
        ("club.v2.csv.gz", {"precision": 0}, "above 0"),
        ("club.v2.csv.gz", {"out": "s3://bucket/club"}, "local path"),
    ],
)
def test_bad_input_writes_nothing(network, options, message):
    with pytest.raises(sweep.InputError, match=message):
        sweep.map(network, **options)
    assert os.listdir() == ["club.v2.csv.gz"]


def test_a_data_frame_gives_the_same_map():
    cube = sweep.map(pd.read_csv("club.v2.csv.gz"), **QUICK)
    xr.testing.assert_identical(sweep.run("network.toml", network=ROWS), cube)
    xr.testing.assert_equal(sweep.map("club.v2.csv.gz", **QUICK), cube)


def scaled(factor):
    edges = [[u, v, factor * w] for u, v, w in ROWS.values.tolist()]
    return {"kind": "edges", "edges": edges, "weighted": True}


@pytest.mark.parametrize(
    "network",
    [
        {"kind": "er", "n": 30, "mean_degree": 4},
        {"kind": "er", "n": 5000, "mean_degree": 8, "directed": True},
        {"kind": "ba", "n": 5000, "m": 3},
        {"kind": "complete", "n": 200},
        {"kind": "cycle", "n": 2000},
        {"kind": "small_world", "n": 2000, "degree": 4, "rewire": 0.01},
        scaled(1e6),
        scaled(1e-4),
    ],
    ids=lambda table: table["kind"],
)
def test_the_transition_fills_the_grid(network):
    spec = {"seed": 1, "network": network, "model": {"p": 1, "q": 1}}
    study = load_study(spec)
    grid = choose_grid(study.networks[0], int(study.cutoffs[0]))
    share = sweep.run(spec | {"model": grid.model()}).global_probability
    assert 0.12 < (share < 0.1).mean() < 0.45 and (share > 0.5).mean() > 0.2


def test_a_network_without_a_transition_gets_the_whole_plane():
    pairs = np.arange(200).reshape(-1, 2).tolist()
    study = load_study({"network": {"kind": "edges", "edges": pairs}, "model": {"p": 1, "q": 1}})
    grid = choose_grid(study.networks[0], int(study.cutoffs[0]))
    assert grid[:2] == (1, 1) and "hardly ever" in grid.reason
