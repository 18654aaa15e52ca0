"""What growing a pilot of 10 replicas to 20,000 costs, over a fresh run of 20,000.

Usage: python -m benchmarks.top_up. Exits with 1 if it is over twice.
"""

import logging
import tempfile
import time

import sweep
from benchmarks.measure import Verdicts

PLANE = {"p": {"start": 0, "stop": 0.6, "num": 7}, "q": [0.3, 0.6, 1]}
NETWORK = {"kind": "er", "n": 100, "mean_degree": 5}
CASES = {
    "one cell": {"model": {"p": 0.2, "q": 0.5}},
    "a plane": {"model": PLANE},
    "a plane with curves": {"model": PLANE, "output": {"record": "curves", "times": [1, 5, 20]}},
}


def seconds(spec: dict, *, pilot: bool) -> float:
    with tempfile.TemporaryDirectory() as folder:
        if pilot:
            sweep.run(spec, folder, replicas=10, progress=False)
        start = time.process_time()
        sweep.run(spec, folder, replicas=20_000, progress=False)
        return time.process_time() - start


def main() -> int:
    logging.getLogger("sweep").setLevel(logging.ERROR)
    verdicts = Verdicts()
    for name, case in CASES.items():
        spec = {"seed": 1, "network": NETWORK, **case}
        grown, fresh = (
            min(seconds(spec, pilot=pilot) for _ in range(3)) for pilot in (True, False)
        )
        detail = f"{grown:.2f} s against {fresh:.2f} s of CPU time"
        verdicts.at_most(f"{name}, grown over fresh", grown / fresh, 2, detail)
    return verdicts.exit_code


if __name__ == "__main__":
    raise SystemExit(main())
