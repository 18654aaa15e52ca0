"""Decide what a run on an existing store may keep."""

import dataclasses
from typing import Any

import numpy as np

from sweep.cube.networks import stored_networks
from sweep.cube.replay import fingerprints, stored_spec
from sweep.errors import InputError, shown
from sweep.spec import Axis, Spec
from sweep.store.files import Files
from sweep.store.root import Record, is_run
from sweep.study import Study, find_start
from sweep.version import STREAM_VERSION

# What a network was read from does not matter: its fingerprint decides.
_ORIGIN = ("edges", "path", "format", "columns", "dataset")


def check_stream(attrs: Any, name: str) -> None:
    if attrs.get("stream_version") != STREAM_VERSION:
        raise InputError(
            f"{name} has stream_version {attrs.get('stream_version')}, and this episweep draws "
            f"its random numbers by version {STREAM_VERSION}. Install the version in the cube's "
            "`versions` attribute, or run its spec afresh in another store."
        )


def check_spec(files: Files, record: Record, spec: Spec) -> None:
    if not is_run(files, record):
        raise _refusal(files, "it was not written by `sweep run`")
    check_stream(record.attrs, files.name)
    before = stored_spec(record.attrs)
    old, new = _settings(before), _settings(spec)
    changed = [
        f"{key} is {_shown(old.get(key))} there and {_shown(new.get(key))} here"
        for key in old | new
        if old.get(key) != new.get(key)
    ]
    if spec.replicas < before.replicas:
        changed.append(f"replicas is {before.replicas} there and only {spec.replicas} here")
    if changed:
        raise _refusal(files, "; ".join(changed[:8]))


def check_networks(files: Files, record: Record, study: Study) -> None:
    for old, network in zip(fingerprints(record.attrs), study.networks, strict=True):
        if old != network.fingerprint:
            reason = f"its fingerprint is {old[:12]} there and {network.fingerprint[:12]} here"
            raise _refusal(files, f"the network differs: {reason}")
    # Labels and attributes are not in the fingerprint, but the spec may use them.
    spec, weight = study.spec, study.spec.model.recovery_weight
    if weight or any(network.labels is not None for network in study.networks):
        for index, stored in enumerate(stored_networks(files, fingerprints(record.attrs))):
            network = study.networks[index]
            if weight and not np.array_equal(stored.attributes[weight], network.attributes[weight]):
                raise _refusal(files, f"the network differs in the attribute {shown(weight)}")
            for source in range(len(spec.sources)):
                starts = find_start(spec, stored, source), study.start(index, source)
                if len({(*each.sources, None, *each.vaccinated) for each in starts}) > 1:
                    raise _refusal(files, "the network differs in the labels that the spec names")


def _refusal(files: Files, reason: str) -> InputError:
    return InputError(
        f"{files.name} holds another sweep, so it cannot be resumed: {reason}. Choose another "
        "output, or replace it with --overwrite."
    )


def _shown(value: Any) -> str:
    return "not given" if value is None else shown(value)


def _settings(spec: Spec) -> dict[str, Any]:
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
