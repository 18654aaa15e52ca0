"""Where outbreaks turn from local to global along an axis."""

import functools
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sweep.analysis.axes import cell_widths, described, infection_name, recovery_name
from sweep.analysis.checks import swept_axis, tail_share, variable_of, whole_number
from sweep.analysis.sizes import order_statistics
from sweep.summaries.lazy import Floats, add_over_replicas, as_eager_as, whole_sizes
from sweep.summaries.regime import BIMODAL

_MOST_RESAMPLES = 10_000
_ROUNDING = 1e-6


def threshold(
    cube: xr.Dataset,
    *,
    along: str | None = None,
    confidence: float = 0.95,
    resamples: int = 1000,
    seed: int = 0,
) -> xr.Dataset:
    """The epidemic threshold: the grid value at which std/mean of the final size peaks.

    After Shu, Wang, Tang and Do, Chaos 25, 063104 (2015). The peak is sought `along` infection
    unless another dimension is named, and the others remain. It is NaN if it lies at an end of
    the axis, or if a cell on the line has fewer than two replicas. `variability` is its height.

    `threshold_low` and `threshold_high` are percentiles of a Poisson bootstrap of whole replicas,
    moved out by half a grid step. They are NaN where they run off the grid, or without replicas.
    """
    along = swept_axis(cube, along, 3)
    tail = tail_share(confidence)
    resamples = whole_number(resamples, "resamples", 20, _MOST_RESAMPLES)
    seed = whole_number(seed, "seed", 0, 2**128)
    if "final_size" in cube and "replica" in cube["final_size"].dims:
        source = cube["final_size"]
        moments = functools.partial(_resampled_moments, resamples, seed)
        totals = add_over_replicas(moments, source, width=3 * (resamples + 1))
        variability = xr.apply_ufunc(
            _variability,
            totals,
            input_core_dims=[["total"]],
            output_core_dims=[["draw"]],
            dask="parallelized",
            output_dtypes=[np.float64],
            dask_gufunc_kwargs={"output_sizes": {"draw": resamples + 1}},
        )
    else:
        source = variable_of(cube, "final_size_std")
        variability = (source / variable_of(cube, "final_size_mean")).expand_dims("draw")
    peak, low, high, height = _on_lines(
        functools.partial(_peaks, tail), 4, along, variability, inner=("draw",)
    )
    interval = f"{confidence * 100:g}% bootstrap"
    found = described(
        threshold=(peak, f"{along} at the peak of std/mean"),
        threshold_low=(low, f"threshold: {interval} lower bound"),
        threshold_high=(high, f"threshold: {interval} upper bound"),
        variability=(height, "std/mean of the final size at the threshold"),
    )
    return as_eager_as(source, found)


def _on_lines(
    function: Any, count: int, along: str, *arrays: xr.DataArray, inner: tuple[str, ...] = ()
) -> tuple[xr.DataArray, ...]:
    """The `count` results of `function(axis, *arrays)`, with the axis in ascending order."""
    order = np.argsort(arrays[0][along].values)
    axis = arrays[0][along].values[order].astype(np.float64)
    return xr.apply_ufunc(
        lambda *lines: function(axis, *(line[..., order] for line in lines)),
        *(each.chunk({along: -1}) if each.chunks else each for each in arrays),
        input_core_dims=[[*inner, along]] * len(arrays),
        output_core_dims=[[]] * count,
        dask="parallelized",
        output_dtypes=[np.float64] * count,
    )


def _resampled_moments(resamples: int, seed: int, rows: NDArray[Any], block: int) -> Floats:
    """Count, sum and squares in the sample and each resample. All cells share the weights."""
    weights = np.ones((rows.shape[1], resamples + 1))
    weights[:, 1:] = np.random.default_rng([block, seed]).poisson(size=(rows.shape[1], resamples))
    sizes = whole_sizes(rows).astype(np.float64)
    return np.hstack([each @ weights for each in (np.sign(sizes), sizes, sizes**2)])


def _variability(totals: Floats) -> Floats:
    count, total, squares = np.split(totals, 3, axis=-1)
    count = np.where(count > 1, count, np.nan)
    mean = total / count
    return np.sqrt(np.maximum(squares - total * mean, 0) / (count - 1)) / mean


