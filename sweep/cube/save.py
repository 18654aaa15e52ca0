"""Save a cube that was computed in one piece."""

import json
from typing import Any

import xarray as xr

from sweep.cube.metadata import staged
from sweep.cube.networks import store_networks
from sweep.errors import InputError
from sweep.store.files import ROOT, Files
from sweep.store.inventory import mark_complete, write_skeleton
from sweep.store.lease import Lease
from sweep.store.root import Root, claim_folder, clear, inspect_target, read_root


def check_target(out: Any, *, overwrite: bool) -> None:
    """Refuse a place that `save_dataset` would refuse, before the work."""
    files = Files(out)
    if inspect_target(files) and not overwrite:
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
    root = Root(json.loads(contents.pop(ROOT)))

    files = Files(out)
    lease = Lease.acquire(files)
    try:
        claim_folder(lease.writer)
        if old := read_root(files):
            check_target(out, overwrite=overwrite)
            clear(lease.writer, old)
        store_networks(lease.writer, dataset.encoding.get("networks", ()))
        mark_complete(lease.writer, root, write_skeleton(lease.writer, root, contents))
    finally:
        lease.release()
