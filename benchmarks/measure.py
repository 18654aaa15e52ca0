"""What the benchmarks share: the unit of time, and verdicts against targets."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scipy.sparse.csgraph import breadth_first_order

from sweep.spec import load_document
from sweep.study import Study


def least_cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of several runs, which leaves out compiling and other programs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def traversal_seconds(study: Study) -> float:
    """One SciPy breadth-first traversal of the study's network, from its source."""
    matrix, source = study.networks[0].matrix(), int(study.start(0, 0).sources[0])
    repeats = max(3, min(100, 10**7 // matrix.shape[0]))
    return least_cpu_seconds(lambda: breadth_first_order(matrix, source), repeats)


def er_spec(**changes: Any) -> dict[str, Any]:
    return load_document("er")[0] | changes


@dataclass(frozen=True)
class Usage:
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str = ""


def run_python(*arguments: object) -> Usage:
    """What a whole process takes, from its start to its exit."""
    start = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert process.stdout
    output = process.stdout.read().decode()
    _, code, usage = os.wait4(process.pid, 0)
    if code:
        raise RuntimeError(output)
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return Usage(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak, output)


def run_sweep(spec: dict[str, Any], *options: object, repeats: int = 1) -> Usage:
    """`sweep run` into a new store: the quickest of several runs."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "spec.json")
        file.write_text(json.dumps(spec))
        command = ("-m", "sweep", "run", file, *options, "-o")
        runs = [run_python(*command, f"{folder}/{run}.zarr") for run in range(repeats)]
    return min(runs, key=lambda usage: usage.seconds)


class Verdicts:
    """Prints figures beside their targets, and remembers a miss."""

    exit_code = 0

    def at_most(self, what: str, figure: float, target: float, detail: str = "") -> None:
        self._say(what, figure, f"at most {target:g}", figure <= target, detail)

    def at_least(self, what: str, figure: float, target: float, detail: str = "") -> None:
        self._say(what, figure, f"at least {target:g}", figure >= target, detail)

    def _say(self, what: str, figure: float, target: str, met: bool, detail: str) -> None:
        self.exit_code |= not met
        number = f"{figure:,.0f}" if figure >= 100 else f"{figure:.3g}"
        print(f"{what}: {number} ({target}{'' if met else ', MISSED'})  {detail}", flush=True)
