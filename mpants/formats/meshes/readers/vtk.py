"""VTK's legacy format, of any version and kind of grid. See "VTK File Formats" in its manual."""

import re
from typing import Any
from urllib.parse import unquote

import numpy as np

from mpants.formats.meshes import shapes
from mpants.formats.meshes.cursor import Cursor, name_of
from mpants.formats.meshes.lists import Array, joined, prefixed
from mpants.formats.meshes.mesh import Mesh, from_lattice, reorder
from mpants.formats.meshes.readers.vtk_cells import (
    POLYHEDRON_CODE,
    add_face_streams,
    from_poly_data,
    from_types,
)
from mpants.formats.text.source import quoted
from mpants.model.errors import InputError

_TYPES = {
    **{"char": "i1", "signed_char": "i1", "short": "i2", "int": "i4", "long": "i8"},
    **{"unsigned_char": "u1", "unsigned_short": "u2", "unsigned_int": "u4", "unsigned_long": "u8"},
    **{f"vtktypeint{8 * size}": f"i{size}" for size in (1, 2, 4, 8)},
    **{f"vtktypeuint{8 * size}": f"u{size}" for size in (1, 2, 4, 8)},
    **{"vtkidtype": "i4", "float": "f4", "double": "f8", "bit": "u1"},
}
_POLY_DATA = ("VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS")
_WIDTHS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6}
_WIDTHS |= dict.fromkeys(("SCALARS", "GLOBAL_IDS", "PEDIGREE_IDS", "EDGE_FLAGS"), 1)
_OPENING = re.compile(rb"(?i)\s*+[^\n]*+\n[^\n]*+\n\s*+(ASCII|BINARY)\s++DATASET\s++(\w++)")
_METADATA = re.compile(rb"(?is)\s*+METADATA\b.*?(\n[ \r]*\n(?!INFORMATION|\s*\n)|\Z)")


def read(cursor: Cursor) -> Mesh:
    """Read the mesh."""
    if not (opening := _OPENING.match(cursor.data)):
        raise cursor.error("expected a title, then ASCII or BINARY, then DATASET")
    cursor.at, cursor.byte_order = opening.end(), ">" * (opening[1].upper() == b"BINARY")
    grid: dict[str, Any] = {}
    data: dict[str, dict[str, Array]] = {"CELL_DATA": {}, "POINT_DATA": {}}
    arrays, count = {}, 0
    while words := _words(cursor):
        key = words[0].decode("latin-1").upper()
        if key in data:
            arrays, count = data[key], cursor.counts(words[1:])[0]
        elif key == "FIELD":
            for _ in range(*cursor.counts(words[2:3])):
                if (words := _words(cursor)) != [b"NULL_ARRAY"]:
                    width, size = cursor.counts(words[1:3])
                    _add(arrays, words[0], _array(cursor, size * width, words[3:]), width)
        elif not _geometry(cursor, key, words, grid):
            _attribute(cursor, key, words, count, arrays)
    mesh = _cells(cursor, opening[2].upper(), grid)
    mesh.cell_data, mesh.point_data = data.values()
    for own, size in ((mesh.cell_data, len(mesh.shapes)), (mesh.point_data, len(mesh.points))):
        if wrong := [name for name, values in own.items() if len(values) != size]:
            raise InputError(f"its data {quoted(wrong[0])} do not have {size} rows")
    return mesh


def _words(cursor: Cursor) -> list[bytes]:
    if found := _METADATA.match(cursor.data, cursor.at):
        cursor.at = found.end()
    return cursor.line().split()


def _geometry(cursor: Cursor, key: str, words: list[bytes], grid: dict[str, Any]) -> bool:
    if key == "POINTS" or (key.endswith("_COORDINATES") and key[0] in "XYZ"):
        grid[key] = _array(
            cursor, cursor.counts(words[1:2])[0] * (1 + 2 * (key[0] == "P")), words[2:]
        )
    elif key == "CELLS" or key in _POLY_DATA:
        grid[key] = _lists(cursor, *cursor.counts(words[1:]))
    elif key == "CELL_TYPES":
        grid[key] = cursor.numbers(cursor.counts(words[1:])[0], "i4")
    elif key in ("DIMENSIONS", "ORIGIN", "SPACING", "ASPECT_RATIO", "DIRECTION"):
        grid[key] = np.array(words[1:], float)
    else:
        return False
    return True


