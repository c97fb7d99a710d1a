"""SU2's meshes. The markers' faces follow the elements, and each marker is a set."""

import re
from typing import Any

import numpy as np

from mpants.formats.meshes import shapes
from mpants.formats.meshes.cursor import Cursor, name_of
from mpants.formats.meshes.lists import Array, joined, starts_of
from mpants.formats.meshes.mesh import Mesh, reorder
from mpants.formats.meshes.readers.vtk_cells import from_types
from mpants.model.errors import InputError

_KEY = re.compile(rb"(?m)^[ \t]*+(\w++)[ \t]*+=([^\n]*+)")


def read(cursor: Cursor) -> Mesh:
    """Read the mesh."""
    cursor, names = cursor.without(rb"%[^\n]*"), []
    counts: dict[bytes, int] = {}
    blocks, points = list[Any](), np.empty((0, 3))
    while found := _KEY.search(cursor.data, cursor.at):
        key, cursor.at = found[1], found.end()
        if key == b"MARKER_TAG":
            names.append(name_of(found[2]))
        elif key in (b"NZONE", b"NDIME", b"NELEM", b"NPOIN", b"NMARK", b"MARKER_ELEMS"):
            counts[key] = count = cursor.counts(found[2].split()[:1])[0]
            if key == b"NZONE" and count > 1:
                raise InputError("it has several zones, which SU2 divides apart; give each a file")
            if key == b"NPOIN":
                start, rows, width = cursor.at, cursor.take_rows(count), counts.get(b"NDIME", 3)
                cursor.require(start, rows.counts >= width, f"{width} coordinates")
                points = rows.columns(width)
            elif key in (b"NELEM", b"MARKER_ELEMS"):
                blocks.insert(0 if key == b"NELEM" else len(blocks), _elements(cursor, count))
    if lacking := [key for key in (b"NELEM", b"NPOIN") if key not in counts]:
        raise cursor.cut_short(f"without {lacking[0].decode()}")
    if len(blocks) - 1 < max(counts.get(b"NMARK", 0), len(names)):
        raise cursor.cut_short("before its last marker")
    mesh = from_types(points, *map(joined, zip(*blocks, strict=True)))
    sizes = [len(types) for types, *_ in blocks]
    starts = starts_of(sizes)
    mesh.cell_sets = {name: np.arange(*starts[at : at + 2]) for at, name in enumerate(names, 1)}
    mesh.cell_data["su2:tag"] = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
    return reorder(mesh, shapes.VTK, shapes.GMSH)


def _elements(cursor: Cursor, count: int) -> tuple[Array, Array, Array]:
    """A row has a type, the nodes, and perhaps its own number."""
    start, rows = cursor.at, cursor.take_rows(count, whole=True)
    types = rows.values[rows.firsts]
    kinds = shapes.by_codes(types, shapes.BY_VTK, "SU2")
    is_curved_pyramid = (kinds == shapes.PLACES["pyramid"]) & (rows.counts > 14)
    lengths = np.where(is_curved_pyramid, rows.counts - 2, shapes.NODES[kinds])
    cursor.require(start, (rows.counts > lengths) & (lengths > 0), "an element's type and nodes")
    return types, lengths, rows.tails(1, lengths)
