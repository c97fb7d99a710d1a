"""Tell a mesh file's format, and read it."""

import os
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from lzma import LZMAError

import numpy as np

from mpants.formats.meshes import elements, names
from mpants.formats.meshes.conversion import graph_of_mesh
from mpants.formats.meshes.cursor import Cursor
from mpants.formats.meshes.mesh import Mesh, marked
from mpants.formats.meshes.names import NoMeshError
from mpants.formats.text.source import FilePath, as_text, quoted, read_bytes
from mpants.model.errors import FormatError, InputError
from mpants.model.graph import Graph
from mpants.model.messages import flag
from mpants.model.options import Reading

# How formats open. These overrule the extension.
_OPENINGS = {
    "gmsh": rb"\s*\$(MeshFormat|Comments)",
    "vtk": rb"(?i)\s*# vtk DataFile",
    "vtu": rb"(?s)\s*(<[?!].{0,2000}?)?<VTKFile",
    "xdmf": rb"(?s)\s*(<[?!].{0,2000}?)?<Xdmf",
    "medit": rb"(\s|#[^\n]*\n)*MeshVersionFormatted",
    "exodus": rb"CDF[\x01\x02\x05]",
    "ply": rb"ply\s+(format|comment)",
}
# What a file with the format's extension must hold, to be taken for one.
_SIGNS = {
    "abaqus": rb"(?m)^\s*\*",
    "cgns": rb"\A(\x89HDF|.{4}ADF )",
    "exodus": rb"\A\x89HDF",
    "flac3d": rb"(?m)^[*G]|\0",
    "med": rb"\A\x89HDF",
    "medit": rb"\A(\x01\0\0\0|\0\0\0\x01)",
    "nastran": rb"(?im)^\s*(GRID|BEGIN|CEND|INCLUDE|\$)",
    "obj": rb"(?m)^\s*v\s",
    "off": rb"(?m)^\s*[A-Z]*OFF\b",
    "stl": rb"(?i)\A\s*solid|\0",
    "su2": rb"(?m)^\s*N[A-Z]+\s*=",
    "tetgen": rb"\d",
}
_FOREIGN = {
    rb'\s*\((\d+\s+["(\d])': ("Fluent", "`fluentMeshToFoam FILE`, or " + names.PARAVIEW),
    rb"\s*\$NOD\b": ("Gmsh 1", "`gmsh FILE -save -format msh4 -o mesh.msh`"),
    rb"MFEM ": ("MFEM", "its `mesh-explorer`, as .vtk"),
    rb"(?s).{0,200}<dolfin": ("DOLFIN XML", names.MESHIO),
    rb"(?i)\s*(TITLE|VARIABLES)\s*=": ("Tecplot", names.PARAVIEW),
}
# These count nothing, or end with a cell, so a cut may leave a line that looks whole.
_OPEN_ENDED = ("abaqus", "flac3d", "nastran", "obj", "off")
# Text that an editor marked, which is decoded, and failed downloads, which are named as such.
_NEEDS_DECODING = rb"\xef\xbb\xbf|\xff\xfe|\xfe\xff|\s*<(?i:!doctype h|html)|version https://git-l"
_HEAD_BYTES = 4096
# A cell that is this many times as long as any other has a wrong node.
_STRETCHED = 1.5
# Reference points and the like make up no more than this share of the nodes.
_SPARE_NODES = 0.1


def read(path: FilePath, reading: Reading) -> Graph:
    """Read a mesh of any kind. Notes do not name the file; errors do."""
    name = os.fspath(path)
    with naming(name):
        if folder := names.poly_mesh(path):
            from mpants.formats.meshes.openfoam.case import graph_of_case

            return graph_of_case(folder, reading)
        data = _content(name)
        if _is_metis(name, data[:_HEAD_BYTES]):
            return elements.read(as_text(name, data), reading)
        mesh = _parsed(name, data, is_whole=reading.format is not None)
        del data
        return graph_of_mesh(mesh, reading)


