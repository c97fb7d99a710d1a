"""`--vertices`: a table that orders the vertices, adds isolated ones, and gives them data."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from mpants.formats.objects.frames import Frame, as_column, as_frame
from mpants.formats.objects.kinds import is_a, is_frame, is_missing
from mpants.formats.sides import vertex_weights
from mpants.formats.sides.vertex_tables import (
    has_part_header,
    places_of,
    read_vertex_table,
    side_text,
    vertices_in,
)
from mpants.formats.tables.column_names import is_weight_name, plain
from mpants.formats.tables.columns import Columns, counts_rows, label_column, refuse
from mpants.formats.tables.labels import CaseConflict, Places, interned, unified
from mpants.formats.tables.reading import check_widths
from mpants.formats.tables.table import Row, Table
from mpants.jit.arrays import Longs
from mpants.model.errors import InputError
from mpants.model.graph import Graph, arc_tails, assemble, from_rows
from mpants.model.hypergraph import Hypergraph, with_nets_of
from mpants.model.limits import check_size
from mpants.model.messages import note
from mpants.model.options import Reading

_SUBJECT = "the table of vertices"


def with_vertices(
    graph: Graph, reading: Reading, weights: Any = None, *, is_whole: bool = False
) -> Graph:
    """Return the graph in the order of `reading.vertices`, and weighed by names or by `weights`.

    `is_whole` says that the graph's form holds isolated vertices too, as a list of edges does not.
    """
    table, column, notes = None, None, list[str]()
    if reading.vertices is not None:
        places = places_of(graph)
        table, column = _as_table(reading.vertices, graph, places, reading.vertex_weight or ())
        notes += table.notes
        graph, table = _arranged(graph, table, column, places, notes)
    if reading.unweighted:
        loads = None
    elif weights is not None:
        loads = vertex_weights.given(
            graph, weights, notes, is_listed=table is not None, is_whole=is_whole
        )
    elif reading.vertex_weight:
        loads = vertex_weights.named(graph, table, reading.vertex_weight, notes)
    else:
        loads = None if table is None else vertex_weights.unasked(table, column, notes)
    if loads is not None:
        graph = replace(
            graph, vertex_weights=None if loads.ndim == 1 and (loads == 1).all() else loads
        )
    columns = graph._columns if table is None else _other_columns(table, column)
    return replace(graph, notes=(*graph.notes, *notes), _columns=columns)


def _as_table(
    given: Any, graph: Graph, places: Places | None, weights: Sequence[Any]
) -> tuple[Columns, int | None]:
    """Return the table, and its column of labels, which is none of the `weights`."""
    wanted = {plain(part) for name in weights for part in str(name).split(",")} - {""}

    def is_weight(name: object) -> bool:
        return is_weight_name(name) or (plain(name) in wanted and not str(name).isdecimal())

    def has_names(row: Row, above: list[Row], below: list[Row]) -> bool:
        is_vertex = row[0] in (places or ()) and not any(row[0] in other[:1] for other in below)
        return not is_vertex and (any(map(is_weight, row)) or has_part_header(row, above, below))

    table: Columns
    if isinstance(given, str | os.PathLike):
        table = read_vertex_table(
            side_text(given, graph, "node|vert|people"), graph, places, has_names
        )
        check_widths(table)
    elif is_frame(given):
        is_counted = (
            is_a(getattr(given, "index", None), "pandas", "RangeIndex") and given.index.start == 0
        )
        table = as_frame(given, _SUBJECT, index=places is not None or not is_counted)
    else:
        return Frame(_SUBJECT, ["label"], [_as_labels(given, graph)]), 0
    among = [at for at, name in enumerate(table.names) if not is_weight(name)]
    return table, label_column(table, among, places)


def _as_labels(given: Any, graph: Graph) -> Any:
    if isinstance(given, Integral) and not isinstance(given, bool) and int(given) > 0:
        check_size(int(given), graph.edges)
        return np.arange(int(given))
    is_nodes = is_a(given, "networkx.classes.reportviews", "NodeView")
    if not isinstance(given, Iterable) or (isinstance(given, Mapping) and not is_nodes):
        raise InputError(
            f"vertices= must be a file, a table, a list of labels or a count, not {given!r:.40}"
        )
    return as_column(given)


def _arranged(
    graph: Graph, table: Columns, column: int | None, places: Places | None, notes: list[str]
) -> tuple[Graph, Columns]:
    """Return a graph and a table whose vertices and rows go together."""
    n, labels = graph.vertices, None if column is None else _labels(table, column, graph)
    vertices = (
        np.full(len(table), -1) if column is None else vertices_in(table, column, graph, places)
    )
    if places is None and 2 * np.count_nonzero(vertices >= 0) <= min(n, len(table)):
        if len(table) != n:
            raise table.error(
                None, f"it has {len(table)} rows for {n} vertices, and no column of their numbers"
            )
        notes += [note(f"{_SUBJECT} names them in the graph's order")] * (labels is not None)
        vertices = np.arange(n)
    rows = np.full(n + 1, -1)
    rows[vertices] = np.arange(len(table))
    refuse(
        table,
        (rows[vertices] != np.arange(len(table))) & (vertices >= 0),
        "this vertex is listed again",
    )
    if (lacking := (rows := rows[:n]) < 0).any():
        base = int(graph._source is not None and labels is not None and "0" not in map(str, labels))
        name, more = (
            (graph.labels or range(base, n + base))[int(lacking.argmax())],
            int(lacking.sum()) - 1,
        )
        raise table.error(
            None, f"it lacks the graph's vertex {name!r:.60}" + f", and {more} more" * (more > 0)
        )
    if graph._mesh is not None:  # Its file, which is written again, keeps the cells' order.
        if len(table) != n:
            raise table.error(None, f"it has {len(table)} rows, and the mesh {n}")
        return graph, table.keep(rows)
    in_order = bool((rows == np.arange(n)).all())
    if (
        places is None
        and column is not None
        and in_order
        and counts_rows(numbers := table.numbers(column), 1)
    ):
        labels = None if graph._source or numbers[0] == 0 else labels
    if in_order and len(table) == n:
        return replace(graph, labels=labels), table
    return _renumbered(graph, rows, len(table), labels), table


def _labels(table: Columns, column: int, graph: Graph) -> list[Any]:
    """Return the labels, which must differ; those of a file, in more than spelling."""
    labels, is_file = table.column(column), isinstance(table, Table)
    codes, distinct = interned(labels)
    refuse(
        table,
        np.array([is_missing(one) or (is_file and not one) for one in labels]),
        "the label is missing",
    )
    if is_file:
        refuse(table, np.array(["\n" in one for one in labels]), "a label cannot span lines")
        try:
            codes, distinct = unified(codes, distinct, graph._spelling.case)
        except CaseConflict as conflict:
            if not {conflict.one, conflict.other} <= set(graph.labels or ()):
                raise table.error((codes == conflict.at).argmax(), str(conflict)) from None
    if len(distinct) < len(labels):
        is_again = np.ones(len(labels), bool)
        is_again[np.unique(codes, return_index=True)[1]] = False
        raise table.error(
            row := is_again.argmax(), f"the vertex {labels[row]!r:.60} is listed again"
        )
    return labels


def _other_columns(table: Columns, column: int | None) -> dict[Any, Sequence[Any]]:
    columns: dict[Any, Sequence[Any]] = {}
    for at, name in enumerate(table.names):
        while name in columns:
            name = f"{name} again"
        if at != column:
            columns[name] = table.column(at)
    return columns


def _renumbered(graph: Graph, rows: Longs, vertices: int, labels: Sequence[Any] | None) -> Graph:
    def moved(values: Any, fill: float) -> Any:
        if values is None:
            return None
        placed = np.full((vertices, *np.shape(values)[1:]), fill, np.asarray(values).dtype)
        placed[rows] = values
        return placed

    tails = arc_tails(graph.indptr)
    once = tails < graph.indices
    weights = None if graph.edge_weights is None else graph.edge_weights[once]
    built, _ = assemble(
        vertices, rows[tails[once]], rows[graph.indices[once]], weights, None, base=0
    )
    attributes = (graph._columns or {}).items()
    plain = from_rows(built, moved(graph.vertex_weights, 1), labels, graph.notes)
    return replace(
        with_nets_of(graph, rows, plain) if isinstance(graph, Hypergraph) else plain,
        _source=graph._source,
        _spelling=graph._spelling,
        _vertex_sizes=moved(graph._vertex_sizes, 1),
        _points=moved(graph._points, 0) if vertices == graph.vertices else None,
        _columns={name: moved(as_column(values), 1).tolist() for name, values in attributes},
    )
