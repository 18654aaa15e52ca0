"""The one writer of a store: it finds what is missing, has it computed and marks the end."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

from sweep.errors import Cancelled, SweepError, notice
from sweep.runner.dispatch import Dispatcher
from sweep.runner.job import Job
from sweep.runner.ledger import Ledger
from sweep.runner.workers import Workers
from sweep.store import root as record
from sweep.store.files import Files, StoreError, redacted
from sweep.store.lease import Lease

# Enough to hide the round trips of an object store.
_WRITERS = 8

Report = Callable[[int, int], None]


def coordinate(job: Job, lease: Lease, workers: Workers, report: Report) -> None:
    """Complete a store that is laid out. `report` hears the shards done, and their total."""
    files, layout = lease.files, job.layout
    root, total = record.require_record(files), layout.tiles * layout.blocks
    ledger, pool = Ledger(files, job.study, layout), ThreadPoolExecutor(_WRITERS)
    dispatcher = Dispatcher(workers, ledger, pool)

    def tick() -> None:
        lease.check()
        report(len(ledger.stored), total)

    try:
        ledger.verify(pool, lease.check)
        if ledger.stored:
            notice(f"{files.name} already has {len(ledger.stored):,} of {total:,} shards.")
        if len(ledger.stored) < total:
            record.write_record(files, root.with_state("unfinished"))
        for tile in sorted({shard.tile for shard in ledger.stored}):
            tick()
            ledger.catch_up(tile)
        missing = (shard for shard in layout.shards() if shard not in ledger.stored)
        for shard, totals in dispatcher.results(missing, tick):
            ledger.add(shard, totals)
    except Cancelled:
        ledger.write_partial_summaries()
        raise
    finally:
        dispatcher.close()
        pool.shutdown(wait=False, cancel_futures=True)
    tick()
    record.write_record(files, root.with_state("complete"))
    if ledger.cut_off and not job.study.spec.model.recurrent:
        notice(
            f"{ledger.cut_off:,} outbreaks were still going at t_max. Their final_size counts the "
            "cases until then; survival_probability shows where."
        )


@contextlib.contextmanager
def recording_failure(lease: Lease) -> Iterator[None]:
    """Leave the reason for a failure in the store, where `status` finds it."""
    try:
        yield
    except Cancelled:
        raise
    except Exception as error:
        if lease.ended != "replaced":
            _write_failure(lease.files, error)
        raise


def _write_failure(files: Files, error: Exception) -> None:
    text = str(error) if isinstance(error, SweepError) else f"{type(error).__name__}: {error}"
    with contextlib.suppress(StoreError):
        files.write({record.FAILURE: redacted(text).encode(errors="replace")})
