import signal
import sys
import time
from pathlib import Path

import psutil
import pytest
import xarray as xr

import sweep
from sweep.cli import main
from sweep.errors import InputError, SweepError
from sweep.runner.cluster_file import ClusterFile

SPEC = {
    "replicas": 12,
    "seed": 1,
    "network": {"kind": "er", "n": 60, "mean_degree": 4},
    "model": {"p": [0.2, 0.6], "q": [0.5, 1]},
}
LOCAL = 'class = "distributed.LocalCluster"\n'


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "cluster.toml").write_text(text)
        return tmp_path / "cluster.toml"

    return write


@pytest.fixture
def mark(tmp_path):
    return tmp_path / "mark"


@pytest.fixture
def watched(written, mark):
    def write(size="workers = 1", options=""):
        manager = 'class = "tests.deployment.managers.Watched"'
        common = f"mark = '{mark}'\nprocesses = false"
        return written(f"{manager}\n{size}\n[options]\n{common}\n{options}")

    return write


def listening():
    found = psutil.Process().net_connections()
    return {each.laddr for each in found if each.status == psutil.CONN_LISTEN}


def test_a_run_gives_the_local_cube_and_closes_its_cluster(watched, mark):
    cube = sweep.run(SPEC, cluster=watched("workers = 2"), shard_size=3, progress=False)
    xr.testing.assert_equal(cube.final_size, sweep.run(SPEC, progress=False).final_size)
    assert mark.read_text() == "closed"


def test_the_local_example_starts_processes_on_loopback_and_ends_them():
    example = Path(__file__).parents[2] / "cluster" / "local.toml"
    before = listening()
    with ClusterFile.read(example).started() as client:
        workers = [psutil.Process(each.pid) for each in client.cluster.workers.values()]
        sockets = [each for worker in workers for each in worker.net_connections()]
        assert len(workers) == 2
        assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
        assert {address.ip for address in listening() - before} == {"127.0.0.1"}
    assert not any(worker.is_running() for worker in workers)
    assert listening() <= before


@pytest.mark.parametrize("ending", [SweepError, KeyboardInterrupt])
def test_a_run_that_ends_badly_closes_its_cluster(watched, mark, ending):
    with pytest.raises(ending), ClusterFile.read(watched()).started():
        raise ending
    assert mark.read_text() == "closed"


def test_ctrl_c_while_the_cluster_starts_closes_it(watched, mark):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            sweep.run(SPEC, cluster=watched(options='trouble = "interrupt"'))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert mark.read_text() == "closed"


@pytest.mark.parametrize("size", ["workers = 1", "adapt = { maximum = 2 }"])
def test_a_refused_job_is_an_error_and_not_a_wait(watched, mark, caplog, size):
    file = watched(f"{size}\nwait = 5", 'trouble = "refuse"\nn_workers = 0')
    with pytest.raises(SweepError, match="did not start: no such partition"):
        sweep.run(SPEC, cluster=file)
    assert mark.read_text() == "closed"
    assert "Traceback" not in caplog.text


def test_a_failed_shutdown_is_told_and_keeps_the_result(watched, caplog):
    cube = sweep.run(SPEC, cluster=watched(options='trouble = "close"'), progress=False)
    assert (cube.replicas_done == 12).all()
    assert "did not shut down cleanly: the queue is down" in caplog.text


def test_an_adaptive_cluster_grows_for_a_few_short_tasks(watched):
    file = watched("adapt = { minimum = 1, maximum = 3 }", "n_workers = 1")
    with ClusterFile.read(file).started() as client:
        for _ in range(20):
            client.gather(client.map(time.sleep, [0.2] * 4, pure=False))
            if len(client.nthreads()) == 3:
                break
        assert len(client.nthreads()) == 3


def test_a_manager_cannot_take_over_ctrl_c(written, tmp_path, monkeypatch):
    (tmp_path / "greedy.py").write_text(
        "import signal\nfrom distributed import LocalCluster\n"
        "signal.signal(signal.SIGINT, lambda *_: None)"
    )
    monkeypatch.syspath_prepend(tmp_path)
    before = signal.getsignal(signal.SIGINT)
    ClusterFile.read(written('class = "greedy.LocalCluster"')).manager_class()
    assert signal.getsignal(signal.SIGINT) is before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "must name its cluster manager"),
        ("class = ", "not valid TOML"),
        ("class = 1.5", "must name its cluster manager"),
        ('class = "LocalCluster"', "with the module"),
        ('class = ".LocalCluster"', "cannot be imported"),
        ('class = "absent.Cluster"', "No module named 'absent'"),
        ('class = "distributed.Absent"', "cannot be imported"),
        ('class = "os.getcwd"', "not a Dask cluster manager"),
        ('class = "pathlib.Path"', "not a Dask cluster manager"),
        (LOCAL + "worker = 2", "Did you mean 'workers'"),
        (LOCAL + "workers = 0", "workers = 0"),
        (LOCAL + 'workers = "2"', "without quotes"),
        (LOCAL + "wait = -1", "wait = -1"),
        (LOCAL + "wait = nan", "wait = nan"),
        (LOCAL + "options = 3", "must be a table"),
        (LOCAL + "adapt = true", "must be a table"),
        (LOCAL + "adapt = {}", "sets no limit"),
        (LOCAL + "adapt = { maximun = 2 }", "Did you mean 'maximum'"),
        (LOCAL + "adapt = { minimum = 3, maximum = 2 }", "adapt.minimum = 3"),
        (LOCAL + "workers = 1\nadapt = { maximum = 2 }", "both workers and adapt"),
        (LOCAL + "options = { asynchronous = true }", "asynchronous"),
        (LOCAL + "options = { security = 3 }", "security must be"),
        (LOCAL + "options = { n_workers = 0 }", "asks for no workers"),
        (LOCAL + "workers = 1\noptions = { processes = false, colour = 1 }", "colour"),
    ],
)
def test_a_bad_file_is_refused_before_anything_is_written(written, tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        sweep.run(SPEC, tmp_path / "out.zarr", cluster=written(text))
    assert not (tmp_path / "out.zarr").exists()


def test_the_command_exits_with_2_for_a_missing_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["sweep", "run", "er", "--cluster", "absent.toml"])
    monkeypatch.setattr("sweep.errors.log.handlers", [])
    with pytest.raises(SystemExit, match="2"):
        main()
    assert capsys.readouterr().err.startswith("Error: There is no cluster file 'absent.toml'.")
