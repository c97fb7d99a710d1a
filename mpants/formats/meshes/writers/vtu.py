"""VTK's XML format for unstructured grids, compressed; and the index of several such files."""

import re
import zlib
from base64 import b64encode
from collections.abc import Iterator, Sequence
from xml.sax.saxutils import quoteattr

import numpy as np

from mpants.formats.meshes.lists import Array
from mpants.formats.meshes.mesh import Mesh, written_data
from mpants.formats.meshes.shapes import VTK_CODES
from mpants.formats.meshes.writers.vtk_cells import HOLDS, cells_of, face_streams

__all__ = ["HOLDS", "render", "render_index"]

_BLOCK_BYTES = 1 << 20
_OPENING = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<VTKFile type="{}" version="1.0"'
    ' byte_order="LittleEndian" header_type="UInt64" compressor="vtkZLibDataCompressor">'
)


def render(mesh: Mesh) -> bytes:
    """Return the file."""
    shapes, (starts, nodes) = cells_of(mesh)
    cells = {"connectivity": nodes.astype(np.int64), "offsets": starts[1:]}
    cells["types"] = VTK_CODES[shapes].astype(np.uint8)
    if mesh.faces and len(mesh.faces.nodes.items):
        stream, sizes = face_streams(mesh)
        cells |= {"faces": stream, "faceoffsets": np.where(sizes, np.cumsum(sizes), -1)}
    lines = [_OPENING.format("UnstructuredGrid"), "<UnstructuredGrid>"]
    lines.append(f'<Piece NumberOfPoints="{len(mesh.points)}" NumberOfCells="{len(shapes)}">')
    for tag, arrays in (*_sections(mesh), ("Cells", cells)):
        lines.append(f"<{tag}>")
        for name, values in arrays.items():
            attributes = _attributes(name, values)
            lines.append(f'<DataArray {attributes} format="binary">{_coded(values)}</DataArray>')
        lines.append(f"</{tag}>")
    return "\n".join([*lines, "</Piece>", "</UnstructuredGrid>", "</VTKFile>\n"]).encode()


def render_index(piece: Mesh, names: Sequence[str], ghost_level: int) -> bytes:
    """Return the .pvtu of files with these names, which all have this piece's arrays."""
    lines = [
        _OPENING.format("PUnstructuredGrid"),
        f'<PUnstructuredGrid GhostLevel="{ghost_level}">',
    ]
    for tag, arrays in _sections(piece):
        listed = (f"<PDataArray {_attributes(*pair)}/>" for pair in arrays.items())
        lines += [f"<P{tag}>", *listed, f"</P{tag}>"]
    lines += [f"<Piece Source={quoteattr(name)}/>" for name in names]
    return "\n".join([*lines, "</PUnstructuredGrid>", "</VTKFile>\n"]).encode()


def _sections(mesh: Mesh) -> Iterator[tuple[str, dict[str, Array]]]:
    yield "PointData", dict(written_data(len(mesh.points), mesh.point_sets, mesh.point_data))
    yield "CellData", dict(written_data(len(mesh.shapes), mesh.cell_sets, mesh.cell_data))
    yield "Points", {"Points": mesh.in_space()}


def _attributes(name: str, values: Array) -> str:
    kind = {"i": "Int", "u": "UInt", "f": "Float"}[values.dtype.kind] + str(8 * values.itemsize)
    width = values.shape[1] if values.ndim > 1 else 1
    # VTK takes the first ">" for the end of the tag, and XML has no control characters.
    safe = quoteattr(re.sub(r"[\0-\x1f\ud800-\udfff]", " ", name))
    return f'type="{kind}" Name={safe}' + f' NumberOfComponents="{width}"' * (width > 1)


def _coded(values: Array) -> str:
    data = values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes()
    starts = range(0, len(data), _BLOCK_BYTES)
    blocks = [zlib.compress(data[at : at + _BLOCK_BYTES], 1) for at in starts]
    last = len(data) - starts[-1] if data else 0
    sizes = np.array([len(blocks), _BLOCK_BYTES, last, *map(len, blocks)], "<u8")
    return (b64encode(sizes.tobytes()) + b64encode(b"".join(blocks))).decode()
