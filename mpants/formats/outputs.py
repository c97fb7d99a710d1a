"""An output holds what its name promises, or is refused before the search."""

import bz2
import gzip
import io
import lzma
import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from mpants.formats import meshes, spreadsheet
from mpants.formats.sides.partitions import render
from mpants.formats.text.atomic import write_atomically
from mpants.formats.text.source import FilePath
from mpants.jit.arrays import Longs
from mpants.model.errors import InputError
from mpants.model.graph import Graph

# The lowest levels, since a partition is saved again and again; and the same bytes each time.
_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": partial(gzip.compress, compresslevel=1, mtime=0),
    ".bz2": partial(bz2.compress, compresslevel=1),
    ".xz": partial(lzma.compress, preset=1),
}
# Other programs choose a reader by these. Any other extension promises nothing.
_PROMISES = """.7z .arrow .csv .db .doc .docx .feather .gexf .gif .gml .graphml .h5 .hdf5 .html
.jpeg .jpg .json .mat .mtx .nc .npy .npz .ods .parquet .pdf .pickle .pkl .png .pt .pvtu .rds
.sqlite .svg .tar .tgz .tsv .txt .xls .xlsm .xlsx .xml .yaml .yml .zip .zst"""
TEXT = (".txt", ".csv", ".tsv")


def uncompressed(path: FilePath) -> str:
    """Return the name without its compression's extension."""
    stem, suffix = os.path.splitext(path)
    return stem if suffix.lower() in _COMPRESSORS else os.fspath(path)


def kind_of(path: FilePath) -> str:
    """Return the extension that names the format, in lower case."""
    return os.path.splitext(uncompressed(path))[1].lower()


def check_name(path: FilePath, *kinds: str) -> None:
    """Refuse a name that promises a format other than these."""
    kind = kind_of(path)
    if kind not in kinds and (kind in _PROMISES.split() or meshes.is_mesh_name(path)):
        raise InputError(
            f"cannot write {os.fspath(path)}: this output would be no {kind} file;"
            f" end its name in {' or '.join(kinds)}"
        )


def write_named(path: FilePath, data: bytes) -> None:
    """Write the file atomically, compressed if its name says so."""
    write_atomically(path, _COMPRESSORS.get(os.path.splitext(path)[1].lower(), bytes)(data))


def is_slow(path: FilePath) -> bool:
    """Say whether a partition under this name takes too long to write during the search."""
    return meshes.is_mesh_name(path) or kind_of(path) == ".xlsx"


def is_plain_text(path: FilePath) -> bool:
    """Say whether a partition under this name is bare lines, which ranks can format in pieces."""
    is_binary = is_slow(path) or kind_of(path) == ".npy" or uncompressed(path) != os.fspath(path)
    return not is_binary


def check_partition(graph: Graph, path: FilePath) -> None:
    """Fail if the graph's partition cannot be what the name says."""
    if meshes.is_mesh_name(path) or meshes.is_mesh_output(graph, path):
        meshes.check_mesh_output(graph, uncompressed(path))
    else:
        _check_plain(graph.vertices, graph.labels, path)


def _check_plain(vertices: int, labels: Sequence[Hashable] | None, path: FilePath) -> None:
    check_name(path, *TEXT, ".npy", ".xlsx")
    if kind_of(path) == ".xlsx":
        spreadsheet.check_sheet(vertices, path)
    if kind_of(path) == ".npy" and any(str(v) != str(one) for v, one in enumerate(labels or ())):
        raise InputError(
            f"cannot write {os.fspath(path)}: an array would lose the vertices' labels;"
            " end its name in .txt or .xlsx"
        )


def render_plain(parts: Longs, labels: Sequence[Hashable] | None, path: FilePath) -> bytes:
    """Return a partition as text, or as the array or the table that the name asks for."""
    _check_plain(len(parts), labels, path)
    kind = kind_of(path)
    if kind == ".xlsx" or (kind == ".csv" and labels is not None):
        return spreadsheet.render_table(parts, labels, {}, kind)
    if kind != ".npy":
        return render(parts, labels)
    buffer = io.BytesIO()
    np.save(buffer, parts)
    return buffer.getvalue()


def render_arrays(arrays: Mapping[str, Any]) -> bytes:
    """Return an `.npz` file."""
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()
