"""Vertex positions for pictures: `x y [z]` a line, as in the `.xyz` files beside METIS graphs."""

from pathlib import Path

import numpy as np

from mpants.formats.tables.delimited import NUMBER, Columns, guess_separator
from mpants.formats.text.source import quoted, read_text
from mpants.jit.arrays import Floats
from mpants.model.graph import Graph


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
    source = read_text(path)
    source.check_utf8()
    table = Columns(source, guess_separator(source), [0, 1, 2, 3])
    first = int(graph.labels is not None)
    if len(table.lines) and not NUMBER.fullmatch(table.text(0, first)):
        table.keep(slice(1, None))
    points = np.column_stack([table.numbers(first), table.numbers(first + 1)])
    if (bad := ~np.isfinite(points).all(axis=1)).any():
        raise table.error(bad.argmax(), "expected " + "a label, " * first + "x and y")
    if np.isfinite(depths := table.numbers(first + 2)).all():
        points = np.column_stack([points, depths])
    if graph.labels is not None:
        row = {name: i for i, name in enumerate(table.texts(table.starts[:, 0], table.stops[:, 0]))}
        if missing := [str(label) for label in graph.labels if str(label) not in row]:
            raise source.error(None, f"vertex {quoted(missing[0])} has no position")
        return points[[row[str(label)] for label in graph.labels]]
    if len(points) != graph.vertices:
        raise source.error(None, f"it has {len(points)} positions for {graph.vertices} vertices")
    return points
