"""What a store says of itself, read without Zarr or xarray."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sweep.errors import InputError
from sweep.store.files import ROOT, RUN, Files, StoreError
from sweep.version import FORMAT_VERSION

MARKS = f"{RUN}/shards"
FAILURE = f"{RUN}/failure.txt"
# Results outlive damage to the root's metadata, because a resume can start from this copy.
_COPY = f"{RUN}/root.json"
_EMPTY_GROUP = b'{"zarr_format": 3, "node_type": "group"}'


@dataclass(frozen=True)
class Record:
    root: Mapping[str, Any]
    """The root group's metadata, with that of every array."""

    @property
    def attrs(self) -> Mapping[str, Any]:
        return self.root["attributes"]

    @property
    def arrays(self) -> Mapping[str, Any]:
        listed = (self.root.get("consolidated_metadata") or {}).get("metadata", {})
        return {name: each for name, each in listed.items() if "shape" in each}

    @property
    def complete(self) -> bool:
        return self.attrs.get("state", "complete") == "complete"

    def chunk_shape(self, name: str) -> tuple[int, ...]:
        return tuple(self.arrays[name]["chunk_grid"]["configuration"]["chunk_shape"])

    def chunk_count(self, name: str) -> int:
        pairs = zip(self.arrays[name]["shape"], self.chunk_shape(name), strict=True)
        return math.prod(-(-size // chunk) for size, chunk in pairs)

    def with_state(self, state: str) -> "Record":
        return Record({**self.root, "attributes": {**self.attrs, "state": state}})


def read_record(files: Files) -> Record | None:
    """None unless the store holds one of our cubes."""
    for key in (ROOT, _COPY):
        try:
            root = json.loads(files.read(key) or b"")
        except (ValueError, RecursionError):
            continue
        attrs = root.get("attributes") if isinstance(root, dict) else None
        if not isinstance(attrs, dict) or attrs.get("generator") != "episweep":
            return None
        if attrs.get("format_version") not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"{files.name} has format_version {attrs.get('format_version')}, and this "
                f"episweep reads up to {FORMAT_VERSION}. Upgrade episweep."
            )
        return Record(root)
    return None


def require_record(files: Files) -> Record:
    record = read_record(files)
    if record is None:
        raise InputError(
            f"There is no episweep cube at {files.name}. Check the path, or make one with "
            "`sweep run SPEC -o OUT`."
        )
    return record


def write_record(files: Files, record: Record) -> None:
    data = json.dumps(record.root, indent=1, sort_keys=True).encode()
    files.update({_COPY: data}, durable=True)
    files.update({ROOT: data}, durable=True)


def is_run(files: Files, record: Record) -> bool:
    """Whether a simulation wrote this very store: not theory, and not a copy made with xarray."""
    return record.attrs.get("method") == "simulation" and RUN in files.names()


def lacking_chunks(files: Files, record: Record) -> list[str]:
    """The arrays of a run that have fewer chunks than a complete cube."""
    return [name for name in record.arrays if files.count(name) <= record.chunk_count(name)]


def inspect_target(files: Files) -> Record | None:
    """The cube at a place about to be written, if any. Refuses to touch anything else."""
    try:
        record, names, is_file = read_record(files), files.names(), files.is_file()
    except StoreError as error:
        raise InputError(f"{error} Check the path or URL, and your access to it.") from None
    half_made = RUN in names and ROOT not in names
    if record is None and not half_made and (is_file or set(names) - {".DS_Store"}):
        raise InputError(
            f"{files.name} exists and is not an episweep cube, so it is never replaced. "
            "Choose another output, or move it away."
        )
    return record


def claim_folder(files: Files) -> None:
    files.update({f"{RUN}/{ROOT}": _EMPTY_GROUP})


def clear(files: Files, record: Record, keep: str) -> None:
    """Delete a cube's own files, except the folder `keep` of the run. Others' files stay."""
    for name in files.names(RUN):
        if f"{RUN}/{name}" != keep and name not in (ROOT, "partial"):
            files.remove(f"{RUN}/{name}")
    for name in set(files.names()) & set(record.arrays):
        files.remove(name)
    files.remove(ROOT)
