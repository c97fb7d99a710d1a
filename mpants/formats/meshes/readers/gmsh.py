"""Gmsh's formats 2, 4.0 and 4.1, in text and binary. See its manual, "MSH file format"."""

import re
from typing import Any

import numpy as np

from mpants.formats.meshes import shapes
from mpants.formats.meshes.cursor import Cursor, Ragged, name_of
from mpants.formats.meshes.lists import Array, Numbering, fingerprints, first_equal, grouped, joined
from mpants.formats.meshes.mesh import Group, Mesh, from_lists, reorder
from mpants.formats.meshes.shapes import BY_GMSH, DIMENSIONS, NODES, by_codes
from mpants.formats.text.source import quoted
from mpants.model.errors import InputError
from mpants.model.messages import note

Entity = tuple[int, int]
_INT = np.int32


def read(cursor: Cursor) -> Mesh:
    """Read the mesh."""
    file = _File(cursor)
    while line := cursor.line():
        if line[:1] != b"$":
            raise cursor.error(f"expected a section such as $Nodes, but found {quoted(line)}")
        closing = b"$End" + line[1:]
        if (end := cursor.data.find(closing, cursor.at)) < 0:
            raise cursor.cut_short(f"before {quoted(closing)}")
        file.section(line[1:].decode("latin-1"))
        if cursor.at > end:
            raise cursor.error(f"{quoted(line)} holds less than it counts", end)
        if line in (b"$Nodes", b"$Elements") and cursor.data[cursor.at : end].strip():
            raise cursor.error(f"{quoted(line)} holds more than it counts", cursor.at + 1)
        cursor.at = end + len(closing)
    return file.mesh()


