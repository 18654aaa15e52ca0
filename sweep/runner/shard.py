"""What a worker does: compute one shard and return it as the bytes of its files."""

import contextlib
import pickle
import threading
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from distributed import get_worker
from distributed.core import Status
from numpy.typing import NDArray

from sweep.engines.scenario import Start
from sweep.engines.simulation import Request, Simulation, joined, joined_cells
from sweep.engines.starts import vaccinated_count
from sweep.errors import InputError
from sweep.networks.build import Recipe
from sweep.networks.graph import Network
from sweep.spec import Spec
from sweep.store import shards
from sweep.store.layout import Layout, Shard
from sweep.study import Study, find_start, planes
from sweep.summaries import totals
from sweep.summaries.totals import Arrays


@dataclass(frozen=True, eq=False)
class Workload:
    """All that the shards on one network need. It reaches each worker once."""

    spec: Spec
    layout: Layout
    network_index: NDArray[np.int64]
    recipe: Recipe
    network: Network
    fingerprint: str
    size_limit: int
    cutoff: int
    node_positions: NDArray[np.int64]
    degrees: NDArray[np.int64]

    @classmethod
    def of(cls, study: Study, layout: Layout, index: int) -> "Workload":
        nothing, record = np.empty(0, np.int64), study.spec.record
        return cls(
            spec=study.spec,
            layout=layout,
            network_index=study.network_index,
            recipe=study.recipes[index],
            network=study.networks[index],
            fingerprint=study.networks[index].fingerprint,
            size_limit=study.size_limit(index),
            cutoff=int(study.cutoffs[index]),
            node_positions=study.node_positions(index) if "nodes" in record else nothing,
            degrees=study.degree_values if "degrees" in record else nothing,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        # What a worker has derived stays with it.
        return Workload, tuple(getattr(self, field.name) for field in fields(self))

    def compute(
        self, shard: Shard, stop: NDArray[np.uint8], earlier: shards.Contents | None = None
    ) -> tuple[shards.Contents, Arrays]:
        """The shard's files and its totals. `earlier` holds its first replicas, if they exist."""
        sums: Arrays = {}
        parts, first = [], shard.start
        if earlier:
            first = int(next(reversed(earlier)).rpartition(".")[2])
            values, sums = shards.unpack(self.layout, shard._replace(stop=first), earlier)
            parts.append(values)
        for simulation, replicas in self._simulations(range(first, shard.stop)):
            values, more = self._run_planes(simulation, shard.tile, replicas, stop)
            parts.append(values)
            totals.add(sums, more)
        values = joined(parts, axis=1)
        found = totals.replica_totals(values, self.size_limit, self.cutoff) | sums
        return shards.pack(self.layout, shard, values, sums), found

    @cached_property
    def _simulation(self) -> Simulation:
        return self._on(self.network)

    def _on(self, network: Network) -> Simulation:
        spec = self.spec
        request = Request(spec.seed, spec.independent_cells, spec.record, spec.times, self.degrees)
        return Simulation(network, request, spec.model.recovery_weight, self.fingerprint)

    def _simulations(self, replicas: range) -> Iterator[tuple[Simulation, range]]:
        if not self.recipe.table.redraw:
            yield self._simulation, replicas
            return
        for replica in replicas:
            yield self._on(self.recipe.build(replica)), range(replica, replica + 1)

    @cached_property
    def _starts(self) -> dict[int, Start]:
        return {}

    def _start(self, network: Network, source: int, replica: int) -> Start:
        if network is self.network:
            if source not in self._starts:
                self._starts[source] = find_start(self.spec, network, source)
            return self._starts[source]
        try:
            return find_start(self.spec, network, source)
        except InputError as error:
            raise InputError(f"On the network drawn for replica {replica}: {error}") from None

    def _run_planes(
        self, simulation: Simulation, tile: int, replicas: range, stop: NDArray[np.uint8]
    ) -> tuple[Arrays, Arrays]:
        network, results = simulation.network, []
        for plane in planes(self.spec, self.network_index, self.layout.region(tile)):
            start = self._start(network, plane.source, replicas[0])
            values, sums = simulation.run(plane.scenario, start, replicas, stop)
            constants = {
                "n_vaccinated": vaccinated_count(plane.scenario, start, network.n_nodes),
                "drawn_nodes": network.n_nodes,
                "drawn_edges": network.n_edges,
            }
            shape = values["final_size"].shape
            values |= {name: np.broadcast_to(np.int32(n), shape) for name, n in constants.items()}
            results.append(({name: values[name] for name in self.layout.per_replica}, sums))
        values, sums = joined_cells(results)
        for name in {"node_cases", "node_times"} & set(sums):
            dtype = float if name == "node_cases" else sums[name].dtype
            placed = np.full((len(sums[name]), self.layout.sizes["node"]), np.nan, dtype)
            placed[:, self.node_positions] = sums[name]
            sums[name] = placed
        return values, sums


def is_abandoned(worker: Any, key: object) -> bool:
    """Whether the task was cancelled, or its worker is closing."""
    task = worker.state.tasks.get(key)
    closing = worker.status in (Status.closing, Status.closed, Status.failed)
    return closing or task is None or task.state in ("cancelled", "resumed")


@contextlib.contextmanager
def _stop_flag() -> Iterator[NDArray[np.uint8]]:
    """A flag that is set if this task is abandoned, since Dask itself lets such tasks run on."""
    worker, flag, done = get_worker(), np.zeros(1, np.uint8), threading.Event()
    key = worker.get_current_task()

    def watch() -> None:
        while not done.wait(0.1):
            flag[0] |= is_abandoned(worker, key)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield flag
    finally:
        done.set()


def load_workload(packed: bytes) -> Workload:
    """The task that brings a workload from the client."""
    return pickle.loads(packed)


def run_shard(
    workload: Workload, tile: int, start: int, earlier: shards.Contents | None
) -> tuple[shards.Contents, Arrays]:
    """The task that computes a shard."""
    with _stop_flag() as stop:
        return workload.compute(workload.layout.shard(tile, start), stop, earlier)
