"""The one form of a mesh in memory, which every reader makes and every writer takes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.formats.meshes import shapes as known
from mpants.formats.meshes.incidence import Lists
from mpants.formats.meshes.lists import (
    Array,
    Numbering,
    checked,
    distinct,
    joined,
    spans,
    starts_of,
    taken,
)
from mpants.formats.meshes.shapes import POLYHEDRON, SHAPES, Order
from mpants.jit.arrays import Floats, Ids, Longs
from mpants.model.errors import InputError

# Cells enough to tell one order of nodes from another.
_SAMPLE = 64


class Faces(NamedTuple):
    """Cell c has the faces `firsts[c]` to `firsts[c + 1]`, which are none but for a polyhedron."""

    firsts: Longs
    nodes: Lists


class Group(NamedTuple):
    """A physical group of Gmsh."""

    dimension: int
    tag: int
    name: str | None
    cells: Longs


@dataclass
class Mesh:
    """Points and cells in the file's order. Data have a row for each, and sets list places."""

    points: Floats
    shapes: NDArray[np.uint8]
    cells: Lists
    faces: Faces | None = None
    cell_data: dict[str, Array] = field(default_factory=dict)
    point_data: dict[str, Array] = field(default_factory=dict)
    cell_sets: dict[str, Longs] = field(default_factory=dict)
    point_sets: dict[str, Longs] = field(default_factory=dict)
    # The user's own numbers, where the format has them.
    cell_numbers: Longs | None = None
    point_numbers: Longs | None = None
    groups: list[Group] = field(default_factory=list)
    # Gmsh's links: a dimension, two entities, a transformation, and pairs of points.
    periodic: list[Any] = field(default_factory=list)
    # The file's bytes by format, for a writer that only adds to them.
    original: dict[str, bytes] = field(default_factory=dict)
    # In a mesh of several pieces, the first point that is the same as each.
    twins: Ids | None = None
    notes: list[str] = field(default_factory=list)

    def table(self, cells: Array | slice, width: int | None = None) -> Array:
        """Return the nodes of cells of one size, or their first `width`, a row each."""
        firsts, stops = self.cells.starts[:-1][cells], self.cells.starts[1:][cells]
        return self.cells.items[firsts[:, None] + np.arange(width or stops[0] - firsts[0])]

    def corners(self, cells: Array | slice = slice(None)) -> Lists:
        """List the corners of these cells, each once."""
        lengths, corners = np.diff(self.cells.starts)[cells], known.CORNERS[self.shapes[cells]]
        lengths = np.where(corners > 0, corners, lengths)
        is_all = isinstance(cells, slice) and lengths.sum() == len(self.cells.items)
        places = slice(None) if is_all else spans(self.cells.starts[:-1][cells], lengths)
        return distinct(Lists(starts_of(lengths), self.cells.items[places]), len(self.points))

    def subset(self, cells: Longs, points: Longs | None = None) -> tuple["Mesh", Longs]:
        """Return these cells as a mesh, and the places of its points: by default, as first used."""
        lists, faces = taken(self.cells, cells), None
        if points is None:
            used, firsts = np.unique(lists.items, return_index=True)
            points = used[np.argsort(firsts)].astype(np.int64)
        nodes, kept = Numbering(points, "point"), Numbering(cells, "cell")

        def renumbered(lists: Lists) -> Lists:
            return Lists(lists.starts, nodes.places(lists.items.astype(np.int64)).astype(np.uint32))

        if self.faces:
            firsts = self.faces.firsts[cells]
            counts = self.faces.firsts[cells + 1] - firsts
            own = taken(self.faces.nodes, spans(firsts, counts))
            faces = Faces(starts_of(counts), renumbered(own))
        return Mesh(
            self.points[points],
            self.shapes[cells],
            renumbered(lists),
            faces,
            {name: values[cells] for name, values in self.cell_data.items()},
            {name: values[points] for name, values in self.point_data.items()},
            {name: kept.known(members) for name, members in self.cell_sets.items()},
            {name: nodes.known(members) for name, members in self.point_sets.items()},
            None if self.cell_numbers is None else self.cell_numbers[cells],
            None if self.point_numbers is None else self.point_numbers[points],
            [group._replace(cells=kept.known(group.cells)) for group in self.groups],
        ), points

    def welded(self) -> "Mesh":
        """Return the mesh whose cells name the first of each set of twins."""
        if self.twins is None:
            return self
        mesh = replace(self, cells=Lists(self.cells.starts, self.twins[self.cells.items]))
        if self.faces:
            firsts, (starts, items) = self.faces
            mesh.faces = Faces(firsts, Lists(starts, self.twins[items]))
        return mesh

    def in_space(self) -> Floats:
        """Return the points with three coordinates."""
        return np.pad(self.points, ((0, 0), (0, 3 - self.points.shape[1])))

    def set_groups(self, groups: list[Group]) -> None:
        """Keep physical groups; those of one name, in any dimension, are one set."""
        named: dict[str, list[Longs]] = {}
        for group in groups:
            if group.name is not None:
                named.setdefault(group.name, []).append(group.cells)
        self.groups = groups
        self.cell_sets |= {name: np.unique(joined(cells)) for name, cells in named.items()}


