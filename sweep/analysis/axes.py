"""Which of a cube's dimensions mean what, and the labels of results."""

import numpy as np
import xarray as xr

from sweep.spec.types import INFECTION_NAMES, RECOVERY_NAMES
from sweep.study import DIMENSIONS

WITHIN_CELL = ("replica", *DIMENSIONS)


def infection_name(cube: xr.Dataset) -> str | None:
    """`p` or `tau`, whether it is a dimension or a scalar. None if a selection dropped it."""
    return next((name for name in INFECTION_NAMES if name in cube.coords), None)


def recovery_name(cube: xr.Dataset) -> str | None:
    """`q`, `alpha` or `gamma`, whether it is a dimension or a scalar. None for SI."""
    return next((name for name in RECOVERY_NAMES if name in cube.coords), None)


def grid_dims(cube: xr.Dataset) -> tuple[str, ...]:
    """The dimensions that tell cells apart, in the order that the variables have them."""
    each = (
        [str(dim) for dim in values.dims if dim not in WITHIN_CELL]
        for values in cube.data_vars.values()
    )
    widest_first = sorted(each, key=len, reverse=True)
    return tuple(dict.fromkeys(dim for dims in widest_first for dim in dims))


def cell_widths(axis: xr.DataArray) -> xr.DataArray:
    """The stretch of the axis that is nearest to each value: the trapezoid rule's weights.

    >>> cell_widths(xr.DataArray([1.0, 0.0, 0.2], dims="p")).values
    array([0.4, 0.1, 0.5])
    """
    order = np.argsort(axis.values)
    padded = np.pad(axis.values[order].astype(float), 1, mode="edge")
    widths = (padded[2:] - padded[:-2]) / 2
    return axis.copy(data=widths[np.argsort(order)])


def described(**variables: tuple[xr.DataArray, str]) -> xr.Dataset:
    """A Dataset of (values, description) pairs, without the attributes of what they came from."""
    return xr.Dataset(
        {
            name: values.drop_attrs(deep=False).assign_attrs(long_name=words)
            for name, (values, words) in variables.items()
        }
    )
