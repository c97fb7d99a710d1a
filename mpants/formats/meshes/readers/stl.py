"""STL, whose triangles name no nodes: corners at the same place are one."""

import re

import numpy as np

from mpants.formats.meshes.cursor import Cursor
from mpants.formats.meshes.lists import first_equal
from mpants.formats.meshes.mesh import Mesh, from_faces

_TITLE_BYTES = 80
_TRIANGLE = np.dtype([("normal", "f4", (3,)), ("corners", "f4", (3, 3)), ("spare", "u2")])


def read(cursor: Cursor) -> Mesh:
    """Read the mesh."""
    data = cursor.data
    if b"\0" in data or not re.match(rb"(?i)\s*solid", data):
        cursor.at, cursor.byte_order = _TITLE_BYTES, "<"
        corners = cursor.numbers(cursor.numbers(1, "u4")[0], _TRIANGLE)["corners"].reshape(-1, 3)
    else:
        if not re.search(rb"(?i)endsolid[^\n]*\s*\Z", data[-999:]):
            raise cursor.cut_short("without endsolid")
        cursor = cursor.without(rb"(?im)^[ \t]*+(vertex|[^\n]++)")
        rows = cursor.rows(cursor.data, 0)
        cursor.require(0, rows.counts == 3, "three coordinates")
        corners = rows.values.reshape(-1, 3)
    firsts = first_equal(*corners.T)
    is_new = firsts == np.arange(len(firsts))
    return from_faces(corners[is_new], np.full(len(firsts) // 3, 3), np.cumsum(is_new)[firsts] - 1)
