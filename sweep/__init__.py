"""Parameter sweeps of epidemics on networks: a spec in, an xarray cube out."""

import importlib
from typing import TYPE_CHECKING, Any

from sweep.errors import Cancelled, InputError, SweepError
from sweep.version import __version__

if TYPE_CHECKING:
    from sweep import analysis, theory
    from sweep.api import cancel, map, open, run, status, submit
    from sweep.theory.comparison import compare

__all__ = [
    "Cancelled",
    "InputError",
    "SweepError",
    "__version__",
    "analysis",
    "cancel",
    "compare",
    "map",
    "open",
    "run",
    "status",
    "submit",
    "theory",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command starts without the heavy libraries."""
    if name not in __all__:
        raise AttributeError(f"module 'sweep' has no attribute {name!r}")
    if name in ("analysis", "theory"):
        return importlib.import_module(f"sweep.{name}")
    home = "sweep.theory.comparison" if name == "compare" else "sweep.api"
    return getattr(importlib.import_module(home), name)


def __dir__() -> list[str]:
    return __all__
