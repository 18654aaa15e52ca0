"""The checked, frozen form of a spec.

Every field bears on the replicas, and so must not change on resume, unless it is `NEUTRAL`. A field
whose key in a spec is not its name gives it as `key`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from sweep.model import PARAMETERS, Model

RANDOM_KINDS = ("er", "ba", "regular", "small_world", "power_law")
READING_KEYS = ("format", "columns", "member")
"""The keys of `[network]` that say how to read a file."""
EDITING_KEYS = ("missing", "min_weight", "node_table")
"""Those that change any network that is not generated."""
INFECTION_NAMES = PARAMETERS["infection"]
RECOVERY_NAMES = (*PARAMETERS["recovery"], "alpha")
NEUTRAL = {"neutral": True}

Column = str | int
"""A name in a table's header, or a position from 0."""


@dataclass(frozen=True)
class Axis:
    """A numeric parameter: a dimension if swept, otherwise a scalar coordinate."""

    name: str
    values: tuple[float, ...]
    swept: bool = False


@dataclass(frozen=True)
class NetworkSpec:
    name: str | None
    kind: str
    """A kind of the spec, or "object" for a graph passed as `network=`."""
    parameters: Mapping[str, Axis]
    largest_component: bool = False
    directed: bool = False
    weighted: bool = False
    redraw: bool = False
    # What a network was read from does not matter: its fingerprint decides.
    edges: tuple[tuple[str | float, ...], ...] = field(default=(), metadata=NEUTRAL)
    path: Path | None = field(default=None, metadata=NEUTRAL)
    format: str | None = field(default=None, metadata=NEUTRAL)
    columns: tuple[Column | tuple[Column, ...], ...] | None = field(default=None, metadata=NEUTRAL)
    member: str | None = field(default=None, metadata=NEUTRAL)
    missing: tuple[str, ...] = field(default=(), metadata=NEUTRAL)
    node_table: Path | None = field(default=None, metadata=NEUTRAL)
    dataset: str | None = field(default=None, metadata=NEUTRAL)


@dataclass(frozen=True)
class ModelSpec:
    dynamics: Model = field(metadata={"key": "kind"})
    continuous: bool
    infection: Axis
    recovery: Axis | None
    others: Mapping[str, Axis]
    """The other numbers that are given, by their keys."""
    recovery_weight: str | None = None

    @property
    def kind(self) -> str:
        return self.dynamics.name

    @property
    def recurrent(self) -> bool:
        return self.dynamics.recurrent


@dataclass(frozen=True)
class SourceSpec:
    name: str | None = None
    nodes: tuple[str, ...] = ()
    degree: int | None = None
    pick: str | None = None
    count: int = 1


@dataclass(frozen=True)
class VaccinationSpec:
    strategy: str
    """One of random, degree and acquaintance, or "list" for `nodes`."""
    fraction: Axis | None = None
    nodes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Spec:
    document: Mapping[str, Any] = field(metadata=NEUTRAL)
    """The spec as written, in plain JSON types, with its seed filled in."""
    replicas: int = field(metadata=NEUTRAL)
    precision: float | None = field(metadata=NEUTRAL)
    """The most that `global_probability_sem` may be, if probes are run."""
    seed: int
    independent_cells: bool
    networks: tuple[NetworkSpec, ...] = field(metadata={"key": "network"})
    model: ModelSpec
    sources: tuple[SourceSpec, ...] = field(metadata={"key": "source"})
    vaccination: VaccinationSpec | None
    global_cutoff: int | float | None = field(metadata={"key": "output.global_cutoff"})
    """A count if an int, a share of the nodes if a float."""
    record: frozenset[str] = field(metadata={"key": "output.record"})
    times: tuple[float, ...] = field(metadata={"key": "output.times"})
    """Ascending, and empty unless something is recorded over time."""

    @cached_property
    def network_dims(self) -> dict[str, tuple[Any, ...]]:
        """The dimensions along which the network changes."""
        dims: dict[str, tuple[Any, ...]] = {}
        if isinstance(self.document.get("network"), list):
            dims["network"] = tuple(network.name for network in self.networks)
        for network in self.networks:
            dims |= {axis.name: axis.values for axis in network.parameters.values() if axis.swept}
        return dims

    @cached_property
    def axes(self) -> tuple[Axis, ...]:
        """The parameters of the vaccination and the model, with infection and recovery last."""
        fraction = self.vaccination.fraction if self.vaccination else None
        model = self.model
        axes = (fraction, *model.others.values(), model.infection, model.recovery)
        return tuple(axis for axis in axes if axis is not None)

    @cached_property
    def dims(self) -> dict[str, tuple[Any, ...]]:
        """The grid: each dimension's values, in the cube's order."""
        dims = dict(self.network_dims)
        if isinstance(self.document.get("source"), list):
            dims["source"] = tuple(source.name for source in self.sources)
        return dims | {axis.name: axis.values for axis in self.axes if axis.swept}

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(values) for values in self.dims.values())

    @property
    def cells(self) -> int:
        return math.prod(self.shape)
