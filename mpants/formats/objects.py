"""Graphs and partitions from other libraries. None of those is imported here."""

import os
import sys
from collections.abc import Collection, Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mpants.formats import column_roles as roles
from mpants.formats.assembly import DIRECTED_NOTE
from mpants.formats.detect import read_graph
from mpants.model.errors import InputError
from mpants.model.graph import Graph, assemble, checked_weights, from_rows, loop_note
from mpants.model.options import Reading


def as_graph(
    given: Any,
    reading: Reading,
    source: Hashable = None,
    target: Hashable = None,
    weight: Hashable = None,
    vertex_weight: Hashable = None,
) -> Graph:
    """Convert whatever `partition` accepts."""
    if weight is False:
        weight, reading = None, replace(reading, unweighted=True)
    is_path = isinstance(given, str | os.PathLike)
    is_table, is_networkx = _is(given, "pandas", "DataFrame"), _is(given, "networkx", "Graph")
    if (source is None) != (target is None):
        raise InputError("give both source= and target=, or neither")
    if source is not None and not (is_path or is_table):
        raise InputError("source= and target= name the columns of a table or an edge list")
    if vertex_weight is not None and not is_networkx:
        raise InputError(
            "vertex_weight= names an attribute of a networkx graph; see Graph.from_edges"
        )
    named = None if weight is True else weight
    if weight is True:
        reading = replace(reading, matrix_weights=True)
    if is_path:
        if source is not None:
            reading = replace(
                reading, columns=[str(c) for c in (source, target, named) if c is not None]
            )
        elif named is not None:
            raise InputError("to name a file's weight column, give source= and target= too")
        return read_graph(given, reading)
    if isinstance(given, Graph):
        return (
            replace(given, edge_weights=None, vertex_weights=None) if reading.unweighted else given
        )
    if is_networkx:
        return _from_networkx(given, named, vertex_weight, reading)
    if is_table:
        if source is None and reading.columns:
            source, target, weight = (*reading.columns, weight)[:3]
        return _from_table(given, source, target, weight, reading)
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(given):
        return _from_sparse(
            given, (reading.matrix_weights or named is not None) and not reading.unweighted
        )
    return _from_edge_array(given, reading)


