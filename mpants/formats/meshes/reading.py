"""Read a mesh file."""

import os
import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from mpants.formats.meshes import elements, truncation
from mpants.formats.meshes.conversion import graph_of_mesh
from mpants.formats.meshes.library import meshio, one_line, quietly
from mpants.formats.meshes.names import is_mesh_name, plain_name
from mpants.formats.text.source import FilePath, as_text, read_bytes
from mpants.model.errors import FormatError, InputError
from mpants.model.graph import Graph
from mpants.model.options import Reading

# How formats open. These overrule the extension, which for .msh and .mesh has two meanings.
_OPENINGS = {
    ".msh": rb"\s*\$(MeshFormat|Comments)",
    ".vtk": rb"# vtk DataFile",
    ".vtu": rb"(?s)\s*<.{0,200}?VTKFile",
    ".mesh": rb"(\s|#[^\n]*\n)*MeshVersionFormatted",
}
# Text that an editor marked, which is decoded, and failed downloads, which are named as such.
_NEEDS_DECODING = rb"\xef\xbb\xbf|\xff\xfe|\xfe\xff|\s*<(?i:!doctype h|html)|version https://git-l"
_HEAD_BYTES = 4096


def read(path: FilePath, reading: Reading) -> Graph:
    """Read a mesh of any kind. Notes do not name the file; errors do."""
    name, data = os.fspath(path), read_bytes(path)
    try:
        if not data or data.isspace():
            raise InputError("the file is empty: it holds no mesh")
        if re.match(_NEEDS_DECODING, data):
            data = as_text(name, data).data
        if re.match(rb"\s+\$", data):  # Gmsh passes over blank lines; meshio does not.
            data = data.lstrip()
        head = data[:_HEAD_BYTES]
        marked = next((key for key, mark in _OPENINGS.items() if re.match(mark, head)), None)
        suffix = marked or Path(plain_name(name)).suffix
        if not marked and _is_metis(name, suffix, head):
            return elements.read(as_text(name, data), reading)
        mesh, notes = _parsed(name, data, suffix, marked is not None)
        del data
        graph = graph_of_mesh(mesh, reading)
        return replace(graph, notes=(*notes, *graph.notes))
    except FormatError:
        raise
    except InputError as error:
        raise FormatError(f"{name}: {error}") from None


def _is_metis(name: str, suffix: str, head: bytes) -> bool:
    if suffix == ".mesh" or is_mesh_name(name):
        return suffix == ".mesh"
    counted = re.match(rb"(\s|[%#][^\n]*\n)*\d+([ \t]+\d+)?[ \t]*[\r\n]", head)
    return suffix != ".node" and counted is not None


def _parsed(name: str, data: bytes, suffix: str, marked: bool) -> tuple[Any, list[str]]:
    formats = meshio().extension_to_filetypes.get(suffix)
    if not formats:
        raise InputError("neither its extension nor its first line is that of a mesh")
    form = "gmsh" if marked and suffix == ".msh" else formats[0]
    failure = f"this is not a whole mesh in the format {form}; is it damaged or truncated?"
    with tempfile.TemporaryDirectory() as folder, quietly(failure) as said:
        plain = Path(name)  # Some formats have more files beside the first.
        if not plain.is_file() or plain.stat().st_size != len(data):
            plain = Path(folder, plain_name(name))
            plain.write_bytes(data)
        mesh = truncation.read_to_the_end(plain, form, data)
    remark = one_line(said.getvalue())
    if "not closed" in remark:
        raise InputError(f"{failure} (meshio: {remark})")
    return mesh, [f"warning: meshio says: {remark.removeprefix('Warning: ')}"] * bool(remark)
