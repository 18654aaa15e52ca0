"""Figures of a cube. Each takes `ax=`, and returns the Axes or the Figure that it drew in."""

from sweep.analysis.figures.maps import plot_map, plot_maps, plot_panels

__all__ = ["plot_map", "plot_maps", "plot_panels"]
