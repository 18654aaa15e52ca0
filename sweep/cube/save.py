"""Save a cube that was computed in one piece."""

import json
from typing import Any

import xarray as xr

from sweep.cube.metadata import staged
from sweep.cube.networks import store_networks
from sweep.errors import InputError
from sweep.store import root as record
from sweep.store.files import ROOT, Files
from sweep.store.lease import LEASES, Lease


def check_target(out: Any, *, overwrite: bool) -> None:
    """Refuse a place that `save_dataset` would refuse, before the work."""
    files = Files(out)
    if record.inspect_target(files) and not overwrite:
        raise InputError(
            f"{files.name} already holds a cube. Choose another output, or replace it with "
            "--overwrite."
        )


def save_dataset(dataset: xr.Dataset, out: Any, *, overwrite: bool) -> None:
    check_target(out, overwrite=overwrite)
    cube = dataset.copy()
    for name, coordinate in dataset.coords.items():
        if coordinate.dtype.kind == "U":  # Zarr format 3 has no strings of fixed width.
            cube.coords[name] = coordinate.astype(object)
    contents: dict[str, bytes] = {}
    with staged(contents) as store:
        cube.to_zarr(store, zarr_format=3, consolidated=True)
    root = record.Record(json.loads(contents.pop(ROOT)))

    files = Files(out)
    lease = Lease.acquire(files)
    try:
        record.claim_folder(files)
        if old := record.read_record(files):
            check_target(out, overwrite=overwrite)
            record.clear(files, old, keep=LEASES)
        store_networks(files, dataset.encoding.get("networks", ()))
        files.write(contents)
        record.write_record(files, root)
    finally:
        lease.release()