def _is(value: object, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _from_networkx(
    given: Any, weight: Hashable, vertex_weight: Hashable, reading: Reading
) -> Graph:
    """Parallel edges and opposite arcs all count when they are cut, so they are summed."""
    labels = list(given)
    place = {label: v for v, label in enumerate(labels)}
    edges = list(given.edges(data="weight" if weight is None else weight, default=None))
    if weight is not None and edges and all(value is None for *_, value in edges):
        raise InputError(f"no edge has the attribute {weight!r}")
    tails, heads = (np.array([place[edge[end]] for edge in edges], np.int64) for end in (0, 1))
    weights = sizes = None
    if not reading.unweighted:
        weights = checked_weights([1 if value is None else value for *_, value in edges], "edge")
        if vertex_weight is not None:
            values = [value for _, value in given.nodes(data=vertex_weight)]
            if all(value is None for value in values):
                raise InputError(f"no vertex has the attribute {vertex_weight!r}")
            sizes = checked_weights([1 if value is None else value for value in values], "vertex")
    merge = None if reading.unweighted else reading.merge or "sum"
    rows, loops = assemble(len(labels), tails, heads, weights, merge, labels, base=0)
    notes = [DIRECTED_NOTE] * (given.is_directed() and merge == "sum") + loop_note(loops)
    return from_rows(rows, sizes, labels, notes)


def _from_table(
    table: Any, source: Hashable, target: Hashable, weight: Hashable, reading: Reading
) -> Graph:
    names, wanted = list(table.columns), weight is True
    weight = None if wanted else weight
    if missing := [name for name in (source, target, weight) if name not in (None, *names)]:
        raise InputError(f"the table has no column {missing[0]!r}; it has {names}")
    if source is not None:
        ends = names.index(source), names.index(target)
    elif found := roles.find_ends(names):
        ends = found.source, found.target
    else:
        raise InputError(f"say which of the columns {names} are the ends, with source= and target=")
    column, weights = None if weight is None else names.index(weight), None
    if not reading.unweighted:
        if column is None:
            column = _weight_column(table, ends, only_named=source is not None and not wanted)
        if column is not None:
            weights = table.iloc[:, column].to_numpy()
    pairs = np.column_stack([table.iloc[:, end].to_numpy(object) for end in ends])
    try:
        codes, labels = sys.modules["pandas"].factorize(pairs.ravel())
    except TypeError as error:
        raise InputError(f"a vertex must be one hashable value: {error}") from None
    if (codes < 0).any():
        raise InputError(f"row {table.index[codes.argmin() // 2]!r} of the table lacks a vertex")
    merge = None if reading.unweighted else reading.merge
    return Graph.from_edges(codes.reshape(-1, 2), weights=weights, labels=list(labels), merge=merge)


def _weight_column(table: Any, ends: tuple[int, int], *, only_named: bool) -> int | None:
    names = list(table.columns)
    possible = [
        i
        for i, dtype in enumerate(table.dtypes)
        if i not in ends
        and (roles.is_weight_name(names[i]) or (dtype.kind in "iuf" and not only_named))
    ]
    try:
        return roles.find_weight(names, possible)
    except InputError as error:
        raise InputError(str(error).replace("--columns", "weight=")) from None


def _from_sparse(matrix: Any, weighted: bool) -> Graph:
    """Take the pattern of A + A^T; on request, weights as for a Matrix Market file."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"a graph needs a square matrix, not one of shape {matrix.shape}")
    entries, weights, directed = matrix.tocoo(copy=True), None, False
    entries.sum_duplicates()
    entries.eliminate_zeros()
    if weighted:
        weights, magnitudes = checked_weights(abs(entries.data), "edge"), abs(entries).tocsr()
        directed = (magnitudes != magnitudes.T).nnz > 0
    n = matrix.shape[0]
    rows, _ = assemble(n, entries.row, entries.col, weights, None, base=0, directed=directed)
    return from_rows(rows, None, None, [DIRECTED_NOTE] * directed)


def _from_edge_array(given: Any, reading: Reading) -> Graph:
    merge = None if reading.unweighted else reading.merge
    rows = list(given) if isinstance(given, Collection) and not hasattr(given, "shape") else given
    try:
        array = np.asarray(rows)
    except ValueError:
        array = np.empty(0, object)
    if array.ndim == 2 and array.shape[1] in (2, 3) and array.dtype.kind in "iuf":
        weights = array[:, 2] if array.shape[1] == 3 and not reading.unweighted else None
        return Graph.from_edges(array[:, :2], weights=weights, merge=merge)
    rows = rows.tolist() if isinstance(rows, np.ndarray) else rows
    widths = (
        {isinstance(row, list | tuple) and len(row) for row in rows}
        if isinstance(rows, list)
        else {0}
    )
    if widths not in ({2}, {3}):
        raise InputError(
            "a graph is a path, an mpants.Graph, a networkx graph, a scipy sparse array, a"
            f" DataFrame, or an array of shape (m, 2) or (m, 3); not this {type(given).__name__}"
        )
    place: dict[Hashable, int] = {}
    for label in (label for row in rows for label in row[:2]):
        if label is None or not isinstance(label, Hashable) or label != label:
            raise InputError(f"{label!r} cannot be a vertex")
        place.setdefault(label, len(place))
    thirds = [row[2] for row in rows] if widths == {3} and not reading.unweighted else []
    values = [third.get("weight", 1) if isinstance(third, Mapping) else third for third in thirds]
    ends = [(place[row[0]], place[row[1]]) for row in rows]
    return Graph.from_edges(ends, weights=values or None, labels=list(place), merge=merge)
