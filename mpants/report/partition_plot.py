"""`--plot`: the run and its partition in four panels."""

from pathlib import Path
from typing import Any, Protocol

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import EllipseCollection
from matplotlib.ticker import MaxNLocator

from mpants.jit.arrays import Floats
from mpants.model.graph import Graph, arc_tails
from mpants.model.hypergraph import sketch
from mpants.model.metrics import cut_arcs
from mpants.report import solids
from mpants.report.layout import lay_out
from mpants.report.pictures import new_figure, plain

# Larger graphs are drawn only with coordinates, and then as a sample of their vertices.
DRAWN_VERTICES, DRAWN_EDGES, SAMPLED_VERTICES = 30_000, 100_000, 100_000
LABELLED_VERTICES, LABEL_LETTERS = 60, 24
# In three dimensions, the edges of more vertices than this only hide the shape.
WIREFRAME_VERTICES = 250
# With more parts, the table of cuts adds up neighbouring rows and columns.
TABLE_SIDE = 256
# With more parts, bars are too thin to show their colours.
BARS = 64
# Steps of the golden ratio keep consecutive parts' hues apart.
HUE_STEP = 0.618034


class Partition(Protocol):
    """What is drawn. If it also has a `summary()`, the run's history is drawn too."""

    @property
    def parts(self) -> Any: ...
    @property
    def k(self) -> int: ...
    @property
    def cut(self) -> float: ...
    @property
    def sizes(self) -> Any: ...


def draw(graph: Graph, result: Partition, coordinates: Floats | None) -> Any:
    """Return the figure. Without coordinates, a mesh's own are used, or else a layout."""
    figure = new_figure(13, 7.5)
    summary: dict[str, Any] = getattr(result, "summary", dict)()
    heights = (1, 0.8, 1.5) if "history" in summary else (0.8, 1.5)
    grid = figure.add_gridspec(len(heights), 2, width_ratios=(1, 2.1), height_ratios=heights)
    grid.update(left=0.07, right=0.99, bottom=0.07, top=0.9, hspace=0.55, wspace=0.08)
    name = Path(summary.get("graph") or graph._source or "graph").name
    title = f"{name}: cut {result.cut:.12g} in {result.k} parts"
    figure.suptitle("", fontsize=14).set(**plain(title))
    if coordinates is None:
        own = graph._points if graph._mesh is None else graph._mesh.positions()
        coordinates = own if own is not None and np.isfinite(own).all() else None
    graph, palette = sketch(graph), colormaps["tab20"](np.r_[0:20:2, 1:20:2])
    if result.k > len(palette):
        palette = colormaps["turbo"](0.05 + 0.9 * (np.arange(result.k) * HUE_STEP % 1))
    if "history" in summary:
        _history(figure.add_subplot(grid[0, 0]), summary)
    _sizes(figure.add_subplot(grid[-2, 0]), result, palette)
    _pair_cuts(figure.add_subplot(grid[-1, 0]), graph, result)
    _graph(figure.add_subplot(grid[:, 1]), graph, result.parts, coordinates, palette)
    return figure


def _history(axes: Any, summary: dict[str, Any]) -> None:
    last, objective = summary.get("cost", summary["cut"]), summary.get("objective", "cut")
    name = "cost" if objective == "cut" and last != summary["cut"] else objective
    seconds, cuts = np.array([*summary["history"], [summary["seconds"], last]], float).T
    axes.step(seconds, cuts, where="post", marker=".")
    if len(cuts) > 4 and cuts[0] - cuts[1] > 4 * (cuts[1] - cuts[-1]) > 0:
        # A crude first partition would flatten all that follows.
        axes.set_ylim(cuts[-1] - 0.1 * (cuts[1] - cuts[-1]), cuts[1] + 0.3 * (cuts[1] - cuts[-1]))
    axes.set(title=f"Best {name} over time", xlabel="seconds", ylabel=name, xlim=(0, None))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=isinstance(last, int)))


