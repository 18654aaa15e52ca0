"""How far a run has come, and how to stop it. The store is the only record of both."""

import time
from collections.abc import Mapping
from typing import Any, Literal, TypedDict

from sweep.errors import SweepError
from sweep.store import lease, shards
from sweep.store.files import RUN, Files
from sweep.store.inventory import take_inventory
from sweep.store.root import FAILURE, Root, read_root, require_root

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
    sizes = files.sizes(RUN)
    leases = (key.rpartition("/")[2] for key in sizes if key.startswith(f"{lease.LEASES}/"))
    holder = lease.current_holder(files, leases)
    running = holder is not None and holder.seems_alive
    root = read_root(files) if sizes else require_root(files)
    found = Status(state="interrupted", shards_done=0, shards_total=0, error=None)
    if running:
        found["state"] = "running"
    elif failure := files.read(FAILURE):
        found["state"], found["error"] = "failed", failure.decode(errors="replace")
    elif root and root.complete:
        sizes = files.sizes()
        inventory = take_inventory(files, root, sizes)
        if inventory.lost:
            found["error"] = f"Part of {', '.join(sorted(inventory.lost))} is lost."
        elif not inventory.complete:
            found["error"] = "The manifest, which lists the cube's files, is lost."
        else:
            found["state"] = "complete"
    if root:
        found["shards_done"], found["shards_total"] = count_shards(root, sizes)
    return found


def count_shards(root: Root, sizes: Mapping[str, int]) -> tuple[int, int]:
    """Those that have a mark, and all. A copy written by xarray has none."""
    if not root.sharded or not any(key.startswith(f"{RUN}/") for key in sizes):
        return 0, 0
    replicas, block = root.arrays["replica"]["shape"][0], root.chunk_shape(root.sharded)[-1]
    marked = shards.marked(sizes, root.separator(root.sharded), block)
    done = sum(shard.stop == min(shard.start + block, replicas) for shard in marked)
    return done, root.chunk_count(root.sharded)


def cancel(out: Any) -> Status:
    """Stop the run on a store, if there is one, and wait until it has stopped."""
    status(out)
    files, deadline = Files(out), time.monotonic() + _CANCEL_SECONDS
    holder = None if files.is_archive else lease.current_holder(files)
    if holder:
        # Also for one that seems dead: a submitted job would go on when workers return.
        lease.ask_to_stop(files, holder)
    while holder and (now := lease.current_holder(files)) and now.job == holder.job:
        if not now.seems_alive:
            break
        if time.monotonic() > deadline:
            raise SweepError(
                f"The run on {files.name} was asked to stop, and has not after {_CANCEL_SECONDS} s."
                " It will once its process can act."
            )
        time.sleep(lease.polling_seconds(files))
    return status(out)
