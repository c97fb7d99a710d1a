"""Write a mesh with the cell data `part` and the point data `owner`, beside its own data."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np

from mpants.formats.meshes import graphs
from mpants.formats.meshes.conversion import Origin, node_lists
from mpants.formats.meshes.gmsh import gmsh_bytes
from mpants.formats.meshes.library import meshio, quietly
from mpants.formats.text.source import FilePath
from mpants.jit.arrays import Longs
from mpants.model.errors import InputError
from mpants.model.graph import Graph

# One file, rather than its numbers in a second.
_SETTINGS = {".xdmf": {"data_format": "XML"}, ".xmf": {"data_format": "XML"}}


def check(graph: Graph, path: FilePath) -> None:
    """Write the first cell of each block, and see that the parts can be read back."""
    origin = _origin(graph, path)
    cells = [np.zeros(len(block), np.int32) for block in origin.mesh.cells]
    full = _annotated(origin.mesh, cells, np.zeros(len(origin.mesh.points), np.int32), path)
    first = {name: [values[:1] for values in blocks] for name, blocks in full.cell_data.items()}
    blocks = [(block.type, block.data[:1]) for block in full.cells]
    sample = meshio().Mesh(full.points, blocks, full.point_data, first, full.field_data)
    _written(sample, path, read_back=True)


def render(graph: Graph, parts: Longs, path: FilePath) -> bytes:
    """Return the file's content."""
    origin = _origin(graph, path)
    return _written(_annotated(origin.mesh, *_spread(origin, np.asarray(parts)), path), path)


def _origin(graph: Graph, path: FilePath) -> Origin:
    if not isinstance(graph._mesh, Origin):
        raise InputError(f"cannot write {os.fspath(path)}: the input is not a mesh with positions")
    return graph._mesh


def _spread(origin: Origin, parts: Longs) -> tuple[list[Any], Longs]:
    """Return the parts of each block's cells, and the nodes' owners."""
    blocks, nodes = origin.mesh.cells, len(origin.mesh.points)
    sizes = [len(block) for block in blocks]
    if origin.nodal:
        cells = node_lists([block for block in blocks if len(block)], nodes)
        every, owners = graphs.commonest_parts(cells, parts), parts
    else:
        highest = np.isin(np.arange(len(blocks)), origin.highest)
        lower = [block for at, block in enumerate(blocks) if len(block) and not highest[at]]
        around = graphs.inverted(node_lists([blocks[at] for at in origin.highest], nodes), nodes)
        every, is_vertex = np.empty(sum(sizes), np.int64), np.repeat(highest, sizes)
        every[is_vertex] = parts
        every[~is_vertex] = graphs.bounded_parts(node_lists(lower, nodes), around, parts)
        owners = graphs.commonest_parts(around, parts)
    return np.split(every.astype(np.int32), np.cumsum(sizes)[:-1]), owners


def _annotated(mesh: Any, parts: list[Any], owners: Any, path: FilePath) -> Any:
    """Return a new mesh, as meshio's writers change the one that they are given."""
    suffix, kept = Path(path).suffix.lower(), [at for at, one in enumerate(mesh.cells) if len(one)]
    at_cells = {**dict(_cell_sets(mesh)), **mesh.cell_data, "part": parts}
    at_points = {
        f"set:{name}": _marks(len(mesh.points), members)
        for name, members in mesh.point_sets.items()
    } | {**mesh.point_data, "owner": owners.astype(np.int32)}
    entities = {'"': "&quot;"}  # meshio writes names into XML as they are.
    names = {n: escape(n, entities) if suffix == ".vtu" else n for n in (*at_cells, *at_points)}
    cell_data = {names[n]: [_fitted(blocks[at]) for at in kept] for n, blocks in at_cells.items()}
    point_data = {names[name]: _fitted(values) for name, values in at_points.items()}
    cells = [(mesh.cells[at].type, mesh.cells[at].data) for at in kept]
    fields = {name: np.asarray(values) for name, values in mesh.field_data.items()}
    return meshio().Mesh(
        mesh.points, cells, point_data, cell_data, fields, gmsh_periodic=mesh.gmsh_periodic
    )


def _cell_sets(mesh: Any) -> Iterator[tuple[str, list[Any]]]:
    """Yield each set as data of 0 and 1: few formats have sets, and sets may overlap."""
    for name, members in mesh.cell_sets.items():
        if name != "gmsh:bounding_entities":  # These are entities' numbers, not cells'.
            padded = [*members, *[None] * len(mesh.cells)]
            yield f"set:{name}", [_marks(len(one), padded[at]) for at, one in enumerate(mesh.cells)]


def _marks(count: int, members: Any) -> Any:
    return np.isin(np.arange(count), [] if members is None else members).astype(np.uint8)


def _fitted(given: Any) -> Any:
    """The writers take neither truth values nor tensors."""
    values = np.asarray(given)
    values = values.astype(np.uint8) if values.dtype == bool else values
    return values.reshape(len(values), -1) if values.ndim > 2 else values


def _written(mesh: Any, path: FilePath, *, read_back: bool = False) -> bytes:
    suffix = Path(path).suffix.lower()
    failure = f"cannot write {os.fspath(path)}: that format cannot hold this mesh and its parts"
    with tempfile.TemporaryDirectory() as folder, quietly(f"{failure}; try .vtu"):
        file = Path(folder, f"mesh{suffix}")
        if suffix == ".msh":
            file.write_bytes(gmsh_bytes(mesh))
        else:
            meshio().write(file, mesh, **_SETTINGS.get(suffix, {}))
        if read_back:
            back = meshio().read(file, "gmsh" if suffix == ".msh" else None)
            whole = "part" in back.cell_data and "owner" in back.point_data
            if not whole or len(os.listdir(folder)) > 1:
                raise InputError(f"{failure}; use .vtu, .vtk or .msh")
        return file.read_bytes()
