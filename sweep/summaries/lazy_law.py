"""Work on the pooled law that a cube holds, lazily if it is large."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sweep.errors import InputError
from sweep.records import MOMENTS_OF, SIZE_BOUNDS, SIZE_LAW, VARIABLES
from sweep.summaries.lazy import BLOCK_VALUES, as_eager_as, fitted_tile, size_variables
from sweep.summaries.pooled import Floats, Law
from sweep.summaries.pooled_summaries import law_summaries
from sweep.summaries.regime import UNKNOWN
from sweep.summaries.stored_law import LAW_VARIABLES, alike_laws

SUMMARY_NAMES = (*MOMENTS_OF["final_size"].values(), *SIZE_BOUNDS.names, *SIZE_LAW.names)

Result = TypeVar("Result", xr.Dataset, xr.DataArray)


def has_law(cube: xr.Dataset) -> bool:
    """Whether the cube was run to a precision, and a selection has kept its law."""
    names = ("bin_start", *LAW_VARIABLES)
    has_facts = "n_nodes" in cube and "global_cutoff" in cube
    return has_facts and all(name in cube and "bin" in cube[name].dims for name in names)


def over_law(function: Callable[[Law, int], Floats], cube: xr.Dataset, width: int) -> xr.DataArray:
    """`function(law, cutoff)`, which is (cells, width), along `total`. NaN without a law."""
    starts = cube["bin_start"].compute()
    is_whole = (starts.isel(bin=-1) > cube["n_nodes"]) | starts.isel(bin=-1).isnull()
    if not np.array_equal(cube["bin"], np.arange(cube.sizes["bin"])) or not is_whole.all():
        raise InputError("The cube holds only part of `bin`, so its law is cut. Select all of it.")
    first = cube[LAW_VARIABLES[0]].transpose(..., "bin")
    shape = first.data.chunksize[:-1] if first.chunks else first.shape[:-1]
    tile = fitted_tile(shape, BLOCK_VALUES // 4 // (width + first.sizes["bin"]))
    chunks = dict(zip(first.dims, (*tile, -1), strict=True))
    return xr.apply_ufunc(
        functools.partial(_on_block, function, width),
        *(cube[name].chunk(chunks) for name in LAW_VARIABLES),
        starts,
        cube["global_cutoff"].compute(),
        input_core_dims=[["bin"]] * (len(LAW_VARIABLES) + 1) + [[]],
        output_core_dims=[["total"]],
        dask="parallelized",
        output_dtypes=[np.float64],
        dask_gufunc_kwargs={"output_sizes": {"total": width}},
        keep_attrs=False,
    )


def _on_block(function: Callable[[Law, int], Floats], width: int, *arrays: NDArray[Any]) -> Floats:
    *columns, starts, cutoff = arrays
    shape = np.broadcast_shapes(columns[0].shape, starts.shape, (*np.shape(cutoff), 1))
    starts, *columns = (
        np.broadcast_to(a, shape).reshape(-1, shape[-1]) for a in (starts, *columns)
    )
    found = np.full((len(starts), width), np.nan)
    for alike, law, least in alike_laws(
        starts, np.broadcast_to(cutoff, shape[:-1]).ravel(), *columns
    ):
        found[alike] = function(law, least)
    return found.reshape(*shape[:-1], width)


def pooled_or_replicas(
    cube: xr.Dataset, from_law: Callable[[], Result], from_replicas: Callable[[], Result]
) -> Result:
    """From the law where there is one. In an unfinished cube some cells have only replicas yet."""
    if not has_law(cube):
        return from_replicas()
    if cube.attrs.get("state") != "unfinished" or "final_size" not in cube:
        return from_law()
    firsts = (cube[name].isel(bin=0, drop=True).notnull() for name in LAW_VARIABLES)
    return from_law().where(functools.reduce(xr.DataArray.__and__, firsts), from_replicas())


def size_summaries(cube: xr.Dataset, cutoff: xr.DataArray) -> dict[str, xr.DataArray]:
    """The summaries of size that this cutoff gives."""

    def from_replicas() -> xr.Dataset:
        found = size_variables(cube, cutoff)
        return xr.Dataset({name: cube[name] for name in SUMMARY_NAMES if name in cube} | found)

    def from_law() -> xr.Dataset:
        rows = over_law(_summary_rows, cube.assign(global_cutoff=cutoff), len(SUMMARY_NAMES))
        rows = as_eager_as(cube[LAW_VARIABLES[0]], rows)
        found = {name: rows.isel(total=at) for at, name in enumerate(SUMMARY_NAMES)}
        return xr.Dataset(
            {name: each.assign_attrs(VARIABLES[name].attrs) for name, each in found.items()}
        )

    found = pooled_or_replicas(cube, from_law, from_replicas)
    return {str(name): values for name, values in found.items()}


def _summary_rows(law: Law, cutoff: int) -> Floats:
    found = law_summaries(law, cutoff)
    found["regime"] = np.where(found["regime"] == UNKNOWN, np.nan, found["regime"])
    return np.column_stack([found[name] for name in SUMMARY_NAMES])