def _attribute(
    cursor: Cursor, key: str, words: list[bytes], count: int, arrays: dict[str, Array]
) -> None:
    colour = [b"unsigned_char" if cursor.byte_order else b"float"]
    if key == "LOOKUP_TABLE":
        _array(cursor, 4 * cursor.counts(words[2:])[0], colour)
        return
    if key in _WIDTHS:
        width, kind = cursor.counts(words[3:])[0] if words[3:] else _WIDTHS[key], words[2:]
    elif key in ("COLOR_SCALARS", "TEXTURE_COORDINATES"):
        width, kind = cursor.counts(words[2:3])[0], words[3:] or colour
    elif cursor.at >= len(cursor.data):
        raise cursor.cut_short("within a keyword")
    else:
        raise cursor.error(f"expected a keyword of VTK, but found {quoted(words[0])}")
    if key == "SCALARS" and re.match(rb"(?i)\s*LOOKUP_T", cursor.data[cursor.at : cursor.at + 99]):
        cursor.line()
    _add(arrays, b"".join(words[1:2]), _array(cursor, count * width, kind), width)


def _add(arrays: dict[str, Array], name: bytes, values: Array | None, width: int) -> None:
    if values is not None:
        arrays[unquote(name_of(name))] = values if width == 1 else values.reshape(-1, width)


def _array(cursor: Cursor, count: int, kind: list[bytes]) -> Array | None:
    """Read numbers, or pass over strings."""
    name = b"".join(kind[:1]).decode("latin-1").lower()
    if name in ("string", "utf8_string"):
        for _ in range(count):
            _skip_string(cursor)
        return None
    if name not in _TYPES:
        if cursor.at >= len(cursor.data):
            raise cursor.cut_short("where a type should be")
        raise cursor.error(f"mpants does not know VTK's type {quoted(name)}")
    if name == "bit" and cursor.byte_order:
        return np.unpackbits(cursor.numbers(-(-count // 8), "u1"), count=count)
    values = cursor.numbers(count, _TYPES[name])
    # Text may have more digits than its type, as where a script calls everything `float`.
    keeps_digits = not cursor.byte_order and name in ("float", "vtkidtype", "int")
    return values if keeps_digits else values.astype(_TYPES[name])


def _skip_string(cursor: Cursor) -> None:
    if not cursor.byte_order:
        cursor.at = cursor.data.index(b"\n", cursor.at) + 1
        return
    size = 8 >> (cursor.data[cursor.at] >> 6)  # Two bits say how long the length is.
    length = int.from_bytes(cursor.data[cursor.at : cursor.at + size]) % (1 << 8 * size - 2)
    cursor.at += size + length


def _lists(cursor: Cursor, count: int, size: int) -> tuple[Array, Array]:
    if not re.match(rb"(?i)\s*OFFS", cursor.data[cursor.at : cursor.at + 99]):
        return prefixed(cursor.numbers(size, "i4"), count)
    offsets, nodes = (_array(cursor, one, _words(cursor)[1:]) for one in (count, size))
    assert offsets is not None and nodes is not None
    return np.diff(offsets).astype(np.int64), nodes


def _cells(cursor: Cursor, kind: bytes, grid: dict[str, Any]) -> Mesh:
    if "DIMENSIONS" in grid and "POINTS" not in grid:
        steps = grid.get("SPACING", grid.get("ASPECT_RATIO", np.ones(3)))
        lines = zip("XYZ", grid["DIMENSIONS"], grid.get("ORIGIN", np.zeros(3)), steps, strict=True)
        axes = [grid.get(f"{x}_COORDINATES", at + step * np.arange(n)) for x, n, at, step in lines]
        grid["POINTS"] = np.stack(np.meshgrid(*axes[::-1], indexing="ij")[::-1], axis=-1)
    for key in ("POINTS", "CELLS", "CELL_TYPES")[: 3 if kind == b"UNSTRUCTURED_GRID" else 1]:
        if key not in grid:
            raise cursor.cut_short(f"without {key}")
    points = grid["POINTS"].reshape(-1, 3)
    if "DIMENSIONS" in grid:
        return from_lattice(points, grid["DIMENSIONS"])
    if "CELLS" not in grid:
        return from_poly_data(points, [grid.get(key, (joined([]),) * 2) for key in _POLY_DATA])
    types, (lengths, nodes) = grid["CELL_TYPES"], grid["CELLS"]
    if not (is_solid := types == POLYHEDRON_CODE).any():
        return reorder(from_types(points, types, lengths, nodes), shapes.VTK, shapes.GMSH)
    in_solid = np.repeat(is_solid, lengths)  # A polyhedron's list holds its faces.
    mesh = from_types(points, types, lengths, np.where(in_solid, 0, nodes))
    return add_face_streams(mesh, nodes[in_solid], lengths[is_solid])
