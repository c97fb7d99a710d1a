"""XDMF's unstructured grids, with their numbers in the XML, in HDF5 or in raw files."""

import os
from xml.etree.ElementTree import Element

import numpy as np

from mpants.formats.meshes.cursor import Cursor, xml_of
from mpants.formats.meshes.lists import Array, spans
from mpants.formats.meshes.mesh import Mesh, from_lists
from mpants.formats.meshes.pieces import assembled
from mpants.formats.meshes.shapes import NODES, PLACES, by_codes, codes_for, shape_with
from mpants.formats.text.source import quoted, read_bytes
from mpants.model.errors import InputError
from mpants.model.messages import note

SHAPES = codes_for(
    "1:poly_vertex 2:poly_line 3:polygon 4:triangle 5:quad 6:tetra 7:pyramid 8:wedge 9:hexahedron"
    " 34:line3 35:quad9 36:triangle6 37:quad8 38:tetra10 39:pyramid13 40:wedge15 41:wedge18"
    " 48:hexahedron20 49:hexahedron24 50:hexahedron27"
)
# By the first three letters of a topology's name.
_FAMILIES = {
    **{"edg": "line", "tri": "triangle", "qua": "quad", "tet": "tetra", "pyr": "pyramid"},
    **{"wed": "wedge", "hex": "hexahedron"},
}
_ANY_SIZE = {"polyvertex": "poly_vertex", "polyline": "poly_line", "polygon": "polygon"}
_KINDS = {"float": "f", "int": "i", "uint": "u", "char": "i", "uchar": "u"}


def read(cursor: Cursor) -> Mesh:
    """Read each grid that has points of its own as a piece. Of a series, read the last step."""
    root = xml_of(cursor, cursor.data)
    for series in [*root.iter("Grid")]:
        if series.get("CollectionType", "").lower() == "temporal":
            steps = series.findall("Grid")
            meshed = [one for one in steps if one.find(".//Geometry") is not None]
            series[:] = [one for one in steps if one in (*meshed[-1:], steps[-1])]
    pieces, others = [], 0
    for grid in root.iter("Grid"):
        topology, geometry = grid.find("Topology"), grid.find("Geometry")
        if topology is not None and geometry is not None and len(geometry):
            pieces.append(_cells(cursor, topology, geometry))
        elif topology is not None and len(topology):  # Such as the marked facets of FEniCS.
            others += 1
            continue
        for field in grid.findall("Attribute") if pieces else ():
            _add_field(cursor, field, pieces[-1])
    if not pieces:
        raise InputError("it has no grid with a topology and a geometry")
    mesh = assembled(pieces)
    if others:
        mesh.notes.append(note(f"{others} grids that have no points of their own are not read"))
    return mesh


def _add_field(cursor: Cursor, field: Element, mesh: Mesh) -> None:
    centre, items = field.get("Center", "Node"), field.findall("DataItem")
    if centre in ("Node", "Cell") and len(items) == 1:
        values = _values(cursor, items[0])
        data, count = (
            (mesh.cell_data, len(mesh.shapes))
            if centre == "Cell"
            else (mesh.point_data, len(mesh.points))
        )
        if count and values.size % count == 0:
            data[field.get("Name", "")] = values.reshape(
                (count, -1) if values.size > count else count
            )


def _cells(cursor: Cursor, topology: Element, geometry: Element) -> Mesh:
    axes = [_values(cursor, item) for item in geometry.findall("DataItem")]
    layout = geometry.get("GeometryType", geometry.get("Type", "XYZ")).upper()
    kind = topology.get("TopologyType", topology.get("Type", "")).lower()
    if not (kind == "mixed" or kind in _ANY_SIZE or kind[:3] in _FAMILIES):
        raise InputError(f"XDMF's topology {quoted(kind)} is not read; save it as .vtu")
    points = (
        np.transpose([one.ravel() for one in axes])
        if "_" in layout
        else axes[0].reshape(-1, len(layout))
    )
    nodes = _values(cursor, topology.findall("DataItem")[0]).astype(np.int64)
    count = topology.get("NumberOfElements", topology.get("Dimensions", "")).split()[:1]
    if kind == "mixed":
        shapes, lengths, nodes = _mixed(nodes.ravel())
    else:
        cells = int(count[0]) if count else len(nodes)
        size = int(topology.get("NodesPerElement", nodes.size // max(cells, 1)))
        shape = (
            PLACES[_ANY_SIZE[kind]] if kind in _ANY_SIZE else shape_with(_FAMILIES[kind[:3]], size)
        )
        lengths = np.full(nodes.size // size, size)
        shapes = np.full(len(lengths), shape)
    for general, special, size in (("poly_vertex", "vertex", 1), ("poly_line", "line", 2)):
        shapes[(shapes == PLACES[general]) & (lengths == size)] = PLACES[special]
    return from_lists(points, shapes, lengths, nodes.ravel() - int(topology.get("BaseOffset", 0)))


def _mixed(stream: Array) -> tuple[Array, Array, Array]:
    """Each cell has a code, then its size if the code does not fix that, then its nodes."""
    sizes = {code: int(NODES[shape]) for code, shape in SHAPES.items()}
    numbers, heads, at = stream.data, [], 0
    while at < len(numbers):
        heads.append(at)
        at += 1 + (sizes.get(numbers[at], len(numbers)) or 1 + abs(numbers[at + 1]))
    starts = np.array(heads, np.int64)
    shapes = by_codes(stream[starts], SHAPES, "XDMF")
    firsts = starts + 1 + (NODES[shapes] == 0)
    lengths = np.append(starts[1:], at) - firsts
    return shapes, lengths, stream[spans(firsts, lengths)]


def _values(cursor: Cursor, item: Element) -> Array:
    if item.get("Reference") or item.get("ItemType", "Uniform").lower() != "uniform":
        raise InputError("XDMF's references, slabs and functions are not read; save it as .vtu")
    form, text = item.get("Format", "XML").lower(), (item.text or "").strip()
    name = item.get("NumberType", item.get("DataType", "Float")).lower()
    shape = [*map(int, item.attrib["Dimensions"].split())]
    if form == "xml":
        within = Cursor(f"{cursor.name}, a DataItem", text.encode())
        return within.rows(within.data, 0, whole=name != "float").values.reshape(shape)
    file, _, key = text.rpartition(":") if form == "hdf" else (text, "", "")
    if not os.path.isfile(path := os.path.join(os.path.dirname(cursor.name), file)):
        raise InputError(f"its numbers are in {quoted(path)}, which is no file")
    if form == "hdf":
        import h5py

        with h5py.File(path) as store:
            return store[key][()]
    raw = Cursor(path, read_bytes(path))
    raw.at, raw.byte_order = int(item.get("Seek", 0)), ">" if item.get("Endian") == "Big" else "<"
    size = 1 if name.endswith("char") else int(item.get("Precision", 4))
    return raw.numbers(np.prod(shape), f"{_KINDS[name]}{size}").reshape(shape)
