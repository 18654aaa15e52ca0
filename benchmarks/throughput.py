"""An estimate of how many cores one coordinator and one scheduler can feed.

A worker answers every shard at once, with the bytes of one real shard of a long `er` run. The CPU
time that each process then spends per shard, against that shard's real length, gives the number of
cores at which the process is always busy. Everything is on loopback and a local disk.

Usage: python -m benchmarks.throughput. Exits with 1 if the estimate is under 1,000 cores.
"""

import contextlib
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from distributed import Client

from benchmarks.measure import Verdicts, er_spec
from sweep.runner.cluster import Where
from sweep.runner.job import prepare_job
from sweep.runner.launch import run_job
from sweep.runner.shard import Workload
from sweep.store import marks, shards
from sweep.store.files import Files
from sweep.store.layout import Shard

SHARDS = 200
# About a minute of work for 1,000 cores.
LONG_RUN = 10_000_000


@contextlib.contextmanager
def started(role: str, folder: str, *options: str) -> Iterator[psutil.Process]:
    loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    command = (sys.executable, "-m", "dask", role, "--scheduler-file", f"{folder}/scheduler.json")
    process = subprocess.Popen([*command, *loopback, *options], stderr=subprocess.DEVNULL)
    try:
        yield psutil.Process(process.pid)
    finally:
        process.kill()
        process.wait()


def answer_at_once(chunk: bytes, totals: Any) -> None:
    seal = marks.seal(chunk)

    def compute(self: Workload, stop: object, shard: Shard, *_: object) -> Any:
        key = self.layout.key("final_size", shard.tile, shard.start)
        mark = shards.parcel(self.layout, shard, {}, b"")
        return replace(mark, contents={key: chunk}, seals={key: seal}), totals

    Workload.compute = compute


def main() -> int:
    job = prepare_job(er_spec(replicas=LONG_RUN), None)
    workload, block = Workload.of(job.study, job.layout, 0), job.layout.block
    workload.compute(np.zeros(1, np.uint8), Shard(0, 0, 1))
    start = time.process_time()
    parcel, totals = workload.compute(np.zeros(1, np.uint8), job.layout.shard(0, 0))
    length, size = time.process_time() - start, sum(map(len, parcel.contents.values()))
    print(f"a shard: {block:,} replicas, {length:.1f} s of work, {size / 1e6:.1f} MB")

    with (
        tempfile.TemporaryDirectory() as folder,
        started("scheduler", folder, "--port", "0") as scheduler,
        started("worker", folder, "--nthreads", "8", "--no-nanny"),
        Client(scheduler_file=f"{folder}/scheduler.json") as client,
    ):
        client.wait_for_workers(1, timeout=60)
        client.run(answer_at_once, *parcel.contents.values(), totals)
        processes = {"coordinator": psutil.Process(), "scheduler": scheduler}
        for count in (2, SHARDS):  # The first run loads what is needed.
            files = Files(Path(folder, f"{count}.zarr"))
            job = prepare_job(er_spec(replicas=count * block), files, shard_size=block)
            before = {name: sum(each.cpu_times()[:2]) for name, each in processes.items()}
            start = time.perf_counter()
            run_job(job, files, Where(client=client), progress=False)
        rate = SHARDS / (time.perf_counter() - start)
        costs = {name: sum(each.cpu_times()[:2]) - before[name] for name, each in processes.items()}

    verdicts = Verdicts()
    print(f"all three processes on this machine: {rate:.0f} shards a second")
    for name, seconds in costs.items():
        detail = f"{1e3 * seconds / SHARDS:.1f} ms of CPU per shard"
        verdicts.at_least(f"estimated cores, {name}", length * SHARDS / seconds, 1000, detail)
    print(f"1,000 cores would send {1000 * size / length / 1e6:.0f} MB a second to the store")
    return verdicts.exit_code


if __name__ == "__main__":
    raise SystemExit(main())
