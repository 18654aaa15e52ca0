"""The gain of `precision = 0.002` on the 41 × 51 grid, through `sweep.run` and a store.

Gain is the CPU time of the 62,500 whole replicas that would give that error in every cell, scaled
from fewer, over the CPU time that the precision adds to a run.

Usage: python -m benchmarks.precision. Exits with 1 if a target is missed. `cond-mat` is measured if
SWEEP_DATA holds it.
"""

import logging
import os
import tempfile
from typing import Any

import sweep
from benchmarks.engine import replica_seconds
from benchmarks.measure import Verdicts, er_spec, least_cpu_seconds
from sweep.spec import load_document
from sweep.study import load_study

PRECISION = 0.002
WHOLE_REPLICAS = 62_500
MILLION = {"kind": "er", "n": 10**6, "mean_degree": 8}
# The spec, the replicas to run, and the least gain.
CASES = {
    "er": (er_spec(), 100, 100),
    "cond-mat": (load_document("cond-mat")[0], 100, 70),
    "ba": (load_document("ba")[0], 100, 10),
    "ER, a million nodes": (er_spec(network=MILLION), 20, 1000),
}


def run_seconds(spec: dict[str, Any], precision: float | None, replicas: int) -> float:
    def run() -> None:
        with tempfile.TemporaryDirectory() as folder:
            sweep.run(spec, folder, precision=precision, replicas=replicas, progress=False)

    return least_cpu_seconds(run)


def main() -> int:
    logging.getLogger("sweep").setLevel(logging.ERROR)
    verdicts = Verdicts()
    for name, (spec, replicas, target) in CASES.items():
        if name == "cond-mat" and "SWEEP_DATA" not in os.environ:
            print("cond-mat: skipped, because SWEEP_DATA is not set")
            continue
        whole = WHOLE_REPLICAS * replica_seconds(load_study(spec), max(replicas // 4, 3))
        added = run_seconds(spec, PRECISION, replicas) - run_seconds(spec, None, replicas)
        detail = f"{added:.2f} s against {whole:,.0f} s"
        verdicts.at_least(f"{name}, gain", whole / added, target, detail)
    return verdicts.exit_code


if __name__ == "__main__":
    raise SystemExit(main())
