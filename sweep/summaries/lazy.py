"""Summaries worked out again from the replicas that a cube holds, lazily if it is large."""

import functools
import json
import math
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sweep.records import MOMENTS_OF, RECORDS, SIZE_LAW, VARIABLES
from sweep.summaries.regime import MOST_BINS, UNKNOWN, largest_size, size_bins
from sweep.summaries.totals import moments_from, size_bounds, size_summaries, size_totals

Floats = NDArray[np.float64]
Result = TypeVar("Result", xr.Dataset, xr.DataArray)

BLOCK_VALUES = 2**23
_BLOCK_REPLICAS = 1024
_TOTALS = ("count", "global_count", "global_sizes", "local_sizes")
_SIZE_VARIABLES = SIZE_LAW.names


def add_over_replicas(
    function: Callable[..., Floats], values: xr.DataArray, *facts: xr.DataArray, width: int
) -> xr.DataArray:
    """Add up `function(rows, block, *facts)` over blocks of replicas, lazily, along `total`.

    Rows are (cells, replicas), facts (cells,) or like the rows, and totals (cells, width). `block`
    numbers the replicas' block, however `values` is chunked. A store's chunk may span the whole
    grid, so gathering each cell's replicas instead would hold the whole cube in memory.
    """
    import dask.array as da

    values, *each = xr.broadcast(values, *facts, exclude=["replica"])
    values = values.transpose(..., "replica")
    data = values.data if values.chunks else da.from_array(values.values, chunks=-1, name=False)
    per_row = max(width, min(data.shape[-1], _BLOCK_REPLICAS))
    tile = fitted_tile(data.chunksize[:-1], BLOCK_VALUES // per_row)
    data = data.rechunk((*tile, _BLOCK_REPLICAS))
    index = tuple(range(data.ndim))
    inputs = [data, index, da.arange(data.numblocks[-1], chunks=1), index[-1:]]
    for fact in each:
        cells = da.asarray(fact.transpose(*values.dims, missing_dims="ignore").data)
        inputs += [cells.rechunk(data.chunks[: fact.ndim]), index[: fact.ndim]]
    parts = da.blockwise(
        functools.partial(_on_block, function, width),
        (*index, data.ndim),
        *inputs,
        new_axes={data.ndim: width},
        adjust_chunks={index[-1]: 1},
        align_arrays=False,
        meta=np.empty((0,) * (data.ndim + 1)),
    )
    coords = {name: each for name, each in values.coords.items() if "replica" not in each.dims}
    return xr.DataArray(parts.sum(axis=-2), coords, (*values.dims[:-1], "total"))


def fitted_tile(shape: tuple[int, ...], cells: int) -> tuple[int, ...]:
    """The shape cut down to this many cells, first axes first, and to no less than one.

    >>> fitted_tile((3, 40, 50), 500)
    (1, 10, 50)
    """
    return tuple(
        max(1, min(size, cells // math.prod(shape[axis + 1 :]))) for axis, size in enumerate(shape)
    )


def _on_block(
    function: Callable[..., Floats], width: int, values: NDArray[Any], block: Any, *facts: Any
) -> Floats:
    rows = values.reshape(-1, values.shape[-1])
    flat = (np.reshape(fact, (len(rows), *np.shape(fact)[values.ndim - 1 :])) for fact in facts)
    totals = function(rows, int(block[0]), *flat)
    return totals.reshape(*values.shape[:-1], 1, width)


def as_eager_as(values: xr.DataArray, result: Result) -> Result:
    """The result in memory if `values` is, without a detour through any open cluster."""
    return result if values.chunks else result.compute(scheduler="threads")


def per_cell(
    function: Callable[..., Floats], count: int, totals: xr.DataArray, *facts: xr.DataArray
) -> tuple[xr.DataArray, ...]:
    """The `count` rows of `function(totals, *facts)`, which sees the cells as one flat axis."""

    def on_block(block: Floats, *facts: Any) -> tuple[Floats, ...]:
        shape = block.shape[:-1]
        flat = (np.broadcast_to(fact, shape).ravel() for fact in facts)
        return tuple(
            row.reshape(shape) for row in function(block.reshape(-1, block.shape[-1]), *flat)
        )

    return xr.apply_ufunc(
        on_block,
        totals,
        *facts,
        input_core_dims=[["total"]] + [[]] * len(facts),
        output_core_dims=[[]] * count,
        dask="parallelized",
        output_dtypes=[np.float64] * count,
        keep_attrs=False,
    )


def alike_cells(
    n_nodes: NDArray[Any], cutoff: NDArray[Any]
) -> Iterator[tuple[NDArray[np.bool_], int, int]]:
    """Each group of cells that share their bins. Cells masked by `where` are in none."""
    pairs = np.stack([n_nodes, cutoff], axis=1)
    for nodes, least in np.unique(pairs[np.isfinite(pairs).all(axis=1)], axis=0):
        yield (n_nodes == nodes) & (cutoff == least), int(nodes), int(least)


def whole_sizes(sizes: NDArray[Any]) -> NDArray[np.int32]:
    """With 0 for a replica that is not done."""
    return np.fmax(sizes, 0).astype(np.int32)


def size_limit(cube: xr.Dataset) -> xr.DataArray:
    n = cube.coords.get("n", xr.DataArray(np.nan)).compute()
    tables = json.loads(cube.attrs.get("spec", "{}")).get("network")
    if isinstance(tables, list) and "network" in cube.coords:
        # A swept n runs along every network, also those that have none.
        n = n.where(cube["network"].isin([table["name"] for table in tables if "n" in table]))
    return largest_size(cube["n_nodes"].compute(), n, "drawn_nodes" in cube)


def size_variables(cube: xr.Dataset, cutoff: xr.DataArray) -> dict[str, xr.DataArray]:
    """The variables that depend on the cutoff. A replica that is NaN is left out."""
    sizes, facts = cube["final_size"], (size_limit(cube), cutoff)
    totals = add_over_replicas(_total, sizes, *facts, width=len(_TOTALS) + MOST_BINS)
    results = per_cell(_summarise, len(_SIZE_VARIABLES), totals, *facts)
    found = as_eager_as(sizes, xr.Dataset(dict(zip(_SIZE_VARIABLES, results, strict=True))))
    return {name: found[name].assign_attrs(VARIABLES[name].attrs) for name in _SIZE_VARIABLES}


def _total(sizes: NDArray[Any], _: int, n_nodes: NDArray[Any], cutoff: NDArray[Any]) -> Floats:
    found = np.zeros((len(sizes), len(_TOTALS) + MOST_BINS))
    for alike, nodes, least in alike_cells(n_nodes, cutoff):
        totals = size_totals(whole_sizes(sizes[alike]), nodes, least)
        columns = np.column_stack([totals[name] for name in (*_TOTALS, "histogram")])
        found[alike, : columns.shape[1]] = columns
    return found


def _summarise(columns: Floats, n_nodes: NDArray[Any], cutoff: NDArray[Any]) -> Floats:
    found = np.full((len(_SIZE_VARIABLES), len(columns)), np.nan)
    for alike, nodes, least in alike_cells(n_nodes, cutoff):
        rows = columns[alike].astype(np.int64)
        totals = dict(zip(_TOTALS, rows.T, strict=False))
        totals["histogram"] = rows[:, len(_TOTALS) :][:, : len(size_bins(nodes, least)) - 1]
        summaries = size_summaries(totals, nodes, least)
        summaries["regime"] = np.where(summaries["regime"] == UNKNOWN, np.nan, summaries["regime"])
        found[:, alike] = [summaries[name] for name in _SIZE_VARIABLES]
    return found


def _moments(values: xr.DataArray) -> tuple[xr.DataArray, ...]:
    terms = values.fillna(0).astype(np.uint64 if VARIABLES[str(values.name)].whole else np.float64)
    with np.errstate(over="ignore"):
        totals = values.count("replica"), terms.sum("replica"), (terms * terms).sum("replica")
    return xr.apply_ufunc(
        moments_from, *totals, output_core_dims=[[]] * 3, dask="parallelized", keep_attrs=False
    )


def refreshed(cube: xr.Dataset) -> xr.Dataset:
    """The cube with every summary that has replicas behind it brought up to date."""
    found = {"replicas_done": cube["final_size"].count("replica")}
    for quantity in filter(cube.__contains__, MOMENTS_OF):
        found.update(zip(MOMENTS_OF[quantity].values(), _moments(cube[quantity]), strict=True))
    found |= size_bounds(found, size_limit(cube))
    for record in RECORDS:
        for total, name in record.nonzero.items():
            if record.reducer and name in cube:
                count, nonzero = cube[name].count("replica"), (cube[name] > 0).sum("replica")
                found |= record.reducer({"count": count.where(count > 0), total: nonzero})
    found = {name: values.assign_attrs(VARIABLES[name].attrs) for name, values in found.items()}
    return cube.assign(found | size_variables(cube, cube["global_cutoff"]))
