"""VTK's XML formats for unstructured grids and surfaces, in one file or in several."""

import lzma
import os
import re
import zlib
from binascii import a2b_base64
from collections.abc import Callable
from xml.etree.ElementTree import Element

import numpy as np

from mpants.formats.meshes.cursor import Cursor, xml_of
from mpants.formats.meshes.lists import Array, checked, joined, starts_of, taken
from mpants.formats.meshes.mesh import Mesh, set_faces
from mpants.formats.meshes.pieces import assembled
from mpants.formats.meshes.readers.vtk_cells import (
    POLYHEDRON_CODE,
    add_face_streams,
    from_poly_data,
    from_types,
)
from mpants.formats.text.source import quoted, read_bytes
from mpants.model.errors import InputError

_KINDS = ("UnstructuredGrid", "PolyData")
_INFLATERS: dict[str, Callable[[bytes], bytes]] = {
    "vtkZLibDataCompressor": zlib.decompress,
    "vtkLZMADataCompressor": lzma.decompress,
}
_APPENDED = re.compile(rb"<AppendedData[^>]*?(base64)?[\"']\s*>\s*_")
# The bit of `vtkGhostType` for a cell that another piece holds too.
_DUPLICATE = 1


def read(cursor: Cursor) -> Mesh:
    """Read the mesh: all of its pieces, without their ghosts."""
    file = _File(cursor)
    if file.kind[1:] in _KINDS:
        folder = os.path.dirname(cursor.name)
        paths = [os.path.join(folder, one.attrib["Source"]) for one in file.root.iter("Piece")]
        if lost := [path for path in paths if not os.path.isfile(path)]:
            raise InputError(f"its piece {quoted(lost[0])} is no file")
        pieces = [one for path in paths for one in _File(Cursor(path, read_bytes(path))).pieces()]
    else:
        pieces = file.pieces()
    return assembled([_without_ghosts(one) if len(pieces) > 1 else one for one in pieces])


def _without_ghosts(piece: Mesh) -> Mesh:
    if (marks := piece.cell_data.pop("vtkGhostType", None)) is None:
        return piece
    piece.point_data.pop("vtkGhostType", None)
    return piece.subset(np.flatnonzero(marks.astype(np.uint8) & _DUPLICATE == 0))[0]


