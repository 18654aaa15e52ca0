"""The one table that declares every variable of a cube."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sweep.spec import Spec

REGIMES = ("local", "bimodal", "global", "transitional")
MOMENTS = {"mean": "mean", "std": "standard deviation", "sem": "standard error of the mean"}


@dataclass(frozen=True)
class Variable:
    name: str
    description: str
    dtype: str = "float64"
    dims: tuple[str, ...] = ()
    """The dimensions that follow the grid's."""
    of_network: bool = False
    """Whether it has the network's dimensions in place of the grid's."""
    extra: Mapping[str, Any] = field(default_factory=dict)

    @property
    def per_replica(self) -> bool:
        return "replica" in self.dims

    @property
    def attrs(self) -> dict[str, Any]:
        return {"long_name": self.description, **self.extra}

    def all_dims(self, spec: Spec) -> tuple[str, ...]:
        return (*(spec.network_dims if self.of_network else spec.dims), *self.dims)


def _moments(name: str, description: str, dims: tuple[str, ...] = ()) -> list[Variable]:
    return [
        Variable(f"{name}_{suffix}", f"{description}: {words}", dims=dims)
        for suffix, words in MOMENTS.items()
    ]


def _quantity(name: str, description: str, dtype: str, *dims: str) -> list[Variable]:
    return [
        Variable(name, description, dtype, ("replica", *dims)),
        *_moments(name, description, dims),
    ]


_FLAGS = {"flag_values": list(range(len(REGIMES))), "flag_meanings": " ".join(REGIMES)}
_INFECTED = _quantity("infected", "infectious nodes", "int32", "time")
_CASES = _quantity("cases", "nodes ever infected so far", "int32", "time")

# Each group is in a cube when `variables_of` names it.
_GROUPS: dict[str, list[Variable]] = {
    "always": [
        *_quantity("final_size", "nodes ever infected", "int32"),
        Variable("global_probability", "share of global outbreaks"),
        Variable("global_probability_low", "share of global outbreaks: 95% Wilson lower bound"),
        Variable("global_probability_high", "share of global outbreaks: 95% Wilson upper bound"),
        Variable("local_global_ratio", "local outbreaks per global outbreak"),
        Variable("local_size_mean", "mean size of local outbreaks"),
        Variable("global_size_mean", "mean size of global outbreaks"),
        Variable("regime", "shape of the size distribution", "int8", extra=_FLAGS),
        Variable("replicas_done", "replicas behind the summaries", "int32"),
        Variable("global_cutoff", "smallest global outbreak", "int64", of_network=True),
        Variable("n_nodes", "nodes in the network", "int64", of_network=True),
        Variable("n_edges", "edges in the network", "int64", of_network=True),
    ],
    "t_max": [
        *_quantity("prevalence", "nodes exposed or infectious at t_max", "int32"),
        Variable("survival_probability", "share of outbreaks still going at t_max"),
    ],
    "vaccination": _quantity("n_vaccinated", "vaccinated nodes", "int32"),
    "redraw": [
        *_quantity("drawn_nodes", "nodes in the replica's network", "int32"),
        *_quantity("drawn_edges", "edges in the replica's network", "int32"),
    ],
    "reach": _quantity("reach", "largest distance from the sources to a case", "int32"),
    "duration": [
        *_quantity("duration", "first time with nobody exposed or infectious", "float64"),
        *_quantity("spread_time", "first time with no susceptible neighbour to infect", "float64"),
    ],
    "peak": [
        *_quantity("peak_size", "most nodes infectious at once", "int32"),
        *_quantity("peak_time", "first time at the peak", "float64"),
    ],
    "susceptible": _moments("susceptible", "susceptible nodes", ("time",)),
    "exposed": _moments("exposed", "exposed nodes", ("time",)),
    "infected": _INFECTED[1:],
    "recovered": _moments("recovered", "recovered nodes", ("time",)),
    "curves": _CASES[1:],
    "trajectories": [*_INFECTED, *_CASES],
    "nodes": [
        Variable("infection_probability", "chance of ever being infected", dims=("node",)),
        Variable("infection_time_mean", "mean time of first infection, if any", dims=("node",)),
    ],
    "degrees": [
        Variable("infected_by_degree", "infectious share of nodes of degree k", dims=("time", "k"))
    ],
    "theory": [Variable("final_size_pmf", "probability of each final size", dims=("size",))],
}

VARIABLES = {variable.name: variable for group in _GROUPS.values() for variable in group}


def variables_of(spec: Spec) -> dict[str, Variable]:
    """The variables that simulating this spec gives."""
    wanted = {"always", *spec.record}
    if "t_max" in spec.model.others:
        wanted.add("t_max")
    if spec.vaccination:
        wanted.add("vaccination")
    if any(network.redraw for network in spec.networks):
        wanted.add("redraw")
    if "curves" in spec.record:
        wanted.update(spec.model.compartments)
    return {each.name: each for name, group in _GROUPS.items() if name in wanted for each in group}