def _peaks(tail: float, axis: Floats, variability: Floats) -> tuple[Floats, ...]:
    """From (..., draws, axis), where the first draw is the sample itself."""
    height = variability.max(axis=-1)
    place = variability.argmax(axis=-1)
    exists = height > _ROUNDING
    inside = (exists & (place > 0) & (place < len(axis) - 1))[..., 0]
    bounds = []
    # A resample without a peak counts against both bounds.
    for share, end, shift in ((tail, 0, 0), (1 - tail, len(axis) - 1, 1)):
        places = np.where(exists, place, end)
        found = order_statistics(places, [share])[..., 0].astype(np.intp)
        found = (np.maximum if shift else np.minimum)(found, place[..., 0])
        known = inside & (found != end) & (place.shape[-1] > 1)
        bounds.append(np.where(known, _borders(axis)[found + shift], np.nan))
    peak = np.where(inside, axis[place[..., 0]], np.nan)
    return peak, *bounds, np.where(inside, height[..., 0], np.nan)


def _borders(axis: Floats) -> Floats:
    """Cell i lies between borders i and i + 1. The outer two are unknown."""
    return np.concatenate([[np.nan], (axis[:-1] + axis[1:]) / 2, [np.nan]])


def bimodal_region(cube: xr.Dataset, *, along: str | None = None) -> xr.Dataset:
    """The extent of the bimodal cells `along` infection, or along another dimension.

    On each line, `lower_edge` and `upper_edge` lie half a step outside the outermost bimodal
    cells, and are NaN at the ends of the grid. `width` is the stretch that bimodal cells cover.
    `steepness` is the mean slope of `global_probability` between the cells around the region.

    Where the plane's other axis is swept, `area` integrates the width over it, `area_share` is its
    part of the swept plane, and `lower_slope` and `upper_slope` are the edges' least-squares
    slopes against it. A line with an unfinished cell is NaN, and so is its plane's area.
    """
    along = swept_axis(cube, along, 2)
    regime, chance = variable_of(cube, "regime"), variable_of(cube, "global_probability")
    lower, upper, width, steepness = _on_lines(_extent, 4, along, regime, chance)
    found = described(
        lower_edge=(lower, f"{along} at which the bimodal region begins"),
        upper_edge=(upper, f"{along} at which the bimodal region ends"),
        width=(width, f"stretch of {along} that is bimodal"),
        steepness=(steepness, f"rise of global_probability per unit of {along} across the region"),
    )
    across = recovery_name(cube) if along == infection_name(cube) else infection_name(cube)
    if across is None or cube.sizes.get(across, 1) < 2:
        return found
    area = (width * cell_widths(cube[across])).sum(across, skipna=False)
    plane = np.ptp(cube[along].values) * np.ptp(cube[across].values)
    return found.merge(
        described(
            area=(area, f"area of the bimodal region in the ({along}, {across}) plane"),
            area_share=(area / plane, "share of the swept plane that is bimodal"),
            lower_slope=(_slope(lower, across), f"slope of the lower edge against {across}"),
            upper_slope=(_slope(upper, across), f"slope of the upper edge against {across}"),
        ),
        compat="override",
    )


def _extent(axis: Floats, regime: NDArray[Any], chance: Floats) -> tuple[Floats, ...]:
    bimodal, known = regime == BIMODAL, (regime >= 0).all(axis=-1)
    first = bimodal.argmax(axis=-1)
    stop = len(axis) - bimodal[..., ::-1].argmax(axis=-1)
    around = np.stack([first - 1, stop], axis=-1).clip(0, len(axis) - 1)
    slope = (np.diff(np.take_along_axis(chance, around, -1)) / np.diff(axis[around]))[..., 0]
    exists = known & bimodal.any(axis=-1)
    return (
        np.where(exists, _borders(axis)[first], np.nan),
        np.where(exists, _borders(axis)[stop], np.nan),
        np.where(known, bimodal @ cell_widths(xr.DataArray(axis)).values, np.nan),
        np.where(exists, slope, np.nan),
    )


def _slope(edge: xr.DataArray, dim: str) -> xr.DataArray:
    axis, count = edge[dim].where(edge.notnull()), edge.count(dim)
    centred = axis - axis.sum(dim) / count.where(count > 1)
    return (centred * edge).sum(dim) / (centred**2).sum(dim).where(count > 1)
