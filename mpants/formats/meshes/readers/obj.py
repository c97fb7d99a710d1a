"""Wavefront's OBJ: its faces and lines."""

import re

import numpy as np

from mpants.formats.meshes.cursor import Cursor, name_of
from mpants.formats.meshes.lists import grouped, joined
from mpants.formats.meshes.mesh import Mesh, from_lists
from mpants.formats.meshes.shapes import PLACES, polygons

# The rows that matter keep a code in place of their letter, and the others are blanked.
_POINT, _FACE, _LINE, _GROUP = range(4)


def read(cursor: Cursor) -> Mesh:
    """Read the mesh."""
    text = re.sub(rb"\\\r?\n", b" ", b"\n" + cursor.data)
    names = [name_of(one) for one in re.findall(rb"\n[ \t]*g(?!\S)([^\n#]*)", text)]
    text = re.sub(rb"\n[ \t]*+(?![vflg](?!\S))[^\n]*+", b"\n", text)
    text = re.sub(rb"#[^\n]*+|/\S*+", b"", re.sub(rb"\n[ \t]*g[^\n]*", b"\ng", text))
    for code, letter in enumerate(b"vflg"):
        text = re.sub(rb"\n[ \t]*%c" % letter, b"\n%d" % code, text)
    coded = Cursor(cursor.name, text[1:])
    rows = coded.rows(coded.data, 0)
    codes = rows.values[rows.firsts].astype(np.int64)
    coded.require(0, rows.counts > np.array([2, 3, 2, 0])[codes], "a point, a face or a line")
    is_point, is_cell = codes == _POINT, (codes == _FACE) | (codes == _LINE)
    cells, lengths = rows.only(is_cell), rows.counts[is_cell] - 1
    nodes = cells.tails(1, lengths).astype(np.int64)
    # A negative number counts back from the latest point.
    nodes += np.where(nodes < 0, np.repeat(np.cumsum(is_point)[is_cell], lengths), -1)
    is_long_line = (codes[is_cell] == _LINE) & (lengths > 2)
    shapes = np.where(is_long_line, PLACES["poly_line"], polygons(lengths))
    mesh = from_lists(rows.only(is_point).columns(3, 1), shapes, lengths, nodes)
    groups = np.cumsum(codes == _GROUP)[is_cell] - 1
    mesh.cell_data["obj:group_ids"] = groups
    for at, members in grouped(groups).items():
        if at >= 0 and names[at]:
            mesh.cell_sets[names[at]] = joined(
                [mesh.cell_sets.get(names[at], members[:0]), members]
            )
    return mesh
