"""Which of a cube's dimensions mean what."""

import xarray as xr

from sweep.spec.types import INFECTION_NAMES, RECOVERY_NAMES

WITHIN_CELL = ("replica", "time", "node", "k", "size")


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
