"""The pass over the 41 × 51 plane, in SciPy breadth-first traversals per replica.

Usage: python -m benchmarks.engine. Exits with 1 if a target is missed. `cond-mat` is measured if
SWEEP_DATA holds it. To try a processor without AVX-512, set NUMBA_CPU_NAME=haswell and
NUMBA_CPU_FEATURES=+avx2.
"""

import os

import numpy as np

from benchmarks.measure import Verdicts, er_spec, least_cpu_seconds, traversal_seconds
from sweep.engines.simulation import Request, Simulation
from sweep.study import Study, load_study

TARGETS = {"er": 20, "ba": 25, "cond-mat": 20}


def replica_seconds(study: Study, replicas: int) -> float:
    simulation = Simulation(study.networks[0], Request(study.spec.seed))
    task = (next(study.planes()).scenario, study.start(0, 0), range(replicas), np.zeros(1, "u1"))
    return least_cpu_seconds(lambda: simulation.run(*task)) / replicas


def er_of(nodes: int, **changes: object) -> Study:
    return load_study(er_spec(network={"kind": "er", "n": nodes, "mean_degree": 8}, **changes))


def main() -> int:
    verdicts = Verdicts()

    def in_traversals(name: str, study: Study, replicas: int, target: float) -> None:
        unit, seconds = traversal_seconds(study), replica_seconds(study, replicas)
        detail = f"{1e3 * seconds:.1f} ms against {1e3 * unit:.2f} ms"
        verdicts.at_most(f"{name}, traversals per replica", seconds / unit, target, detail)

    for name, target in TARGETS.items():
        if name == "cond-mat" and "SWEEP_DATA" not in os.environ:
            print("cond-mat: skipped, because SWEEP_DATA is not set")
        else:
            in_traversals(name, load_study(name), 40, target)
    in_traversals("a million nodes", er_of(10**6), 3, 40)

    below = {"p": {"start": 0, "stop": 0.06, "num": 7}, "q": {"start": 0.7, "stop": 1, "num": 7}}
    small, large = (
        replica_seconds(er_of(nodes, model=below, source={}), 50_000) for nodes in (10**4, 10**6)
    )
    detail = f"{1e6 * large:.1f} µs against {1e6 * small:.1f} µs per replica"
    verdicts.at_most("below the threshold, cost of 100 times the nodes", large / small, 5, detail)
    return verdicts.exit_code


if __name__ == "__main__":
    raise SystemExit(main())
