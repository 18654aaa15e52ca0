"""CPU time and peak memory of the exact method on the largest graphs that it promises.

Usage: python -m benchmarks.exact. Exits with 1 if a case takes over a minute or 4 GB.
"""

import multiprocessing
import resource
import sys
import time
from typing import Any

from sweep.theory import solve

SECONDS, BYTES = 60, 4e9
RECORD = {"record": ["duration", "curves", "nodes", "degrees"]}


def unequal_complete(n: int) -> dict[str, Any]:
    """The worst graph of n nodes: every edge, and weights that leave no symmetry."""
    edges = [[u, v, 1 + (u * n + v) / (10 * n * n)] for v in range(n) for u in range(v)]
    return {"kind": "edges", "edges": edges, "weighted": True}


def sis(tau: float, t_max: float) -> dict[str, Any]:
    return {"kind": "sis", "tau": tau, "gamma": 1, "t_max": t_max}


CASES = {
    "discrete SIR, 10 nodes": (unequal_complete(10), {"p": 0.2, "q": 0.05}),
    "continuous SIR, 10 nodes": (unequal_complete(10), {"tau": 1, "gamma": 0.5}),
    "continuous SIS, 16 nodes, endemic": (unequal_complete(16), sis(1, 10)),
    "continuous SIS, 16 nodes, near the threshold": (unequal_complete(16), sis(0.1, 100)),
    "continuous SIS, 16 nodes, sparse": ({"kind": "ba", "n": 16, "m": 1}, sis(2, 1000)),
}


def measure(network: dict[str, Any], model: dict[str, Any]) -> tuple[float, int]:
    solve({"network": {"kind": "cycle", "n": 4}, "model": model, "output": RECORD})  # Compile.
    start = time.process_time()
    solve({"seed": 1, "network": network, "model": model, "output": RECORD})
    unit = 1 if sys.platform == "darwin" else 1024
    return time.process_time() - start, unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def main() -> int:
    met = []
    for name, case in CASES.items():
        with multiprocessing.get_context("spawn").Pool(1) as pool:  # Its own peak of memory.
            seconds, peak = pool.apply(measure, case)
        print(f"{name}: {seconds:.1f} s, {peak / 1e9:.2f} GB", flush=True)
        met.append(seconds <= SECONDS and peak <= BYTES)
    return 0 if all(met) else 1


if __name__ == "__main__":
    raise SystemExit(main())
