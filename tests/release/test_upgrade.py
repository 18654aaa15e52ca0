"""The marks of format 1 do not say whose a shard is, so a resume checks."""

import json
import shutil

import pytest
import xarray as xr

import sweep
from sweep.store.codec import decode, encode
from tests.release.results import arrays_of
from tests.release.specs import SPECS


def test_a_resume_checks_a_few_replicas_and_keeps_the_rest(cubes, computed, assert_pinned):
    cube = sweep.run(SPECS["plane"], cubes / "plane.zarr")
    assert sorted(computed) == [*range(4), *range(8, 12), *range(16, 20)]
    assert_pinned("plane", arrays_of(cube))
    assert cube.attrs["format_version"] > 1
    computed.clear()
    xr.testing.assert_identical(sweep.run(SPECS["plane"], cubes / "plane.zarr"), cube)
    assert not computed


def test_a_foreign_shard_with_a_sound_mark_is_recomputed(cubes, assert_pinned, caplog):
    store, key, mark = cubes / "plane.zarr", "final_size/c/0/0/1", "sweep_run/shards/0.16"
    sweep.run(SPECS["plane"] | {"seed": 8}, cubes / "other.zarr", shard_size=8)
    shutil.copy(cubes / "other.zarr" / key, store / key)
    line = f"{mark} {(store / key).read_bytes()[-4:].hex()}\n".encode()
    sums = decode((store / mark).read_bytes()).partition(b"\n")[2]
    (store / mark).write_bytes(encode(line + sums))
    assert_pinned("plane", arrays_of(sweep.run(SPECS["plane"], store)))
    assert "1 stored shards are of another sweep" in caplog.text


def test_clutter_hides_no_loss(cubes):
    folder = cubes / "plane.zarr/final_size/c/0/0"
    (folder / "1").rename(folder / "Thumbs.db")
    assert sweep.status(cubes / "plane.zarr")["error"] == "Part of final_size is lost."


def test_a_top_up_that_stopped_before_the_root_opens(cubes, assert_pinned):
    sweep.run(SPECS["plane"] | {"replicas": 40}, cubes / "more.zarr")
    shutil.copytree(cubes / "more.zarr/replica", cubes / "plane.zarr/replica", dirs_exist_ok=True)
    assert_pinned("plane", arrays_of(sweep.open(cubes / "plane.zarr")))


def test_a_changed_attribute_is_found_from_the_stored_network(cubes, tmp_path):
    spec = json.loads(sweep.open(cubes / "plane-file.zarr").attrs["spec"])
    with open(spec["network"]["path"]) as file:
        (tmp_path / "edited.gml").write_text(file.read().replace("frailty 3", "frailty 4"))
    spec["network"]["path"] = tmp_path / "edited.gml"
    with pytest.raises(sweep.InputError, match="attribute 'frailty'"):
        sweep.run(spec, cubes / "plane-file.zarr")


@pytest.mark.parametrize("name", ["plane", "families"])
def test_a_released_cube_takes_a_precision(cubes, name):
    cube = sweep.run(SPECS[name], cubes / f"{name}.zarr", precision=0.03)
    fresh = sweep.run(SPECS[name], precision=0.03)
    xr.testing.assert_allclose(cube, fresh, rtol=1e-12)


def test_a_released_cube_is_reused_and_left_as_it_is(cubes, caplog):
    old, spec = cubes / "events-sir-continuous.zarr", SPECS["events-sir-continuous"]
    wider = spec | {"model": spec["model"] | {"tau": [0.2, 0.5, 0.9]}, "replicas": 30}
    xr.testing.assert_allclose(sweep.run(wider, reuse=old), sweep.run(wider), rtol=1e-12)
    assert "Reusing 48 outbreaks" in caplog.text
    assert sweep.open(old).attrs["format_version"] == 1
