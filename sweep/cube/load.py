"""Open a cube as an xarray Dataset."""

from typing import Any

import xarray as xr
from zarr.storage import LocalStore

from sweep.errors import InputError, notice
from sweep.records import VARIABLES
from sweep.store.files import Files, redacted
from sweep.store.root import is_run, lacking_chunks, require_record
from sweep.summaries.lazy import refreshed

_IN_MEMORY_BYTES = 128 * 2**20


def open_cube(location: Any, *, in_memory: bool = False) -> xr.Dataset:
    """Small variables are read at once, and large ones stay in the store behind Dask arrays."""
    files = Files(location)
    record = require_record(files)
    lacking = lacking_chunks(files, record) if record.complete and is_run(files, record) else []
    repair = "Run the command that made it again: only the damaged part is recomputed."
    store = files.url if files.remote else LocalStore(files.root, read_only=True)
    try:
        cube = xr.open_zarr(store, chunks=None)
        room = cube.nbytes if in_memory else _IN_MEMORY_BYTES
        for name, variable in sorted(cube.variables.items(), key=lambda item: item[1].nbytes):
            room -= variable.nbytes
            if room >= 0 or name in cube.coords:
                variable.load()
            else:
                cube[name] = cube[name].chunk(variable.encoding["preferred_chunks"])
    except Exception as error:  # Each codec has errors of its own.
        raise InputError(f"{files.name} is damaged ({redacted(str(error))}). {repair}") from None

    if lacking:
        loss = f"{files.name} has lost part of {', '.join(lacking)}. {repair}"
        facts = {name for name, variable in VARIABLES.items() if variable.of_network}
        if any(name in cube.coords or name in facts for name in lacking):
            raise InputError(loss)
        notice(loss)
    elif not record.complete:
        notice(f"{files.name} is unfinished. `replicas_done` says what each cell rests on.")
    if lacking or not record.complete:
        cube = refreshed(cube).assign_attrs(state="unfinished")
    for variable in cube.variables.values():
        # The store's chunks and codecs would get in the way of saving a selection.
        variable.encoding = {}
    cube.encoding = {"store": files}
    return cube