class _File:
    """What the sections hold. Nodes and elements come in blocks, which are lists of columns."""

    def __init__(self, cursor: Cursor) -> None:
        self.cursor, self.version, self.size = cursor, 0.0, "i8"
        self.names: dict[Entity, str] = {}
        self.physicals: dict[Entity, list[int]] = {}
        self.nodes: list[tuple[Array, ...]] = []  # Numbers, positions and entities.
        self.elements: list[tuple[Array, ...]] = []  # Numbers, shapes, entities, groups and nodes.
        self.fields: list[tuple[str, str, Array, Array]] = []
        self.links: list[Any] = []
        self.notes: list[str] = []

    def section(self, name: str) -> None:
        is_old = self.version < 3
        if name == "MeshFormat":
            self._format()
        elif name == "PhysicalNames":
            for _ in range(self.cursor.count()):
                dimension, tag, text = self.cursor.line().split(None, 2)
                self.names[int(dimension), int(tag)] = name_of(text)
        elif name in ("Entities", "PartitionedEntities") and not is_old:
            self._entities(is_partitioned=name != "Entities")
        elif name in ("Nodes", "ParametricNodes"):
            self._old_nodes(name != "Nodes") if is_old else self._nodes()
        elif name == "Elements":
            self._old_elements() if is_old else self._elements()
        elif name in ("NodeData", "ElementData"):
            self._field(name)
        elif name == "Periodic" and self.version != 4:
            self._old_links() if is_old else self._links()
        elif name in ("ElementNodeData", "Periodic"):
            self.notes[:] = {*self.notes, note(f"its ${name} is not read")}

    def _format(self) -> None:
        version, is_binary, size = self.cursor.line().split()
        self.version, self.size = float(version), f"i{int(size)}"
        if not (2 <= self.version < 3 or self.version in (4, 4.1)):
            raise InputError(f"Gmsh's format {self.version} is not read; save it as 4.1 or 2.2")
        if is_binary != b"0":
            self.cursor.byte_order = "<" if self.cursor.data[self.cursor.at] else ">"

    def _sizes(self, count: int) -> list[int]:
        return self.cursor.numbers(count, self.size).tolist()

    def _list(self, kind: Any = _INT) -> Array:
        return self.cursor.numbers(self._sizes(1)[0], kind)

    def _tagged(self, count: int, width: int) -> tuple[Array, Array]:
        """Read rows of a number and `width` values."""
        if self.cursor.byte_order:
            rows = self.cursor.numbers(count, [("tag", _INT), ("values", float, (width,))])
            return rows["tag"], rows["values"]
        rows = self.cursor.numbers(count * (1 + width), float).reshape(count, 1 + width)
        return rows[:, 0], rows[:, 1:]

    def _entities(self, is_partitioned: bool) -> None:
        if is_partitioned:
            self.cursor.numbers(2 * self._sizes(2)[1], _INT)
        for dimension, count in enumerate(self._sizes(4)):
            for _ in range(count):
                tag, *parent = self.cursor.numbers(3 if is_partitioned else 1, _INT).tolist()
                if is_partitioned:
                    self._list()
                self.cursor.numbers(6 if dimension or self.version == 4 else 3, float)
                groups = np.abs(self._list()).tolist()
                # The faces between partitions inherit the groups of the volume that they cut.
                self.physicals[dimension, tag] = groups if parent[:1] in ([], [dimension]) else []
                if dimension:
                    self._list()

    def _blocks(self) -> Any:
        """Yield each block's dimension, entity, third figure and size."""
        for _ in range(self._sizes(2 if self.version == 4 else 4)[0]):
            dimension, tag, third = self.cursor.numbers(3, _INT).tolist()
            entity = (tag, dimension) if self.version == 4 else (dimension, tag)
            yield *entity, third, *self._sizes(1)

    def _nodes(self) -> None:
        for dimension, tag, is_parametric, count in self._blocks():
            width = 3 + dimension * is_parametric
            if self.version == 4:
                numbers, places = self._tagged(count, width)
            else:
                numbers = self.cursor.numbers(count, self.size)
                places = self.cursor.numbers(count * width, float).reshape(count, width)
            self.nodes.append((numbers, places[:, :3], np.tile([dimension, tag], (count, 1))))

    def _elements(self) -> None:
        for dimension, tag, code, count in self._blocks():
            shape = by_codes(np.array([code]), BY_GMSH, "Gmsh")
            width, kind = 1 + NODES[shape[0]], _INT if self.version == 4 else self.size
            rows = self.cursor.numbers(count * int(width), kind).reshape(count, width)
            group = [*self.physicals.get((dimension, tag), []), 0][0]
            columns = (np.repeat(one, count) for one in (shape, _INT(tag), _INT(group)))
            self.elements.append((rows[:, 0], *columns, rows[:, 1:].ravel()))

    def _old_nodes(self, is_parametric: bool) -> None:
        count = self.cursor.count()
        if is_parametric and self.cursor.byte_order:
            raise InputError("binary parametric nodes of Gmsh 2 are not read; save it as 4.1")
        if is_parametric:
            table = self.cursor.take_rows(count).columns(4)
            self.nodes.append((table[:, 0], table[:, 1:]))
        else:
            self.nodes.append(self._tagged(count, 3))

    def _old_elements(self) -> None:
        cursor, count = self.cursor, self.cursor.count()
        if cursor.byte_order:
            rows, codes, tags = self._binary_rows(count)
            kinds, skip = by_codes(codes, BY_GMSH, "Gmsh"), 1
        else:
            start, rows, skip = cursor.at, cursor.take_rows(count, whole=True), 3
            codes, tags = rows.columns(2, 1).T
            kinds = by_codes(codes, BY_GMSH, "Gmsh")
            sound = (tags >= 0) & (rows.counts == 3 + tags + NODES[kinds])
            cursor.require(start, sound, "an element's number, type, tags and nodes")
        groups, entities = (rows.columns(2, skip) * (tags[:, None] > [0, 1])).astype(_INT).T
        nodes = rows.tails(skip + tags, NODES[kinds])
        self.elements.append((rows.values[rows.firsts], kinds, entities, np.abs(groups), nodes))

    def _binary_rows(self, count: int) -> tuple[Ragged, Array, Array]:
        """Gmsh gives nearly every element a block of its own."""
        cursor = self.cursor
        size = (cursor.data.find(b"$EndElements", cursor.at) - cursor.at) // 4
        values = cursor.numbers(size, _INT).astype(_INT)
        widths = {code: 1 + int(NODES[shape]) for code, shape in BY_GMSH.items()}
        numbers, heads, at = values.data, [], 0
        while at + 3 <= size and numbers[at] in widths and min(numbers[at + 1 : at + 3]) >= 0:
            heads.append(at)
            at += 3 + numbers[at + 1] * (widths[numbers[at]] + numbers[at + 2])
        starts = np.array(heads, np.int64)
        codes, sizes, tags = (values[starts + field] for field in range(3))
        if at != size or sizes.sum() != count:
            by_codes(values[at : at + 1], BY_GMSH, "Gmsh")
            raise cursor.error(f"$Elements does not hold the {count} that it counts")
        codes, tags, firsts = codes.repeat(sizes), tags.repeat(sizes), (starts + 3).repeat(sizes)
        lengths = 1 + tags + NODES[by_codes(codes, BY_GMSH, "Gmsh")]
        firsts += lengths * (np.arange(count) - np.repeat(np.cumsum(sizes) - sizes, sizes))
        return Ragged(values, firsts, lengths), codes, tags

    def _field(self, kind: str) -> None:
        texts, _, figures = (
            [self.cursor.line() for _ in range(self.cursor.count())] for _ in "123"
        )
        width, count = self.cursor.counts(figures[1:3])
        self.fields.append((kind, name_of([*texts, b"data"][0]), *self._tagged(count, width)))

    def _links(self) -> None:
        for _ in range(*self._sizes(1)):
            entities, matrix = self.cursor.numbers(3, _INT).tolist(), self._list(float)
            pairs = self.cursor.numbers(2 * self._sizes(1)[0], self.size)
            self.links.append((*entities, matrix, pairs))

    def _old_links(self) -> None:
        cursor = self.cursor
        for _ in range(cursor.count()):
            entities, line, matrix = [*map(int, cursor.line().split())], cursor.line(), np.empty(0)
            if re.match(rb"Affine", line):
                matrix, line = np.array(line.split()[1:], float), cursor.line()
            pairs = cursor.take_rows(*cursor.counts([line]), whole=True).values
            self.links.append((*entities, matrix, pairs))

    def mesh(self) -> Mesh:
        if not self.nodes or not self.elements:
            raise InputError("it has no nodes or no elements; is it truncated, or not yet meshed?")
        node_numbers, points, *homes = map(joined, zip(*self.nodes, strict=True))
        numbers, kinds, entities, physical, named = map(joined, zip(*self.elements, strict=True))
        self.nodes, self.elements, nodes = [], [], Numbering(node_numbers, "node")
        mesh = from_lists(points, kinds, NODES[kinds], nodes.places(named))
        del named
        mesh.cell_data = {"gmsh:physical": physical} if physical.any() else {}
        mesh.cell_data["gmsh:geometrical"] = entities
        mesh.point_data = {"gmsh:dim_tags": homes[0]} if homes else {}
        mesh.cell_numbers, mesh.point_numbers = numbers.astype(np.int64), nodes.numbers
        places = np.arange(len(kinds))
        if self.version < 3:
            mesh, places = _each_once(mesh, entities, physical)
        mesh.set_groups(self._groups(DIMENSIONS[kinds], entities, physical, places))
        self._add_fields(mesh, nodes, numbers, places)
        mesh.periodic = [(*one[:4], nodes.find(one[4]).reshape(-1, 2)) for one in self.links]
        mesh.notes = self.notes
        return reorder(mesh, shapes.GMSH)

    def _groups(
        self, dimensions: Array, entities: Array, tags: Array, places: Array
    ) -> list[Group]:
        members: dict[Entity, list[Array]] = {key: [] for key in self.names}
        keys = (tags if self.version < 3 else entities).astype(np.int64) * 4 + dimensions
        for key, cells in grouped(keys).items():
            own = [key // 4] if self.version < 3 else self.physicals.get((key % 4, key // 4), [])
            for tag in filter(None, own):
                members.setdefault((key % 4, tag), []).append(places[cells])
        return [Group(*key, self.names.get(key), joined(cells)) for key, cells in members.items()]

    def _add_fields(self, mesh: Mesh, nodes: Numbering, numbers: Array, places: Array) -> None:
        """A later step of a field overwrites an earlier one."""
        has_cell_data = any(kind == "ElementData" for kind, *_ in self.fields)
        elements = Numbering(numbers, "element") if has_cell_data else nodes
        for kind, name, tags, values in self.fields:
            is_nodal = kind == "NodeData"
            data = mesh.point_data if is_nodal else mesh.cell_data
            found = (nodes if is_nodal else elements).find(tags)
            values = values[:, 0] if values.shape[1] == 1 else values
            shape = (len(mesh.points if is_nodal else mesh.shapes), *values.shape[1:])
            if name not in data or data[name].shape != shape:
                data[name] = np.full(shape, np.nan)
            known = found[found >= 0]
            data[name][known if is_nodal else places[known]] = values[found >= 0]


def _each_once(mesh: Mesh, entities: Array, groups: Array) -> tuple[Mesh, Array]:
    """Format 2 lists a cell once for each of its groups. Return also the cell of each row."""
    rows = np.arange(len(groups))
    if not (groups != groups[first_equal(entities, mesh.shapes)]).any():
        return mesh, rows
    firsts = first_equal(fingerprints(mesh.cells), entities, mesh.shapes)
    firsts = np.where(groups != groups[firsts], firsts, rows)
    is_kept = firsts == rows
    return mesh.subset(rows[is_kept], np.arange(len(mesh.points)))[0], np.cumsum(is_kept)[
        firsts
    ] - 1
