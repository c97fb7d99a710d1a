"""XDMF, with its numbers in the XML, so that it is one file."""

import re
from xml.sax.saxutils import quoteattr

import numpy as np

from mpants.formats.meshes.lists import Array
from mpants.formats.meshes.mesh import Mesh, written_data
from mpants.formats.meshes.readers.xdmf import SHAPES
from mpants.formats.meshes.shapes import NODES, PLACES
from mpants.formats.meshes.writers.vtk_cells import cells_of

_CODES = np.zeros(len(NODES), np.int64)
_CODES[[*SHAPES.values()]] = [*SHAPES]
_CODES[[PLACES["vertex"], PLACES["line"], PLACES["pyramid14"]]] = 1, 2, 39
HOLDS = _CODES > 0
# The codes up to this one are followed by a count.
_LAST_COUNTED = 3
# FEniCS reads these, and not a mixed topology.
_NAMES = {4: "Triangle", 5: "Quadrilateral", 6: "Tetrahedron", 9: "Hexahedron"}
_KINDS = {1: "Scalar", 3: "Vector", 6: "Tensor6", 9: "Tensor"}


def render(mesh: Mesh) -> bytes:
    """Return the file."""
    shapes, (starts, nodes) = cells_of(mesh)
    codes = _CODES[shapes]
    if kind := _NAMES.get(int(codes[0])) if (codes == codes[0]).all() else None:
        stream: np.ndarray = nodes.reshape(len(codes), -1)
    else:
        heads = np.column_stack([codes, np.diff(starts)])
        is_kept = np.column_stack([codes > 0, codes <= _LAST_COUNTED])
        stream = np.insert(nodes, np.repeat(starts[:-1], is_kept.sum(axis=1)), heads[is_kept])
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>\n<Xdmf Version="3.0"><Domain><Grid Name="Grid">',
        f'<Geometry GeometryType="XYZ">{_item(mesh.in_space())}</Geometry>',
        f'<Topology TopologyType="{kind or "Mixed"}" NumberOfElements="{len(codes)}">',
        f"{_item(stream)}</Topology>",
    ]
    for centre, count, sets, data in (
        ("Node", len(mesh.points), mesh.point_sets, mesh.point_data),
        ("Cell", len(codes), mesh.cell_sets, mesh.cell_data),
    ):
        for name, table in written_data(count, sets, data):
            safe, width = quoteattr(re.sub(r"[\0-\x1f\ud800-\udfff]", " ", name)), table.shape[1]
            lines += [
                f'<Attribute Name={safe} AttributeType="{_KINDS.get(width, "Matrix")}"'
                f' Center="{centre}">{_item(table[:, 0] if width == 1 else table)}</Attribute>'
            ]
    return "\n".join([*lines, "</Grid></Domain></Xdmf>\n"]).encode()


def _item(values: Array) -> str:
    kind, shape = "Float" if values.dtype.kind == "f" else "Int", " ".join(map(str, values.shape))
    text = "\n".join(map(str, values.ravel().tolist()))
    opening = f'<DataItem DataType="{kind}" Precision="8" Dimensions="{shape}" Format="XML">'
    return f"{opening}\n{text}\n</DataItem>"
