"""Make figures, title them, and write them."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sweep.analysis.figures.wording import wrapped
from sweep.analysis.files import replacing
from sweep.errors import InputError, notice, shown

SINGLE = (5.4, 4.0)
SPACE = (6.0, 5.4)
PANEL = (4.3, 3.2)
_LETTERS_INSIDE = 28
# Without dates and random ids, the same figure gives the same file. Journals refuse Type 3 fonts.
_METADATA: dict[str, dict[str, Any]] = {
    ".png": {},
    ".svg": {"Date": None},
    ".pdf": {"CreationDate": None},
}
_SETTINGS: Any = {"pdf.fonttype": 42, "svg.hashsalt": "sweep"}


def new_figure(width: float, height: float) -> Figure:
    """Through pyplot, so that `show` and notebooks find it."""
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained")


def one_axes(ax: Axes | None, projection: str | None = None) -> Any:
    if ax is None:
        return new_figure(*(SPACE if projection else SINGLE)).add_subplot(projection=projection)
    if not isinstance(ax, Axes) or (ax.name == "3d") != (projection == "3d"):
        how = 'figure.add_subplot(projection="3d")' if projection else "figure.add_subplot()"
        raise InputError(f"ax = {shown(ax)} does not suit this figure. Make one with {how}.")
    return ax


def grid_of_axes(figure: Figure, count: int, columns: int) -> list[Axes]:
    rows = -(-count // columns)
    figure.set_size_inches(max(PANEL[0] * columns, SINGLE[0]), PANEL[1] * rows + 0.6)
    return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def set_title(ax: Axes, *lines: str) -> None:
    ax.set_title("\n".join(wrapped(line, 34) for line in lines), fontsize="medium")


def set_caption(ax: Axes, text: str) -> None:
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    ax.set_title(wrapped(text, max(32, int(inches * 14))), fontsize="small")


def set_heading(figure: Figure, text: str) -> None:
    figure.suptitle(wrapped(text, int(figure.get_figwidth() * 11)), fontsize="medium")


def add_key_below(figure: Figure, axes: Sequence[Axes]) -> None:
    if key := _key(axes):
        fitting = int(figure.get_figwidth() * 11) // (8 + max(map(len, key)))
        columns = max(1, min(len(key), fitting))
        figure.legend(key.values(), key, loc="outside lower center", ncols=columns, frameon=False)


def add_key(axes: Sequence[Axes], place: str = "best") -> None:
    """One key, in the first Axes, or under it if long names would hide the data."""
    if key := _key(axes):
        look: dict[str, Any] = {"loc": place}
        if max(map(len, key)) > _LETTERS_INSIDE:
            look = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.22), "frameon": False}
        axes[0].legend(key.values(), key, fontsize="small", **look)


def _key(axes: Sequence[Axes]) -> dict[str, Any]:
    pairs = (zip(*ax.get_legend_handles_labels(), strict=True) for ax in axes)
    return {label: handle for each in pairs for handle, label in each}


def check_format(path: str | os.PathLike[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in _METADATA:
        raise InputError(f"Cannot draw to {shown(str(path))}. End the name in .png, .svg or .pdf.")
    return suffix


def write_figure(figure: Figure, path: str | os.PathLike[str], dpi: int) -> None:
    """An earlier file is replaced only by a whole new one."""
    with replacing(path) as partial:
        render(figure, partial, check_format(path), dpi)


def render(figure: Figure, target: Any, suffix: str, dpi: int) -> None:
    with warnings.catch_warnings(record=True) as caught, matplotlib.rc_context(_SETTINGS):
        warnings.simplefilter("always")
        figure.savefig(target, format=suffix[1:], dpi=dpi, metadata=_METADATA[suffix])
    if any("missing from" in str(warning.message) for warning in caught):
        notice("The font lacks some letters of the names, so the figure shows boxes for them.")
