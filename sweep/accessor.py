"""Importing this gives every Dataset `.sweep`. The analyses themselves load on first use."""

import functools
from collections.abc import Callable
from typing import Any

import xarray as xr

import sweep


@xr.register_dataset_accessor("sweep")
class _Accessor:
    """The functions of `sweep.analysis`, with this cube as their first argument."""

    def __init__(self, cube: xr.Dataset) -> None:
        self._cube = cube

    def __getattr__(self, name: str) -> Callable[..., Any]:
        function = sweep.analysis.__getattr__(name)
        method = functools.partial(function, self._cube)
        method.__doc__ = function.__doc__
        return method

    def __dir__(self) -> list[str]:
        return sweep.analysis.__all__

    def __repr__(self) -> str:
        return f"<cube.sweep: {', '.join(dir(self))}>"
