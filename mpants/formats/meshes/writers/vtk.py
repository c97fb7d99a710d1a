"""VTK's legacy format 4.2, in binary, which old and new programs read."""

from urllib.parse import quote

import numpy as np

from mpants.formats.meshes.incidence import Lists
from mpants.formats.meshes.lists import Array, starts_of, with_lengths
from mpants.formats.meshes.mesh import Mesh, written_data
from mpants.formats.meshes.shapes import VTK_CODES
from mpants.formats.meshes.writers.vtk_cells import HOLDS, cells_of, face_streams

__all__ = ["HOLDS", "render"]

_TYPES = {"i1": "char", "i2": "short", "i4": "int", "i8": "long", "f4": "float", "f8": "double"}
_TYPES |= {f"u{key[1]}": f"unsigned_{name}" for key, name in _TYPES.items() if key[0] == "i"}
# What a name may hold as it is.
_PLAIN = "!#$&'()+*,/:;<=>?@[]^`{|}"


def render(mesh: Mesh) -> bytes:
    """Return the file."""
    shapes, cells = cells_of(mesh)
    stream = with_lengths(_with_faces(mesh, cells) if mesh.faces else cells).astype(np.int32)
    pieces = [
        b"# vtk DataFile Version 4.2\nmpants\nBINARY\nDATASET UNSTRUCTURED_GRID\n",
        _section(f"POINTS {len(mesh.points)} double", mesh.in_space()),
        _section(f"CELLS {len(shapes)} {len(stream)}", stream),
        _section(f"CELL_TYPES {len(shapes)}", VTK_CODES[shapes].astype(np.int32)),
    ]
    for kind, count, sets, data in (
        ("POINT", len(mesh.points), mesh.point_sets, mesh.point_data),
        ("CELL", len(shapes), mesh.cell_sets, mesh.cell_data),
    ):
        tables = dict(written_data(count, sets, data))
        pieces.append(f"{kind}_DATA {count}\nFIELD FieldData {len(tables)}\n".encode())
        for name, table in tables.items():
            word, known = quote(name or "_", _PLAIN, errors="replace"), _TYPES[table.dtype.str[1:]]
            pieces.append(_section(f"{word} {table.shape[1]} {count} {known}", table))
    return b"".join(pieces)


def _with_faces(mesh: Mesh, cells: Lists) -> Lists:
    """A polyhedron lists its faces in place of its nodes."""
    stream, sizes = face_streams(mesh)
    is_solid, given = sizes > 0, np.diff(cells.starts)
    lengths = np.where(is_solid, sizes, given)
    items, in_solid = np.empty(lengths.sum(), np.uint32), np.repeat(is_solid, lengths)
    items[in_solid], items[~in_solid] = stream, cells.items[~np.repeat(is_solid, given)]
    return Lists(starts_of(lengths), items)


def _section(line: str, values: Array) -> bytes:
    return b"%s\n%s\n" % (line.encode(), values.astype(values.dtype.newbyteorder(">")).tobytes())
