"""Start a job: coordinated from here, or from a task on the cluster."""

import contextlib
import os
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from distributed import Client, Future, Reschedule, fire_and_forget, get_worker, worker_client

from sweep.errors import Cancelled, InputError, SweepError
from sweep.runner.cluster import Where, connect
from sweep.runner.coordinator import coordinate, record_failure, recording_failure
from sweep.runner.job import Job, prepare_job
from sweep.runner.lay_out import lay_out
from sweep.runner.progress import showing_progress
from sweep.runner.shard import is_abandoned
from sweep.runner.workers import Workers, ask_workers, faults, remote
from sweep.store.files import RUN, Files
from sweep.store.lease import LEASES, Holder, Lease, current_holder, polling_seconds, refuse_if_live
from sweep.store.writer import SCRATCH

_HANDOVER_SECONDS = 30
_MOST_IDLE_TURNS = 10


class _Turn(NamedTuple):
    """What a coordinating task is told."""

    url: str
    job: str
    wait: float
    after: int
    """The number of the lease that it takes over from."""
    work_seen: int = 0
    idle_turns: int = 0
    """How many coordinators in a row have left without storing anything."""


def run_job(job: Job, files: Files, where: Where, *, progress: bool) -> None:
    with _connected(files, where) as workers:
        lease = Lease.acquire(files)
        try:
            lay_out(job, lease, workers)
            with recording_failure(lease), showing_progress(progress) as report:
                coordinate(job, lease, workers, report)
        finally:
            lease.release()


def submit_job(job: Job, files: Files, where: Where) -> None:
    """Lay out the store, and leave the rest to a task that reads the study from it."""
    is_new = not files.remote and not os.path.lexists(files.root)
    was_empty = not files.names()
    with _connected(files, where) as workers:
        lease = Lease.acquire(files, submitted=True)
        name = lease.holder.job
        try:
            answers = ask_workers(workers.client, workers.threads, reach_store, files.url, name)
            if problem := faults(answers):
                raise InputError(
                    f"{problem} Any worker may have to write a submitted run: use shared or object "
                    "storage that they all reach, or `sweep run`, which writes from here."
                )
            lay_out(job, lease, workers)
            task = _hand_over(
                workers.client, _Turn(files.url, name, workers.wait, lease.holder.number)
            )
        except BaseException:
            lease.release()
            if was_empty and files.names() == [RUN]:
                files.remove("" if is_new else RUN)  # A folder or bucket that was there stays.
            raise
        try:
            workers.refresh()
            deadline = time.monotonic() + _HANDOVER_SECONDS
            while _is_ours(lease) and time.monotonic() < deadline:
                if task.status == "error":
                    lease.release()
                    raise SweepError(f"The cluster could not start the run: {task.exception()}")
                time.sleep(polling_seconds(files) / 2)
        finally:
            lease.abandon()


def _is_ours(lease: Lease) -> bool:
    holder = current_holder(lease.files)
    return holder is not None and holder.number == lease.holder.number


@contextlib.contextmanager
def _connected(files: Files, where: Where) -> Iterator[Workers]:
    refuse_if_live(files)  # Before a cluster is started for nothing.
    with connect(where) as workers:
        yield workers


def reach_store(url: str, job: str) -> None:
    """On a worker: raise unless it sees this job's store, and can write to it."""
    try:
        files = Files(url)
        holder = current_holder(files)
        if holder and holder.job == job:
            files.put(f"{LEASES}/reached", b"")
            return
    except SweepError as error:
        raise SweepError(f"cannot reach the store ({error})") from None
    raise SweepError(f"does not see the store {files.name}")


def _hand_over(client: Client, turn: _Turn) -> Future:
    key = f"coordinator-{turn.job}-{turn.after}"
    task = client.submit(remote(coordinate_here), *turn, key=key, priority=1000)
    fire_and_forget(task)
    return task


def _next_turn(files: Files, turn: _Turn, holder: Holder) -> None:
    """Dask drops a task after a few of its workers have left, so each takeover gets a new one."""
    work = sum(not key.startswith((LEASES, SCRATCH)) for key in files.sizes(RUN))
    idle = turn.idle_turns + 1 if work <= turn.work_seen else 0
    if idle < _MOST_IDLE_TURNS:
        with worker_client() as client:
            _hand_over(client, turn._replace(after=holder.number, work_seen=work, idle_turns=idle))
    elif lease := Lease.continue_job(files, turn.job):
        reason = (
            f"The worker that coordinates the run left {idle} times in a row before a shard was "
            "stored. Workers may be short of memory or time: see --dry-run."
        )
        record_failure(lease, SweepError(reason))
        lease.release()


def coordinate_here(*told: Any) -> None:
    """The task behind `submit`. Dask runs it again elsewhere if its worker leaves."""
    turn, worker = _Turn(*told), get_worker()
    files, key = Files(turn.url), worker.get_current_task()
    holder = current_holder(files)
    if holder and holder.job == turn.job and holder.number != turn.after:
        return _next_turn(files, turn, holder)
    lease = Lease.continue_job(files, turn.job)
    if lease is None:
        return

    def leave_if_abandoned(progress: object = None) -> None:
        if is_abandoned(worker, key):
            raise Cancelled("This worker is closing.")

    try:
        with recording_failure(lease):
            try:
                with worker_client() as client:
                    workers = Workers(client, turn.wait)
                    workers.await_first()
                    coordinate(prepare_job(turn.url, files), lease, workers, leave_if_abandoned)
            except Exception:
                leave_if_abandoned()
                raise
    except Cancelled:
        if is_abandoned(worker, key):
            lease.abandon()
            raise Reschedule from None
    except BaseException:
        lease.release()
        raise
    lease.release()
