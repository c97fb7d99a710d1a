"""The pair of files, .ele and .node, that TetGen and Triangle write."""

import os

from mpants.formats.meshes.cursor import Cursor
from mpants.formats.meshes.lists import Array, Numbering, whole
from mpants.formats.meshes.mesh import Mesh, from_blocks
from mpants.formats.meshes.shapes import shape_with
from mpants.formats.text.source import read_bytes

# Where VTK's nodes stand in a quadratic cell of theirs.
_COLUMNS = {6: [0, 1, 2, 5, 3, 4], 10: [0, 1, 2, 3, 6, 7, 9, 5, 8, 4]}


def read(cursor: Cursor) -> Mesh:
    """Read the mesh, given either file."""
    stem = os.path.splitext(cursor.name)[0]
    (points, dimension), (cells, size) = (_table(stem + end) for end in (".node", ".ele"))
    nodes = Numbering(points[:, 0], "node")
    table = nodes.places(cells[:, 1 : 1 + size])[:, _COLUMNS.get(size, slice(None))]
    shape = shape_with("triangle" if size in (3, 6) else "tetra", size)
    mesh = from_blocks(points[:, 1 : 1 + dimension], [(shape, table)])
    mesh.point_numbers, mesh.cell_numbers = nodes.numbers, whole(cells[:, 0], "cell")
    mesh.cell_data, mesh.point_data = (
        {f"tetgen:ref{at if at > 1 else ''}": column for at, column in enumerate(more.T, 1)}
        for more in (cells[:, 1 + size :], points[:, 1 + dimension :])
    )
    return mesh


def _table(path: str) -> tuple[Array, int]:
    """Return the rows, and how many numbers after the first make a node or a cell."""
    cursor = Cursor(path, read_bytes(path)).without(rb"#[^\n]*")
    count, size, *more = cursor.counts(cursor.line().split())
    start, rows, width = cursor.at, cursor.take_rows(count), 1 + size + sum(more)
    cursor.require(start, rows.counts >= width, f"{width} numbers")
    return rows.columns(width), size
