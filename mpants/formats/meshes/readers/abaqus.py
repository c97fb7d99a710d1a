"""The input of Abaqus and CalculiX. Each instance of a part has its own nodes and cells."""

import re
from dataclasses import dataclass, field

import numpy as np

from mpants.formats.meshes import shapes
from mpants.formats.meshes.cursor import Cursor, Ragged, name_of, with_includes
from mpants.formats.meshes.lists import Array, Numbering, joined, whole
from mpants.formats.meshes.mesh import Mesh, from_blocks, reorder
from mpants.formats.meshes.shapes import NODES, PLACES, shape_with
from mpants.formats.text.source import quoted

# The openings of types' names, each followed by the number of nodes.
_SOLID = r"(?:(?:A|D|DC|E|EM|F|Q)?C3D|COH3D|GK3D|CIN3D|Q3D|SC|CSS)(\d+)"
_SURFACE = (
    r"(?:(?:A|D|DC|EM)?C(?:2D|AX)|CGAX|CP[SE]G?|(?:COH|GK|CIN)(?:2D|AX|P[SE])"
    r"|(?:SF)?M3D|R3D|STRI|D?S)(\d)"
)
_LINE = r"(?:T[23]D|(?:A|D|DC)C1D|R2D|RB[23]D|CONN[23]D|(?:R|M|MG|SFM)AX(?=[23]))(\d)"
_FAMILIES = {
    _SOLID: {4: "tetra", 10: "tetra", 5: "pyramid", 13: "pyramid", 14: "pyramid"}
    | dict.fromkeys((6, 15, 18), "wedge")
    | dict.fromkeys((8, 20, 27), "hexahedron"),
    _SURFACE: {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"},
    _LINE: {2: "line", 3: "line"},
}
_OTHERS = {
    r"(B|PIPE|ELBOW)[23]2|D?SAX2|MG?AX2": "line3",
    r"(B|PIPE|ELBOW)[23][13]|D?SAX1|MG?AX1|FRAME|(SPRING|DASHPOT)[A2]|D?GAP|JOINT": "line",
    r"MASS|ROTARYI|HEATCAP|DCOUP|PC3D|PD3D|(SPRING|DASHPOT)1": "vertex",
}
_GENERATORS = ("NGEN", "NFILL", "NCOPY", "ELGEN", "ELCOPY", "IMPORT")
_INCLUDE = (
    rb"(?im)^[ \t]*+(?:\*INCLUDE|(?=(?P<kept>\*(?:NODE|ELEMENT) *,[^\n]*))[^\n]*?)"
    rb" *, *INPUT *=(?P<name>[^,\n]*)[^\n]*"
)
# An instance's numbers are told apart by multiples of this, which is beyond Abaqus's own.
_STRIDE = 2**32


@dataclass
class _Part:
    """Rows of a number and a position; blocks of a number and nodes; and sets of numbers."""

    nodes: list[Array] = field(default_factory=list)
    blocks: list[tuple[int, Array]] = field(default_factory=list)
    sets: dict[str, dict[str, list[Array]]] = field(
        default_factory=lambda: {"NSET": {}, "ELSET": {}}
    )


def read(cursor: Cursor) -> Mesh:
    """Read the mesh."""
    deck = _Deck(with_includes(cursor, _INCLUDE).without(rb"(?m)^[ \t]*\*\*[^\n]*"))
    for line, text, start in deck.cursor.sections(rb"\*"):
        while line.endswith(b",") and (more := re.match(rb"\s*[A-Za-z][^\n=]*=[^\n]*", text)):
            line, text, start = line + more[0].strip(), text[more.end() :], start + more.end()
        word, *rest = name_of(line[1:]).split(",")
        pairs = (one.partition("=") for one in rest)
        options = {key.strip().upper(): value.strip().strip('"') for key, _, value in pairs}
        deck.keyword(word.upper().replace(" ", ""), options, text, start)
    return deck.mesh()


class _Deck:
    def __init__(self, cursor: Cursor) -> None:
        self.cursor, self.model = cursor, _Part()
        self.parts: dict[str, _Part] = {}
        self.bases: dict[str, int] = {}
        self.spellings: dict[str, str] = {}
        # What is open: a keyword, its options, the part that it fills, and an instance's moves.
        self.open: list[tuple[str, dict[str, str], _Part, Array]] = []

    def keyword(self, word: str, options: dict[str, str], text: bytes, start: int) -> None:
        part = self.open[-1][2] if self.open else self.model
        if word in ("PART", "INSTANCE", "ASSEMBLY"):
            moves = self._rows(text, start).values
            self.open.append((word, options, self.model if word == "ASSEMBLY" else _Part(), moves))
        elif self.open and word == f"END{self.open[-1][0]}":
            kind, options, part, moves = self.open.pop()
            if kind == "PART":
                self.parts[self._name(options.get("NAME", ""))] = part
            elif kind == "INSTANCE":
                if (given := self.parts.get(self._name(options.get("PART", "")))) is None:
                    raise self.cursor.error("this instance is of a part that is not defined")
                self._place(options.get("NAME", ""), [given, part], moves)
        elif word == "NODE":
            rows = self._rows(re.sub(rb",(?=[ \t]*,)", b",0", text), start)
            self.cursor.require(start, rows.counts > 1, "a node's number and position")
            part.nodes.append(rows.columns(4))
            self._extend(part, "NSET", options, part.nodes[-1][:, 0])
        elif word == "ELEMENT":
            part.blocks.append(self._elements(options.get("TYPE", "").upper(), text, start))
            self._extend(part, "ELSET", options, part.blocks[-1][1][:, 0])
        elif word in ("NSET", "ELSET"):
            self._extend(part, word, options, self._members(part, word, options, text))
        elif word in _GENERATORS:
            cause = (
                f"*{word} is not read; let Abaqus/CAE write the input with every node and element"
            )
            raise self.cursor.error(cause)

    def _rows(self, text: bytes, start: int, *, whole: bool = False) -> Ragged:
        return self.cursor.rows(text.translate(bytes.maketrans(b",dD", b" ee")), start, whole=whole)

    def _extend(self, part: _Part, kind: str, options: dict[str, str], numbers: Array) -> None:
        if name := options.get(kind):
            part.sets[kind].setdefault(self._name(name), []).append(whole(numbers, "node"))

    def _name(self, name: str) -> str:
        """Names ignore case. Return the first spelling."""
        return self.spellings.setdefault(name.upper(), name)

    def _number(self, word: bytes) -> int | None:
        """Read `7`, or `INSTANCE.7`."""
        instance, _, number = name_of(word).rpartition(".")
        base = self.bases.get(instance.strip('"').upper()) if instance else 0
        return base + int(number) if base is not None and number.isdecimal() else None

    def _members(self, part: _Part, kind: str, options: dict[str, str], text: bytes) -> Array:
        prefix, words = options.get("INSTANCE", ""), re.findall(rb'"[^"\n]*"|[^\s,]+', text)
        base = self.bases.get(prefix.upper(), 0)
        if "GENERATE" in options:
            ranges = self._rows(text, self.cursor.at, whole=True).columns(3).tolist()
            tables = part.nodes if kind == "NSET" else [rows for _, rows in part.blocks]
            # A range may reach far past the last number.
            most = int(max(((one[:, 0] % _STRIDE).max(initial=0) for one in tables), default=0))
            most = most or len(self.cursor.data)
            return base + joined([np.arange(a, min(b, most) + 1, c or 1) for a, b, c in ranges])
        members = [base + np.array([word for word in words if word.isdigit()]).astype(np.int64)]
        for word in (word for word in words if not word.isdigit()):
            if (number := self._number(word)) is not None:
                members.append(np.array([number]))
            else:
                name = self._name(f"{prefix}." * bool(prefix) + name_of(word))
                members += part.sets[kind].get(name, [])
        return np.unique(joined(members))

    def _elements(self, name: str, text: bytes, start: int) -> tuple[int, Array]:
        if (shape := _shape_of(name)) is None:
            raise self.cursor.error(f"mpants does not know the element type {quoted(name)}")
        if self.bases and b"." in text:
            text = re.sub(
                rb'("[^"]*"|[^\s,]+)\.\d+', lambda one: b"%d" % (self._number(one[0]) or 0), text
            )
        rows, size = self._rows(text, start, whole=True), int(NODES[shape])
        if size <= 3 and shapes.DIMENSIONS[shape] == 1:  # A beam may name a node that turns it.
            self.cursor.require(start, rows.counts > size, f"an element's number and {size} nodes")
            return shape, rows.columns(1 + size)[:, [0, 1, 3, 2] if size == 3 else [0, 1, 2]]
        if name == "C3D6" and rows.counts[:2].sum() == 19:  # So Gmsh calls its 18-node wedges.
            shape, size = PLACES["wedge18"], 18
        # An element may take several lines, but no line has parts of two.
        ends = rows.firsts % (1 + size) + rows.counts
        sound = (ends <= 1 + size) & (
            (ends == 1 + size) | (rows.firsts + rows.counts < len(rows.values))
        )
        self.cursor.require(start, sound, f"an element's number and {size} nodes")
        return shape, rows.values.reshape(-1, 1 + size)

    def _place(self, name: str, parts: list[_Part], moves: Array) -> None:
        base = self.bases[name.upper()] = _STRIDE * (1 + len(self.bases))
        for part in parts:
            for rows in part.nodes:
                self.model.nodes.append(
                    np.column_stack([rows[:, 0] + base, _moved(rows[:, 1:], moves)])
                )
            self.model.blocks += [(shape, rows + base) for shape, rows in part.blocks]
            for kind, sets in part.sets.items():
                for own, members in sets.items():
                    self._extend(self.model, kind, {kind: f"{name}.{own}"}, joined(members) + base)

    def mesh(self) -> Mesh:
        if self.open:
            raise self.cursor.cut_short(f"before *End {self.open[-1][0].title()}")
        for name, part in () if self.bases else self.parts.items():
            self._place(name, [part], np.empty(0))
        model = self.model
        if not model.nodes or not model.blocks:
            raise self.cursor.cut_short("with no nodes or no elements")
        table = joined(model.nodes)
        nodes = Numbering(table[:, 0], "node", _STRIDE)
        cells = Numbering(joined([rows[:, 0] for _, rows in model.blocks]), "element", _STRIDE)
        mesh = from_blocks(
            table[:, 1:], [(one, nodes.places(rows[:, 1:])) for one, rows in model.blocks]
        )
        mesh.point_sets = {
            name: nodes.known(joined(one)) for name, one in model.sets["NSET"].items()
        }
        mesh.cell_sets = {
            name: cells.known(joined(one)) for name, one in model.sets["ELSET"].items()
        }
        if np.ptp(nodes.numbers // _STRIDE) == np.ptp(cells.numbers // _STRIDE) == 0:
            mesh.point_numbers, mesh.cell_numbers = nodes.numbers % _STRIDE, cells.numbers % _STRIDE
        return reorder(mesh, shapes.ABAQUS, shapes.VTK, shapes.GMSH)


def _shape_of(name: str) -> int | None:
    if other := next((shape for key, shape in _OTHERS.items() if re.match(key, name)), None):
        return PLACES[other]
    for pattern, families in _FAMILIES.items():
        if (found := re.match(pattern, name)) and int(found[1]) in families:
            return shape_with(families[int(found[1])], int(found[1]))
    return None


def _moved(points: Array, moves: Array) -> Array:
    """Shift an instance, then turn it about the line between two points, by degrees."""
    if len(moves) in (3, 10):
        points = points + moves[:3]
    if len(moves) < 7 or not (axis := moves[-4:-1] - moves[-7:-4]).any():
        return points
    axis, arms, angle = axis / np.linalg.norm(axis), points - moves[-7:-4], np.radians(moves[-1])
    along = np.outer(arms @ axis, axis)
    return (
        moves[-7:-4] + along + (arms - along) * np.cos(angle) + np.cross(axis, arms) * np.sin(angle)
    )