def load(path: FilePath) -> Mesh:
    """Read a mesh file, without making its graph."""
    with naming(name := os.fspath(path)):
        return _parsed(name, _content(name), is_whole=True)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name before a message that lacks it."""
    try:
        yield
    except FormatError:
        raise
    except InputError as error:
        raise FormatError(f"{name}: {error}") from None


def _content(name: str) -> bytes:
    data = read_bytes(name)
    if not data or data.isspace():
        raise InputError("the file is empty: it holds no mesh")
    is_old_mac = b"\n" not in data and b"\r" in data and b"\0" not in data
    return as_text(name, data).data if is_old_mac or re.match(_NEEDS_DECODING, data) else data


def _is_metis(name: str, head: bytes) -> bool:
    if names.is_mesh_name(name) and names.extension(name) not in ("mesh", "e", "g"):
        return False
    return re.match(rb"(\s|[%#][^\n]*+\n)*[-+]?\d", head) is not None


def _parsed(name: str, data: bytes, *, is_whole: bool) -> Mesh:
    form = _format_of(name, data)
    try:
        module = import_module(f"mpants.formats.meshes.readers.{form}")
        mesh: Mesh = module.read(cursor := Cursor(name, data))
    except ImportError as error:
        raise InputError(f"this format needs {error.name}: pip install 'mpants[mesh]'") from None
    except InputError:
        raise
    except (
        *(ArithmeticError, AttributeError, LookupError, OSError, RuntimeError, TypeError),
        *(ValueError, LZMAError, struct.error, zlib.error),
    ) as error:
        # The fault may be the reader's, so the file is not blamed.
        cause = f"{type(error).__name__}: {quoted(str(error))}"
        raise InputError(
            f"the reader of the format {form} cannot follow it ({cause}); if the file is whole,"
            " save it as .vtu or .msh"
        ) from None
    if form in _OPEN_ENDED and len(mesh.shapes) > 1:
        _check_end(cursor, mesh, is_whole)
    return mesh


def _format_of(name: str, data: bytes) -> str:
    head, end = data[:_HEAD_BYTES], names.extension(name)
    if form := next((key for key, mark in _OPENINGS.items() if re.match(mark, head)), None):
        return form
    foreign = next((one for mark, one in _FOREIGN.items() if re.match(mark, head)), None)
    if refused := foreign or names.REFUSED.get(end):
        raise InputError(
            f"mpants does not read the format {refused[0]}; convert it with {refused[1]}, and"
            " mind that the parts then follow the new file's order"
        )
    form = names.READERS.get(end)
    if form in _SIGNS and re.search(_SIGNS[form], data):
        return form
    if form:
        raise NoMeshError(f"{name}: it does not open as a mesh in the format {form} does")
    raise NoMeshError(f"{name}: neither its extension nor its first line is that of a mesh")


def _check_end(cursor: Cursor, mesh: Mesh, is_whole: bool) -> None:
    """A cut shows in nodes that no cell uses, or in a last cell whose last node lost a digit."""
    (starts, items), nodes = mesh.cells, len(mesh.points)
    unused, last = nodes - np.count_nonzero(marked(nodes, items)), items[starts[-2] :]
    numbers = [*last, *last + 1] if mesh.point_numbers is None else mesh.point_numbers[last]
    if (word := re.search(rb"\d+\Z", cursor.data[-18:])) and int(word[0]) in numbers:
        highest, lowest = (
            ufunc.reduceat(mesh.points[items], starts[:-1]) for ufunc in (np.maximum, np.minimum)
        )
        lengths = np.linalg.norm(highest - lowest, axis=1)
        if unused or lengths[-1] > _STRETCHED * lengths[:-1].max():
            cause = "within a cell's line (end it with a line break if it is whole)"
            raise cursor.cut_short(cause)
    if unused > _SPARE_NODES * nodes and not is_whole:
        raise InputError(
            f"{unused} of its {nodes} nodes are in no cell, so it may be cut short; if they are"
            f" only spare, say {flag('format', 'mesh')}"
        )
