"""Partitions and pins, in any form that the command or the library takes."""

import io
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mpants.formats.meshes import stored_parts
from mpants.formats.objects.frames import Frame, as_column, as_frame
from mpants.formats.objects.kinds import is_a, is_frame, is_list, is_missing
from mpants.formats.sides.partitions import part_columns, part_table
from mpants.formats.sides.vertex_tables import named_values, places_of, vertices_in
from mpants.formats.tables.columns import Columns, refuse
from mpants.formats.tables.labels import Places
from mpants.formats.tables.table import NUMBER, Table
from mpants.formats.text.extras import explained
from mpants.formats.text.source import Source, as_text, read_bytes, within_memory
from mpants.jit.arrays import Longs
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.limits import MAX_VERTICES
from mpants.model.messages import note

FREE = -1
_SUBJECT = "the partition"


def as_parts(
    given: Any,
    graph: Graph,
    k: int | None,
    *,
    fixed: bool = False,
    previous: bool = False,
    names: list[Any] | None = None,
    notes: list[str] | None = None,
) -> Longs:
    """Convert a file, a table, a mapping from labels, a Result, a list of sets or an array.

    With `fixed`, -1 or an absent label is free. With `previous`, it is a new vertex; labels that
    have left the graph are ignored, and the parts need not be k. Part p is called `names[p]`, and
    new names are appended, so that the files of one run agree.
    """
    if isinstance(given, str | os.PathLike):
        with within_memory(given):
            given = _from_file(os.fspath(given), graph)
    elif is_a(given, "meshio", "Mesh"):
        given = stored_parts(given, graph)
    places, partial = places_of(graph), fixed or previous
    table, (column, part) = _as_table(given, graph, places)
    most = (MAX_VERTICES if previous else k or graph.vertices) - 1
    values = _part_numbers(table, part, graph, [] if names is None else names, partial, most)
    if column is None:
        if places is not None and isinstance(table, Table):
            raise table.error(0, "this graph's vertices have labels, so expected label<TAB>part")
        if len(values) != graph.vertices:
            cause = f"expected {graph.vertices} parts, one a vertex, but it lists {len(values)}"
            raise table.error(min(graph.vertices, len(values) - 1) if len(values) else None, cause)
        return values
    if places is None and not isinstance(table, Table):
        places = Places(range(graph.vertices), "keep")
    elif (
        places is None and len(table) != graph.vertices
    ):  # Some rows do not show where they count from.
        cause = f"for a graph without labels, list all {graph.vertices} vertices, one part a line"
        raise table.error(0, cause + " and -1 for those that have none" * partial)
    vertices = vertices_in(table, column, graph, places)
    if previous and places is not None:
        stayed = _stayed(table, column, vertices, graph, [] if notes is None else notes)
        table, vertices, values = table.keep(stayed), vertices[stayed], values[stayed]
    if (vertices < 0).any():
        raise table.error(
            row := vertices.argmin(), f"the graph has no vertex {table.column(column)[row]!r:.60}"
        )
    parts = np.full(graph.vertices, FREE)
    parts[vertices] = values
    if (differs := parts[vertices] != values).any():
        name = table.column(column)[row := differs.argmax()]
        raise table.error(row, f"vertex {name!r:.60} is in two parts")
    if not partial and (lacking := parts == FREE).any():
        name = (graph.labels or range(graph.vertices))[int(lacking.argmax())]
        raise table.error(None, f"vertex {name!r:.60} has no part ({lacking.sum()} have none)")
    return parts


def _from_file(name: str, graph: Graph) -> Frame | Source:
    """Return the parts in a mesh or an `.npy` file, or else the text."""
    if (stored := stored_parts(name, graph)) is None:
        if not (data := read_bytes(name)).startswith(b"\x93NUMPY"):
            return as_text(name, data, usual=graph._spelling.encoding, sheet="part|pin|fix|team")
        with explained(name, "npy"):
            if (stored := np.load(io.BytesIO(data), allow_pickle=False)).ndim != 1:
                raise InputError(f"expected one part a vertex, not the shape {stored.shape}")
    return Frame(name, ["part"], [stored])


def _as_table(
    given: Any, graph: Graph, places: Places | None
) -> tuple[Columns, tuple[int | None, int]]:
    """Return a table, and its columns of the vertices and of their parts."""
    if isinstance(given, Frame):
        return given, (None, 0)
    if isinstance(given, Source) or is_frame(given):
        is_file = isinstance(given, Source)
        table = (
            part_table(given, graph, places) if is_file else as_frame(given, _SUBJECT, index=True)
        )
        return table, part_columns(table, places)
    if is_a(given, "mpants.result", "Result"):
        given = given.parts if given.labels is None or places is None else given.to_dict()
    given = list(given) if isinstance(given, Iterator) else given
    if isinstance(given, list | tuple | set | frozenset) and given and all(map(is_list, given)):
        given = {part: list(members) for part, members in enumerate(given)}
    if not (isinstance(given, Mapping) or is_a(given, "pandas", "Series")):
        column = as_column(given) if isinstance(given, list | tuple) else np.asarray(given)
        if column.ndim != 1:
            raise InputError(
                f"expected {graph.vertices} parts, one a vertex, not shape {column.shape}"
            )
        return Frame(_SUBJECT, ["part"], [column]), (None, 0)
    pairs = list(given.items())
    if all(is_list(members) and not isinstance(members, tuple) for _, members in pairs):
        pairs = [(label, part) for part, members in pairs for label in members]
    columns = [as_column(pair[side] for pair in pairs) for side in (0, 1)]
    return Frame(_SUBJECT, ["label", "part"], columns), (0, 1)


def _part_numbers(
    table: Columns, column: int, graph: Graph, names: list[Any], partial: bool, most: int
) -> Longs:
    """Read whole numbers, or else names, of which none is a number."""
    values = table.numbers(column)
    if np.isnan(values).any():
        cells = table.column(column)
        is_empty = np.array(
            [is_missing(cell) or cell in ("", "NA", "nan", "-1", FREE) for cell in cells]
        )
        if not any(NUMBER.fullmatch(str(cells[at])) for at in np.flatnonzero(~is_empty)):
            codes, found = named_values(table.keep(~is_empty), column, graph._spelling.case)
            places = Places(names, graph._spelling.case).find(found)
            names += [name for name, place in zip(found, places, strict=True) if place < 0]
            if len(names) > most + 1:
                raise table.error(None, f"{len(names)} parts are named, but there are {most + 1}")
            values[~is_empty] = Places(names, graph._spelling.case).find(found)[codes]
        refuse(table, is_empty & (not partial), "every vertex needs a part")
        values[is_empty] = FREE
    least = FREE if partial else 0
    refuse(table, values != np.rint(values), "a part must be a whole number, unless all are names")
    refuse(table, (values < least) | (values > most), f"a part must be from {least} to {most}")
    return values.astype(np.int64)


def _stayed(table: Columns, column: int, vertices: Longs, graph: Graph, notes: list[str]) -> Any:
    """Mark the rows of a previous partition whose vertices are still there."""
    common = int((stayed := vertices >= 0).sum())
    if 2 * common < min(graph.vertices, len(table)):
        cause = f"only {common} of its {len(table)} labels are among the graph's {graph.vertices}"
        example = table.column(column)[stayed.argmin()]
        raise table.error(
            None, f"{cause}; it has no vertex {example!r:.60}. Is it of another graph?"
        )
    if common < len(table):
        notes.append(note(f"{len(table) - common} of the {len(table)} previous vertices have left"))
    return stayed
