"""`sweep run` as a whole process with a warm compile cache: time, memory and scaling.

Usage: python -m benchmarks.command [--ten-million]. Exits with 1 if a target is missed.
"""

import argparse
import statistics
import tempfile
import time
from typing import Any

import numpy as np

from benchmarks.measure import Usage, Verdicts, er_spec, run_python, run_sweep, traversal_seconds
from sweep.engines.simulation import Simulation
from sweep.runner.cluster import Where
from sweep.runner.job import prepare_job
from sweep.runner.launch import run_job
from sweep.store.files import Files
from sweep.study import load_study

LIBRARIES = "import dask, distributed, numba, numpy, scipy, xarray, zarr"
TINY = {
    "replicas": 20,
    "network": {"kind": "er", "n": 200, "mean_degree": 4},
    "model": {"p": [0.1, 0.3, 0.5], "q": [0.2, 0.6]},
}


def tiny(verdicts: Verdicts) -> None:
    ours = run_sweep(TINY, repeats=7).seconds
    bare = min(run_python("-c", LIBRARIES).seconds for _ in range(7))
    detail = f"{ours:.2f} s against {bare:.2f} s"
    verdicts.at_most("a tiny sweep over the import of its libraries", ours / bare, 1.5, detail)


def on_one_and_two(spec: dict[str, Any], pairs: int) -> tuple[Usage, float]:
    """The median run on two cores, and its gain. Runs alternate, as a machine's speed drifts."""
    runs = [[run_sweep(spec, "--workers", count) for count in (1, 2)] for _ in range(pairs)]
    typical = sorted((two for _, two in runs), key=lambda usage: usage.seconds)[pairs // 2]
    return typical, statistics.median(one.seconds / two.seconds for one, two in runs)


def headline(verdicts: Verdicts) -> None:
    unit = traversal_seconds(load_study("er"))
    two, gain = on_one_and_two(er_spec(), 5)
    detail = f"{two.seconds:.1f} s, and {two.cpu_seconds:.1f} s of CPU"
    verdicts.at_most("er, traversals per replica", two.cpu_seconds / 500 / unit, 50, detail)
    verdicts.at_most("er, peak MB", two.megabytes, 1000)
    print(f"er, two cores over one, with start-up: {gain:.2f}")

    more, gain = on_one_and_two(er_spec(replicas=5000), 3)
    verdicts.at_least("5,000 replicas, two cores over one", gain, 1.8, f"{more.seconds:.1f} s")
    verdicts.at_most("cost of 10 times the replicas", more.seconds / two.seconds, 10)
    finer = {"p": {"start": 0, "stop": 0.8, "num": 130}, "q": {"start": 0, "stop": 1, "num": 161}}
    cells = run_sweep(er_spec(model=finer), "--workers", 2)
    verdicts.at_most("cost of 10 times the cells", cells.seconds / two.seconds, 10)


def in_process(verdicts: Verdicts) -> None:
    """The `er` study from the cluster's start to its end, without Python's own start-up."""
    engine_seconds, simulate = [], Simulation.run

    def timed(*arguments: object) -> object:
        start = time.thread_time()
        found = simulate(*arguments)
        engine_seconds.append(time.thread_time() - start)
        return found

    def run(workers: int) -> tuple[float, float]:
        engine_seconds.clear()
        with tempfile.TemporaryDirectory() as folder:
            job = prepare_job("er", Files(folder))
            wall, cpu = time.perf_counter(), time.process_time()
            run_job(job, Files(folder), Where(workers), progress=False)
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        return wall, 1 - sum(engine_seconds) / cpu

    Simulation.run = timed
    pairs = [(run(1), run(2)) for _ in range(5)]
    Simulation.run = simulate
    gain = statistics.median(one / two for (one, _), (two, _) in pairs)
    verdicts.at_least("er, two cores over one, without start-up", gain, 1.8)
    share = statistics.median(share for _, (_, share) in pairs)
    verdicts.at_most("er, percent of CPU outside the engine", 100 * share, 10)


def flat_memory(verdicts: Verdicts) -> None:
    spec = er_spec(network={"kind": "path", "n": 3}, source={})
    small, large = (run_sweep(spec | {"replicas": count}) for count in (25_000, 250_000))
    size = np.dtype(np.int32).itemsize * 41 * 51 * 250_000 / 1e6
    detail = f"{large.megabytes:.0f} MB for a cube of {size:,.0f} MB"
    verdicts.at_most("memory of 10 times the cube", large.megabytes / small.megabytes, 1.2, detail)


def large(verdicts: Verdicts, nodes: int, replicas: int) -> None:
    spec = er_spec(network={"kind": "er", "n": nodes, "mean_degree": 8}, replicas=replicas)
    usage, unit = run_sweep(spec, "--workers", 2), traversal_seconds(load_study(spec))
    detail = f"{replicas} replicas in {usage.seconds:.1f} s"
    traversals = usage.cpu_seconds / replicas / unit
    verdicts.at_most(f"{nodes:,} nodes, traversals per replica", traversals, 40, detail)
    verdicts.at_most(f"{nodes:,} nodes, peak MB per million", usage.megabytes / nodes * 1e6, 2000)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ten-million", action="store_true", help="also run 10,000,000 nodes")
    ten_million, verdicts = parser.parse_args().ten_million, Verdicts()
    for measure in (tiny, flat_memory, headline, in_process):
        measure(verdicts)
    large(verdicts, 10**6, 20)
    if ten_million:
        large(verdicts, 10**7, 4)
    return verdicts.exit_code


if __name__ == "__main__":
    raise SystemExit(main())
