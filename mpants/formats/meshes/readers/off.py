"""Geomview's OFF."""

import re

from mpants.formats.meshes.cursor import Cursor
from mpants.formats.meshes.lists import whole
from mpants.formats.meshes.mesh import Mesh, from_faces


def read(cursor: Cursor) -> Mesh:
    """Read the mesh."""
    cursor = cursor.without(rb"#[^\n]*")
    words = re.sub(rb"^[A-Z]*OFF", b"", cursor.line()).split() or cursor.line().split()
    points, faces = cursor.counts([*words, b"0"][:2])
    start, rows = cursor.at, cursor.take_rows(points)
    cursor.require(start, rows.counts >= 3, "three coordinates")
    places, start, rows = rows.columns(3), cursor.at, cursor.take_rows(faces)
    lengths = whole(rows.values[rows.firsts], "face")
    cursor.require(start, (lengths > 0) & (lengths < rows.counts), "a face's size and points")
    if cursor.line():
        raise cursor.error(f"the header promises {faces} faces, but more follow")
    return from_faces(places, lengths, whole(rows.tails(1, lengths), "point"))
