"""Meshes in and out. Nothing heavier than `names` is imported until a mesh is met."""

import os
import re
from contextlib import suppress
from typing import Any

from mpants.formats.meshes.names import (
    NoMeshError,
    companions,
    default_output,
    is_mesh_input,
    is_mesh_name,
    poly_mesh,
)
from mpants.formats.text.source import FilePath, read_bytes
from mpants.jit.arrays import Longs
from mpants.model.graph import Graph
from mpants.model.options import Reading

__all__ = [
    "NoMeshError",
    "check_mesh_output",
    "companions",
    "default_output",
    "default_parts",
    "from_meshio",
    "is_mesh_input",
    "is_mesh_name",
    "is_mesh_output",
    "read_mesh",
    "render_mesh",
    "stored_parts",
]


def read_mesh(path: FilePath, reading: Reading) -> Graph:
    """Return the graph of a mesh file, an OpenFOAM case, or METIS's list of elements."""
    from mpants.formats.meshes.reading import read

    return read(path, reading)


def from_meshio(mesh: Any, reading: Reading) -> Graph:
    """Return the graph of a `meshio.Mesh`."""
    from mpants.formats.meshes import conversion, exchange

    return conversion.graph_of_mesh(exchange.from_meshio(mesh), reading)


def default_parts(path: FilePath) -> int | None:
    """Return an OpenFOAM case's `numberOfSubdomains`."""
    if not (folder := poly_mesh(path)):
        return None
    from mpants.formats.meshes.openfoam.case import subdomains

    return subdomains(folder)


def stored_parts(given: Any, graph: Graph) -> Longs | None:
    """Return the parts in a mesh, in a `labelList`, or in the input's data of this name.

    None stands for any other file.
    """
    is_path = isinstance(given, str | os.PathLike)
    if is_path and graph._mesh is None and not (is_mesh_input(given) or _is_foam(given)):
        return None
    from mpants.formats.meshes import stored

    if not is_path:
        return stored.in_object(given, graph)
    if _is_foam(given):
        return stored.in_foam_file(given, graph)
    if os.path.isfile(given):
        return stored.in_file(given, graph) if is_mesh_input(given) else None
    is_missing = not os.path.exists(given) and is_mesh_input(given)
    is_name = graph._mesh is not None and not is_missing and os.sep not in os.fspath(given)
    return stored.in_data(os.fspath(given), graph) if is_name else None


def _is_foam(path: FilePath) -> bool:
    if os.path.isfile(path):  # A pipe can be read only once.
        with suppress(OSError), open(path, "rb") as file:
            head = file.read(4096)
            head = read_bytes(path)[:4096] if head[:2] == b"\x1f\x8b" else head
            return re.search(rb"\bFoamFile\s*\{", head) is not None
    return False


def is_mesh_output(graph: Graph | None, path: FilePath) -> bool:
    """Say whether the output is a mesh with its parts or a `labelList`, not a partition file."""
    origin = None if graph is None else graph._mesh
    return origin is not None and (is_mesh_name(path) or origin.folder is not None)


def check_mesh_output(graph: Graph, path: FilePath) -> None:
    """Fail now, rather than after the search, if this format cannot hold the mesh and its parts."""
    from mpants.formats.meshes.writing import check

    check(graph, path)


def render_mesh(graph: Graph, parts: Longs, path: FilePath) -> bytes:
    """Return the mesh with `part` and `owner`, in the format that the path's extension names."""
    from mpants.formats.meshes.writing import render

    return render(graph, parts, path)
