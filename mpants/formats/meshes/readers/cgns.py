"""CGNS in HDF5. Cells come zone by zone, in the order of their numbers."""

from typing import Any

import numpy as np

from mpants.formats.meshes import shapes
from mpants.formats.meshes.cursor import Cursor
from mpants.formats.meshes.lists import Array, Numbering, checked, joined, prefixed, spans, taken
from mpants.formats.meshes.mesh import Mesh, from_lattice, from_lists, reorder, set_faces
from mpants.formats.meshes.pieces import assembled
from mpants.formats.meshes.readers.hdf5 import opened
from mpants.formats.meshes.shapes import DIMENSIONS, NODES, POLYHEDRON, by_codes, codes_for
from mpants.model.errors import InputError

_SHAPES = codes_for(
    "2:vertex 3:line 4:line3 5:triangle 6:triangle6 7:quad 8:quad8 9:quad9 10:tetra 11:tetra10"
    " 12:pyramid 13:pyramid14 14:wedge 15:wedge15 16:wedge18 17:hexahedron 18:hexahedron20"
    " 19:hexahedron27 21:pyramid13"
)
_MIXED, _POLYGONS, _POLYHEDRA = 20, 22, 23


def read(cursor: Cursor) -> Mesh:
    """Read the mesh."""
    if not cursor.data.startswith(b"\x89HDF"):
        raise InputError("CGNS in ADF is not read; convert it with `cgnsconvert -h FILE mesh.cgns`")
    with opened(cursor) as file:
        bases = [_children(base, "Zone_t") for base in _children(file, "CGNSBase_t")]
        if len(bases := [*filter(None, bases)]) != 1:
            raise InputError(f"it has {len(bases)} CGNS bases with zones, and mpants reads one")
        return assembled([_zone(zone) for zone in bases[0]])


def _children(node: Any, label: str) -> list[Any]:
    return [one for one in node.values() if one.attrs.get("label") == label.encode()]


def _value(node: Any) -> Array:
    return node[" data"][()].ravel()


def _name(node: Any) -> str:
    return node.name.rpartition("/")[2]


def _zone(zone: Any) -> Mesh:
    grid = zone["GridCoordinates"]
    axes = [_value(grid[key]) for key in (f"Coordinate{x}" for x in "XYZ") if key in grid]
    if _value(zone["ZoneType"]).tobytes() == b"Structured":
        mesh = from_lattice(np.transpose(axes), _value(zone).reshape(3, -1)[0].tolist())
    else:
        mesh = _unstructured(zone, np.transpose(axes))
    dimensions = DIMENSIONS[mesh.shapes]
    is_cell = dimensions == dimensions.max(initial=0)
    for solution in _children(zone, "FlowSolution_t"):
        place = _value(solution["GridLocation"]).tobytes() if "GridLocation" in solution else b""
        for field in _children(solution, "DataArray_t"):
            values = _value(field)
            if place in (b"", b"Vertex") and len(values) == len(mesh.points):
                mesh.point_data[_name(field)] = values
            elif place == b"CellCenter" and len(values) == is_cell.sum():
                mesh.cell_data[_name(field)] = np.full(len(is_cell), np.nan)
                mesh.cell_data[_name(field)][is_cell] = values
    return mesh


def _unstructured(zone: Any, points: Array) -> Mesh:
    sections = sorted(_children(zone, "Elements_t"), key=lambda one: _value(one["ElementRange"])[0])
    if not sections:
        raise InputError("a zone has no elements")
    ranges = [np.arange(*_value(one["ElementRange"]) + np.array([0, 1])) for one in sections]
    blocks = [_section(one, len(own)) for one, own in zip(sections, ranges, strict=True)]
    kinds, lengths, items = map(joined, zip(*blocks, strict=True))
    codes = [_value(one)[0] for one in sections]
    in_solid = np.repeat(kinds == POLYHEDRON, lengths)  # A polyhedron lists its faces' numbers.
    mesh = from_lists(points, kinds, lengths, np.where(in_solid, 0, items - 1))
    numbers = Numbering(joined(ranges), "element")
    mesh.cell_numbers = numbers.numbers
    mesh.cell_sets = {
        _name(one): numbers.places(own) for one, own in zip(sections, ranges, strict=True)
    }
    if in_solid.any():
        starts, nodes = taken(mesh.cells, numbers.places(np.abs(items[in_solid])))
        sizes, places = np.diff(starts), np.arange(len(nodes))
        turned = np.repeat(starts[:-1] + starts[1:] - 1, sizes) - places
        nodes = nodes[np.where(np.repeat(items[in_solid] < 0, sizes), turned, places)]
        set_faces(mesh, lengths[kinds == POLYHEDRON], checked(sizes, nodes, len(points)))
    elif _value(zone.parent)[0] == 3 > DIMENSIONS[kinds].max() and _POLYGONS in codes:
        raise InputError("its polyhedra have no NFACE_n section; save it with one, or as .vtu")
    return reorder(mesh, shapes.CGNS)


def _section(section: Any, count: int) -> tuple[Array, Array, Array]:
    """Return the shapes, the lengths and the items."""
    code, items = int(_value(section)[0]), _value(section["ElementConnectivity"])
    if code in (_POLYGONS, _POLYHEDRA):
        if "ElementStartOffset" in section:
            lengths = np.diff(_value(section["ElementStartOffset"])).astype(np.int64)
        else:
            lengths, items = prefixed(items, count)
        kinds = shapes.polygons(lengths) if code == _POLYGONS else np.full(count, POLYHEDRON)
        return kinds, lengths, items
    if code != _MIXED:
        kinds = np.repeat(by_codes(np.array([code]), _SHAPES, "CGNS"), count)
        return kinds, NODES[kinds], items
    sizes = {code: int(NODES[shape]) for code, shape in _SHAPES.items()}
    numbers, heads, at = items.astype(np.int64).data, [], 0
    while at < len(numbers):
        heads.append(at)
        at += 1 + sizes.get(numbers[at], len(numbers))
    kinds = by_codes(items[heads], _SHAPES, "CGNS")
    return kinds, NODES[kinds], items[spans(np.array(heads) + 1, NODES[kinds])]
