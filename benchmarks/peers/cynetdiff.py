"""CyNetDiff: the independent cascade. A case tries each neighbour once, which is SIR at q = 1."""

from array import array
from collections.abc import Iterator
from importlib.metadata import version

import numpy as np
from cynetdiff.models import IndependentCascadeModel

from benchmarks.peers import SEED, Arcs, Outbreak, Task, serve

RANDOM = np.random.Generator(np.random.SFC64(SEED))  # NumPy's fastest generator.


def convert(arcs: Arcs) -> list["array[int]"]:
    return [array("I", arcs.indptr[:-1].tolist()), array("I", arcs.indices.tolist())]


def outbreaks(graph: list["array[int]"], task: Task) -> Iterator[Outbreak]:
    model = IndependentCascadeModel(*graph, activation_prob=task.infection, rng=RANDOM)
    model.set_seeds(task.sources)

    def cascade() -> tuple[int, list[int]]:
        model.advance_until_completion()
        return model.get_num_activated_nodes(), []

    while True:
        model.reset_model()
        yield cascade


if __name__ == "__main__":
    serve(version("cynetdiff"), convert, outbreaks)
