"""How much faster than NetworkX a file is read, in CPU time and ready for the engine.

Usage: python -m benchmarks.reading [--edges N]. Exits with 1 if a figure misses its target.
cond-mat-2003.zip is looked for in the folder that SWEEP_DATA names.
"""

import argparse
import os
import resource
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import networkx
import numpy as np

from sweep.networks.edges import to_network
from sweep.networks.readers import read

GML_TARGET, LIST_TARGET, MEMORY_TARGET = 3, 10, 1.5e9
MEAN_DEGREE = 20
WARM_UP_EDGES = 200_000


def ours(path: Path) -> tuple[int, int]:
    network = to_network(read(path))
    return network.n_nodes, network.n_edges


def their_gml(path: Path) -> networkx.Graph:
    return networkx.read_gml(path, label="id")


def timed(load: Callable[[Path], object], path: Path, warm_up: Path | None) -> tuple[float, int]:
    """CPU seconds, and the process's peak memory in bytes."""
    if warm_up:
        load(warm_up)  # Compile, or load the compiled kernels.
    start = time.process_time()
    _kept = load(path)  # Freeing the graph is not part of reading it.
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak * (1 if sys.platform == "darwin" else 1024)


def compare(path: Path, warm_up: Path, rival: Callable[[Path], object], target: int) -> bool:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        seconds, peak = fresh.submit(timed, ours, path, warm_up).result()
        theirs, _ = fresh.submit(timed, rival, path, None).result()
    print(
        f"{path.name}: {seconds:.2f} s against NetworkX's {theirs:.2f} s, "
        f"{theirs / seconds:.1f} times as fast (target {target}), "
        f"in {peak / 1e9:.2f} GB (target {MEMORY_TARGET / 1e9})"
    )
    return theirs >= target * seconds and peak < MEMORY_TARGET


def write_edges(folder: Path, count: int) -> Path:
    path, random = folder / f"{count}-edges.txt", np.random.default_rng(1)
    with path.open("w") as file:
        for start in range(0, count, 100_000):
            pairs = random.integers(2 * count // MEAN_DEGREE, size=(min(100_000, count - start), 2))
            file.writelines(f"{tail} {head}\n" for tail, head in pairs.tolist())
    return path


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=10_000_000)
    count = parser.parse_args().edges
    packed = Path(os.environ.get("SWEEP_DATA", ""), "cond-mat-2003.zip")
    if not packed.is_file():
        parser.error(f"there is no {packed}: set SWEEP_DATA to the folder that holds it")
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(packed) as archive:
        gml = Path(archive.extract("cond-mat-2003.gml", folder))
        small, large = (write_edges(Path(folder), size) for size in (WARM_UP_EDGES, count))
        met = [
            compare(gml, gml, their_gml, GML_TARGET),
            compare(large, small, networkx.read_edgelist, LIST_TARGET),
        ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    raise SystemExit(main())