def _sizes(axes: Any, result: Partition, palette: Floats) -> None:
    if result.k <= BARS:
        axes.bar(range(result.k), result.sizes, color=palette[: result.k])
    else:
        axes.stairs(result.sizes, np.arange(result.k + 1) - 0.5, fill=True)
    span = f"{result.sizes.min():.8g} to {result.sizes.max():.8g}"
    axes.set(title=f"Part sizes: {span}", xlabel="part", ylabel="weight")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _pair_cuts(axes: Any, graph: Graph, result: Partition) -> None:
    k, side, is_cut = result.k, min(result.k, TABLE_SIDE), cut_arcs(graph, result.parts)
    rows, columns = (
        result.parts[end[is_cut]] * side // k for end in (arc_tails(graph.indptr), graph.indices)
    )
    weights = None if graph.edge_weights is None else graph.edge_weights[is_cut]
    table = np.bincount(rows * side + columns, weights, side * side).reshape(side, side)
    extent = (-0.5, k - 0.5, k - 0.5, -0.5)
    image = axes.imshow(np.ma.masked_equal(table, 0), extent=extent, vmin=0, vmax=table.max() or 1)
    axes.figure.colorbar(image, ax=axes, label="cut")
    axes.set(title="Cut between each pair of parts", xlabel="part", ylabel="part")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))


def _graph(axes: Any, graph: Graph, parts: Any, points: Floats | None, palette: Floats) -> None:
    axes.set_axis_off()
    is_small = graph.vertices <= DRAWN_VERTICES and graph.edges <= DRAWN_EDGES
    if points is None and not is_small:
        text = "The graph is too large to lay out.\nGive --coordinates to see it."
        axes.text(0.5, 0.5, text, ha="center", color="grey", transform=axes.transAxes)
        return
    points = lay_out(graph) if points is None else solids.viewed(points)
    axes.set_aspect("equal", adjustable="datalim")
    if points.shape[1] == 3 and graph.vertices > WIREFRAME_VERTICES:
        axes.set_title("The graph by part")
        _solid(axes, graph, parts, points, palette)
        return
    axes.set_title("The graph by part" + "; cut edges are black" * is_small)
    shown = np.arange(0, graph.vertices, 1 + graph.vertices // SAMPLED_VERTICES)
    if points.shape[1] == 3:
        shown, points = np.argsort(points[:, 2], kind="stable"), points[:, :2]
    if is_small:
        _edges(axes, graph, parts, points)
    area, colours = float(np.clip(40_000 / len(shown), 2, 120)), palette[parts[shown]]
    axes.scatter(
        *points[shown].T, s=area, c=colours, linewidths=0, zorder=2, rasterized=not is_small
    )
    if graph.labels is not None and graph.vertices <= LABELLED_VERTICES:
        for label, point in zip(graph.labels, points, strict=True):
            text = "".join(filter(str.isprintable, str(label)))[:LABEL_LETTERS]
            note = axes.annotate("", point, (0, 7), textcoords="offset points", ha="center")
            note.set(fontsize=8, **plain(text))


def _edges(axes: Any, graph: Graph, parts: Any, points: Floats) -> None:
    tails, is_cut = arc_tails(graph.indptr), cut_arcs(graph, parts)
    width = float(np.clip(40 / np.sqrt(graph.edges + 1), 0.15, 1.0))
    for chosen, colour in ((~is_cut, "silver"), (is_cut, "black")):
        chosen &= tails < graph.indices
        ends = points[tails[chosen]], points[graph.indices[chosen]]
        # One line with gaps draws far faster than many lines.
        path = np.stack([*ends, np.full_like(ends[0], np.nan)], axis=1).reshape(-1, 2)
        axes.plot(*path.T, color=colour, linewidth=width, zorder=1)


def _solid(axes: Any, graph: Graph, parts: Any, points: Floats, palette: Floats) -> None:
    """Draw a disc for each vertex that can be seen, from back to front."""
    shown, widths, light = solids.discs(graph, points)
    colours = palette[parts[shown], :3] * light[:, None]
    place = {"offsets": points[shown, :2], "offset_transform": axes.transData, "units": "xy"}
    discs = EllipseCollection(widths, widths, 0, facecolors=colours, rasterized=True, **place)
    axes.add_collection(discs, autolim=False)
    for side in (-0.5, 0.5):
        axes.update_datalim(points[shown, :2] + side * widths[:, None])
    axes.autoscale_view()
