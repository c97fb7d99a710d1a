"""Write a mesh with the cell data `part` and the point data `owner`, beside its own data."""

import os
from dataclasses import replace
from importlib import import_module
from types import ModuleType

import numpy as np

from mpants.formats.meshes import graphs, names
from mpants.formats.meshes.conversion import Origin
from mpants.formats.meshes.lists import distinct, taken
from mpants.formats.meshes.openfoam.files import label_list
from mpants.formats.meshes.shapes import SHAPES
from mpants.formats.text.source import FilePath
from mpants.jit.arrays import Longs
from mpants.model.errors import InputError
from mpants.model.graph import Graph

_WRITERS = ("exodus", "gmsh", "vtk", "vtu", "xdmf")


def check(graph: Graph, path: FilePath) -> None:
    """Refuse an output that cannot hold the mesh and its parts."""
    _writer(graph, path)


def render(graph: Graph, parts: Longs, path: FilePath) -> bytes:
    """Return the file's content."""
    if (writer := _writer(graph, path)) is None:
        return label_list(np.asarray(parts), os.path.basename(path))
    mesh = graph._mesh.mesh
    cells, owners = spread_parts(graph._mesh, np.asarray(parts))
    cell_data = mesh.cell_data | {"part": cells.astype(np.int32)}
    point_data = mesh.point_data | {"owner": owners.astype(np.int32)}
    return writer.render(replace(mesh, cell_data=cell_data, point_data=point_data))


def spread_parts(origin: Origin, parts: Longs) -> tuple[Longs, Longs]:
    """Return the part of every cell and the owner of every point, or -1 where none is near."""
    mesh, nodes = origin.mesh, len(origin.mesh.points)
    if origin.nodal:
        return graphs.commonest_parts(distinct(mesh.cells, nodes), parts), parts
    around = graphs.inverted(distinct(taken(mesh.cells, origin.cells), nodes), nodes)
    return np.append(parts, -1)[origin.hosts()], graphs.commonest_parts(around, parts)


def _writer(graph: Graph, path: FilePath) -> ModuleType | None:
    """Return the format's module, or None for a case's `labelList`."""
    failure, origin, end = f"cannot write {os.fspath(path)}", graph._mesh, names.extension(path)
    if not isinstance(origin, Origin):
        raise InputError(f"{failure}: the input is not a mesh with positions")
    if origin.folder and not names.is_mesh_name(path):
        return None
    form = names.READERS.get(end)
    is_plain = os.fspath(path).lower().endswith(end) and end not in ("pvtu", "vtp", "msh2", "msh22")
    if form not in _WRITERS or not is_plain:
        raise InputError(f"{failure}: a mesh with its parts is .vtu, .vtk, .msh, .exo or .xdmf")
    try:
        writer = import_module(f"mpants.formats.meshes.writers.{form}")
    except ImportError as error:
        raise InputError(f"{failure}: it needs {error.name}: pip install 'mpants[mesh]'") from None
    present = np.flatnonzero(np.bincount(origin.mesh.shapes))
    if form not in origin.mesh.original and len(lost := present[~writer.HOLDS[present]]):
        other = ".vtu" if SHAPES[lost[0]].vtk >= 0 else ".msh"
        raise InputError(f"{failure}: that format has no {SHAPES[lost[0]].name} cells; use {other}")
    return writer
