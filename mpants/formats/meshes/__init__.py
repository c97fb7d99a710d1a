"""Meshes in and out. Nothing heavier than this file is imported until a mesh is met."""

from typing import Any

from mpants.formats.meshes.names import is_mesh_name
from mpants.formats.text.source import FilePath
from mpants.jit.arrays import Longs
from mpants.model.graph import Graph
from mpants.model.options import Reading

__all__ = ["check_mesh_output", "from_meshio", "is_mesh_name", "read_mesh", "render_mesh"]


def read_mesh(path: FilePath, reading: Reading) -> Graph:
    """Read whatever meshio reads, or METIS's list of elements."""
    from mpants.formats.meshes.reading import read

    return read(path, reading)


def from_meshio(mesh: Any, reading: Reading) -> Graph:
    """Return the graph of a `meshio.Mesh`."""
    from mpants.formats.meshes.conversion import graph_of_mesh

    return graph_of_mesh(mesh, reading)


def check_mesh_output(graph: Graph, path: FilePath) -> None:
    """Fail now, rather than after the search, if this format cannot hold the mesh and its parts."""
    from mpants.formats.meshes.writing import check

    check(graph, path)


def render_mesh(graph: Graph, parts: Longs, path: FilePath) -> bytes:
    """Return the mesh with `part` and `owner`, in the format that the path's extension names."""
    from mpants.formats.meshes.writing import render

    return render(graph, parts, path)
