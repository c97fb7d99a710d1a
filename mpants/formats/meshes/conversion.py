"""From a mesh to its graph."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mpants.formats.meshes import graphs, incidence
from mpants.formats.meshes.incidence import Lists
from mpants.formats.meshes.lists import Array, distinct, taken
from mpants.formats.meshes.mesh import Mesh, marked
from mpants.formats.meshes.shapes import DIMENSIONS, POLYHEDRON
from mpants.formats.meshes.weights import chosen_weights
from mpants.jit.arrays import NONE, Floats, Longs
from mpants.model.errors import InputError
from mpants.model.graph import Graph, from_rows
from mpants.model.messages import note, warning
from mpants.model.options import Reading
from mpants.model.rows import Rows


@dataclass
class Origin:
    """The mesh behind a graph. An OpenFOAM case's is loaded when an output first needs it."""

    source: Mesh | Callable[[], Mesh]
    # The cells that are work for a solver, which are the vertices unless `nodal`.
    cells: Longs
    nodal: bool = False
    # An OpenFOAM case's folder `polyMesh`.
    folder: Path | None = None

    @property
    def mesh(self) -> Mesh:
        """The mesh."""
        if not isinstance(self.source, Mesh):
            self.source = self.source()
        return self.source

    def data(self, name: str) -> Array | None:
        """Return the vertices' values, or None if there are no such data."""
        if self.folder:
            from mpants.formats.meshes.openfoam.case import field_of

            return field_of(self.folder, name, len(self.cells))
        values = (self.mesh.point_data if self.nodal else self.mesh.cell_data).get(name)
        return values if values is None or self.nodal else values[self.cells]

    def missing(self, name: str) -> str:
        """Say that there are no such data."""
        if self.folder:
            return f"the case has no field {name!r} in a time's folder"
        kind, data = (
            ("point", self.mesh.point_data) if self.nodal else ("cell", self.mesh.cell_data)
        )
        return (
            f"the mesh has no {kind} data {name!r}; it has {', '.join(map(repr, data)) or 'none'}"
        )

    def hosts(self) -> Longs:
        """Return, for every cell, the vertex that it is, or bounds, or at least touches; or -1."""
        vertices = np.full(len(self.mesh.shapes), -1)
        vertices[self.cells] = np.arange(len(self.cells))
        if len(guests := np.flatnonzero(vertices < 0)):
            vertices[guests] = _hosts(self.mesh.welded(), guests, self.cells)[0]
        return vertices

    def positions(self) -> Floats:
        """Return the nodes' positions, or the cells' centres."""
        points = self.mesh.points
        if self.nodal:
            return points
        starts, items = self.mesh.corners(self.cells)
        with np.errstate(all="ignore"):
            sums = [np.add.reduceat(axis[items], starts[:-1]) for axis in points.T]
        return np.column_stack(sums) / np.diff(starts)[:, None]


def graph_of_mesh(mesh: Mesh, reading: Reading) -> Graph:
    """Return the dual graph of the working cells, or the nodal graph."""
    origin, nodes = Origin(mesh, working_cells(mesh), reading.nodal), len(mesh.points)
    notes = list(mesh.notes)
    if reading.nodal:
        rows = graphs.nodal_graph(_with_twins(mesh), nodes)
        if unused := nodes - np.count_nonzero(marked(nodes, mesh.cells.items)):
            notes.append(warning(f"{unused} of the nodes are in no cell; they are isolated"))
    else:
        rows = _dual(mesh.welded(), origin.cells, reading.ncommon)
        dimensions = DIMENSIONS[mesh.shapes[origin.cells]]
        if loose := np.count_nonzero(dimensions < dimensions.max()):
            notes.append(note(f"{loose} beams or shells bound no cell, so they are vertices too"))
        if len(rows.indices) == 0 and len(dimensions) > 1:
            notes.append(warning("no two cells are joined; does each have its own copy of a node?"))
    graph = from_rows(rows, chosen_weights(origin, rows, reading), None, notes)
    return replace(graph, _mesh=origin)


def working_cells(mesh: Mesh) -> Longs:
    """Return the cells of the highest dimension, and the shells and beams that bound no cell."""
    dimensions, nodes = DIMENSIONS[mesh.shapes], len(mesh.points)
    if (highest := dimensions.max(initial=0)) == 0:
        raise InputError("the mesh has no cells" + ", only points" * (nodes > 0))
    works = dimensions == highest
    for dimension in range(highest - 1, 0, -1):
        if len(lower := np.flatnonzero(dimensions == dimension)):
            works[lower] = ~_hosts(mesh.welded(), lower, np.flatnonzero(works))[1]
    return np.flatnonzero(works)


def _hosts(mesh: Mesh, guests: Longs, cells: Longs) -> tuple[Longs, Array]:
    """Return which of `cells` each guest bounds, or touches, or -1; and whether it bounds it."""
    nodes = len(mesh.points)
    around = graphs.inverted(distinct(taken(mesh.cells, cells), nodes), nodes)
    return graphs.closest_cells(mesh.corners(guests), around, len(cells))


def _with_twins(mesh: Mesh) -> Lists:
    """Return the cells, and a line from each point to its twin."""
    if mesh.twins is None:
        return mesh.cells
    (starts, items), later = mesh.cells, np.flatnonzero(mesh.twins != np.arange(len(mesh.twins)))
    lines = np.column_stack([later, mesh.twins[later]]).astype(np.uint32)
    ends = starts[-1] + 2 * np.arange(1, len(later) + 1)
    return Lists(np.append(starts, ends), np.append(items, lines))


def _dual(mesh: Mesh, cells: Longs, ncommon: int | None) -> Rows:
    nodes, shapes = len(mesh.points), mesh.shapes[cells]
    if ncommon:
        lists = taken(mesh.cells, cells)
        return graphs.dual_graph(lists, nodes, graphs.metis_needs(lists, ncommon))
    corners = mesh.corners() if len(cells) == len(mesh.shapes) else mesh.corners(cells)
    pairs = graphs.joined_pairs(corners, nodes, DIMENSIONS[shapes].astype(np.uint32))[0]
    if mesh.faces:  # Three nodes of two polyhedra may lie along a mere edge.
        is_joined = (shapes[pairs] != POLYHEDRON).any(axis=0).astype(np.uint8)
        for tails, heads in (ends := cells[pairs].astype(np.uint32, order="C")), ends[::-1]:
            marks = np.full(nodes, NONE, np.uint32)
            faces: tuple[Longs, Lists] = mesh.faces
            incidence.share_faces(mesh.cells, *faces, tails, heads, marks, is_joined)
        pairs = pairs[:, is_joined > 0]
    return graphs.rows_of(len(cells), pairs)
