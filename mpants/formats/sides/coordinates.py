"""Vertex positions for pictures: `x y [z]` a line, as in the `.xyz` files beside METIS graphs."""

from pathlib import Path

import numpy as np

from mpants.formats.sides.vertex_tables import places_of, read_vertex_table, side_text, vertices_in
from mpants.formats.tables.column_names import is_label_name, plain
from mpants.formats.tables.columns import counts_rows, label_column
from mpants.formats.text.source import quoted
from mpants.jit.arrays import Floats
from mpants.model.graph import Graph

_AXES = (("x", "lon", "lng", "long", "longitude"), ("y", "lat", "latitude"), ("z",))


def find_coordinates(given: str | None, graph_path: str, graph: Graph) -> Floats | None:
    """Read the given file, or else a `.xyz` file named like a graph of numbered vertices.

    A mesh has positions of its own, which the picture falls back on.
    """
    if given is not None:
        return read_coordinates(given, graph)
    beside = Path(graph_path).with_suffix(".xyz")
    is_wanted = graph.labels is None and graph._points is None
    return read_coordinates(beside, graph) if is_wanted and beside.is_file() else None


def read_coordinates(path: str | Path, graph: Graph) -> Floats:
    """Return a row (x, y) or (x, y, z) for each vertex. With labels, they open the lines."""
    places = places_of(graph)
    table = read_vertex_table(
        side_text(path, graph, "coord|position"), graph, places, lambda *_: False
    )
    names = list(map(plain, table.names))
    axes = [at for axis in _AXES for at, name in enumerate(names) if name in axis]
    if places is not None:
        column = (
            label_column(table, [at for at in range(len(names)) if at not in axes], places)
            if axes
            else 0
        )
    else:
        is_called = is_label_name(names[0]) or not names[0]
        column = (
            0
            if len(names) > 2 and counts_rows(np.sort(table.numbers(0)), 1 if is_called else 8)
            else None
        )
    axes = axes if len(axes) > 1 else [at for at in range(len(names) + 2) if at != column]
    points = np.column_stack([table.numbers(at) for at in axes[:3]])
    is_finite = np.isfinite(points)
    table.refuse(
        ~is_finite[:, :2].all(axis=1), "expected " + "a label, " * bool(places) + "x and y"
    )
    points = points if is_finite.all() else points[:, :2]
    if column is None:
        if len(points) != graph.vertices:
            raise table.error(None, f"it has {len(points)} positions for {graph.vertices} vertices")
        return points
    rows = np.full(graph.vertices + 1, -1)
    rows[vertices_in(table, column, graph, places)] = np.arange(len(table))
    if (lacking := rows[:-1] < 0).any():
        name = (graph.labels or range(1, graph.vertices + 1))[int(lacking.argmax())]
        raise table.error(None, f"vertex {quoted(str(name))} has no position")
    return points[rows[:-1]]
