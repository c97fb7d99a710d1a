"""Arrays and lists: edges, an `edge_index`, each vertex's neighbours, or a square matrix."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.formats.objects import edges
from mpants.formats.objects.matrices import from_dense
from mpants.formats.tables.columns import are_times
from mpants.model import compressed
from mpants.model.checks import checked_weights
from mpants.model.errors import InputError
from mpants.model.graph import Graph, fingerprint, from_rows
from mpants.model.messages import flag, note
from mpants.model.options import Reading

FORMS = {
    "edgelist": "a list of edges",
    "edge_index": "an edge_index",
    "adjlist": "each vertex's neighbours",
    "matrix": "a square matrix",
}


def is_array(given: Any) -> bool:
    """Recognise numpy's arrays, what converts to one, and plain lists."""
    return isinstance(given, list | tuple) or hasattr(given, "__array__")


def form_of(reading: Reading) -> str | None:
    """Return the form that `format=` names. That of an edge list's file names none."""
    word = re.sub(r"[-_. ]", "", str(reading.format).lower())
    named = {form.replace("_", ""): form for form in FORMS}.get(word)
    if named is None and word not in ("none", "edges", "el", "csv", "tsv", "snap", "konect"):
        raise InputError(f"format= must be one of {', '.join(FORMS)} here, not {reading.format!r}")
    return named


def from_array(given: Any, reading: Reading, weight: Any) -> Graph:
    """Convert the form that `format=` names, or else the one that the shape implies."""
    is_list = isinstance(given, Collection | Iterator) and not hasattr(given, "shape")
    rows = list(given) if is_list else given
    try:
        array = np.asarray(rows)
    except ValueError:
        array = np.empty(0, object)
    is_numeric = array.ndim == 2 and array.dtype.kind in "iuf"
    are_tuples = is_list and all(isinstance(row, tuple) for row in rows[:1])
    form = form_of(reading) or implied_form(array, reading, are_tuples=are_tuples)
    if form == "matrix":
        return from_dense(array, reading, weight)
    if form == "adjlist":
        return _from_neighbours(array if is_numeric else rows, reading, weight)
    rows = array.tolist() if not (is_numeric or is_list) else rows
    if form == "edge_index":
        if not (array.ndim >= 2 and len(array) == 2):
            raise InputError(
                f"an edge_index has two equally long rows, not the shape {array.shape}"
            )
        if is_numeric:
            return edges.numbered(array.T, _listed(weight), reading)
        return edges.labelled(zip(*rows, strict=True), _listed(weight), reading)
    if not (is_numeric and array.shape[1] in (2, 3)):
        return _from_labelled_rows(rows, type(given).__name__, reading, weight)
    weights, notes = _weights(array[:, 2:].ravel(), reading, weight)
    return edges.noted(edges.numbered(array[:, :2], weights, reading), *notes)


def implied_form(array: NDArray[Any], reading: Reading, *, are_tuples: bool = False) -> str:
    """Return the form of an array, and refuse one that fits two with different graphs."""
    if array.ndim != 2 or array.dtype.kind not in "iufbc" or not array.size:
        return "edgelist"
    n, width = array.shape
    if width not in (2, 3) or array.dtype.kind in "bc":
        return "matrix" if n == width else "edge_index" if n == 2 else "edgelist"
    # A tuple is how Python's libraries write an edge.
    if (n <= width and are_tuples) or not (others := _other_forms(array)):
        return "edgelist"
    plain, graphs = Reading(vertices=None if reading.vertices is None else 1), dict[str, str]()
    for form in ("edgelist", *others):
        with suppress(InputError):
            graphs.setdefault(
                fingerprint(from_array(array, replace(plain, format=form), None)), form
            )
    if len(forms := list(graphs.values())) > 1:
        readings = " or ".join(FORMS[form] for form in forms)
        raise InputError(f"this array may be {readings}; say {flag('format', *forms)}")
    return forms[0] if forms else "edgelist"


