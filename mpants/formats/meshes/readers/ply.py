"""Stanford's PLY, in text and binary: its vertices and faces, with their properties."""

import re
import struct

import numpy as np

from mpants.formats.meshes.cursor import Cursor, name_of
from mpants.formats.meshes.lists import Array, joined, spans, whole
from mpants.formats.meshes.mesh import Mesh, from_faces

_TYPES = {b"char": "i1", b"uchar": "u1", b"short": "i2", b"ushort": "u2", b"int": "i4"}
_TYPES |= {b"uint": "u4", b"float": "f4", b"double": "f8"}
# A property's name, the type of its length if it is a list, and its own type.
Property = tuple[str, np.dtype | None, np.dtype]
# Each property's lengths, which are None but for a list, and its values.
Columns = dict[str, tuple[Array | None, Array]]


def read(cursor: Cursor) -> Mesh:
    """Read the mesh."""
    layout: list[tuple[bytes, int, list[Property]]] = []
    order = ""
    while (words := cursor.line().split()) != [b"end_header"]:
        if cursor.at >= len(cursor.data):
            raise cursor.cut_short("within its header")
        if words[0] == b"format":
            order = {b"ascii": "", b"binary_big_endian": ">"}.get(words[1], "<")
        elif words[0] == b"element":
            layout.append((words[1], cursor.counts(words[2:])[0], []))
        elif words[0] == b"property":
            kinds = [
                np.dtype(_TYPES.get(one, one.decode())) for one in words[1:-1] if one != b"list"
            ]
            layout[-1][2].append((name_of(words[-1]), kinds[0] if kinds[1:] else None, kinds[-1]))
    cursor.byte_order = order
    element = _binary if order else _text
    found = {name: element(cursor, count, fields) for name, count, fields in layout}
    points, faces = found[b"vertex"], found.get(b"face", {})
    lists = [one for name, one in faces.items() if re.fullmatch("vertex_ind(ex|ices)", name)]
    lengths, nodes = lists[0] if lists else (joined([]), joined([]))
    places = np.transpose([points.pop(x)[1] for x in "xyz" if x in points])
    mesh = from_faces(places, lengths, whole(nodes, "point"))
    mesh.point_data, mesh.cell_data = (
        {name: values for name, (sizes, values) in one.items() if sizes is None}
        for one in (points, faces)
    )
    return mesh


def _text(cursor: Cursor, count: int, properties: list[Property]) -> Columns:
    start, rows = cursor.at, cursor.take_rows(count)
    used, columns = np.zeros(count, np.int64), Columns()
    for name, counter, kind in properties:
        cursor.require(start, used < rows.counts, f"a value of {name!r}")
        values, used = rows.values[rows.firsts + used], used + 1
        if counter is None:
            columns[name] = None, values if kind.kind == "f" else values.astype(kind)
        else:
            lengths = whole(values, "face")
            cursor.require(start, (lengths >= 0) & (used + lengths <= rows.counts), "a whole list")
            columns[name], used = (lengths, rows.tails(used, lengths)), used + lengths
    return columns


def _binary(cursor: Cursor, count: int, properties: list[Property]) -> Columns:
    if all(counter is None for _, counter, _ in properties):
        rows = cursor.numbers(count, [(name, kind) for name, _, kind in properties])
        return {name: (None, rows[name].astype(kind)) for name, _, kind in properties}
    at, columns = _row_starts(cursor, count, properties), Columns()
    data = np.frombuffer(cursor.data, np.uint8)

    def take(kind: np.dtype, lengths: Array) -> Array:
        values = data[spans(at, lengths * kind.itemsize)].view(cursor.byte_order + kind.str[1:])
        np.add(at, lengths * kind.itemsize, out=at)
        return values.astype(kind)

    for name, counter, kind in properties:
        ones = np.ones(count, np.int64)
        lengths = None if counter is None else take(counter, ones).astype(np.int64)
        columns[name] = lengths, take(kind, ones if lengths is None else lengths)
    return columns


def _row_starts(cursor: Cursor, count: int, properties: list[Property]) -> Array:
    steps = [
        (
            None if counter is None else struct.Struct(cursor.byte_order + counter.char),
            kind.itemsize,
        )
        for _, counter, kind in properties
    ]
    starts, at, data = [], cursor.at, cursor.data
    try:
        for _ in range(count):
            starts.append(at)
            for length, size in steps:
                at += length.size + size * abs(length.unpack_from(data, at)[0]) if length else size
    except struct.error:
        at = len(data) + 1
    if at > len(data):
        raise cursor.cut_short(f"within a list of {count} faces")
    cursor.at = at
    return np.array(starts, np.int64)
