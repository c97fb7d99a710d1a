"""Vertex weights: from named columns or attributes, or as the caller gives them."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from mpants.formats.objects.frames import Frame, as_column, as_frame
from mpants.formats.objects.kinds import is_a, is_frame
from mpants.formats.sides.vertex_tables import found_in, named_values
from mpants.formats.tables.column_names import is_identifier, is_weight_name
from mpants.formats.tables.columns import (
    Columns,
    column_number,
    is_numeric,
    label_column,
    refuse,
    weights_in,
)
from mpants.formats.tables.labels import Places
from mpants.formats.text.source import quoted
from mpants.jit.arrays import Floats, Longs
from mpants.model.checks import checked_loads
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.hypergraph import degrees_of
from mpants.model.messages import flag, note

MOST_CATEGORIES = 32
_SUBJECT = "vertex_weight="


def named(
    graph: Graph, table: Columns | None, names: Sequence[Hashable], notes: list[str]
) -> Floats:
    """Look each name up in the table of vertices, and then among the graph's attributes."""
    attributes = as_frame(graph._columns or {}, "the vertices")
    listed = [str(name).lower() for name in (table.names if table else ())]
    if len(names) == 1 and isinstance(names[0], str) and names[0].lower() not in listed:
        names = (
            names if names[0] in attributes.names else [one.strip() for one in names[0].split(",")]
        )
    columns = []
    for name in names:
        if name in attributes.names and str(name).lower() not in listed:
            columns += _columns(attributes, attributes.names.index(name), graph, notes)
        elif name in ("degree", "count") and name not in listed:
            columns.append(1.0 + degrees_of(graph) * (name == "degree"))
        elif table:
            columns += _columns(table, column_number(table, name), graph, notes)
        else:
            remedy = f"for a table of weights, give {flag('vertices')} too"
            raise InputError(f"no vertex has the attribute {name!r}; {remedy}")
    return _stacked(columns)


def unasked(table: Columns, labels: int | None, notes: list[str]) -> Floats | None:
    """Take the column that is called the weight, or the second of two that have no names."""
    names = table.names
    others = [at for at in range(len(names)) if at != labels]
    called = [at for at in others if is_weight_name(names[at])]
    found = called or [
        at for at in others if not is_identifier(names[at]) and is_numeric(table, at)
    ]
    shown = ", ".join(quoted(str(names[at])) for at in found[:10])
    if len(called) == 1 or (found == [1] and len(names) == 2 and not table.header):
        notes.append(note(f"the column {shown} weighs the vertices"))
        return _amounts(table, found[0])
    if called or len(found) == 1:
        name = names[found[0]] if table.header else found[0] + 1
        remedy = (
            f"say {flag('vertex_weight', name)} if so, or else {flag('vertex_weight', 'count')}"
        )
        raise table.error(
            None, f"the column {quoted(str(names[found[0]]))} may be a weight; {remedy}"
        )
    if found:
        notes.append(note(f"each vertex weighs 1; {flag('vertex_weight', 'NAME')} takes {shown}"))
    return None


def given(
    graph: Graph, weights: Any, notes: list[str], *, is_listed: bool, is_whole: bool
) -> Floats:
    """Convert an array in the graph's order, or a mapping, a Series or a table, by label.

    `is_listed` says that the caller has set the order, so that a Series may go by position.
    """
    is_view = is_a(weights, "networkx.classes.reportviews", "DiDegreeView", "NodeDataView")
    is_series = is_a(weights, "pandas", "Series")
    if not (is_view or is_series or is_frame(weights) or isinstance(weights, Mapping)):
        return _in_order(graph, weights, notes, is_listed=is_listed)
    places = Places(graph.labels or range(graph.vertices), graph._spelling.case)
    if is_series or is_frame(weights):
        table = as_frame(weights.to_frame("weight") if is_series else weights, _SUBJECT, index=True)
        among = [at for at, name in enumerate(table.names) if not is_weight_name(name)]
        column = label_column(table, among, places if graph.labels else None)
        column = (
            None
            if column is not None and not graph.labels and not is_numeric(table, column)
            else column
        )
    else:
        pairs = list(weights if is_view else weights.items())
        columns = [as_column(pair[side] for pair in pairs) for side in (0, 1)]
        table, column = Frame(_SUBJECT, ["label", "weight"], columns), 0
    vertices = (
        np.arange(len(table)) if column is None else found_in(table, table.column(column), places)
    )
    is_counted = column is None or table.names[column] == "" or not (vertices >= 0).any()
    if (
        is_listed
        and is_counted
        and len(table) == graph.vertices
        and (vertices < 0).any()
        and not isinstance(weights, Mapping)
    ):
        vertices = np.arange(len(table))
    table = table.keep(_rows(table, vertices, places, notes, is_whole=is_whole or is_listed))
    others = [at for at, name in enumerate(table.names) if at != column and not is_identifier(name)]
    if others and np.ndim(table.columns[others[0]][0]):  # Each vertex has a list of weights.
        return checked_loads(table.column(others[0]), graph.vertices)
    is_amount = [is_numeric(table, at) or table.columns[at].dtype == bool for at in others]
    chosen = [at for at, one in zip(others, is_amount, strict=True) if one or len(others) == 1]
    if not chosen:
        raise InputError(f"{_SUBJECT} has no column of numbers beside its labels")
    return _stacked([one for at in chosen for one in _columns(table, at, graph, notes)])


