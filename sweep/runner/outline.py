"""A study whose large generated networks are known by their sizes alone, for a dry run."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.cube.replay import stored_spec
from sweep.errors import InputError, shown
from sweep.networks.build import Recipe
from sweep.networks.graph import Network, whole_number
from sweep.networks.scaling import scaled_down
from sweep.spec import Spec
from sweep.store.files import Files
from sweep.store.root import read_root
from sweep.study import Study, network_recipes, prepare

# Generated networks are built up to this many nodes and edges in all: a second or so.
BUILT_SIZE = 5_000_000
_SAMPLE_SIZE = 200_000


@dataclass(frozen=True, eq=False)
class Unbuilt(Network):
    """Its arrays have the expected lengths, hold only zeros and take no memory."""

    recipe: Recipe = field(kw_only=True)
    assumed_fingerprint: str = field(kw_only=True)

    @classmethod
    def of(cls, recipe: Recipe, fingerprint: str) -> "Unbuilt":
        (nodes, edges), directed = recipe.check(), recipe.table.directed
        return cls(
            indptr=_blank(nodes + 1, np.int64),
            indices=_blank(round(edges) * (1 if directed else 2), np.int32),
            ids=_blank(nodes, np.int64),
            directed=directed,
            recipe=recipe,
            assumed_fingerprint=fingerprint,
        )

    @cached_property
    def fingerprint(self) -> str:
        return self.assumed_fingerprint

    @cached_property
    def degrees(self) -> NDArray[np.int64]:
        """A sample of them: those of a smaller network, raised to the expected mean."""
        degrees = scaled_down(self.recipe, _SAMPLE_SIZE).build().degrees
        rise = len(self.indices) / self.n_nodes / degrees.mean() if degrees.any() else 1
        return np.rint(degrees * rise).astype(np.int64)

    def find(self, name: str, where: str) -> int:
        position = whole_number(name)
        if position is None or not 0 <= position < self.n_nodes:
            raise InputError(
                f"{where}: the network has no node {shown(name)}. Use an id from 0 to "
                f"{self.n_nodes - 1}."
            )
        return position


class Outline(Study):
    """The dimensions that follow from the networks get the right lengths, or about that."""

    @cached_property
    def node_ids(self) -> NDArray[Any]:
        return _blank(max(network.n_nodes for network in self.networks), np.int64)

    @cached_property
    def degree_values(self) -> NDArray[np.int64]:
        degrees = max(self.networks, key=lambda network: network.n_edges).degrees
        redrawn = any(table.redraw for table in self.spec.networks)
        return np.arange(degrees.max() + 1) if redrawn else np.unique(degrees)


def is_large(spec: Spec) -> bool:
    return sum(sum(recipe.check()) for recipe in network_recipes(spec)[0]) > BUILT_SIZE


def large_cube(spec: Any) -> Mapping[str, Any] | None:
    """The attributes of the cube at `spec`, if its networks are large and all generated."""
    is_store = isinstance(spec, str) and ("://" in spec or os.path.isdir(os.path.expanduser(spec)))
    if not is_store or not (root := read_root(Files(spec))):
        return None
    stored = stored_spec(root.attrs)
    is_generated = all(recipe.generated for recipe in network_recipes(stored)[0])
    return root.attrs if is_generated and is_large(stored) else None


def outline(spec: Spec, fingerprints: Sequence[str] = ()) -> Outline:
    """Build what is small or read from a file, and make the checks that need no more.

    A network that is not built is taken to have its fingerprint in `fingerprints`.
    """
    networks: list[Network] = []
    room: float = BUILT_SIZE
    for index, recipe in enumerate(network_recipes(spec)[0]):
        size = sum(recipe.check())
        if size <= room:
            room -= size
            networks.append(recipe.build())
        else:
            networks.append(Unbuilt.of(recipe, fingerprints[index] if fingerprints else ""))
    sources = tuple(
        each if each.nodes else replace(each, degree=None, pick="random") for each in spec.sources
    )
    checked = prepare(replace(spec, sources=sources), stored=networks)
    return Outline(spec, checked.recipes, checked.networks, checked.network_index)


def skipped_checks(study: Study, resumed: bool) -> list[str]:
    """What a real run may still refuse."""
    unbuilt = [each.recipe.table for each in study.networks if isinstance(each, Unbuilt)]
    if not unbuilt:
        return []
    checks = {
        "that a node has source.degree": any(s.degree is not None for s in study.spec.sources),
        "what lies in the largest component": any(table.largest_component for table in unbuilt),
        "that the cube has the same edges": resumed,
    }
    return [check for check, applies in checks.items() if applies]


def _blank(length: int, dtype: type) -> NDArray[Any]:
    return np.broadcast_to(np.zeros(1, dtype), (length,))
