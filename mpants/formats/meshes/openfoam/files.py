"""OpenFOAM's files: a header, then lists in text or in binary."""

import re
from pathlib import Path

import numpy as np

from mpants.formats.meshes.cursor import Cursor
from mpants.formats.meshes.lists import Array, prefixed
from mpants.formats.meshes.names import packed
from mpants.formats.text.source import read_bytes
from mpants.jit.arrays import Longs

COMMENT = rb"//[^\n]*+|/\*(?s:.*?)\*/"
_GAP = rb"(?>(?:\s++|%s)*)" % COMMENT
_HEADER = re.compile(_GAP + rb"FoamFile" + _GAP + rb"\{([^}]*+)\}")
_LIST = re.compile(_GAP + rb"(\d++)" + _GAP + rb"([({]?)")
_FIELD = re.compile(rb"(?m)^\s*internalField\s+(?:uniform\s([^;]*);|nonuniform\s+List<(\w+)>)")
_COMPONENTS = {b"label": 1, b"scalar": 1, b"vector": 3, b"symmTensor": 6, b"tensor": 9}
_NO_BRACKETS = bytes.maketrans(b"()", b"  ")


def entries(text: bytes) -> dict[bytes, bytes]:
    """Return the `key value;` pairs of a text without comments."""
    pairs = re.findall(rb'(\w++)\s++("[^"]*+"|[^;{}]*+)\s*+;', text)
    return {key: value.strip().strip(b'"') for key, value in pairs}


class FoamFile(Cursor):
    """A file, with the place after its header."""

    def __init__(self, path: Path) -> None:
        super().__init__(str(packed(path)), read_bytes(packed(path)))
        if not (found := _HEADER.match(self.data, 3 * self.data.startswith(b"\xef\xbb\xbf"))):
            raise self.error("expected OpenFOAM's header, FoamFile")
        self.at, self.header = found.end(), entries(re.sub(COMMENT, b"", found[1]))
        self.arch = self.header.get(b"arch", b"")
        if self.header.get(b"format") == b"binary":
            self.byte_order = ">" if b"MSB" in self.arch else "<"

    def items(self, kind: str, width: int = 1) -> Array:
        """Read a list of labels ("i") or of scalars ("f"), `width` numbers an item."""
        count, bracket = self._opening()
        if count == 0:
            self.at += self.data.startswith(b")", self.at)
            return np.empty(0, f"{kind}8")
        if bracket == b"{":  # All the items are equal.
            if self.byte_order and self.data.find(b"}", self.at) in (self.at + 4, self.at + 8):
                return np.tile(self._binary(width, kind, b"}"), count)
            return np.tile(self._text(rb"\}", kind), count)
        if self.byte_order:
            return self._binary(count * width, kind, b")")
        values = self._text(rb"\)" if width == 1 else rb"\)\s*+\)", kind)
        if len(values) != count * width:
            raise self.error(f"its list counts {count} items, but has {len(values) // width}")
        return values

    def faces(self) -> tuple[Longs, Array]:
        """Read the faces' sizes and their points."""
        if self.header.get(b"class") == b"faceCompactList":
            return np.diff(self.items("i")).astype(np.int64), self.items("i")
        count = self._opening()[0]
        if self.byte_order:
            faces = [self.items("i") for _ in range(count)]
            return np.array([*map(len, faces)]), np.concatenate(faces)
        return prefixed(self._text(rb"\)\s*+\)", "i"), count)

    def cell_values(self, cells: int) -> Array:
        """Read a `labelList` or a `scalarList`, or the inside of a field."""
        kind = self.header.get(b"class", b"")
        if not kind.startswith(b"vol"):
            return self.items("i" if kind.startswith(b"label") else "f")
        if not (found := _FIELD.search(self.data, self.at)):
            raise self.error("expected an internalField of plain numbers")
        self.at = found.end()
        if found[1]:
            words = found[1].translate(_NO_BRACKETS)
            return np.tile(
                self.parsed(words, found.start(1), len(words.split()), False), (cells, 1)
            )
        width = _COMPONENTS.get(found[2], 1)
        return self.items("i" if found[2] == b"label" else "f", width).reshape(-1, width)

    def _opening(self) -> tuple[int, bytes]:
        found = _LIST.match(self.data, self.at)
        if not found or not (found[2] or int(found[1]) == 0):
            if b"(" not in self.data[self.at :]:
                raise self.cut_short("before its list")
            raise self.error("expected a list: its length, then a bracket")
        self.at = found.end()
        return int(found[1]), found[2]

    def _binary(self, count: int, kind: str, bracket: bytes) -> Array:
        """Some versions do not say how wide a number is, but the closing bracket shows it."""
        stated = re.search(rb"label=(\d+)" if kind == "i" else rb"scalar=(\d+)", self.arch)
        for size in [int(stated[1]) // 8] if stated else [4, 8]:
            end = self.at + count * size
            if re.match(re.escape(bracket) + rb"([\n\r;)]|\s*$| \d)", self.data[end : end + 3]):
                values = self.numbers(count, f"{kind}{size}")
                self.at += 1
                return values
        raise self.cut_short(f"before its list of {count} numbers closes")

    def _text(self, closing: bytes, kind: str) -> Array:
        if not (found := re.compile(closing).search(self.data, start := self.at)):
            raise self.cut_short("before its list closes")
        text, self.at = self.data[start : found.start()].translate(_NO_BRACKETS), found.end()
        text = re.sub(COMMENT, b"", text) if b"/" in text else text
        return self.rows(text, start, whole=kind == "i").values


def label_list(parts: Array, name: str) -> bytes:
    """Return the file that `decomposePar`'s method `manual` reads, whatever its labels' size."""
    word = re.sub(r"^(?![A-Za-z])|[^\w.]", "_", name, flags=re.ASCII)
    keys = {"version": "2.0", "format": "ascii", "class": "labelList", "object": word}
    header = "".join(f"    {key:<12}{value};\n" for key, value in keys.items())
    lines = "\n".join(map(str, parts.tolist()))
    return f"FoamFile\n{{\n{header}}}\n\n{len(parts)}\n(\n{lines}\n)\n".encode()