def _in_order(graph: Graph, weights: Any, notes: list[str], *, is_listed: bool) -> Floats:
    loads = checked_loads(weights, graph.vertices)
    if len(loads) != graph.vertices:
        hint = "; if the last have no edges, give vertices=" * (len(loads) > graph.vertices)
        raise InputError(f"{_SUBJECT} has {len(loads)} entries for {graph.vertices} vertices{hint}")
    counted = range(graph.vertices)
    if (
        graph.labels
        and not is_listed
        and graph.labels != [*counted]
        and set(graph.labels) == {*counted}
    ):
        remedy = f"vertices={graph.vertices} puts them in the order of their numbers"
        notes.append(note(f"{_SUBJECT} follows the graph's own order of its nodes; {remedy}"))
    return loads


def _rows(
    table: Frame, vertices: Longs, places: Places, notes: list[str], *, is_whole: bool
) -> Longs:
    """Return each vertex's row."""
    rows = np.full(len(places) + 1, -1)
    rows[np.where(vertices < len(places), vertices, -1)] = np.arange(len(table))
    if (lacking := rows[:-1] < 0).any():
        raise InputError(
            f"{_SUBJECT} has no weight for the vertex {places.labels[int(lacking.argmax())]!r:.60}"
        )
    if np.count_nonzero(vertices >= 0) > len(places):
        raise InputError(f"{_SUBJECT} lists a vertex twice, or has too many rows")
    if strangers := len(table) - len(places):
        cause = f"{_SUBJECT} has {strangers} vertices that the graph lacks"
        if not is_whole:
            raise InputError(
                f"{cause}; they may be isolated or not meant, so list all in vertices="
            )
        notes.append(note(f"{cause}, which are left out"))
    return rows[:-1]


def _columns(table: Columns, column: int, graph: Graph, notes: list[str]) -> list[Floats]:
    """Return a column's numbers, or a column of 0 and 1 for each of its categories."""
    name = table.names[column]
    is_category = isinstance(table, Frame) and name in table.categories
    if not is_category and (is_numeric(table, column) or _truths(table, column) is not None):
        return [_amounts(table, column)]
    codes, values = named_values(table, column, graph._spelling.case)
    refuse(table, codes < 0, f"the value is missing in {quoted(str(name))}")
    if len(values) > MOST_CATEGORIES:
        cause = f"{quoted(str(name))} has {len(values)} different values"
        raise table.error(None, f"{cause}; at most {MOST_CATEGORIES} categories can be balanced")
    listed = ", ".join(quoted(str(value)) for value in values)
    notes.append(note(f"{quoted(str(name))} gives a weight for each of {listed}"))
    return [(codes == code).astype(np.float64) for code in range(len(values))]


def _truths(table: Columns, column: int) -> Floats | None:
    """Read true and false as 1 and 0, and anything else as NaN, if the column holds any."""
    truths = {"true": 1.0, "false": 0.0}
    if str(table.keep([0]).column(column)[0]).lower() not in truths:
        return None
    return np.array([truths.get(str(cell).lower(), np.nan) for cell in table.column(column)])


def _amounts(table: Columns, column: int) -> Floats:
    return weights_in(table, column, _truths(table, column))


def _stacked(columns: list[Floats]) -> Floats:
    return columns[0] if len(columns) == 1 else np.column_stack(columns)
