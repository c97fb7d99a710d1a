"""`--plot`: the run and its partition in four panels."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator

from mpants.jit.arrays import Floats
from mpants.model.graph import Graph, arc_tails
from mpants.model.metrics import cut_arcs
from mpants.report.layout import lay_out
from mpants.report.pictures import new_figure

if TYPE_CHECKING:
    from mpants.result import Result

# Larger graphs are drawn only with coordinates, and then as a sample of their vertices.
DRAWN_VERTICES, DRAWN_EDGES, SAMPLED_VERTICES = 30_000, 100_000, 100_000
LABELLED_VERTICES = 60
# With more parts, the table of cuts adds up neighbouring rows and columns.
TABLE_SIDE = 256


def draw(graph: Graph, result: "Result", coordinates: Floats | None) -> Any:
    """Return the figure."""
    figure, summary = new_figure(13, 7.5), result.summary()
    grid = figure.add_gridspec(3, 2, width_ratios=(1, 2.1), height_ratios=(1, 0.8, 1.5))
    grid.update(left=0.07, right=0.99, bottom=0.07, top=0.9, hspace=0.55, wspace=0.08)
    name = Path(summary["graph"]).name if summary["graph"] else "graph"
    figure.suptitle(f"{name}: cut {result.cut:.12g} in {result.k} parts", fontsize=14)
    palette = colormaps["tab20"](np.r_[0:20:2, 1:20:2])
    if result.k > len(palette):
        palette = colormaps["turbo"](0.05 + 0.9 * (np.arange(result.k) * 0.618034 % 1))
    _history(figure.add_subplot(grid[0, 0]), summary)
    _sizes(figure.add_subplot(grid[1, 0]), result, palette)
    _pair_cuts(figure.add_subplot(grid[2, 0]), graph, result)
    _graph(figure.add_subplot(grid[:, 1]), graph, result, coordinates, palette)
    return figure


def _history(axes: Any, summary: dict[str, Any]) -> None:
    seconds, cuts = np.array([*summary["history"], [summary["seconds"], summary["cut"]]], float).T
    axes.step(seconds, cuts, where="post", marker=".")
    if len(cuts) > 4 and cuts[0] - cuts[1] > 4 * (cuts[1] - cuts[-1]) > 0:
        # A crude first partition would flatten all that follows.
        axes.set_ylim(cuts[-1] - 0.1 * (cuts[1] - cuts[-1]), cuts[1] + 0.3 * (cuts[1] - cuts[-1]))
    axes.set(title="Best cut over time", xlabel="seconds", ylabel="cut", xlim=(0, None))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=isinstance(summary["cut"], int)))


def _sizes(axes: Any, result: "Result", palette: Floats) -> None:
    if result.k <= 64:
        axes.bar(range(result.k), result.sizes, color=palette[: result.k])
    else:
        axes.stairs(result.sizes, np.arange(result.k + 1) - 0.5, fill=True)
    span = f"{result.sizes.min():.8g} to {result.sizes.max():.8g}"
    axes.set(title=f"Part sizes: {span}", xlabel="part", ylabel="weight")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _pair_cuts(axes: Any, graph: Graph, result: "Result") -> None:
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


def _graph(
    axes: Any, graph: Graph, result: "Result", points: Floats | None, palette: Floats
) -> None:
    axes.set_axis_off()
    is_small = graph.vertices <= DRAWN_VERTICES and graph.edges <= DRAWN_EDGES
    if points is None and not is_small:
        text = "The graph is too large to lay out.\nGive --coordinates to see it."
        axes.text(0.5, 0.5, text, ha="center", color="grey", transform=axes.transAxes)
        return
    points = lay_out(graph) if points is None else points
    axes.set_title("The graph by part" + "; cut edges are black" * is_small)
    axes.set_aspect("equal", adjustable="datalim")
    if is_small:
        tails, is_cut = arc_tails(graph.indptr), cut_arcs(graph, result.parts)
        width = float(np.clip(40 / np.sqrt(graph.edges + 1), 0.15, 1.0))
        for chosen, colour in ((~is_cut, "silver"), (is_cut, "black")):
            chosen &= tails < graph.indices
            ends = points[tails[chosen]], points[graph.indices[chosen]]
            # One line with gaps draws far faster than many lines.
            path = np.stack([*ends, np.full_like(ends[0], np.nan)], axis=1).reshape(-1, 2)
            axes.plot(*path.T, color=colour, linewidth=width, zorder=1)
    shown = slice(None, None, 1 + graph.vertices // SAMPLED_VERTICES)
    area = float(np.clip(40_000 / len(points[shown]), 2, 120))
    colours = palette[result.parts[shown]]
    axes.scatter(
        *points[shown].T, s=area, c=colours, linewidths=0, zorder=2, rasterized=not is_small
    )
    if graph.labels is not None and graph.vertices <= LABELLED_VERTICES:
        for label, point in zip(graph.labels, points, strict=True):
            text = "".join(filter(str.isprintable, str(label)))[:24]
            axes.annotate(text, point, (0, 7), textcoords="offset points", ha="center", fontsize=8)
