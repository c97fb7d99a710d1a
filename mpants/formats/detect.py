"""Read a graph in any format. The content decides which, and the extension breaks ties."""

import os
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import Any

from mpants.formats import catalogue
from mpants.formats.catalogue import FORMATS
from mpants.formats.graphs import dimacs, plain_metis
from mpants.formats.meshes import NoMeshError, is_mesh_input, read_mesh
from mpants.formats.text.source import FilePath, Source, as_text, read_bytes, within_memory
from mpants.model.errors import FormatError, InputError
from mpants.model.graph import Graph
from mpants.model.messages import Note, flag
from mpants.model.options import Reading

# The formats that only an extension shows, and those that hold a matrix or a table.
_BY_NAME = ("adjlist", "hmetis", "patoh")
_TWO_SIDED = ("mtx", "hb", "edgelist", "matrix", "parquet", "npz", "mat")


def read_graph(path: FilePath, reading: Reading) -> Graph:
    """Read a graph file."""
    chosen = catalogue.named_format(reading.format) if reading.format else None
    check_columns(reading)
    name, reading = os.fspath(path), replace(reading, format=chosen)
    with within_memory(name):
        if chosen == "mesh" or (not chosen and is_mesh_input(name)):
            graph = _read_named_mesh(name, reading)
        else:
            graph = parse_graph(name, read_bytes(path), reading)
    notes = [one.about(name) if isinstance(one, Note) else one for one in graph.notes]
    return replace(graph, notes=tuple(notes), _source=os.path.abspath(name))


def check_columns(reading: Reading) -> None:
    """Refuse too few or too many columns, or one twice."""
    columns = reading.columns
    if columns is not None and not 2 <= len(columns) == len(set(map(str, columns))) <= 3:
        raise InputError("the columns must be SOURCE,TARGET or SOURCE,TARGET,WEIGHT, all different")


def _read_named_mesh(name: str, reading: Reading) -> Graph:
    """Read a mesh, or else a faultless graph that merely has a mesh's extension, such as `.inp`."""
    try:
        graph = read_mesh(name, reading)
    except NoMeshError:
        with suppress(FormatError):
            if not (
                reading.format or (graph := parse_graph(name, read_bytes(name), reading)).notes
            ):
                return graph
        raise
    _check_options(name, "mesh", reading)
    return graph


def parse_graph(name: str, data: bytes, reading: Reading) -> Graph:
    """Read a graph from decompressed bytes."""
    suggested, chosen = catalogue.by_extension(name), reading.format or catalogue.by_bytes(data)
    has_options = any(
        (reading.columns, reading.merge, reading.ncommon, reading.nodal, reading.nets)
    )
    may_be_plain = (chosen or suggested or "metis") == "metis" and not has_options
    if may_be_plain and (graph := plain_metis.read(data)):
        return graph
    if chosen in (None, "dimacs") and dimacs.is_binary(data):
        _check_options(name, "dimacs", reading)
        return dimacs.read_binary(name, data, reading)
    # A long comment may hide XML's mark, and MATLAB's version 4 has none.
    is_xml = suggested in ("graphml", "gexf") and data.startswith(b"<?xml")
    if not chosen and (is_xml or (suggested == "mat" and b"\0\0" in data[:4])):
        chosen = suggested
    if chosen is None or not FORMATS[chosen].takes_bytes:
        source = as_text(name, data, reading.encoding)
        chosen = chosen or catalogue.by_text(source)
        if chosen is None or not FORMATS[chosen].takes_bytes:
            graph = _parse_text(source, suggested, replace(reading, format=chosen))
            spelling = replace(graph._spelling, encoding=source.code_page)
            return replace(graph, notes=(*source.notes, *graph.notes), _spelling=spelling)
    return _read_as(chosen, name, reading, *((name,) if chosen == "mesh" else (name, data)))


def _parse_text(source: Source, suggested: str | None, reading: Reading) -> Graph:
    implied = "edgelist" if reading.columns else suggested if suggested in _BY_NAME else None
    if reading.nets:
        from mpants.formats.nets import matrices

        chosen = reading.format or implied or (suggested if suggested != "edgelist" else None)
        _check_options(source.name, chosen or "edgelist", reading)
        return matrices.read(source, replace(reading, format=chosen))
    if chosen := reading.format or implied:
        return _read_as(chosen, source.name, reading, source)
    from mpants.formats import bare_rows

    if not bare_rows.is_counted(source):
        _check_options(source.name, "edgelist", reading)
    try:
        return bare_rows.read(source, suggested, reading)
    except FormatError as error:
        if suggested and (
            suggested == "hb" or FORMATS[suggested].takes_bytes
        ):  # It lacks its mark.
            raise bare_rows.hinted(error, suggested) from None
        raise


def _read_as(chosen: str, name: str, reading: Reading, *given: Any) -> Graph:
    """A run imports only the reader that it needs."""
    _check_options(name, chosen, reading)
    module, function = FORMATS[chosen].reader.split(":")
    read = getattr(import_module(f"mpants.formats.{module}"), function)
    return read(*given, replace(reading, format=chosen))


def _check_options(name: str, chosen: str, reading: Reading) -> None:
    """Refuse the options that this format has no use for."""
    if reading.columns and not FORMATS[chosen].has_columns:
        raise FormatError(f"{name}: {flag('columns')} applies to edge lists only")
    if reading.nets and chosen not in _TWO_SIDED:
        raise FormatError(f"{name}: {flag('nets')} applies to matrices and tables, not to {chosen}")
    if (reading.ncommon or reading.nodal) and chosen != "mesh":
        option, remedy = flag("nodal" if reading.nodal else "ncommon"), flag("format", "mesh")
        raise FormatError(f"{name}: {option} applies to meshes only; if it is one, say {remedy}")
