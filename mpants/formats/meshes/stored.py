"""Read back the parts that a mesh, a `labelList` or the input's own data hold."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from mpants.formats.meshes import exchange, reading
from mpants.formats.meshes.conversion import Origin, working_cells
from mpants.formats.meshes.lists import Array
from mpants.formats.meshes.mesh import Mesh
from mpants.formats.meshes.names import NoMeshError
from mpants.formats.meshes.openfoam.files import FoamFile
from mpants.formats.text.source import FilePath
from mpants.jit.arrays import Floats, Longs
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.limits import MAX_VERTICES

# Positions this close, as a share of the mesh's size, are the same: text may have six digits.
_CLOSE = 1e-5


def in_data(name: str, graph: Graph) -> Longs:
    """Return the input's data of this name."""
    if (values := graph._mesh.data(name)) is None:
        raise InputError(f"there is no file {name}, and {graph._mesh.missing(name)}")
    with reading.naming(f"the data {name!r}"):
        return _checked(values, graph)


def in_foam_file(path: FilePath, graph: Graph) -> Longs:
    """Return a `labelList`, or a field such as `cellDist`."""
    with reading.naming(os.fspath(path)):
        return _checked(FoamFile(Path(path)).cell_values(graph.vertices), graph)


def in_file(path: FilePath, graph: Graph) -> Longs | None:
    """Return the parts in a mesh file, or None if only its name is a mesh's."""
    try:
        mesh = reading.load(path)
    except NoMeshError:
        return None
    with reading.naming(os.fspath(path)):
        return _in_mesh(mesh, graph)


def in_object(given: Any, graph: Graph) -> Longs:
    """Return the parts in a `meshio.Mesh`."""
    return _in_mesh(exchange.from_meshio(given), graph)


def _in_mesh(mesh: Mesh, graph: Graph) -> Longs:
    own: Origin | None = graph._mesh
    other = Origin(mesh, working_cells(mesh), bool(own and own.nodal))
    name = "owner" if other.nodal else "part"
    if (values := other.data(name)) is None:
        raise InputError(other.missing(name))
    parts = _checked(values, graph)
    return parts if own is None else parts[_matches(own.positions(), other.positions())]


def _matches(ours: Floats, theirs: Floats) -> Longs:
    """Find our vertices among theirs: formats with blocks of one shape change the order."""
    width = min(ours.shape[1], theirs.shape[1])
    ours, theirs = np.nan_to_num(ours[:, :width]), np.nan_to_num(theirs[:, :width])
    places, slack = np.arange(len(ours)), _CLOSE * np.abs(ours).max()
    if np.abs(ours - theirs).max() > slack:
        order = np.empty_like(places)
        order[np.lexsort(ours.T)] = np.lexsort(theirs.T)
        if np.abs(ours - theirs[order]).max() > slack:
            raise InputError(
                "its cells do not lie where the input's do; if the mesh has only moved, give the"
                " parts as a partition file, or as data of the input"
            )
        return order
    return places


def _checked(values: Array, graph: Graph) -> Longs:
    if values.size != len(values) or values.dtype.kind not in "biuf":
        raise InputError("parts must be one number a vertex")
    if len(values) != graph.vertices:
        raise InputError(f"it has {len(values)} parts, but the graph {graph.vertices} vertices")
    values = np.nan_to_num(values.ravel().astype(np.float64), nan=-1)
    if (wrong := (values != np.rint(values)) | (values < -1) | (values > MAX_VERTICES)).any():
        raise InputError(f"a part must be a whole number from 0, not {values[wrong][0]:g}")
    return values.astype(np.int64)
