"""Medit's meshes, in text and binary. The keywords and their codes are those of libMeshb."""

import re
from itertools import pairwise

import numpy as np

from mpants.formats.meshes import shapes
from mpants.formats.meshes.cursor import Cursor
from mpants.formats.meshes.lists import Array, joined, whole
from mpants.formats.meshes.mesh import Mesh, from_blocks, reorder
from mpants.formats.meshes.shapes import NODES, PLACES, codes_for, shape_with
from mpants.formats.text.source import quoted
from mpants.model.errors import InputError

_FAMILIES = {
    **{b"edges": "line", b"triangles": "triangle", b"quadrilaterals": "quad"},
    **{b"tetrahedra": "tetra", b"pyramids": "pyramid", b"prisms": "wedge", b"pentahedra": "wedge"},
    **{b"hexahedra": "hexahedron", b"hexaedra": "hexahedron"},
}
_CODES = codes_for(
    "5:line 6:triangle 7:quad 8:tetra 9:wedge 10:hexahedron 24:triangle6 25:line3 27:quad9"
    " 30:tetra10 33:hexahedron27 49:pyramid 86:wedge18 87:pyramid14"
)
_DIMENSION, _VERTICES, _END = 3, 4, 54
# Polygons, polyhedra, and cells of the third and fourth order.
_UNREAD = {46, 47, *range(88, 102)}
# Each block's shape, and its rows: the nodes from 1, then a reference.
Blocks = list[tuple[int, Array]]


def read(cursor: Cursor) -> Mesh:
    """Read the mesh."""
    is_binary = cursor.data[:1] in b"\0\1"
    points, marks, blocks = _binary(cursor) if is_binary else _text(cursor.without(rb"#[^\n]*"))
    mesh = from_blocks(points, [(shape, rows[:, :-1] - 1) for shape, rows in blocks])
    mesh.cell_data["medit:ref"] = joined([rows[:, -1] for _, rows in blocks])
    mesh.point_data["medit:ref"] = whole(marks, "reference")
    return reorder(mesh, shapes.MEDIT, shapes.VTK, shapes.GMSH)


def _text(cursor: Cursor) -> tuple[Array, Array, Blocks]:
    keys = [*re.finditer(rb"(?<!\S)[A-Za-z]\w++", cursor.data)]
    if not any(key[0].lower() == b"end" for key in keys):
        raise cursor.cut_short("without End")
    table, blocks = np.empty((0, 4)), []
    for key, following in pairwise(keys):
        cursor.at, word = key.end(), key[0].lower()
        family = _FAMILIES.get(re.sub(rb"[pq][12]$", b"", word))
        if word == b"end":
            break
        if not family and re.fullmatch(rb"poly(gons|hedra)|\w+[pq][34]", word):
            raise cursor.error(f"{quoted(key[0])} are not read; save the mesh as .msh or .vtu")
        if not family and word != b"vertices":
            continue
        text = cursor.data[key.end() : following.start()]
        values = cursor.rows(text, key.end(), whole=bool(family)).values
        if len(values) and values[0] == 0:
            continue
        width = int((len(values) - 1) // values[0]) if len(values) else 0
        is_linear = family and word in _FAMILIES
        if width < 2 or values[0] * width != len(values) - 1:
            raise cursor.error(f"{quoted(key[0])} does not have the rows that it counts")
        rows = values[1:].reshape(-1, width)
        if not family:
            table = rows
        elif is_linear and width <= NODES[PLACES[family]]:
            raise cursor.error(f"each row of {quoted(key[0])} needs its nodes and a reference")
        else:
            blocks.append((shape_with(family, width - 1), rows))
    return table[:, :-1], table[:, -1], blocks


def _binary(cursor: Cursor) -> tuple[Array, Array, Blocks]:
    cursor.byte_order = "<" if cursor.data[0] else ">"
    version = int(cursor.numbers(2, "i4")[1])
    real, place, number = (
        f"{x}{4 + 4 * (version >= v)}" for x, v in zip("fii", (2, 3, 4), strict=True)
    )
    points, marks, blocks, width = np.empty((0, 3)), np.empty(0), [], 3
    while (code := int(cursor.numbers(1, "i4")[0])) != _END:
        start, following = cursor.at, int(cursor.numbers(1, place)[0])
        if code == _DIMENSION:
            width = int(cursor.numbers(1, "i4")[0])
        elif code == _VERTICES:
            kind = [("place", real, (width,)), ("mark", number)]
            rows = cursor.numbers(cursor.numbers(1, number)[0], kind)
            points, marks = rows["place"], rows["mark"]
        elif code in _CODES:
            size, count = 1 + NODES[_CODES[code]], int(cursor.numbers(1, number)[0])
            blocks.append((_CODES[code], cursor.numbers(count * size, number).reshape(-1, size)))
        elif code in _UNREAD:
            raise InputError(f"the cells of Medit's keyword {code} are not read")
        else:
            cursor.at = following if following > start else len(cursor.data)
    return points, marks, blocks
