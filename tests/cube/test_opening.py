"""Cubes open from wherever people keep them."""

import pickle
import shutil

import pytest
import xarray as xr
import zarr

import sweep
from sweep.cube import load

SPEC = {"seed": 1, "network": {"kind": "cycle", "n": 5}, "model": {"p": [0.2, 0.7], "q": 0.5}}


@pytest.fixture
def cube(tmp_path):
    return sweep.run(SPEC, tmp_path / "cube.zarr")


@pytest.mark.parametrize("with_folder", [False, True])
def test_a_zipped_cube_is_read_and_never_written(cube, tmp_path, with_folder, monkeypatch):
    inside = (tmp_path, "cube.zarr") if with_folder else (tmp_path / "cube.zarr",)
    archive = shutil.make_archive(tmp_path / "sent [1]", "zip", *inside)
    assert sweep.status(archive) == sweep.status(tmp_path / "cube.zarr")
    xr.testing.assert_identical(sweep.run(archive), cube)
    monkeypatch.setattr(load, "_IN_MEMORY_BYTES", 0)
    xr.testing.assert_identical(pickle.loads(pickle.dumps(sweep.open(archive))), cube)
    with pytest.raises(sweep.InputError, match="Unzip it"):
        sweep.run(SPEC, archive, overwrite=True)


def test_another_archive_is_no_cube(tmp_path):
    (tmp_path / "empty").mkdir()
    archive = shutil.make_archive(tmp_path / "other", "zip", tmp_path / "empty")
    with pytest.raises(sweep.InputError, match="no episweep cube"):
        sweep.open(archive)
    with pytest.raises(sweep.InputError, match="never replaced"):
        sweep.run(SPEC, archive)


def test_a_path_may_start_at_home(cube, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    xr.testing.assert_identical(sweep.run("~/cube.zarr", "~/again.zarr"), cube)
    assert sweep.theory.solve("~/again.zarr").final_size_mean.size == 2


def test_zarrs_default_format_does_not_matter(cube, tmp_path):
    with zarr.config.set({"default_zarr_format": 2}):
        xr.testing.assert_identical(sweep.run(SPEC, tmp_path / "new.zarr"), cube)
        exact = sweep.theory.solve(SPEC, out=tmp_path / "exact.zarr")
        xr.testing.assert_identical(sweep.open(tmp_path / "exact.zarr"), exact)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_what_xarray_writes_opens_too(cube, tmp_path):
    part = cube.isel(replica=slice(40, 50))
    part.to_zarr(tmp_path / "part.zarr", zarr_format=3)
    xr.testing.assert_identical(sweep.open(tmp_path / "part.zarr"), part)
