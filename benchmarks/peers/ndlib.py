"""NDlib: discrete SIR. In a step each case tries its neighbours and then may recover: our model."""

from collections.abc import Iterator
from importlib.metadata import version
from typing import Any

import numpy as np
from ndlib.models.epidemics import SIRModel
from ndlib.models.ModelConfig import Configuration

from benchmarks.peers import SEED, Outbreak, Task, serve, to_networkx

INFECTED, REMOVED = 1, 2
SEEDS = np.random.default_rng(SEED)  # Each new model reseeds NumPy's global generator.


def outbreaks(graph: Any, task: Task) -> Iterator[Outbreak]:
    model, settings = SIRModel(graph, seed=SEEDS.integers(2**32)), Configuration()
    settings.add_model_parameter("beta", task.infection)
    settings.add_model_parameter("gamma", task.recovery)
    settings.add_model_initial_configuration("Infected", task.sources)
    model.set_initial_status(settings)

    def sir() -> tuple[int, list[int]]:
        while (counts := model.iteration(node_status=False)["node_count"])[INFECTED]:
            pass
        return counts[REMOVED], []

    while True:
        model.reset(task.sources)
        model.iteration(node_status=False)  # The first only reports the start.
        yield sir


if __name__ == "__main__":
    serve(version("ndlib"), to_networkx, outbreaks)
