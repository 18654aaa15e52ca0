"""Summaries worked out again from the replicas that a cube holds, lazily if it is large."""

import warnings
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sweep.cube.totals import size_summaries, size_totals
from sweep.cube.variables import VARIABLES

_SIZE_VARIABLES = (
    "global_probability",
    "global_probability_low",
    "global_probability_high",
    "local_global_ratio",
    "local_size_mean",
    "global_size_mean",
    "regime",
)


def size_variables(cube: xr.Dataset, cutoff: xr.DataArray) -> dict[str, xr.DataArray]:
    """The variables that depend on the cutoff. A replica that is NaN is left out."""
    sizes = cube["final_size"]
    if sizes.chunks:
        sizes = sizes.chunk({dim: -1 if dim == "replica" else "auto" for dim in sizes.dims})
    results = xr.apply_ufunc(
        _summarise,
        sizes,
        cube["n_nodes"],
        cutoff,
        input_core_dims=[["replica"], [], []],
        output_core_dims=[[]] * len(_SIZE_VARIABLES),
        dask="parallelized",
        output_dtypes=[np.float64] * len(_SIZE_VARIABLES),
        keep_attrs=False,
    )
    pairs = zip(_SIZE_VARIABLES, results, strict=True)
    return {name: values.assign_attrs(VARIABLES[name].attrs) for name, values in pairs}


def _summarise(
    sizes: NDArray[Any], n_nodes: NDArray[Any], cutoff: NDArray[Any]
) -> tuple[NDArray[np.float64], ...]:
    shape = np.broadcast_shapes(sizes.shape[:-1], np.shape(n_nodes), np.shape(cutoff))
    rows = np.broadcast_to(np.nan_to_num(sizes).astype(np.int32), (*shape, sizes.shape[-1]))
    n_nodes, cutoff = np.broadcast_to(n_nodes, shape), np.broadcast_to(cutoff, shape)
    found = np.empty((len(_SIZE_VARIABLES), *shape))
    for nodes, least in np.unique(np.stack([n_nodes.ravel(), cutoff.ravel()], 1), axis=0):
        alike = (n_nodes == nodes) & (cutoff == least)
        totals = size_totals(rows[alike], int(nodes), int(least))
        summaries = size_summaries(totals, int(nodes), int(least))
        summaries["regime"] = np.where(summaries["regime"] < 0, np.nan, summaries["regime"])
        found[:, alike] = [summaries[name] for name in _SIZE_VARIABLES]
    return tuple(found[index, ...] for index in range(len(found)))


def refreshed(cube: xr.Dataset) -> xr.Dataset:
    """The cube with every summary that has replicas behind it brought up to date."""
    found = {"replicas_done": cube["final_size"].count("replica")}
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)  # Cells with fewer than two replicas.
        for name, values in cube.data_vars.items():
            if "replica" in values.dims:
                found[f"{name}_mean"] = values.mean("replica")
                found[f"{name}_std"] = values.std("replica", ddof=1)
                found[f"{name}_sem"] = found[f"{name}_std"] / values.count("replica") ** 0.5
        if "prevalence" in cube:
            found["survival_probability"] = cube["prevalence"].clip(max=1).mean("replica")
    found = {name: values.assign_attrs(VARIABLES[name].attrs) for name, values in found.items()}
    return cube.assign(found | size_variables(cube, cube["global_cutoff"]))
