"""Tables of edges, whose columns are found as in a file; and square tables."""

import sys
from collections.abc import Hashable
from typing import Any

import numpy as np

from mpants.formats.objects import edges
from mpants.formats.objects.arrays import form_of, from_array, implied_form
from mpants.formats.objects.frames import Frame, as_frame
from mpants.formats.objects.kinds import is_a
from mpants.formats.objects.matrices import from_dense
from mpants.formats.tables.column_names import is_weight_name
from mpants.formats.tables.columns import column_number, edge_weights, named_ends_of, weights_in
from mpants.formats.tables.labels import unified
from mpants.formats.tables.square import WIDEST_EDGE
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.options import Reading


def from_table(given: Any, reading: Reading, ends: tuple[Hashable, Hashable], weight: Any) -> Graph:
    """Convert a table. `ends` name its source and target, or are two Nones."""
    table, form = as_frame(given, "the table"), form_of(reading)
    chosen = list(reading.columns or ()) if ends[0] is None else list(ends)
    rows = _square_index(given, table)
    if rows and not (chosen or form):
        # Rows and columns that merely have the same default numbers may be a few edges.
        may_be_edges = len(rows) <= WIDEST_EDGE and table.names == [*range(len(rows))]
        form = implied_form(np.column_stack(table.columns), reading) if may_be_edges else "matrix"
    if form == "matrix":
        return _from_square(table, rows or table.names, reading, None if weight is True else weight)
    if form in ("adjlist", "edge_index"):
        return from_array(np.column_stack(table.columns), reading, None)
    if chosen:
        pair, notes = (
            (column_number(table, chosen[0]), column_number(table, chosen[1])),
            list[str](),
        )
    else:
        pair, notes = named_ends_of(table)
    codes, labels = unified(*_interned(table, pair), reading.case)
    weight, weights = chosen[2] if len(chosen) > 2 else weight, None
    if weight is not None and weight is not True and not reading.unweighted:
        weights = weights_in(table, column_number(table, weight))
    elif not reading.unweighted:
        others = [at for at in range(len(table.names)) if at not in pair]
        others = [at for at in others if weight or not chosen or is_weight_name(table.names[at])]
        weights, ignored = edge_weights(table, pair, others, "weight=, or for a file ")
        notes += ignored
    return edges.noted(edges.built(codes, weights, labels, reading), *notes)


def _square_index(given: Any, table: Frame) -> list[Any]:
    """Return the index of a table of numbers, if it holds the names of the columns."""
    if not is_a(given, "pandas", "DataFrame") or len(table) != len(table.names):
        return []
    is_numeric = all(column.dtype.kind in "iufb" for column in table.columns)
    is_alike = set(map(str, given.index)) == set(map(str, table.names))
    return given.index.tolist() if is_numeric and is_alike else []


def _from_square(table: Frame, rows: list[Any], reading: Reading, weight: Any) -> Graph:
    """A first column may name the rows instead."""
    names, columns = table.names, table.columns
    if len(columns) == len(table) + 1:
        rows, names, columns = table.column(0), names[1:], columns[1:]
    column_of = dict(zip(map(str, names), columns, strict=True))
    if not columns or set(map(str, rows)) != set(column_of):
        raise InputError("a square table needs the same names for its rows and its columns")
    matrix = np.array([column_of[str(row)].tolist() for row in rows]).T
    return from_dense(matrix, reading, weight, rows)


def _interned(table: Frame, ends: tuple[int, int]) -> tuple[Any, list[Any]]:
    columns = [table.columns[end] for end in ends]
    is_mixed = columns[0].dtype != columns[1].dtype  # Large ids must not pass through floats.
    pairs = np.column_stack([one.astype(object) if is_mixed else one for one in columns])
    if "pandas" not in sys.modules:
        return edges.vertices_of(pairs.tolist())
    try:
        codes, labels = sys.modules["pandas"].factorize(pairs.ravel())
    except TypeError as error:
        raise InputError(f"a vertex must be one hashable value: {error}") from None
    if (codes < 0).any():
        raise table.error(codes.argmin() // 2, "this edge lacks a vertex")
    return codes.reshape(-1, 2), labels.tolist()
