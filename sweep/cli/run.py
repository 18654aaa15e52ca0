"""The commands that start, watch and stop a sweep."""

import json
import logging
import os
import shlex
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from sweep.cli.interrupts import resume_hint
from sweep.errors import InputError, SweepError, duration, notice

if TYPE_CHECKING:
    from sweep.runner.job import Job
    from sweep.store.status import Status

Spec = Annotated[str, Argument(help="A spec file, a ready study's name, or a cube to replay.")]
Store = Annotated[str, Argument(help="The cube's path or URL.")]
Workers = Annotated[int | None, Option(metavar="N", help="Local threads; by default one per core.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace the cube instead of resuming.")]
Wait = Annotated[
    float | None, Option(metavar="SECONDS", help="How long to wait while there are no workers.")
]
ShardSize = Annotated[
    int | None, Option(metavar="N", help="Replicas per shard; by default sized from the work.")
]
Precision = Annotated[
    float | None,
    Option(metavar="ERROR", help="Add probes until global_probability_sem is at most this."),
]
Replicas = Annotated[int | None, Option(metavar="N", help="Whole outbreaks per cell.")]
Seed = Annotated[int | None, Option(metavar="N", help="In place of the spec's seed.")]
Reuse = Annotated[
    str | None, Option(metavar="CUBE", help="Take the cells that this cube already has.")
]
_SCHEDULER = Option(metavar="ADDRESS", help="A running Dask scheduler.")
_OUT_HELP = "The cube's path or fsspec URL."


def run(
    spec: Spec,
    out: Annotated[
        str | None, Option("--out", "-o", metavar="OUT", help=f"{_OUT_HELP} Default: SPEC.zarr")
    ] = None,
    workers: Workers = None,
    scheduler: Annotated[str | None, _SCHEDULER] = None,
    cluster: Annotated[
        str | None, Option(metavar="FILE", help="Start the cluster that this file describes.")
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Estimate disk, memory and time, and write nothing.")
    ] = False,
    overwrite: Overwrite = False,
    wait: Wait = None,
    shard_size: ShardSize = None,
    precision: Precision = None,
    replicas: Replicas = None,
    seed: Seed = None,
    reuse: Reuse = None,
) -> None:
    """Run a sweep, or finish the one in OUT."""
    from sweep.runner.cluster import Where
    from sweep.runner.job import prepare_job
    from sweep.runner.launch import run_job
    from sweep.store.files import Files

    started = time.monotonic()
    hide_dask_tracebacks()
    where = Where(workers, scheduler, cluster, wait=wait)
    files = Files(_default_store(spec) if out is None else out)
    unbound = dry_run and out is None
    target, cpu_before = None if unbound else files, time.process_time()
    overrides = {"precision": precision, "replicas": replicas, "seed": seed}
    job = prepare_job(
        spec,
        target,
        overwrite=overwrite,
        shard_size=shard_size,
        reuse=reuse,
        overrides=overrides,
        dry_run=dry_run,
    )
    if dry_run:
        resumed = job.found is not None and not overwrite
        return _print_estimate(job, where.local_threads, time.process_time() - cpu_before, resumed)
    try:
        run_job(job, files, where, progress=True)
    except SweepError as error:
        if not isinstance(error, InputError) and (files.remote or Path(files.root).exists()):
            error.args = (f"{error} {resume_hint()}",)
        raise
    size = f"{job.study.spec.cells:,} × {job.study.spec.replicas:,} outbreaks"
    if job.study.spec.precision:
        size += f" and probes to a precision of {job.study.spec.precision:g}"
    notice(f"{files.name} is complete: {size}, in {time.monotonic() - started:.1f} s.")


def hide_dask_tracebacks() -> None:
    """Dask logs one for each lost connection. What ends a run is reported in our own words."""
    import distributed

    for handler in logging.getLogger(distributed.__name__).handlers:
        handler.addFilter(lambda record: not record.exc_info)


def _default_store(spec: str) -> str:
    if "://" in spec or os.path.exists(os.path.expanduser(Path(spec, "zarr.json"))):
        return spec
    return f"{Path(spec).stem}.zarr"


def _print_estimate(job: "Job", threads: int, reading_seconds: float, resumed: bool) -> None:
    from dask.utils import format_bytes

    from sweep.runner.estimate import estimate
    from sweep.runner.outline import Unbuilt, skipped_checks

    spec, networks = job.study.spec, job.study.networks
    found = estimate(job.study, job.layout, threads, reading_seconds)
    grid = " × ".join(f"{len(values):,} {name}" for name, values in spec.dims.items())
    largest = max(networks, key=lambda network: network.n_edges)
    others = f" (the largest of {len(networks):,})" if networks[1:] else ""
    how_near = "more than" if found.is_lower_bound else "about"
    lines = {
        "network": f"{largest.n_nodes:,} nodes, {largest.n_edges:,} edges{others}",
        "cells": f"{spec.cells:,}" + (f" ({grid})" if grid else ""),
        "replicas": f"{spec.replicas:,}",
        "shards": f"{job.layout.tiles * job.layout.blocks:,}",
        "disk": f"{format_bytes(found.disk_bytes)} before compression",
        "memory": f"about {format_bytes(found.memory_bytes)} with {_threads(found.threads)}",
        "time": f"{how_near} {duration(found.seconds)} on {_threads(found.cores)} here "
        f"({duration(found.shard_seconds)} of CPU time in {'all ' * resumed}shards)",
    }
    if spec.precision:
        cost = f"about {duration(found.probing_seconds)} of CPU time in probes"
        lines["precision"] = f"{spec.precision:g}: {cost}, which the time includes"
    if unbuilt := sum(isinstance(network, Unbuilt) for network in networks):
        which = f"{unbuilt:,} of the networks" if networks[1:] else "the network"
        skipped = ["building " + which + ", so sizes are expected ones"]
        lines["skipped"] = "; checking ".join(skipped + skipped_checks(job.study, resumed))
    for name, text in lines.items():
        print(f"{name:<10}{text}")


def _threads(count: int) -> str:
    return f"{count:,} thread{'s' * (count > 1)}"


def submit(
    spec: Spec,
    out: Annotated[str, Option("--out", "-o", metavar="OUT", help=_OUT_HELP)],
    scheduler: Annotated[str, _SCHEDULER],
    overwrite: Overwrite = False,
    wait: Wait = None,
    shard_size: ShardSize = None,
    precision: Precision = None,
    replicas: Replicas = None,
    seed: Seed = None,
    reuse: Reuse = None,
) -> None:
    """Hand a sweep to a cluster, which carries on alone."""
    from sweep import api
    from sweep.store.files import redacted

    hide_dask_tracebacks()
    api.submit(
        spec,
        out,
        scheduler=scheduler,
        overwrite=overwrite,
        wait=wait,
        shard_size=shard_size,
        precision=precision,
        replicas=replicas,
        seed=seed,
        reuse=reuse,
    )
    notice(f"Submitted. Follow it with: sweep status {shlex.quote(redacted(out))}")


def status(
    out: Store, as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False
) -> None:
    """Say whether a run is running, complete, interrupted or failed."""
    from sweep import api

    found = api.status(out)
    print(json.dumps(found) if as_json else _described(found))


def cancel(out: Store) -> None:
    """Stop a run. What it has stored can be resumed."""
    from sweep import api

    print(_described(api.cancel(out)))


def _described(found: "Status") -> str:
    line = f"{found['state']}: {found['shards_done']:,} of {found['shards_total']:,} shards"
    return f"{line}\n{found['error']}" if found["error"] else line
