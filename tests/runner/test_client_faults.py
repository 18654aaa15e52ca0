"""Whatever happens to the command, running it again ends in the cube of a clean run."""

import signal
import sys
import time

import numpy as np
import psutil
import pytest

import sweep
from tests.runner.processes import (
    LONG,
    SHARDS,
    SHORT,
    ended,
    listening_hosts,
    shards_done,
    wait_for_shards,
    wait_until,
)

# The command, killed as it is about to put in place the nth file whose path holds a text.
DIES_WRITING = """
import os, sys
from sweep.cli import main
text, left, replace = sys.argv.pop(1), [int(sys.argv.pop(1))], os.replace
def dying(source, target):
    left[0] -= text in str(target)
    if left[0] <= 0:
        os.kill(os.getpid(), 9)
    replace(source, target)
os.replace = dying
main()
"""


def chunk_times(store):
    marks = (store / "sweep_run" / "shards").iterdir()
    chunks = (store / f"final_size/c/0/0/{int(mark.suffix[1:]) // 40 - 1}" for mark in marks)
    return {chunk: chunk.stat().st_mtime_ns for chunk in chunks}


def test_kills_at_many_moments_lose_nothing(processes, assert_clean):
    moments = [
        ("networks/", 1),
        ("final_size/zarr.json", 1),
        ("out.zarr/zarr.json", 1),
        ("final_size/c/", 5),
        ("shards/", 9),
        ("regime/c/", 1),
        ("root.json", 1),
    ]
    for text, count in moments:
        launcher = (sys.executable, "-c", DIES_WRITING, text, count)
        assert processes.command("run", launcher=launcher).wait() == -signal.SIGKILL
        assert sweep.status(processes.store)["state"] == "interrupted"
    ended(processes.command("run"))
    assert_clean(processes.store)


def test_a_killed_run_shows_what_it_has_and_keeps_it(processes, assert_clean, clean_cube):
    run = processes.command("run", spec=LONG)
    wait_for_shards(processes.store, 5)
    assert listening_hosts(run) <= {"127.0.0.1"}
    run.kill()
    run.wait()
    status = sweep.status(processes.store)
    assert (status["state"], status["shards_total"]) == ("interrupted", SHARDS)

    cube = sweep.open(processes.store)
    assert 40 * status["shards_done"] <= cube.replicas_done.min() < LONG["replicas"]
    present = clean_cube.final_size.where(cube.final_size.notnull())
    np.testing.assert_array_equal(cube.final_size, present)
    np.testing.assert_allclose(cube.final_size_mean, present.mean("replica"))

    before = chunk_times(processes.store)
    assert "already has" in ended(processes.command("run"))
    assert before.items() <= chunk_times(processes.store).items()
    assert_clean(processes.store)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_exits_promptly_and_says_how_to_resume(processes, assert_clean, number):
    run = processes.command("run")
    wait_for_shards(processes.store, 3)
    run.send_signal(number)
    run.wait(2)
    assert "again to resume" in ended(run, 130)
    assert sweep.status(processes.store)["state"] == "interrupted"
    sweep.run(LONG, processes.store)
    assert_clean(processes.store)


def test_endless_sis_is_interruptible(processes):
    model = {"kind": "sis", "tau": 1, "gamma": 0.1, "t_max": 1e12}
    run = processes.command("run", spec={**SHORT, "model": model})
    wait_until((processes.store / "zarr.json").exists)
    time.sleep(1)
    run.send_signal(signal.SIGINT)
    assert run.wait(2) == 130


@pytest.mark.skipif(sys.platform != "linux", reason="limits another process's file size")
def test_a_store_that_fills_up(processes, assert_clean, monkeypatch):
    # Under `make coverage` the process could not write its own data either.
    monkeypatch.delenv("COVERAGE_PROCESS_CONFIG", raising=False)
    run = processes.command("run")
    wait_for_shards(processes.store, 3)
    psutil.Process(run.pid).rlimit(psutil.RLIMIT_FSIZE, (2000, 2000))
    assert "File too large" in ended(run, 1)
    status = sweep.status(processes.store)
    assert status["state"] == "failed"
    assert "Cannot write to" in status["error"]
    sweep.run(LONG, processes.store)
    assert_clean(processes.store)


def test_a_live_store_is_refused_and_can_be_cancelled(processes):
    spec = {**LONG, "replicas": 200_000}
    run = processes.command("run", spec=spec)
    wait_for_shards(processes.store, 1)
    assert sweep.status(processes.store)["state"] == "running"
    for overwrite in (False, True):
        with pytest.raises(sweep.InputError, match=f"Another run .*process {run.pid}"):
            sweep.run(spec, processes.store, overwrite=overwrite)
    assert sweep.cancel(processes.store)["state"] == "interrupted"
    assert "cancelled" in ended(run, 130)
    assert shards_done(processes.store) > 0


def test_one_seed_gives_one_result_in_any_process(processes):
    edges = [[f"n{i}", f"n{i * i % 37}"] for i in range(60)]
    spec = {**SHORT, "network": {"kind": "edges", "edges": edges}}
    for seed in "12":
        ended(processes.command("run", "--workers", seed, spec=spec, out=seed, PYTHONHASHSEED=seed))
    assert sweep.open(processes.folder / "1").identical(sweep.open(processes.folder / "2"))
