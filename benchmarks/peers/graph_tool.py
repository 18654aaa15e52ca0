"""graph-tool: discrete SIR and SIS.

`iterate_sync` updates every node from the states before the step. So a node still infects in the
step in which it recovers, is not reinfected in it, and new cases act from the next: our model.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import graph_tool
import numpy as np
from graph_tool.dynamics import SIRState, SISState

from benchmarks.peers import SEED, Arcs, Outbreak, Task, serve

INFECTED = 1


def convert(arcs: Arcs) -> Any:
    graph = graph_tool.Graph(directed=False)
    graph.add_vertex(arcs.nodes)
    graph.add_edge_list(arcs.edges())
    return graph


def sir(state: Any, task: Task) -> tuple[int, list[int]]:
    states, curve = state.get_state(), []
    # The array is fetched anew because each step swaps two buffers.
    if task.curves:
        while infected := np.count_nonzero(states.a == INFECTED):
            curve.append(int(infected))
            state.iterate_sync()
    else:
        while (states.a == INFECTED).any():
            state.iterate_sync()
    return int(np.count_nonzero(states.a)), curve


def sis(state: Any, task: Task) -> tuple[int, list[int]]:
    state.iterate_sync(niter=task.t_max)
    return int(np.count_nonzero(state.get_state().a)), []


def outbreaks(graph: Any, task: Task) -> Iterator[Outbreak]:
    new_state, run = (SISState, sis) if task.model == "sis" else (SIRState, sir)
    start = graph.new_vertex_property("int32_t")
    start.a[list(task.sources)] = INFECTED
    while True:
        state = new_state(graph, beta=task.infection, gamma=task.recovery, s=start)
        state.get_active().sort()  # Its nodes come shuffled. In order they are kinder to the cache.
        yield partial(run, state, task)


if __name__ == "__main__":
    graph_tool.seed_rng(SEED)
    serve(graph_tool.__version__, convert, outbreaks)
