"""Read a graph in any format. The content decides which, and the extension breaks ties."""

import os
from contextlib import suppress
from dataclasses import replace
from importlib import import_module

from mpants.formats import signatures
from mpants.formats.doubts import doubt, hinted
from mpants.formats.graphs import dimacs, plain_metis
from mpants.formats.meshes import is_mesh_name, read_mesh
from mpants.formats.text.source import FilePath, Source, as_text, read_bytes, within_memory
from mpants.model.errors import FormatError, InputError
from mpants.model.graph import MERGE_RULES, Graph
from mpants.model.options import Reading

# Each format's module and function. A run imports only the one that it needs.
TEXT_READERS = {
    "dimacs": ("dimacs", "read_text"),
    "metis": ("metis", "read"),
    "mtx": ("matrix_market", "read"),
    "edgelist": ("edge_list", "read"),
    "adjlist": ("adjacency_list", "read"),
    "matrix": ("adjacency_matrix", "read"),
    "gset": ("counted", "read"),
    "scotch": ("scotch", "read"),
}
BYTE_READERS = {
    **dict.fromkeys(("gml", "graphml", "gexf", "pajek", "json"), ("borrowed.networks", "read")),
    "parquet": ("borrowed.arrays", "read_parquet"),
    "npz": ("borrowed.arrays", "read_npz"),
}
_WITHOUT_COLUMNS = ("dimacs", "metis", "mtx", "adjlist", "matrix", "gset", "scotch", "npz", "mesh")


def read_graph(path: FilePath, reading: Reading) -> Graph:
    """Read a graph file."""
    chosen = signatures.named_format(reading.format) if reading.format else None
    if reading.merge not in MERGE_RULES:
        raise InputError(f"merge must be sum, max or min, not {reading.merge!r}")
    if reading.columns is not None and not (
        2 <= len(reading.columns) == len(set(map(str, reading.columns))) <= 3
    ):
        raise InputError("the columns must be SOURCE,TARGET or SOURCE,TARGET,WEIGHT, all different")
    name, reading = os.fspath(path), replace(reading, format=chosen)
    with within_memory(name):
        if chosen == "mesh" or (not chosen and is_mesh_name(name)):
            graph = _read_named_mesh(name, reading)
        else:
            graph = parse_graph(name, read_bytes(path), reading)
    notes = [note.replace(": ", f": {name}: ", 1) for note in graph.notes]
    return replace(graph, notes=tuple(notes), _source=os.path.abspath(name))


def _read_named_mesh(name: str, reading: Reading) -> Graph:
    """Read a mesh, or else a graph that merely has a mesh's extension, such as `.inp`."""
    try:
        _check_options(name, replace(reading, format="mesh"))
        return read_mesh(name, reading)
    except FormatError:
        if not reading.format:
            with suppress(FormatError):
                graph = parse_graph(name, read_bytes(name), reading)
                unsure = doubt(
                    "it is read as a graph", "it is a mesh", "--format mesh says what fails"
                )
                return replace(graph, notes=(unsure, *graph.notes))
        raise


def parse_graph(name: str, data: bytes, reading: Reading) -> Graph:
    """Read a graph from decompressed bytes."""
    suggested, chosen = signatures.by_extension(name), reading.format or signatures.by_bytes(data)
    has_options = reading.columns or reading.merge or reading.ncommon or reading.nodal
    may_be_plain = (chosen or suggested or "metis") == "metis" and not has_options
    if may_be_plain and (graph := plain_metis.read(data)):
        return graph
    if chosen in (None, "dimacs") and dimacs.is_binary(data):
        _check_options(name, replace(reading, format="dimacs"))
        return dimacs.read_binary(name, data, reading)
    if not chosen and suggested in ("graphml", "gexf") and data.startswith(b"<?xml"):
        chosen = suggested
    if chosen is None or chosen in TEXT_READERS:
        source = as_text(name, data)
        chosen = chosen or signatures.by_text(source)
        if chosen not in BYTE_READERS:
            graph = _parse_text(source, suggested, replace(reading, format=chosen))
            return replace(graph, notes=(*source.notes, *graph.notes))
    reading = replace(reading, format=chosen)
    _check_options(name, reading)
    if chosen == "mesh":
        return read_mesh(name, reading)
    module, function = BYTE_READERS[chosen]
    return getattr(import_module(f"mpants.formats.graphs.{module}"), function)(name, data, reading)


def _parse_text(source: Source, suggested: str | None, reading: Reading) -> Graph:
    if not reading.format and (reading.columns or suggested == "adjlist"):
        reading = replace(reading, format="edgelist" if reading.columns else suggested)
    if reading.format:
        _check_options(source.name, reading)
        module, function = TEXT_READERS[reading.format]
        return getattr(import_module(f"mpants.formats.graphs.{module}"), function)(source, reading)
    if signatures.extension_of(source.name) in ("hgr", "hmetis"):
        remedy = "if every net has two pins, remove the count line and say --format edgelist"
        raise source.error(None, f"this is a hypergraph of hMETIS, and no graph; {remedy}")
    from mpants.formats import unmarked

    if (reading.ncommon or reading.nodal) and not unmarked.is_element_mesh(source):
        _check_options(source.name, reading)
    try:
        return unmarked.read(source, suggested, reading)
    except FormatError as error:
        if suggested in BYTE_READERS:  # It lacks the mark that its extension promises.
            raise hinted(
                error, f"it is meant as {suggested}", f"say --format {suggested}"
            ) from None
        raise


def _check_options(name: str, reading: Reading) -> None:
    """Refuse the options that this format has no use for."""
    if reading.columns and reading.format in _WITHOUT_COLUMNS:
        raise FormatError(f"{name}: --columns applies to edge lists only")
    if (reading.ncommon or reading.nodal) and reading.format != "mesh":
        flag = "--nodal" if reading.nodal else "--ncommon"
        raise FormatError(f"{name}: {flag} applies to meshes only; if it is one, say --format mesh")
