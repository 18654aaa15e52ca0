"""Runs on a scheduler and workers that are processes of their own."""

import json
import shutil
import signal
from pathlib import Path

import fsspec
import pytest

import sweep
from tests.runner.processes import (
    LONG,
    SHORT,
    SWEEP,
    ended,
    free_port,
    shards_done,
    wait_for_shards,
    wait_for_state,
    wait_until,
)


def registered(*workers):
    wait_until(lambda: all("Registered to" in worker.output() for worker in workers))
    return workers


def test_killing_one_worker_and_then_all(processes, assert_clean):
    processes.scheduler()
    first, second = processes.worker(), processes.worker()
    run = processes.command("run", "--scheduler", processes.address, "--wait", 90)
    wait_for_shards(processes.store, 4)
    first.kill()
    wait_for_shards(processes.store, shards_done(processes.store) + 6)
    second.kill()
    assert run.poll() is None
    processes.worker()
    ended(run)
    assert_clean(processes.store)


def test_killing_the_scheduler(processes, assert_clean):
    scheduler = processes.scheduler()
    processes.worker()
    run = processes.command("run", "--scheduler", processes.address)
    wait_for_shards(processes.store, 4)
    scheduler.kill()
    assert "scheduler" in ended(run, 1)
    assert "scheduler" in sweep.status(processes.store)["error"]
    sweep.run(LONG, processes.store)
    assert_clean(processes.store)


def test_no_scheduler_and_no_workers(processes):
    with pytest.raises(sweep.SweepError, match="No scheduler"):
        sweep.run(SHORT, processes.store, scheduler=f"tcp://127.0.0.1:{free_port()}", wait=1)
    processes.scheduler()
    with pytest.raises(sweep.SweepError, match="no workers for 4 s"):
        sweep.run(SHORT, processes.store, scheduler=processes.address, wait=4)
    assert not processes.store.exists()


def test_workers_with_other_code_are_named_before_any_work(processes):
    other, broken = processes.folder / "other", processes.folder / "broken"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(sweep.__file__).parent, other / "sweep", ignore=ignored)
    with (other / "sweep" / "keyed.py").open("a") as source:
        source.write("GOLDEN += 2\n")
    broken.mkdir()
    (broken / "sweep.py").write_text("raise ImportError('not installed')")
    processes.scheduler()
    registered(
        processes.worker("stale", PYTHONPATH=str(other)),
        processes.worker("bare", PYTHONPATH=str(broken)),
    )
    with pytest.raises(sweep.InputError) as refusal:
        sweep.run(SHORT, processes.store, scheduler=processes.address)
    assert refusal.match(r"Worker stale \S+ has sweep .* but the client has")
    assert refusal.match(r"Worker bare \S+ cannot import sweep")
    assert not processes.store.exists()


def coordinating(store, workers):
    """The worker that holds the store's lease."""

    def find():
        leases = sorted((store / "sweep_run" / "lease").glob("[0-9]*"))
        pid = json.loads(leases[-1].read_text() or "{}").get("pid")
        return next((each for each in workers if each.pid == pid and each.poll() is None), None)

    return wait_until(find)


def test_a_submitted_run_outlives_its_client_and_its_coordinators(processes, assert_clean):
    processes.scheduler()
    workers = registered(*(processes.worker() for _ in range(3)))
    assert "sweep status" in ended(processes.command("submit", "--scheduler", processes.address))
    for number in (signal.SIGKILL, signal.SIGTERM):
        wait_for_shards(processes.store, shards_done(processes.store) + 2)
        worker = coordinating(processes.store, workers)
        worker.send_signal(number)
        worker.wait()
        assert sweep.status(processes.store)["state"] == "running"
    wait_for_state(processes.store, "complete")
    assert_clean(processes.store)
    output = ended(processes.start(*SWEEP, "status", processes.store, "--json"))
    assert json.loads(output)["shards_done"] == json.loads(output)["shards_total"] == 60


def test_submitted_runs_that_are_cancelled_fail_or_cannot_start(processes, assert_clean):
    processes.scheduler()
    processes.worker("only")
    store, options = processes.store, {"scheduler": processes.address, "shard_size": 40}
    endless = {**SHORT, "model": {"kind": "sis", "tau": 1, "gamma": 0.1, "t_max": 1e12}}
    assert sweep.submit(endless, store, **options)["state"] == "running"
    with pytest.raises(sweep.InputError, match="Another run"):
        sweep.submit(endless, store, **options)
    assert "interrupted" in ended(processes.start(*SWEEP, "cancel", store))

    # Sooner or later a redrawn network has no node of the source's degree.
    network = {"kind": "er", "n": 12, "mean_degree": 3, "redraw": True}
    doomed = {**SHORT, "network": network, "source": {"degree": 3}, "replicas": 400}
    sweep.submit(doomed, store, overwrite=True, **options)
    wait_for_state(store, "failed")
    assert "no node has that degree" in ended(processes.start(*SWEEP, "status", store))

    with pytest.raises(sweep.InputError, match=r"Worker only .* does not see the store"):
        sweep.submit(SHORT, "memory://private.zarr", **options)

    assert not fsspec.filesystem("memory").find("/private.zarr")

    # The worker's one thread is free again, so the cancelled shard has stopped.
    sweep.submit(LONG, store, overwrite=True, **options)
    wait_for_state(store, "complete")
    assert_clean(store)


def test_a_refused_submission_leaves_the_place_as_it_was(processes, monkeypatch):
    processes.scheduler()
    processes.worker()
    monkeypatch.setattr("sweep.runner.launch.faults", lambda answers: "A worker cannot see it.")
    empty = processes.folder / "empty"
    empty.mkdir()
    for out in (empty, processes.store):
        with pytest.raises(sweep.InputError, match="cannot see it"):
            sweep.submit(SHORT, out, scheduler=processes.address)
    assert list(empty.iterdir()) == []
    assert not processes.store.exists()


def test_a_submitted_run_outlives_any_number_of_orderly_exits(processes):
    # Dask then gives up on a task at the second exit of a worker that runs it.
    processes.environment = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}
    processes.scheduler()
    workers = list(registered(processes.worker(), processes.worker()))
    store, spec = processes.store, {**LONG, "replicas": 200_000}
    sweep.submit(spec, store, scheduler=processes.address, shard_size=40)
    for _ in range(4):
        goal = shards_done(store) + 2
        wait_for_shards(store, goal)
        worker = coordinating(store, workers)
        workers.append(processes.worker())
        worker.send_signal(signal.SIGTERM)
        worker.wait()
    wait_for_shards(store, shards_done(store) + 2)
    assert sweep.status(store)["state"] == "running"
    assert sweep.cancel(store)["state"] == "interrupted"
