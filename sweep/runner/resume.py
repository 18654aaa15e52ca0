"""Decide what a run on an existing store may keep."""

from typing import Any

from sweep.cube.identity import settings
from sweep.cube.networks import stored_networks
from sweep.cube.replay import fingerprints, network_difference, stored_spec
from sweep.errors import InputError, shown
from sweep.spec import Spec
from sweep.store.files import RUN, Files
from sweep.store.root import Root
from sweep.study import Study
from sweep.version import STREAM_VERSION


def check_stream(attrs: Any, name: str) -> None:
    if attrs.get("stream_version") != STREAM_VERSION:
        raise InputError(
            f"{name} has stream_version {attrs.get('stream_version')}, and this episweep draws "
            f"its random numbers by version {STREAM_VERSION}. Install the version in the cube's "
            "`versions` attribute, or run its spec afresh in another store."
        )


def is_run(files: Files, root: Root) -> bool:
    """Whether a simulation wrote this very store: not theory, and not a copy made with xarray."""
    return root.attrs.get("method") == "simulation" and RUN in files.names()


def differences(there: Spec, here: Spec) -> str:
    old, new = settings(there), settings(here)
    changed = [
        f"{key} is {_shown(old.get(key))} there and {_shown(new.get(key))} here"
        for key in old | new
        if repr(old.get(key)) != repr(new.get(key))  # A count of 1 is not a share of 1.0.
    ]
    return "; ".join(changed[:8])


def check_spec(files: Files, root: Root, spec: Spec) -> None:
    if not is_run(files, root):
        raise _refusal(files, "it was not written by `sweep run`")
    check_stream(root.attrs, files.name)
    before = stored_spec(root.attrs)
    if changed := differences(before, spec):
        raise _refusal(files, changed)
    if spec.replicas < before.replicas:
        raise InputError(
            f"{files.name} holds more than is asked: replicas is {before.replicas} there and only "
            f"{spec.replicas} here. Ask for {before.replicas} or more, or choose another output. "
            f"cube.isel(replica=slice({spec.replicas})) gives the first replicas."
        )
    # An unfinished cube may settle for less: its probes stay, and serve a later run.
    is_looser = root.complete and (spec.precision or 1) > (before.precision or 1)
    if is_looser or (before.precision and not spec.precision):
        raise InputError(
            f"{files.name} holds more than is asked: precision is {before.precision} there and "
            f"{_shown(spec.precision)} here. Give --precision {before.precision} or a smaller one, "
            "or choose another output."
        )


def check_networks(files: Files, root: Root, study: Study) -> None:
    stored = () if root.is_marked else stored_networks(files, fingerprints(root.attrs))
    if difference := network_difference(root.attrs, stored, study):
        raise _refusal(files, f"the network differs in {difference}")


def _refusal(files: Files, reason: str) -> InputError:
    return InputError(
        f"{files.name} holds another sweep, so it cannot be resumed: {reason}. Choose another "
        "output, or replace it with --overwrite."
    )


def _shown(value: Any) -> str:
    return "not given" if value is None else shown(value)
