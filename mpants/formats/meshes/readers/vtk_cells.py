"""VTK's cell types, which SU2 uses too."""

from typing import Any

import numpy as np

from mpants.formats.meshes.incidence import Lists
from mpants.formats.meshes.lists import Array, checked, joined, prefixed, spans, starts_of
from mpants.formats.meshes.mesh import Mesh, from_lists, set_faces
from mpants.formats.meshes.shapes import BY_VTK, LATTICE, PLACES, by_codes, polygons
from mpants.model.errors import InputError

_PIXEL, _VOXEL, _PYRAMID = 8, 11, 14
_SHAPES = BY_VTK | {_PIXEL: PLACES["quad"], _VOXEL: PLACES["hexahedron"]}
POLYHEDRON_CODE = 42


def from_types(points: Any, types: Array, lengths: Array, nodes: Array) -> Mesh:
    """Check cells that have VTK's types."""
    if len(types) != len(lengths):
        raise InputError(f"it has {len(lengths)} cells, but the types of {len(types)}")
    shapes = by_codes(types, _SHAPES, "VTK")
    for size in (13, 14):  # Gmsh gives quadratic pyramids the type of linear ones.
        shapes[(types == _PYRAMID) & (lengths == size)] = PLACES[f"pyramid{size}"]
    mesh = from_lists(points, shapes, lengths, nodes)
    for code, size in ((_PIXEL, 4), (_VOXEL, 8)):
        firsts = mesh.cells.starts[:-1][types == code, None]
        mesh.cells.items[firsts + np.arange(size)] = mesh.cells.items[firsts + LATTICE[:size]]
    return mesh


def from_poly_data(points: Any, kinds: list[tuple[Array, Array]]) -> Mesh:
    """Check the lengths and nodes of vertices, lines, polygons and strips, in this order."""
    vertices, lines, faces, strips = (lengths for lengths, _ in kinds)
    shapes = [
        np.where(vertices == 1, PLACES["vertex"], PLACES["poly_vertex"]),
        np.where(lines == 2, PLACES["line"], PLACES["poly_line"]),
        polygons(faces),
        np.full(len(strips), PLACES["triangle_strip"]),
    ]
    return from_lists(points, joined(shapes), *map(joined, zip(*kinds, strict=True)))


def add_face_streams(mesh: Mesh, stream: Array, sizes: Array) -> Mesh:
    """Give the polyhedra their faces. Each has that many numbers: a count, then counted lists."""
    firsts = starts_of(sizes)[:-1]
    counts = stream[firsts].astype(np.int64)
    lists: Lists = checked(
        *prefixed(stream[spans(firsts + 1, sizes - 1)], int(counts.sum())), len(mesh.points)
    )
    return set_faces(mesh, counts, lists)
