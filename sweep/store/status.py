"""How far a run has come, and how to stop it. The store is the only record of both."""

import time
from typing import Any, Literal, TypedDict

from sweep.errors import SweepError
from sweep.store import lease
from sweep.store import root as record
from sweep.store.files import RUN, Files

_CANCEL_SECONDS = 60


class Status(TypedDict):
    state: Literal["running", "complete", "interrupted", "failed"]
    shards_done: int
    shards_total: int
    error: str | None
    """Why the run failed, or what a cube that was complete has lost."""


def status(out: Any) -> Status:
    files = Files(out)
    # The lease is read first: a run that ends meanwhile has by then marked the cube complete.
    holder = lease.current_holder(files)
    running = holder is not None and holder.seems_alive
    root = record.read_record(files) if RUN in files.names() else record.require_record(files)
    found = Status(state="interrupted", shards_done=0, shards_total=0, error=None)
    is_run = root is not None and record.is_run(files, root)
    if root and is_run:
        replicas, block = root.arrays["replica"]["shape"][0], root.chunk_shape("final_size")[-1]
        stops = (name.rpartition(".")[2] for name in files.names(record.MARKS))
        whole = (
            int(stop) % block == 0 or int(stop) == replicas for stop in stops if stop.isdigit()
        )
        found["shards_done"], found["shards_total"] = sum(whole), root.chunk_count("final_size")
    if running:
        found["state"] = "running"
    elif failure := files.read(record.FAILURE):
        found["state"], found["error"] = "failed", failure.decode(errors="replace")
    elif root and root.complete:
        if lacking := is_run and record.lacking_chunks(files, root):
            found["error"] = f"Part of {', '.join(lacking)} is lost."
        else:
            found["state"] = "complete"
    return found


def cancel(out: Any) -> Status:
    """Stop the run on a store, if there is one, and wait until it has stopped."""
    status(out)
    files, deadline = Files(out), time.monotonic() + _CANCEL_SECONDS
    holder = lease.current_holder(files)
    if holder:
        # Also for one that seems dead: a submitted job would go on when workers return.
        lease.ask_to_stop(files, holder)
    while (now := lease.current_holder(files)) and holder and now.job == holder.job:
        if not now.seems_alive:
            break
        if time.monotonic() > deadline:
            raise SweepError(
                f"The run on {files.name} was asked to stop, and has not after {_CANCEL_SECONDS} s."
                " It will once its process can act."
            )
        time.sleep(0.1)
    return status(out)
