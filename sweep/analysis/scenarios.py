"""Comparisons between cells, made replica by replica because cells share random numbers."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from sweep.analysis.axes import cell_widths, described, infection_name, recovery_name
from sweep.analysis.baselines import Baseline, paired
from sweep.analysis.checks import tail_share, variable_of
from sweep.summaries.lazy import Floats, add_over_replicas, as_eager_as


def difference(
    cube: xr.Dataset, baseline: Baseline, *, variable: str = "final_size", confidence: float = 0.95
) -> xr.Dataset:
    """The mean of `variable` in each cell minus that in the baseline, paired by replica.

    `baseline` is a place in this cube, such as `{"fraction": 0}`, or another cube. The result
    holds `difference` with `_sem`, the Student interval `_low` and `_high`, and `pairs`, the
    replicas done on both sides. `unpaired_sem` is the error that independent runs would have.
    A cell with an infinite value, such as a duration cut off at `t_max`, is NaN.
    """
    ours, theirs = (side[variable] for side in paired(cube, baseline, variable))
    return _compare(ours, theirs, "difference", f"{variable} minus the baseline's", confidence)


def cases_averted(
    cube: xr.Dataset, baseline: Baseline | None = None, *, confidence: float = 0.95
) -> xr.Dataset:
    """The baseline's final size minus each cell's, as in `difference`.

    The baseline is by default `{"fraction": 0}`: nobody vaccinated.
    """
    sides = paired(cube, {"fraction": 0} if baseline is None else baseline, "final_size")
    ours, theirs = (side["final_size"] for side in sides)
    return _compare(-ours, -theirs, "cases_averted", "cases averted", confidence)


def _compare(
    first: xr.DataArray, second: xr.DataArray, name: str, words: str, confidence: float
) -> xr.Dataset:
    from scipy.special import stdtrit

    tail = tail_share(confidence)
    totals = add_over_replicas(_paired_moments, first, second, width=9)
    totals = totals if second.chunks else as_eager_as(first, totals)
    (pairs, mean, sem), *sides = (_estimate(totals[..., at : at + 3]) for at in (0, 3, 6))
    apart = (sides[0][2] ** 2 + sides[1][2] ** 2) ** 0.5
    half = sem * xr.apply_ufunc(stdtrit, pairs - 1.0, 1 - tail, dask="parallelized")
    interval = f"{words}: {confidence * 100:g}%"
    return described(
        **{
            name: (mean, words),
            f"{name}_sem": (sem, f"{words}: paired standard error"),
            f"{name}_low": (mean - half, f"{interval} lower bound"),
            f"{name}_high": (mean + half, f"{interval} upper bound"),
        },
        unpaired_sem=(apart, f"{words}: standard error without pairing"),
        pairs=(pairs, "replicas done in both scenarios"),
    )


def _paired_moments(first: NDArray[Any], block: int, second: NDArray[Any]) -> Floats:
    missing = np.isnan(first) | np.isnan(second)
    with np.errstate(invalid="ignore"):
        change = np.subtract(first, second, dtype=np.float64)
    change[np.isnan(change)] = np.inf  # Both are infinite: the pair is done, but has no value.
    parts = (np.where(missing, np.nan, each) for each in (change, first, second))
    return np.hstack([_moments(part, block) for part in parts])


def _moments(rows: Floats, _: int) -> Floats:
    """Each row's count, sum and squares. An infinite value makes the sums NaN."""
    done = ~np.isnan(rows)
    values = np.where(np.isinf(rows), np.nan, np.where(done, rows, 0))
    return np.column_stack([done.sum(axis=1), values.sum(axis=1), (values**2).sum(axis=1)])


def _estimate(moments: xr.DataArray) -> tuple[xr.DataArray, ...]:
    """The count, the mean and its standard error."""
    count, total, squares = (moments[..., index] for index in range(3))
    mean = total / count.where(count > 0)
    spread = (squares - total * mean).clip(min=0)
    return count.astype(np.int64), mean, (spread / (count * (count - 1)).where(count > 1)) ** 0.5


def centrality(cube: xr.Dataset) -> xr.Dataset:
    """Each source's epidemic `centrality`: the share of nodes it infects, averaged over the plane.

    The mean over infection and recovery follows the trapezoid rule, so an uneven grid does not
    tilt it. `rank` is 1 for the most central source, and ties share the better rank. The error
    `centrality_sem` comes from the `replicas` that are done on the whole plane.
    """
    n_nodes = variable_of(cube, "n_nodes")
    simulated = "final_size" in cube and "replica" in cube["final_size"].dims
    impact = variable_of(cube, "final_size" if simulated else "final_size_mean")
    impact = impact / cube.get("drawn_nodes", n_nodes)
    for dim in (infection_name(cube), recovery_name(cube)):
        if dim in impact.dims:
            widths = cell_widths(cube[dim]) if cube.sizes[dim] > 1 else xr.ones_like(cube[dim])
            impact = (impact * (widths / widths.sum())).sum(dim, skipna=False)
    errors = {}
    if simulated:
        totals = as_eager_as(impact, add_over_replicas(_moments, impact, width=3))
        count, impact, sem = _estimate(totals)
        errors["centrality_sem"] = (sem, "centrality: standard error")
        errors["replicas"] = (count, "replicas done on the whole plane")
    return described(
        centrality=(impact, "share of nodes infected, averaged over the plane"),
        rank=(_ranks(impact), "place among the sources, from 1 for the most central"),
        **errors,
    )


def _ranks(impact: xr.DataArray) -> xr.DataArray:
    if "source" not in impact.dims:
        return xr.ones_like(impact).where(impact.notnull())

    def rank(values: Any) -> Any:
        # Rounded, so that the order of a sum breaks no tie.
        rows = pd.DataFrame(values.reshape(-1, values.shape[-1]).round(13))
        return (
            rows.rank(axis=1, method="min", ascending=False)
            .to_numpy(copy=True)
            .reshape(values.shape)
        )

    return xr.apply_ufunc(
        rank,
        impact.chunk(source=-1) if impact.chunks else impact,
        input_core_dims=[["source"]],
        output_core_dims=[["source"]],
        dask="parallelized",
        output_dtypes=[np.float64],
    ).transpose(*impact.dims)