class _File:
    def __init__(self, cursor: Cursor) -> None:
        self.cursor, text = cursor, cursor.data
        self.appended = _APPENDED.search(text)
        if self.appended:  # Raw bytes are no XML.
            if b"</VTKFile>" not in text[-99:]:
                raise cursor.cut_short("before its last tag")
            text = text[: self.appended.start()] + b"</VTKFile>"
        self.root = xml_of(cursor, text)
        self.kind, self.compressor = self.root.get("type", ""), self.root.get("compressor")
        self.order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        size = np.dtype(self.root.get("header_type", "UInt32").lower())
        self.size = np.dtype(self.order + size.str[1:])

    def pieces(self) -> list[Mesh]:
        if self.kind not in _KINDS:
            raise InputError(f"VTK's {quoted(self.kind)} is not read; save it as .vtk or .vtu")
        if self.compressor and self.compressor not in _INFLATERS:
            raise InputError(f"{quoted(self.compressor)} is not read; save it with ZLib")
        return [self._piece(piece) for piece in self.root.iter("Piece")]

    def _piece(self, piece: Element) -> Mesh:
        points = joined([*self._arrays(piece, "Points").values()])
        points = points.reshape(-1, 3) if points.ndim == 1 else points
        if self.kind == "PolyData":
            kinds = [self._arrays(piece, tag) for tag in ("Verts", "Lines", "Polys", "Strips")]
            mesh = from_poly_data(points, [_lists(one, "offsets", "connectivity") for one in kinds])
        else:
            mesh = _grid(points, self._arrays(piece, "Cells"))
        mesh.cell_data = self._arrays(piece, "CellData")
        mesh.point_data = self._arrays(piece, "PointData")
        for noun, own, data in (
            ("Cells", mesh.shapes, mesh.cell_data),
            ("Points", mesh.points, mesh.point_data),
        ):
            count = int(piece.get(f"NumberOf{noun}", len(own)))
            for name, values in {noun: own, **data}.items():
                if len(values) != count:
                    cause = f"{quoted(name)} has {len(values)} rows"
                    raise InputError(f"a piece counts {count} {noun.lower()}, but {cause}")
        return mesh

    def _arrays(self, piece: Element, tag: str) -> dict[str, Array]:
        found = [one for one in piece.findall(f"{tag}/DataArray") if one.get("type") != "String"]
        arrays = {one.get("Name", ""): self._array(one) for one in found}
        if rows := piece.get("NumberOfCells" if tag == "CellData" else "NumberOfPoints"):
            for name in (one.get("Name", "") for one in found if one.get("type") == "Bit"):
                arrays[name] = arrays[name][: int(rows)]
        return arrays

    def _array(self, node: Element) -> Array:
        is_bit, form = node.get("type") == "Bit", node.get("format", "ascii")
        kind = np.dtype("u1" if is_bit else node.attrib["type"].lower())
        text = "".join([node.text or "", *(child.tail or "" for child in node)]).encode()
        if form == "ascii":
            within = Cursor(f"{self.cursor.name}, array {quoted(node.get('Name', ''))}", text)
            values = within.rows(text, 0, whole=kind.kind != "f").values.astype(kind)
        else:
            if form == "appended" and self.appended:
                at = self.appended.end() + int(node.attrib["offset"])
                content = self._content(memoryview(self.cursor.data)[at:], bool(self.appended[1]))
            else:
                content = self._content(memoryview(b"".join(text.split())), True)
            values = np.frombuffer(content, self.order + kind.str[1:]).astype(kind)
            values = np.unpackbits(values) if is_bit else values
        width = int(node.get("NumberOfComponents") or 1)
        return values if width == 1 else values.reshape(-1, width)

    def _content(self, data: memoryview, is_base64: bool) -> bytes | memoryview:
        """Sizes come first. In base64 they are coded apart from the bytes, or with them."""

        def span(size: int) -> int:
            return -(-size // 3) * 4 if is_base64 else size

        def take(at: int, size: int) -> bytes | memoryview:
            piece = data[at : at + span(size)]
            return memoryview(a2b_base64(piece))[:size] if is_base64 else piece

        word = self.size.itemsize
        if not len(data):
            return b""
        first = int(np.frombuffer(take(0, word), self.size)[0])
        if not self.compressor:
            is_apart = not is_base64 or data[span(word) - 1] == ord("=")
            return take(span(word), first) if is_apart else take(0, word + first)[word:]
        ends = starts_of(np.frombuffer(take(0, word * (3 + first)), self.size)[3:].astype(np.int64))
        packed, inflate = take(span(word * (3 + first)), int(ends[-1])), _INFLATERS[self.compressor]
        return b"".join(inflate(bytes(packed[ends[at] : ends[at + 1]])) for at in range(first))


def _lists(arrays: dict[str, Array], ends: str, items: str) -> tuple[Array, Array]:
    stops, values = (arrays.get(key, joined([])).ravel().astype(np.int64) for key in (ends, items))
    return np.diff(stops, prepend=0), values


def _grid(points: Array, cells: dict[str, Array]) -> Mesh:
    types = cells.get("types", joined([]))
    mesh = from_types(points, types, *_lists(cells, "offsets", "connectivity"))
    if not (is_solid := types == POLYHEDRON_CODE).any():
        return mesh
    if "faceoffsets" in cells:
        sizes = np.diff(cells["faceoffsets"][is_solid].astype(np.int64), prepend=0)
        return add_face_streams(mesh, cells["faces"], sizes)
    faces = checked(*_lists(cells, "face_offsets", "face_connectivity"), len(points))
    counts, own = _lists(cells, "polyhedron_offsets", "polyhedron_to_faces")
    return set_faces(mesh, counts[is_solid], taken(faces, own))
