"""A mesh's cells as both of VTK's formats list them."""

import numpy as np

from mpants.formats.meshes.incidence import Lists
from mpants.formats.meshes.lists import Array, spans, starts_of, with_lengths
from mpants.formats.meshes.mesh import Mesh
from mpants.formats.meshes.shapes import PLACES, VTK_CODES

# VTK has no pyramid of 14 nodes. That of 13 has the same edges, and lacks the base's centre.
_FULL, _BARE = PLACES["pyramid14"], PLACES["pyramid13"]
HOLDS = (VTK_CODES >= 0) | (np.arange(len(VTK_CODES)) == _FULL)


def cells_of(mesh: Mesh) -> tuple[Array, Lists]:
    """Return the shapes that VTK has, and their nodes."""
    if not (is_full := mesh.shapes == _FULL).any():
        return mesh.shapes, mesh.cells
    starts, items = mesh.cells
    lengths = np.diff(starts) - is_full
    lists = Lists(starts_of(lengths), items[spans(starts[:-1], lengths)])
    return np.where(is_full, _BARE, mesh.shapes), lists


def face_streams(mesh: Mesh) -> tuple[Array, Array]:
    """Return each polyhedron's count of faces, then its counted faces; and each cell's share."""
    assert mesh.faces
    firsts, faces = mesh.faces
    counts, starts = np.diff(firsts), faces.starts[firsts] + firsts
    stream = np.insert(with_lengths(faces), starts[:-1][counts > 0], counts[counts > 0])
    return stream, np.diff(starts) + (counts > 0)