def _other_forms(array: NDArray[Any]) -> list[str]:
    """List the other ordinary readings of rows of two or three numbers."""
    n, width = array.shape
    if n <= width:
        is_symmetric, diagonal = n == width and (array == array.T).all(), array.diagonal()
        may_be_ends = array.min() >= 0 and (array[:, :2] % 1 == 0).all()
        is_matrix = is_symmetric and (len(set(diagonal)) == 1 or not may_be_ends)
        return ["matrix"] * bool(is_matrix or (n == 3 and not diagonal.any())) + ["edge_index"] * (
            n == 2
        )
    if array.max() != n - 1 or array.min() < 0 or (array % 1).any():
        return []
    # Symmetry needs every vertex to be named as often as it names others: a cheap first test.
    is_regular = (np.bincount(array.astype(np.int64).ravel()) == width).all()
    lists = compressed.flattened(array, "neighbours")
    return ["adjlist"] * bool(is_regular and compressed.plain(compressed.copied_rows(*lists, None)))


def _listed(weight: Any) -> Any:
    if weight is not None and not is_array(weight):
        raise InputError(f"no edge has the attribute {weight!r}; give weight= as an array")
    return weight


def _weights(thirds: Any, reading: Reading, weight: Any) -> tuple[Any, list[str]]:
    """Take the array that is given, or else the third column unless it holds something else."""
    if reading.unweighted or is_array(weight) or not len(thirds):
        return None if reading.unweighted else _listed(weight), []
    if weight is not None or reading.matrix_weights:
        return thirds, []
    values = checked_weights(thirds, "edge")
    if is_times := are_times(values):
        return None, [note("ignored the third column, which holds times; weight=True takes it")]
    if is_times is None or not values.any():
        other = "times" if values.any() else "a multigraph's keys"
        raise InputError(f"the third column may hold weights or {other}; say weight=True|False")
    return values, []


def _from_neighbours(lists: Any, reading: Reading, weight: Any) -> Graph:
    """In a table, -1 fills the rows of the vertices that have fewer neighbours."""
    indptr, indices = compressed.flattened(lists, "neighbours")
    weights = None
    if _listed(weight) is not None and not reading.unweighted:
        starts, weights = compressed.flattened(weight, "weights")
        if not np.array_equal(starts, indptr):
            raise InputError("each vertex needs as many weights as it has neighbours")
    if isinstance(lists, np.ndarray) and lists.ndim == 2:
        filled = indices != -1
        indptr, indices = np.cumsum(np.append(0, filled))[indptr], indices[filled]
        weights = None if weights is None else np.asarray(weights)[filled]
    merge = None if reading.unweighted else reading.merge
    rows, notes = compressed.lenient_rows(indptr, indices, weights, merge)
    return from_rows(rows, None, None, notes)


def _from_labelled_rows(rows: Any, kind: str, reading: Reading, weight: Any) -> Graph:
    listed = rows if isinstance(rows, list) else [None]
    widths = {isinstance(row, list | tuple) and len(row) for row in listed}
    # With a multigraph's keys.
    if widths == {4} and all(isinstance(row[3], Mapping) for row in rows):
        values = edges.attribute_values([row[3] for row in rows], weight)
        return edges.labelled(rows, values, reading, "sum")
    if widths not in ({2}, {3}):
        raise InputError(
            "a graph is a path, an mpants.Graph, a graph of networkx or igraph, a mesh, a matrix, a"
            " table, a dict of neighbours, or an array of shape (m, 2), (m, 3) or (2, m);"
            f' not this {kind} (for lists of neighbours, say format="adjlist")'
        )
    thirds = [row[2] for row in rows] if widths == {3} and not reading.unweighted else []
    if any(third is None for third in thirds):
        raise InputError("an edge's weight is None")
    if thirds and isinstance(thirds[0], Mapping) and not is_array(weight):
        return edges.labelled(rows, edges.attribute_values(thirds, weight), reading)
    weights, notes = _weights(thirds, reading, weight)
    return edges.noted(edges.labelled(rows, weights, reading), *notes)
