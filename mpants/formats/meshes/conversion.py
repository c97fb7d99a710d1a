"""From a `meshio.Mesh` to a graph."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.formats.meshes import graphs
from mpants.formats.meshes.incidence import Lists
from mpants.formats.meshes.weights import chosen_weights
from mpants.jit.arrays import Floats
from mpants.model.errors import InputError
from mpants.model.graph import Graph, from_rows, whole_numbers
from mpants.model.options import Reading

# Cells of any order list their corners first. Those of other shapes have only corners.
_CORNERS = {
    "line|curve": 2,
    "triangle": 3,
    "quad|tetra": 4,
    "pyramid": 5,
    "wedge": 6,
    "hexahedron": 8,
}


@dataclass(frozen=True)
class Origin:
    """The mesh behind a graph, and the places of its blocks of the highest dimension."""

    mesh: Any
    highest: list[int]
    nodal: bool


def graph_of_mesh(mesh: Any, reading: Reading) -> Graph:
    """Return the dual graph of the cells of the highest dimension, or the nodal graph."""
    filled = {at: block for at, block in enumerate(mesh.cells) if len(block)}
    dimension = max((block.dim for block in filled.values()), default=0)
    if dimension == 0:
        raise InputError("the mesh has no cells" + ", only points" * (len(mesh.points) > 0))
    points = np.asarray(mesh.points, np.float64)
    if points.ndim != 2:
        raise InputError(f"the mesh's points must have the shape (n, 2) or (n, 3): {points.shape}")
    highest = [at for at, block in filled.items() if block.dim == dimension]
    blocks, nodes = [filled[at] for at in highest], len(points)
    if reading.nodal:
        cells = node_lists(list(filled.values()), nodes)
        rows = graphs.nodal_graph(cells, nodes)
        data = {name: [values] for name, values in mesh.point_data.items()}
        unused = nodes - int(np.count_nonzero(_used(cells, nodes)))
        notes = [f"warning: {unused} of the nodes are in no cell; they are isolated"] * (unused > 0)
    else:
        cells = node_lists(blocks, nodes, corners=not reading.ncommon)
        needs = graphs.metis_needs(cells, reading.ncommon) if reading.ncommon else dimension
        rows = graphs.dual_graph(cells, nodes, needs)
        data = {name: [values[at] for at in highest] for name, values in mesh.cell_data.items()}
        lower = [block for block in filled.values() if block.dim < dimension]
        notes, points = _loose_notes(lower, _used(cells, nodes)), _centres(cells, points)
        if len(rows.indices) == 0 and len(points) > 1:
            notes.append("warning: no two cells are joined; does each have its own copy of a node?")
    graph = from_rows(rows, chosen_weights(data, rows, reading), None, notes)
    return replace(graph, _mesh=Origin(mesh, highest, reading.nodal), _points=points[:, :3])


def node_lists(blocks: Sequence[Any], nodes: int, *, corners: bool = False) -> Lists:
    """Check the blocks' cells, and list the nodes of each, or only its corners."""
    lengths, items = [np.empty(0, np.int64)], [np.empty(0, np.uint32)]
    for block in blocks:
        if block.type.startswith("polyhedron"):  # Each is a list of faces.
            listed = [np.concatenate(faces) for faces in block.data]
            lengths.append(np.array([len(cell) for cell in listed], np.int64))
            items.append(_checked(np.concatenate(listed), block.type, nodes))
            continue
        table = _checked(block.data, block.type, nodes)
        count = next((n for key, n in _CORNERS.items() if re.search(key, block.type, re.I)), None)
        if table.ndim != 2 or table.shape[1] < (count or 1):
            raise InputError(f"the mesh's {block.type} cells cannot have the shape {table.shape}")
        table = table[:, : count if corners else None]
        lengths.append(np.full(len(table), table.shape[1]))
        items.append(table.ravel())
    return graphs.as_lists(np.concatenate(lengths), np.concatenate(items), nodes)


def _checked(numbers: Any, shape: str, nodes: int) -> NDArray[np.uint32]:
    whole = whole_numbers(numbers, f"the nodes of the mesh's {shape} cells")
    if whole.size and (whole.min() < 0 or whole.max() >= nodes):
        raise InputError(f"a {shape} cell names a node that is not among the mesh's {nodes}")
    return whole.astype(np.uint32)


def _used(cells: Lists, nodes: int) -> NDArray[np.bool_]:
    used = np.zeros(nodes, bool)
    used[cells.items] = True
    return used


def _centres(cells: Lists, points: Floats) -> Floats:
    with np.errstate(all="ignore"):
        sums = [np.add.reduceat(axis[cells.items], cells.starts[:-1]) for axis in points.T]
    return np.column_stack(sums) / np.diff(cells.starts)[:, None]


def _loose_notes(lower: Sequence[Any], used: NDArray[np.bool_]) -> list[str]:
    """Beams and shells beside a solid are work for a solver, unlike its boundary."""
    corners = node_lists([block for block in lower if block.dim], len(used), corners=True)
    node_lists([block for block in lower if not block.dim], len(used))
    loose = int((~np.logical_and.reduceat(used[corners.items], corners.starts[:-1])).sum())
    return [
        f"warning: {loose} cells of a lower dimension bound no cell, and are not balanced;"
        " --nodal takes them in"
    ] * (loose > 0)
