"""How much faster than NetworkX a random graph is built, in CPU time and ready for the engine.

Usage: python -m benchmarks.generating [--nodes N]. Exits with 1 if a ratio misses its target.
"""

import argparse
import time
from collections.abc import Callable

import networkx

from sweep.keyed import root_key
from sweep.networks.edges import to_network
from sweep.networks.generators import generate

TARGET = 10
MEAN_DEGREE = 8


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    _kept = work()  # Freeing the graph is not part of building it.
    return time.process_time() - start


def compare(kind: str, n: int, density: dict[str, int], rival: Callable[[], object]) -> bool:
    def build(nodes: int) -> object:
        return to_network(generate(kind, {"n": nodes, **density}, root_key(1)))

    build(100)  # Compile, or load the compiled kernels.
    ours, theirs = cpu_seconds(lambda: build(n)), cpu_seconds(rival)
    print(
        f"{kind}, {n:,} nodes: {ours:.2f} s against NetworkX's {theirs:.2f} s, "
        f"{theirs / ours:.1f} times as fast (target {TARGET})"
    )
    return theirs >= TARGET * ours


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=1_000_000)
    n = parser.parse_args().nodes
    chance, m = MEAN_DEGREE / (n - 1), MEAN_DEGREE // 2
    met = [
        compare(
            "er",
            n,
            {"mean_degree": MEAN_DEGREE},
            lambda: networkx.fast_gnp_random_graph(n, chance, seed=1),
        ),
        compare("ba", n, {"m": m}, lambda: networkx.barabasi_albert_graph(n, m, seed=1)),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    raise SystemExit(main())
