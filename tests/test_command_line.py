"""The command as a new user meets it."""

import subprocess
import sys
import tomllib

import pytest

import sweep
from sweep.cli import main

SPEC = """
replicas = 10
[network]
kind = "path"
n = 4
[model]
p = [0, 1]
q = 1
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(line, spec=SPEC):
        (tmp_path / "spec.toml").write_text(spec)
        monkeypatch.setattr(sys, "argv", ["sweep", *line.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return call


def test_help_imports_no_heavy_library():
    arguments = [sys.executable, "-X", "importtime", "-m", "sweep", "--help"]
    result = subprocess.run(arguments, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "dask", "xarray", "zarr", "matplotlib", "scipy"}


def test_run_names_the_cube_after_the_spec_and_keeps_standard_output_clear(command):
    code, out, err = command("run spec.toml")
    assert (code, out) == (0, "")
    assert "spec.zarr is complete" in err
    assert sweep.open("spec.zarr").final_size_mean.values.tolist() == [1, 4]
    assert command("status spec.zarr")[1] == "complete: 1 of 1 shards\n"
    assert command("cancel spec.zarr")[1] == "complete: 1 of 1 shards\n"


def test_a_dry_run_writes_nothing(command, tmp_path):
    code, out, _ = command("run er -o er.zarr --dry-run")
    assert code == 0
    assert "2,091 (41 p × 51 q)" in out
    assert all(word in out for word in ("shards", "disk", "memory"))
    assert not (tmp_path / "er.zarr").exists()


def test_studies_are_listed_and_printed(command):
    assert {"er", "ba", "cond-mat"} <= {
        line.split()[0] for line in command("studies")[1].splitlines()
    }
    assert tomllib.loads(command("studies ba")[1])["replicas"] == 1500


@pytest.mark.parametrize(
    ("line", "spec", "words"),
    [
        ("run spec.toml", SPEC.replace("[0, 1]", "1.5"), "model.p = 1.5"),
        ("run spec.toml", SPEC + "nuu = 2", "Did you mean 'nu'"),
        ("run spec.toml", SPEC + "[source]\nnode = 9", "no node '9'"),
        ("run spec.toml --workers 0", SPEC, "workers = 0"),
        ("run spec.toml --shard-size 0", SPEC, "shard_size = 0"),
        ("run spec.toml --wait -1", SPEC, "wait = -1"),
        ("run spec.toml --workers 2 --scheduler tcp://127.0.0.1:1", SPEC, "Keep one"),
        ("run spec.toml --scheduler nonsense://127.0.0.1:1", SPEC, "Give tcp://HOST:PORT"),
        ("run spec.toml -o nonsense://bucket", SPEC, "fsspec driver"),
        ("run spec.toml -o spec.toml --overwrite", SPEC, "not an episweep cube"),
        ("run err", SPEC, "Did you mean 'er'"),
        ("studies cond", SPEC, "Did you mean 'cond-mat'"),
        ("status absent.zarr", SPEC, "no episweep cube"),
        ("cancel absent.zarr", SPEC, "no episweep cube"),
    ],
)
def test_bad_input_exits_with_2_before_any_work(command, tmp_path, line, spec, words):
    code, out, err = command(line, spec)
    assert (code, out) == (2, "")
    assert words in err
    assert [path.name for path in tmp_path.iterdir()] == ["spec.toml"]


def test_every_path_may_start_at_the_home_folder(command, tmp_path, monkeypatch):
    home = tmp_path / "home"
    home.mkdir()
    monkeypatch.setenv("HOME", str(home))
    (home / "edges.csv").write_text("0,1\n1,2\n")
    table = 'kind = "file"\npath = "edges.csv"'
    (home / "mine.toml").write_text(SPEC.replace('kind = "path"\nn = 4', table))
    local = 'class = "distributed.LocalCluster"\nworkers = 1\noptions = { processes = false }'
    (home / "local.toml").write_text(local)
    for line, written in {
        "network ~/edges.csv --plot ~/degrees.svg": "degrees.svg",
        "network ~/mine.toml": "",
        "run ~/mine.toml -o ~/a.zarr --cluster ~/local.toml": "a.zarr",
        "run ~/a.zarr": "",
        "status ~/a.zarr": "",
        "theory ~/mine.toml -o ~/b.zarr": "b.zarr",
        "export ~/a.zarr -o ~/a.csv": "a.csv",
        "plot ~/a.zarr --kind slices --no-theory -o ~/a.svg": "a.svg",
        "report ~/a.zarr --no-theory -o ~/a.html": "a.html",
    }.items():
        code, _, err = command(line)
        assert code == 0, err
        assert (home / written).exists()
    assert {path.name for path in tmp_path.iterdir()} == {"home", "spec.toml"}
