"""Tables of edges, whose columns are found as in a file; and square tables."""

import sys
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.formats.objects import edges
from mpants.formats.objects.arrays import form_of, from_array
from mpants.formats.objects.frames import Translation, as_frame
from mpants.formats.objects.matrices import from_dense
from mpants.formats.tables import column_roles as roles
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.options import Reading


def from_table(
    given: Any, reading: Reading, named: tuple[Hashable, Hashable], weight: Any
) -> Graph:
    """Convert a table. `named` are its source and target, or two Nones."""
    table, form, (source, target) = as_frame(given), form_of(reading), named
    if source is None and reading.columns:
        by_number = {str(at): name for at, name in enumerate(table.names, 1)}
        chosen = [c if c in table.names else by_number.get(str(c), c) for c in reading.columns]
        if len(chosen) not in (2, 3):
            raise InputError("--columns must be SOURCE,TARGET or SOURCE,TARGET,WEIGHT")
        source, target, weight = (*chosen, weight)[:3]
    is_square = source is None and form is None and _is_square(table)
    if form == "matrix" or (is_square and len(table.names) > 3):
        return _from_square(table, reading, weight)
    if form in ("adjlist", "edge_index"):
        return from_array(np.column_stack(table.columns), reading, None)
    graph = _from_edges(table, reading, source, target, weight)
    doubt = (
        "warning: each row is read as an edge, but rows and columns have the same names;"
        ' say format="matrix" for a square table, or format="edgelist"'
    )
    return edges.noted(graph, *[doubt] * (is_square and not _is_counted(table)))


def _is_square(table: Translation) -> bool:
    if table.index is None or len(table.index) != len(table.names):
        return False
    is_numeric = all(column.dtype.kind in "iufb" for column in table.columns)
    return is_numeric and set(map(str, table.index)) == set(map(str, table.names))


def _is_counted(table: Translation) -> bool:
    """Recognise a few edges whose rows and columns merely have the same default numbers."""
    values = np.column_stack(table.columns)
    return table.names == list(range(len(values))) and not (values == values.T).all()


def _from_square(table: Translation, reading: Reading, weight: Any) -> Graph:
    """The rows are named by the index or by a first column, or else come in the columns' order."""
    names, columns = table.names, table.columns
    rows = table.index.tolist() if _is_square(table) else names
    if columns and len(columns) == len(columns[0]) + 1:
        rows, names, columns = columns[0].tolist(), names[1:], columns[1:]
    column_of = dict(zip(map(str, names), columns, strict=True))
    if not columns or set(map(str, rows)) != set(column_of):
        raise InputError("a square table needs the same names for its rows and its columns")
    matrix = np.column_stack([column_of[str(row)] for row in rows])
    return from_dense(matrix, reading, None if weight is True else weight, rows)


def _from_edges(
    table: Translation, reading: Reading, source: Hashable, target: Hashable, weight: Any
) -> Graph:
    names, wanted = table.names, weight is True
    weight = None if wanted else weight
    if missing := [name for name in (source, target, weight) if name not in (None, *names)]:
        raise InputError(f"the table has no column {missing[0]!r}; it has {names}")
    if source is not None:
        ends = names.index(source), names.index(target)
    elif found := roles.find_ends(names):
        ends = found.source, found.target
    else:
        remedy = "source= and target= (for a file, --columns)"
        raise InputError(f"say which of the columns {names} are the ends, with {remedy}")
    column = None if weight is None else names.index(weight)
    if column is None and not reading.unweighted:
        column = _weight_column(table, ends, only_named=source is not None and not wanted)
    weights = None if column is None else np.asarray(table.columns[column])
    codes, labels = _interned(table, ends)
    graph = edges.built(codes, weights, labels, reading)
    notes = edges.row_notes(codes, graph, reading)
    if column is not None and weight is None and not roles.is_weight_name(names[column]):
        notes += edges.weight_doubts(
            graph, reading, f"the column {names[column]!r}", "name the ends with --columns"
        )
    return edges.noted(graph, *notes)


def _interned(table: Translation, ends: tuple[int, int]) -> tuple[NDArray[np.int64], list[Any]]:
    pairs = np.column_stack([np.asarray(table.columns[end], object) for end in ends]).ravel()
    if table.index is None:
        codes, labels = edges.interned(pairs.tolist())
        return codes.reshape(-1, 2), labels
    try:
        codes, labels = sys.modules["pandas"].factorize(pairs)
    except TypeError as error:
        raise InputError(f"a vertex must be one hashable value: {error}") from None
    if (codes < 0).any():
        raise InputError(f"row {table.index[codes.argmin() // 2]!r} of the table lacks a vertex")
    return codes.reshape(-1, 2), list(labels)


def _weight_column(table: Translation, ends: tuple[int, int], *, only_named: bool) -> int | None:
    possible = [
        i
        for i, column in enumerate(table.columns)
        if i not in ends
        and (
            roles.is_weight_name(table.names[i]) or (column.dtype.kind in "iuf" and not only_named)
        )
    ]
    try:
        return roles.find_weight(table.names, possible)
    except InputError as error:
        raise InputError(
            str(error).replace("--columns", "weight= (for a file, --columns)")
        ) from None
