import csv

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import sweep
from sweep.analysis import export, exporting
from sweep.analysis.files import replacing
from sweep.cli import app
from sweep.records import REGIMES
from tests.analysis.samples import run, unfinished, wide


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_table_has_a_row_per_cell_and_exact_numbers(tmp_path):
    cube = unfinished(wide())
    cube.sweep.export(tmp_path / "new" / "cells.csv")
    table = pd.read_csv(tmp_path / "new" / "cells.csv", float_precision="round_trip")
    expected = cube.drop_dims("replica").to_dataframe(cube.regime.dims).reset_index()
    expected["regime"] = expected.regime.map(dict(enumerate(REGIMES)))
    expected["source"] = expected.source.replace("=1+1", "'=1+1")
    assert list(table)[:5] == ["n", "source", "fraction", "p", "alpha"]
    assert np.isinf(table.local_global_ratio).any() and table.regime.isna().any()
    pd.testing.assert_frame_equal(
        table, expected, check_like=True, check_dtype=False, check_exact=True
    )


def test_replicas_are_whole_numbers_in_order_however_they_are_read(tmp_path, monkeypatch):
    monkeypatch.setattr(exporting, "_READ_VALUES", 100)
    monkeypatch.setattr(exporting, "_FORMATTED_VALUES", 30)
    cube = unfinished(wide()).isel(n=0, source=0)
    export(cube.chunk(p=3, replica=7), tmp_path / "a.csv", by="replica")
    expected = ["" if np.isnan(size) else str(int(size)) for size in cube.final_size.values.flat]
    assert [row["final_size"] for row in rows_of(tmp_path / "a.csv")] == expected


def test_one_cell_with_curves_and_nodes(tmp_path, caplog):
    network = {"kind": "edges", "edges": [["@a", "-7"], ["-7", "$\\frac$"]]}
    output = {"record": ["curves", "nodes", "degrees"], "times": [0, 1]}
    cube = run(network, {"p": 1, "q": 1}, 2, source={"node": "@a"}, output=output)
    path = tmp_path / "a.CSV"
    export(cube, path)
    assert [row["final_size_mean"] for row in rows_of(path)] == ["3.0"]
    assert "by k,time and by node and by replica and by time" in caplog.text
    export(cube, path, by="node")
    assert {row["node"] for row in rows_of(path)} == {"'@a", "-7", "$\\frac$"}
    export(cube, path, by=["k", "time"])
    assert len(rows_of(path)) == 4
    export(cube, path, variables=["cases_mean", "regime"])
    assert [row["cases_mean"] for row in rows_of(path)] == ["1.0", "2.0"]
    export(cube.sweep.size_distribution(), path)
    assert [row["size_distribution"] for row in rows_of(path)] == ["0.0", "0.0", "1.0"]
    export(cube, tmp_path / "a.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "a.nc"), cube)


@given(st.text("=+-@＝'\",;\t\r\n 1.a<é", max_size=6))
def test_names_stay_text_and_numbers_stay_numbers(tmp_path_factory, name):
    path = tmp_path_factory.getbasetemp() / "names.csv"
    export(xr.Dataset({"x": ("source", [-1.5e-9])}, {"source": np.array([name], object)}), path)
    [row] = rows_of(path)
    assert row["x"] == "-1.5e-09"
    assert row["source"].removeprefix("'") == name
    if row["source"].lstrip().startswith(tuple("=+-@＝")):
        assert float(row["source"]) < 0


@pytest.mark.parametrize("chunks", [None, {"p": 3, "replica": 25}])
def test_netcdf_holds_the_whole_cube(tmp_path, chunks):
    cube = unfinished(wide())
    export(cube.chunk(chunks) if chunks else cube, tmp_path / "a.nc")
    back = xr.load_dataset(tmp_path / "a.nc")
    xr.testing.assert_identical(back, cube)
    assert cube.regime.attrs["flag_values"] == [0, 1, 2, 3]
    xr.testing.assert_allclose(back.sweep.humps(), cube.sweep.humps())


@pytest.mark.parametrize("name", ["a.csv", "a.nc"])
def test_export_streams_and_a_failure_keeps_the_earlier_file(tmp_path, monkeypatch, name):
    monkeypatch.setattr(exporting, "_READ_VALUES", 2000)
    written = []

    def read(block):
        written.append(sum(file.stat().st_size for file in tmp_path.glob(".sweep-*")))
        if len(written) > 50:
            raise RuntimeError("bad checksum")
        return block

    # Past HDF5's cache, or the CSV's buffer.
    size = 2000 if name == "a.csv" else 50_000
    values = da.random.default_rng(0).random((60, size), chunks=(1, size))
    cube = xr.Dataset({"x": (("p", "replica"), values.map_blocks(read, meta=values._meta))})
    (tmp_path / name).write_text("earlier")
    with pytest.raises(sweep.InputError, match="bad checksum"):
        export(cube, tmp_path / name)
    assert written[-1] > 10 * 8 * size
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.xlsx", {}, ".csv or .nc"),
        ("folder.csv", {}, "not a file"),
        ("file/a.nc", {}, "Not a directory"),
        ("memory://a.csv", {}, "no local path"),
        ("a.csv", {"variables": "regim"}, "mean 'regime'"),
        ("a.csv", {"variables": []}, "at least one"),
        ("a.csv", {"by": "time"}, "Choose replica"),
        ("a.csv", {"by": "replica", "variables": "regime"}, "one of them"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, monkeypatch, name, options, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "folder.csv").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(sweep.InputError, match=words):
        export(wide(), name, **options)
    assert len(list(tmp_path.rglob("*"))) == 2


def test_replacing_follows_a_link_and_keeps_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link.csv"
    target.touch(0o600)
    link.symlink_to(target)
    with replacing(link) as partial:
        partial.write_text("new")
    assert link.is_symlink() and target.read_text() == "new"
    assert target.stat().st_mode & 0o777 == 0o600


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    spec = {"replicas": 3, "network": {"kind": "path", "n": 5}, "model": {"p": [0, 1], "q": 1}}
    sweep.run(spec, "a.zarr", workers=1, progress=False)
    words = ["export", "a.zarr", "-o", "a.csv", "--variables", "final_size, regime"]
    assert CliRunner().invoke(app, words).exit_code == 0
    found = [(row["final_size"], row["regime"]) for row in rows_of("a.csv")]
    assert found == [("1", "local")] * 3 + [("5", "global")] * 3
    refused = CliRunner().invoke(app, ["export", "missing.zarr", "-o", "a.txt"]).exception
    assert isinstance(refused, sweep.InputError) and ".csv or .nc" in str(refused)
