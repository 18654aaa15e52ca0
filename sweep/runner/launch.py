"""Start a job: coordinated from here, or from a task on the cluster."""

import contextlib
import os
import time
from collections.abc import Iterator

from distributed import Reschedule, fire_and_forget, get_worker, worker_client

from sweep.errors import Cancelled, InputError, SweepError
from sweep.runner.cluster import Where, connect
from sweep.runner.coordinator import coordinate, recording_failure
from sweep.runner.job import Job, lay_out, prepare_job
from sweep.runner.progress import showing_progress
from sweep.runner.shard import is_abandoned
from sweep.runner.workers import Workers, ask_workers, faults, remote
from sweep.store.files import RUN, Files
from sweep.store.lease import LEASES, Lease, current_holder, refuse_if_live

_HANDOVER_SECONDS = 30


def run_job(job: Job, files: Files, where: Where, *, progress: bool) -> None:
    with _connected(files, where) as workers:
        lease = Lease.acquire(files)
        try:
            lay_out(job, files)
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
            lay_out(job, files)
            task = workers.client.submit(
                remote(coordinate_here),
                files.url,
                name,
                workers.wait,
                key=f"coordinator-{name}",
                priority=1000,
            )
            fire_and_forget(task)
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
                time.sleep(0.05)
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
            files.write({f"{LEASES}/probe": b""})
            return
    except SweepError as error:
        raise SweepError(f"cannot reach the store ({error})") from None
    raise SweepError(f"does not see the store {files.name}")


def coordinate_here(url: str, name: str, wait: float) -> None:
    """The task behind `submit`. Dask runs it again elsewhere if its worker dies."""
    files, worker = Files(url), get_worker()
    key = worker.get_current_task()
    lease = Lease.continue_job(files, name)
    if lease is None:
        return

    def leave_if_abandoned(done: int = 0, total: int = 0) -> None:
        if is_abandoned(worker, key):
            raise Cancelled("This worker is closing.")

    try:
        with recording_failure(lease):
            try:
                with worker_client() as client:
                    workers = Workers(client, wait)
                    workers.await_first()
                    coordinate(prepare_job(url, files), lease, workers, leave_if_abandoned)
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
