"""What `--dry-run` foretells, over what the run then takes. Time is CPU time.

Usage: python -m benchmarks.dry_run [CASE ...]. Exits with 1 if a target is missed.
"""

import re
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from dask.utils import parse_bytes

from benchmarks.measure import Verdicts, er_spec, run_sweep

UNITS = {"s": 1, "min": 60, "h": 3600, "days": 86_400}


def case(network: dict[str, Any], replicas: int, **rest: Any) -> dict[str, Any]:
    return er_spec(network=network, replicas=replicas, source={"pick": "random"}) | rest


def sparse(n: Any, **rest: Any) -> dict[str, Any]:
    return {"kind": "er", "n": n, "mean_degree": 8, **rest}


def cases(edge_list: Path) -> dict[str, tuple[dict[str, Any], int]]:
    """Each spec, with its number of threads."""
    sis = {"kind": "sis", "p": [0.02, 0.1, 0.3], "q": [0.2, 0.5], "t_max": 200}
    dense = {"p": [0.0001, 0.0003, 0.001], "q": [0.5, 1]}
    dense_sis = {"kind": "sis", "tau": [0.0002, 0.0005], "gamma": 1, "t_max": 200}
    few = {"p": [0.05, 0.2, 0.4], "q": [0.5, 1]}
    many = {"p": {"start": 0, "stop": 1, "num": 400}, "q": {"start": 0, "stop": 1, "num": 250}}
    return {
        "er": (er_spec(), 2),
        "two-million": (case(sparse(2_000_000), 2), 16),
        "sixteen-threads": (case(sparse(500_000), 32), 16),
        "subcritical": (case(sparse(2_000_000), 1000, model={"p": [0.02, 0.05], "q": 1}), 2),
        "sis": (case(sparse(30_000), 30, model=sis), 2),
        "curves": (case(sparse(400_000), 20, model=few, output={"record": ["peak"]}), 2),
        "edge-list": (case({"kind": "file", "path": str(edge_list)}, 4), 2),
        "complete": (case({"kind": "complete", "n": 6000}, 100, model=dense), 2),
        "complete-saturated": (case({"kind": "complete", "n": 8000}, 30), 2),
        "complete-sis": (case({"kind": "complete", "n": 5000}, 30, model=dense_sis), 2),
        "redraw": (case(sparse(100_000, redraw=True), 60, model=few), 2),
        "many-networks": (case(sparse(10_000, seed=list(range(200))), 10, model=few), 2),
        "many-cells": (case(sparse(100), 100, model=many), 2),
    }


def foretold(text: str) -> tuple[float, float]:
    """Megabytes, and CPU seconds in all."""
    memory = re.search(r"memory +about (.+) with", text)
    times = re.search(r"([\d.,]+) (\w+) on (\d+) threads? here \(([\d.,]+) (\w+)", text)
    assert memory and times, text
    whole, shared = (float(times[at].replace(",", "")) * UNITS[times[at + 1]] for at in (1, 4))
    return parse_bytes(memory[1]) / 1e6, whole + shared * (1 - 1 / int(times[3]))


def main() -> int:
    verdicts = Verdicts()
    with tempfile.TemporaryDirectory() as folder:
        edge_list = Path(folder, "edges.txt")
        every = cases(edge_list)
        for name in sys.argv[1:] or every:
            if name == "edge-list":
                random = np.random.default_rng(1)
                with edge_list.open("w") as file:
                    for _ in range(100):
                        rows = random.integers(10**6, size=(10**5, 2)).tolist()
                        file.writelines(f"{tail} {head}\n" for tail, head in rows)
            spec, threads = every[name]
            dry = run_sweep(spec, "--workers", threads, "--dry-run")
            real = run_sweep(spec, "--workers", threads)
            megabytes, seconds = foretold(dry.output)
            for what, said, taken, target in (
                ("MB", megabytes, real.megabytes, 2),
                ("s", seconds, real.cpu_seconds, 3),
            ):
                detail = f"{said:,.1f} {what} said, {taken:,.1f} taken"
                verdicts.at_most(f"{name}, off by", max(said / taken, taken / said), target, detail)
            print(f"{name}: the dry run took {dry.cpu_seconds:.1f} s and {dry.megabytes:.0f} MB")
    return verdicts.exit_code


if __name__ == "__main__":
    raise SystemExit(main())