def from_lists(points: Any, shapes: Any, lengths: Any, nodes: Any) -> Mesh:
    """Check cells of any shapes, whose nodes count from 0 and follow one another."""
    points, shapes = np.asarray(points, np.float64), np.asarray(shapes, np.uint8)
    if points.ndim != 2 or not 1 <= points.shape[1] <= 3:
        raise InputError(f"the mesh's points must have the shape (n, 2) or (n, 3): {points.shape}")
    cells = checked(lengths, nodes, len(points))
    if len(shapes) != len(lengths := np.diff(cells.starts)):
        raise InputError(f"it has {len(lengths)} cells, but the shapes of {len(shapes)}")
    exact, least = known.NODES[shapes], np.maximum(known.CORNERS, known.DIMENSIONS)[shapes]
    if (wrong := np.where(exact > 0, lengths != exact, lengths < least)).any():
        at = wrong.argmax()
        raise InputError(f"cell {at + 1} is a {SHAPES[shapes[at]].name} with {lengths[at]} nodes")
    return Mesh(points, shapes, cells)


def from_blocks(points: Any, blocks: Sequence[tuple[int, Array]]) -> Mesh:
    """Check blocks, each a shape and a table of nodes."""
    sizes = [len(table) for _, table in blocks]
    shapes = np.repeat(np.array([shape for shape, _ in blocks], np.uint8), sizes)
    lengths = np.repeat(np.array([table.shape[1] for _, table in blocks], np.int64), sizes)
    return from_lists(points, shapes, lengths, joined([table.ravel() for _, table in blocks]))


def from_faces(points: Any, lengths: Any, nodes: Any) -> Mesh:
    """Check the polygons of a surface, whose shapes follow from their sizes."""
    return from_lists(points, known.polygons(np.asarray(lengths, np.int64)), lengths, nodes)


def from_lattice(points: Any, sizes: Sequence[int]) -> Mesh:
    """Make the cells of a structured grid, whose first index runs fastest."""
    if np.prod(sizes, dtype=np.float64) != len(points):
        raise InputError(f"a grid of the sizes {[*map(int, sizes)]} has not {len(points)} points")
    long = [int(size) for size in sizes if size > 1]
    steps = np.cumprod([1, *long])[:-1]
    origins = np.arange(len(points)).reshape(long[::-1])[(slice(-1),) * len(long)].reshape(-1, 1)
    corners = np.array(known.LATTICE[: 2 ** len(long)])[:, None] >> np.arange(len(long)) & 1
    shape = known.PLACES[("vertex", "line", "quad", "hexahedron")[len(long)]]
    return from_blocks(points, [(shape, origins + corners @ steps)])


def reorder(mesh: Mesh, *orders: Order) -> Mesh:
    """Put quadratic cells into VTK's order, in place.

    Gmsh and VTK leave some shapes of their exports in their own order. So of several orders, that
    one is taken which puts the nodes nearest to the middles of their corners.
    """
    for shape in np.intersect1d(np.flatnonzero(np.bincount(mesh.shapes)), known.REORDERED):
        cells = np.flatnonzero(mesh.shapes == shape)
        sample = mesh.points[mesh.table(cells[:: 1 + len(cells) // _SAMPLE])]
        order = orders[np.argmin([_misfit(sample, shape, one) for one in orders])]
        places = mesh.cells.starts[cells, None] + np.arange(known.NODES[shape])
        mesh.cells.items[places] = mesh.table(cells)[:, known.columns(shape, order, known.VTK)]
    return mesh


def _misfit(places: Floats, shape: int, order: Order) -> float:
    means = [places[:, [*map(int, one)]].mean(axis=1) for one in known.middles(shape, order)]
    return float(np.abs(places[:, known.CORNERS[shape] :] - np.stack(means, axis=1)).sum())


def set_faces(mesh: Mesh, counts: Array, faces: Lists) -> Mesh:
    """Give the polyhedra that many faces each, and the nodes of those faces."""
    solids, every = np.flatnonzero(mesh.shapes == POLYHEDRON), np.zeros(len(mesh.shapes), np.int64)
    if len(counts) != len(solids) or counts.sum() != len(faces.starts) - 1 or not counts.all():
        raise InputError("its polyhedra and their faces do not agree")
    every[solids] = counts
    mesh.faces = Faces(starts_of(every), faces)
    own = distinct(Lists(faces.starts[starts_of(counts)], faces.items), len(mesh.points))
    both = Lists(
        np.concatenate([mesh.cells.starts, mesh.cells.starts[-1] + own.starts[1:]]),
        np.concatenate([mesh.cells.items, own.items]),
    )
    rows = np.arange(len(every))
    rows[solids] = len(every) + np.arange(len(solids))
    mesh.cells = taken(both, rows)
    return mesh


def runs(*keys: Array) -> Iterator[slice]:
    """Yield the stretches along which no key changes."""
    changes = np.flatnonzero(np.logical_or.reduce([key[1:] != key[:-1] for key in keys]))
    ends = [0, *(changes + 1).tolist(), len(keys[0])]
    return (slice(start, stop) for start, stop in pairwise(ends) if stop > start)


def marked(count: int, members: Array) -> NDArray[np.uint8]:
    """Return 1 for each member, and 0 for the rest."""
    marks = np.zeros(count, np.uint8)
    marks[members] = 1
    return marks


def written_data(
    count: int, sets: dict[str, Longs], data: dict[str, Array]
) -> Iterator[tuple[str, Array]]:
    """Yield tables. Sets become data of 0 and 1, since few formats have sets that may overlap."""
    for name, members in sets.items():
        if f"set:{name}" not in data:
            yield f"set:{name}", marked(count, members)[:, None]
    for name, values in data.items():
        table = values.reshape(count, int(np.prod(values.shape[1:])))
        if table.dtype.kind == "c":
            yield from ((f"{name}:real", table.real), (f"{name}:imag", table.imag))
        elif table.dtype.kind == "f":
            yield name, table.astype(np.float32 if table.itemsize <= 4 else np.float64, copy=False)
        elif table.dtype.kind in "biu":
            yield name, table.astype(np.uint8) if table.dtype == bool else table
