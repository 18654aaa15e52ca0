"""A cube of each released format still opens, replays and takes more replicas."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep


@pytest.fixture
def store(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("format_1.zip")) as archive:
        archive.extractall(tmp_path)
    return tmp_path / "format_1.zarr"


def test_format_1_opens_whole(store):
    cube = sweep.open(store)
    assert cube.attrs["format_version"] == 1
    assert sweep.status(store)["state"] == "complete"
    assert cube.node.values.tolist() == ["ann", "bo", "cy", "di", "ed"]
    assert cube.final_size.sel(fraction=0, p=0.3, q=0.4).values.tolist() == [2, 2, 3, 2, 4, 3]
    assert len(cube.data_vars) == 64
    np.testing.assert_allclose(cube.infected_mean, cube.infected.mean("replica"))
    xr.testing.assert_identical(xr.open_zarr(store).load(), cube)


def test_format_1_replays_and_grows(store):
    cube = sweep.open(store)
    xr.testing.assert_equal(sweep.run(store)[list(cube.data_vars)], cube)
    more = sweep.run(json.loads(cube.attrs["spec"]) | {"replicas": 9}, store)
    xr.testing.assert_equal(more.final_size.isel(replica=slice(6)), cube.final_size)


@pytest.mark.parametrize(
    ("model", "total"),
    [
        ({"p": 0.3, "q": 0.4, "nu": 2}, 170088),
        ({"kind": "sis", "p": 0.3, "q": 0.4, "t_max": 20}, 189463),
        ({"kind": "sis", "tau": 0.5, "gamma": 1, "t_max": 5}, 82643),
        ({"kind": "sirs", "tau": 1, "gamma": 1, "waning_rate": 2, "t_max": 5}, 138044),
    ],
)
def test_stream_1_is_unchanged(model, total):
    spec = {
        "seed": 1,
        "independent_cells": True,
        "network": {"kind": "ba", "n": 80, "m": 2},
        "vaccination": {"fraction": 0.1, "strategy": "acquaintance"},
        "output": {"record": "peak"},
    }
    cube = sweep.run(spec | {"model": model})
    assert int((cube.final_size + 100 * cube.peak_size).sum()) == total
