"""The outbreaks of a study on one of its networks, for any cells and replicas."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.engines.scenario import Start
from sweep.engines.simulation import Request, Simulation, joined_cells, merged
from sweep.engines.starts import vaccinated_count
from sweep.errors import InputError
from sweep.networks.build import Recipe
from sweep.networks.graph import Network
from sweep.records import BY_KEY, dims_of, variables_of
from sweep.spec import Spec
from sweep.study import Placement, Region, Study, find_start, planes
from sweep.sums import Arrays


@dataclass(frozen=True, eq=False)
class Outbreaks:
    """It holds no other network of the study, so that it is cheap to send."""

    spec: Spec
    network_index: NDArray[np.int64]
    recipe: Recipe
    network: Network
    fingerprint: str
    request: Request
    nodes: Placement | None
    _starts: dict[int, Start] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, study: Study, index: int) -> "Outbreaks":
        spec, network, dims = study.spec, study.networks[index], dims_of(study.spec.record)
        degrees = study.degree_values if "k" in dims else np.empty(0, np.int64)
        request = Request(spec.seed, spec.independent_cells, spec.record, spec.times, degrees)
        nodes = study.placement(index, "node") if "node" in dims else None
        recipe = study.recipes[index]
        return cls(spec, study.network_index, recipe, network, network.fingerprint, request, nodes)

    def __reduce__(self) -> tuple[Any, ...]:
        # What a worker has derived stays with it.
        return Outbreaks, tuple(getattr(self, each.name) for each in fields(self) if each.init)

    def run(
        self, region: Region, replicas: range, stop: NDArray[np.uint8]
    ) -> tuple[Arrays, Arrays]:
        """The per-replica variables over (cell, replica, ...), and sums over (cell, ...).

        Cells are the region's, in C order. Another thread may set stop[0] to end the call.
        """
        if not self.recipe.table.redraw:
            return self._run_on(self._simulation, region, replicas, stop)
        return merged(
            self._run_on(self._on(self.recipe.build(each)), region, range(each, each + 1), stop)
            for each in replicas
        )

    @cached_property
    def _simulation(self) -> Simulation:
        return self._on(self.network)

    def _on(self, network: Network) -> Simulation:
        return Simulation(network, self.request, self.spec.model.recovery_weight, self.fingerprint)

    @cached_property
    def _kept(self) -> list[str]:
        return [name for name, each in variables_of(self.spec).items() if each.per_replica]

    def _start(self, network: Network, source: int, replica: int) -> Start:
        if network is self.network:
            if source not in self._starts:
                self._starts[source] = find_start(self.spec, network, source)
            return self._starts[source]
        try:
            return find_start(self.spec, network, source)
        except InputError as error:
            raise InputError(f"On the network drawn for replica {replica}: {error}") from None

    def _run_on(
        self, simulation: Simulation, region: Region, replicas: range, stop: NDArray[np.uint8]
    ) -> tuple[Arrays, Arrays]:
        network, results = simulation.network, []
        for plane in planes(self.spec, self.network_index, region):
            start = self._start(network, plane.source, replicas[0])
            values, sums = simulation.run(plane.scenario, start, replicas, stop)
            constants = {
                "n_vaccinated": vaccinated_count(plane.scenario, start, network.n_nodes),
                "drawn_nodes": network.n_nodes,
                "drawn_edges": network.n_edges,
            }
            shape = values["final_size"].shape
            values |= {name: np.broadcast_to(np.int32(n), shape) for name, n in constants.items()}
            results.append(({name: values[name] for name in self._kept}, sums))
        values, sums = joined_cells(results)
        for record in (BY_KEY[key] for key in self.spec.record):
            if self.nodes and "node" in record.dims:
                sums |= {name: self.nodes.spread(sums[name]) for name in record.sums}
        return values, sums
