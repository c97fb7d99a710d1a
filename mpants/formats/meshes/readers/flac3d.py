"""FLAC3D's grids, in text and binary. Zones and faces are numbered apart."""

import re
from typing import Any

import numpy as np

from mpants.formats.meshes.cursor import Cursor, name_of
from mpants.formats.meshes.lists import Array, Numbering, joined, spans, starts_of
from mpants.formats.meshes.mesh import Mesh, from_lists
from mpants.formats.meshes.shapes import PLACES
from mpants.model.errors import InputError

# By their number of nodes: the shape, and where VTK's nodes stand.
_ZONES = {
    4: ("tetra", "0123"),
    5: ("pyramid", "01423"),
    6: ("wedge", "013245"),
    7: ("hexahedron", "01423665"),
    8: ("hexahedron", "01423675"),
}
_FACES = {3: ("triangle", "012"), 4: ("quad", "0123")}
# A face's number is told from a zone's by this.
_FACE = 2**40
# The numbers of the points and their places; those of the cells, their sizes and nodes; the groups.
Grid = tuple[Array, Array, Array, Array, Array, list[tuple[str, Array]]]


def read(cursor: Cursor) -> Mesh:
    """Read the mesh."""
    is_binary = b"\0" in cursor.data[:12]
    node_numbers, points, numbers, sizes, named, groups = (_binary if is_binary else _text)(cursor)
    nodes, cells = Numbering(node_numbers, "point"), Numbering(numbers, "zone", _FACE)
    shapes, columns = np.zeros(len(sizes), np.uint8), np.full((len(sizes), 8), -1, np.int8)
    for known, is_own in ((_ZONES, numbers < _FACE), (_FACES, numbers >= _FACE)):
        for size, (shape, order) in known.items():
            chosen = is_own & (sizes == size)
            shapes[chosen], columns[chosen, : len(order)] = PLACES[shape], [*map(int, order)]
    if not shapes.all():
        raise InputError(f"no zone or face has {sizes[shapes.argmin()]} points")
    places = (starts_of(sizes)[:-1, None] + columns)[columns >= 0]
    mesh = from_lists(points, shapes, (columns >= 0).sum(axis=1), nodes.places(named[places]))
    mesh.point_numbers, mesh.cell_data["cell_ids"] = nodes.numbers, cells.numbers % _FACE
    for name, members in groups:
        mesh.cell_sets[name] = joined(
            [mesh.cell_sets.get(name, members[:0]), cells.places(members)]
        )
    return mesh


def _text(cursor: Cursor) -> Grid:
    cursor, groups = cursor.without(rb"(?m)^[ \t]*[*;][^\n]*"), []
    pattern = (
        rb"""(?m)^[ \t]*([ZF])GROUP\s+("[^"]*"|'[^']*'|\S+)(?:[ \t]+SLOT)?([^\n]*)([\d\s]*$)"""
    )
    for found in re.finditer(pattern, cursor.data):
        members = cursor.rows(found[4], found.start(4), whole=True).values
        groups.append(_group(found[1] == b"F", found[2].strip(b"'"), found[3], members))
    text = re.sub(pattern, lambda found: b"\n" * found[0].count(b"\n"), cursor.data)
    # A point's row now opens with 0, a zone's with its size, and a face's with that negated.
    for mark, code in (
        (rb"G(RIDPOINT)?", b"0 "),
        (rb"Z(ONE)? +[A-Z]", b""),
        (rb"F(ACE)? +[A-Z]", b"-"),
    ):
        text = re.sub(rb"(?m)^[ \t]*" + mark, code, text)
    cursor = Cursor(cursor.name, text.replace(b",", b" "))
    rows = cursor.rows(cursor.data, 0)
    codes = rows.values[rows.firsts].astype(np.int64)
    sound = rows.counts == np.where(codes, 2 + np.abs(codes), 5)
    cursor.require(0, sound, "a point, a zone or a face with all its numbers")
    points, cells, codes = (
        rows.only(codes == 0).columns(4, 1),
        rows.only(codes != 0),
        codes[codes != 0],
    )
    numbers = cells.columns(1, 1)[:, 0] + _FACE * (codes < 0)
    return (
        points[:, 0],
        points[:, 1:],
        numbers,
        np.abs(codes),
        cells.tails(2, np.abs(codes)),
        groups,
    )


def _binary(cursor: Cursor) -> Grid:
    cursor.at, cursor.byte_order = 8, "<"

    def counted(kind: Any, counter: str = "u4") -> Array:
        return cursor.numbers(cursor.numbers(1, counter)[0], kind)

    points, blocks, groups = counted([("number", "u4"), ("place", "f8", (3,))]), [], []
    for is_face in (False, True):
        count, start = int(cursor.numbers(1, "u4")[0]), cursor.at
        values = cursor.numbers((len(cursor.data) - start) // 4, "u4").astype(np.int64)
        numbers, heads, at = values.data, list[int](), 0
        while len(heads) < count and at + 1 < len(numbers):
            heads.append(at)
            at += 2 + numbers[at + 1]
        if len(heads) < count or at > len(numbers):
            raise cursor.cut_short(f"within a list of {count} cells")
        firsts, cursor.at = np.array(heads, np.int64), start + 4 * at
        sizes = values[firsts + 1]
        blocks.append((values[firsts] + _FACE * is_face, sizes, values[spans(firsts + 2, sizes)]))
        for _ in range(cursor.numbers(1, "u4")[0]):
            name, slot = (counted("u1", "u2").tobytes() for _ in range(2))
            groups.append(_group(is_face, name, slot, counted("u4").astype(np.int64)))
    names, sizes, nodes = map(joined, zip(*blocks, strict=True))
    return points["number"], points["place"], names, sizes, nodes, groups


def _group(is_face: bool, name: bytes, slot: bytes, members: Array) -> tuple[str, Array]:
    kind = "face" if is_face else "zone"
    return f"{kind}:{name_of(name)}:{name_of(slot)}".rstrip(":"), members + _FACE * is_face
