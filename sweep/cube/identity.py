"""What makes a sweep that sweep: its settings, its networks and what it uses of their nodes."""

import dataclasses
import hashlib
import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from sweep.networks.graph import Network
from sweep.spec import Axis, Spec
from sweep.study import Study
from sweep.version import STREAM_VERSION

# What a network was read from does not matter: its fingerprint decides.
_ORIGIN = ("edges", "path", "format", "columns", "dataset")


def sweep_id(study: Study, method: str = "simulation") -> str:
    """Equal for sweeps that differ only in how much is run. A cube keeps its first one."""
    networks = [network.fingerprint for network in study.networks]
    nodes = node_fingerprints(study.spec, study.networks)
    parts = [method, STREAM_VERSION, settings(study.spec), networks, nodes]
    return _digest([json.dumps(parts, sort_keys=True).encode()])


def node_fingerprints(spec: Spec, networks: Sequence[Network]) -> dict[str, str]:
    """Digests of what a network's fingerprint leaves out and the spec uses, by what that is."""
    found = {}
    if name := spec.model.recovery_weight:
        values = (network.attributes.get(name, np.empty(0)) for network in networks)
        found[f"the attribute {name!r}"] = _digest(each.astype("<f8").tobytes() for each in values)
    names = [name for source in spec.sources for name in source.nodes]
    names += spec.vaccination.nodes if spec.vaccination else ()
    if names:
        places = [[network.find(name, "source") for name in names] for network in networks]
        found["the labels that the spec names"] = _digest([json.dumps(places).encode()])
    return found


def _digest(parts: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()[:32]


def settings(spec: Spec) -> dict[str, Any]:
    """Everything that bears on the results, under its key in a spec."""
    found: dict[str, Any] = {
        "seed": spec.seed,
        "independent_cells": spec.independent_cells,
        "model.kind": spec.model.kind,
        "model.recovery_weight": spec.model.recovery_weight,
        "model.nu": 1,
        # A count of 1 is not a share of 1.0.
        "output.global_cutoff": None if spec.global_cutoff is None else str(spec.global_cutoff),
        "output.record": sorted(spec.record),
        "output.times": list(spec.times),
        "the grid's dimensions": list(spec.dims),
    }
    for axis in spec.axes:
        table = "vaccination" if axis.name == "fraction" else "model"
        found[f"{table}.{axis.name}"] = _value(axis)
    tables: dict[str, Any] = {"network": spec.networks, "source": spec.sources}
    for name, entries in (tables | {"vaccination": [spec.vaccination]}).items():
        for number, entry in enumerate(filter(None, entries), 1):
            prefix = name if len(entries) == 1 else f"{name} {number}"
            keys = {field.name: getattr(entry, field.name) for field in dataclasses.fields(entry)}
            keys |= keys.pop("parameters", {})
            found |= {f"{prefix}.{k}": _value(v) for k, v in keys.items() if k not in _ORIGIN}
    return found


def _value(value: Any) -> Any:
    if isinstance(value, Axis):
        return list(value.values) if value.swept else value.values[0]
    return list(value) or None if isinstance(value, tuple) else value
