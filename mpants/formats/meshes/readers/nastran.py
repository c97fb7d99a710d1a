"""Nastran's bulk data, in small, large and free fields."""

import io
import re
from array import array
from collections.abc import Iterator

import numpy as np

from mpants.formats.meshes import shapes
from mpants.formats.meshes.cursor import Cursor, with_includes
from mpants.formats.meshes.lists import Numbering
from mpants.formats.meshes.mesh import Mesh, from_lists, reorder
from mpants.formats.meshes.shapes import shape_with
from mpants.formats.text.source import quoted
from mpants.model.messages import note

# Each card's family, and its numbers of nodes. Other fields may follow the most.
_ELEMENTS = {
    card.encode(): {size: shape_with(family, size) for size in sizes}
    for cards, family, sizes in (
        ("CBAR CBEAM CBEND CONROD CROD CTUBE", "line", [2]),
        ("CTRIA3 CTRIAR CTRAX3 CPLSTN3 CPLSTS3", "triangle", [3]),
        ("CTRIA6 CTRIAX CTRAX6 CPLSTN6 CPLSTS6", "triangle", [3, 6]),
        ("CQUAD4 CQUADR CQUADX4 CSHEAR CPLSTN4 CPLSTS4", "quad", [4]),
        ("CQUAD8 CQUADX8 CPLSTN8 CPLSTS8", "quad", [4, 8]),
        ("CQUAD CQUAD9 CQUADX", "quad", [4, 8, 9]),
        ("CTETRA", "tetra", [4, 10]),
        ("CPYRA CPYRAM", "pyramid", [5, 13, 14]),
        ("CPENTA", "wedge", [6, 15, 18]),
        ("CHEXA", "hexahedron", [8, 20, 27]),
    )
    for card in cards.split()
}
_UNREAD = rb"C(TRI|QUAD|TET|PENT|HEX|PYR|BEAM|IF)"
_CONNECTORS = rb"R(BE|BAR|ROD)|C(BUSH|ELAS|DAMP|GAP|WELD|FAST|ONM|MASS|VISC)"
_INCLUDE = rb"(?im)^INCLUDE[ \t]+(?P<name>[^\n]+)"


def read(cursor: Cursor) -> Mesh:
    """Read the mesh."""
    cursor = with_includes(cursor, _INCLUDE)
    numbers, heads, nodes, places, others = array("q"), array("q"), array("q"), array("d"), set()
    for at, name, fields in _cards(cursor):
        if name not in _ELEMENTS and name != b"GRID" and re.match(_UNREAD, name):
            raise cursor.error(f"mpants does not know the element {quoted(name)}", at)
        try:
            if name == b"GRID":
                numbers.append(int(fields[0]))
                places.extend(map(_real, [*fields, b"", b"", b"", b""][2:5]))
            elif name in _ELEMENTS:
                if name == b"CONROD":  # It has no property.
                    fields.insert(1, b"")
                sizes = _ELEMENTS[name]
                own = [int(one) if one else 0 for one in fields[2 : 2 + max(sizes)]]
                # Middle nodes may be left out; unless all are there, the corners stand alone.
                size = max(size for size in sizes if size <= [*own, 0].index(0))
                nodes.extend(own[:size])
                heads.extend((int(fields[0]), int(fields[1] or 0), sizes[size]))
            elif re.match(_CONNECTORS, name):
                others.add(name)
        except (ValueError, IndexError):
            cause = f"this {name.decode()} lacks a number, or has a wrong one; is it truncated?"
            raise cursor.error(cause, at) from None
    known, (own_numbers, marks, kinds) = (
        Numbering(np.array(numbers), "node"),
        np.reshape(heads, (-1, 3)).T,
    )
    kinds = kinds.astype(np.uint8)
    mesh = from_lists(
        np.reshape(places, (-1, 3)), kinds, shapes.NODES[kinds], known.places(np.array(nodes))
    )
    mesh.point_numbers, mesh.cell_numbers = known.numbers, own_numbers
    mesh.cell_data["nastran:ref"] = marks
    if others:
        listed = quoted(b", ".join(sorted(others)))
        mesh.notes.append(note(f"connectors and masses are no cells, and join none: {listed}"))
    return reorder(mesh, shapes.CGNS, shapes.VTK, shapes.GMSH)


def _cards(cursor: Cursor) -> Iterator[tuple[int, bytes, list[bytes]]]:
    """Yield each card's place, its name, and the fields of all its lines."""
    bulk, file = re.search(rb"(?im)^\s*BEGIN\s+BULK", cursor.data), io.BytesIO(cursor.data)
    if re.search(rb"(?im)^\s*BEGIN\s+(BULK\s+)?SUPER", cursor.data):
        raise cursor.error("superelements, which number their nodes apart, are not read")
    file.seek(at := bulk.end() if bulk else 0)
    start, name, fields = 0, b"", list[bytes]()
    for line in file:
        at += len(line)
        if text := line.partition(b"$")[0].rstrip():
            head, more = _fields(text)
            if head[:1] in b"+*":
                fields += more
                continue
            yield start, name, fields
            start, name, fields = at - len(line), head.rstrip(b"* ").upper(), more
            if name.startswith(b"ENDDATA"):
                return
    if bulk or cursor.data.startswith(b"$ Created by Gmsh"):
        raise cursor.cut_short("without ENDDATA")
    yield start, name, fields


def _fields(line: bytes) -> tuple[bytes, list[bytes]]:
    if b"," in line:
        head, *fields = (field.strip() for field in line.split(b","))
        if re.fullmatch(rb"[+*]([A-Za-z].*)?", fields[-1]) or (
            len(fields) == 9 and fields[-1][:1] in b"+*"
        ):
            fields.pop()
        return head, fields + [b""] * ((4 if b"*" in head else 8) - len(fields))
    line = line.expandtabs(8)
    head, width = line[:8].strip(), 16 if b"*" in line[:8] else 8
    return head, [line[at : at + width].strip() for at in range(8, 72, width)]


def _real(field: bytes) -> float:
    """An exponent may have a D, or only its sign."""
    try:
        return float(field or 0)
    except ValueError:
        return float(re.sub(rb"(?i)(?<=[\d.])(?:D|(?=[-+]))", b"e", field))
