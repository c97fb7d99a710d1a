"""A picture of a reordered matrix, with its separators' rows and columns in colour."""

from typing import Any

import numpy as np

from mpants.jit.arrays import Longs
from mpants.model.graph import Graph
from mpants.report import pictures

PIXELS = 400
# The separators from the top down; the last colour is for all that lie deeper.
COLOURS = ("#d62728", "#ff7f0e", "#2ca02c", "#1f77b4", "#9467bd")
_NAMES = ("top separator", "second level", "third level", "fourth level", "deeper")


def draw(graph: Graph, positions: Longs, depths: Longs | None, title: str) -> Any:
    """Return the figure. `depths` has 0 for the top separator's vertices, and -1 outside any."""
    matplotlib, n = pictures.load_matplotlib(), graph.vertices
    side, plain = min(n, PIXELS), len(COLOURS)
    depths = np.full(n, -1) if depths is None else depths
    shades = np.where(depths < 0, plain, np.minimum(depths, plain - 1)).astype(np.uint8)
    pixel, degrees = (positions * side // n).astype(np.int32), np.diff(graph.indptr)
    image = np.full((side, side), plain + 1, np.uint8)
    np.minimum.at(image, (pixel, pixel), shades)
    np.minimum.at(image, (pixel.repeat(degrees), pixel[graph.indices]), shades.repeat(degrees))
    figure = pictures.new_figure(8, 8.4)
    axes = figure.add_subplot(title=title)
    palette = matplotlib.colors.to_rgba_array([*COLOURS, "#444444", "white"])
    limits = (-0.5, n - 0.5, n - 0.5, -0.5)
    axes.imshow(palette[np.minimum(image, image.T)], interpolation="nearest", extent=limits)
    axes.spines[:].set_position(("outward", 4))  # The top separator lies along the edges.
    for shade in np.unique(shades[shades < plain]):
        axes.plot([], [], "s", color=COLOURS[shade], label=_NAMES[shade])
    if axes.lines:
        figure.legend(loc="lower center", ncols=plain, frameon=False)
    return figure
