"""Arrays and lists: edges, an `edge_index`, each vertex's neighbours, or a square matrix."""

import re
from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.formats.objects import edges
from mpants.formats.objects.matrices import from_dense
from mpants.model import compressed
from mpants.model.errors import InputError
from mpants.model.graph import Graph, from_rows
from mpants.model.options import Reading

FORMS = ("edgelist", "edge_index", "adjlist", "matrix")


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
    form = form_of(reading) or _implied_form(array)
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
    has_third = array.shape[1] == 3
    graph = edges.numbered(array[:, :2], _weights(array[:, 2:].ravel(), weight), reading)
    notes = edges.row_notes(array[:, :2], graph, reading) + _unused(weight, has_third)
    if has_third and weight is None:
        notes += edges.weight_doubts(graph, reading, "the third column", "say weight=False")
    are_pairs = is_list and not has_third and isinstance(rows[0], tuple)
    if form_of(reading) is None and (other := _other_form(array, are_pairs)):
        notes.append(
            f"warning: each row is read as an edge, but this also looks like {other[0]};"
            f' say format="{other[1]}" for that, or format="edgelist"'
        )
    return edges.noted(graph, *notes)


def _implied_form(array: NDArray[Any]) -> str:
    if array.ndim == 2 and array.shape[1] not in (2, 3) and array.dtype.kind in "iufbc":
        if len(array) == array.shape[1]:
            return "matrix"
        if len(array) == 2 and array.dtype.kind in "iuf":
            return "edge_index"
    return "edgelist"


def _other_form(array: NDArray[Any], are_pairs: bool) -> tuple[str, str] | None:
    """Return another ordinary reading of rows of two or three numbers, and its name."""
    n, width = array.shape
    is_whole = bool(n < 4 or array.max() < n) and bool((array == np.rint(array)).all())
    if n == width and (array == array.T).all():
        return "a symmetric matrix", "matrix"
    if n == width == 3 and not array.diagonal().any():
        return "a square matrix", "matrix"
    if n == 2 and is_whole and not are_pairs:
        return "an edge_index", "edge_index"
    if is_whole and n > width and array.min() >= 0 and array.max() == n - 1:
        # Symmetry needs every vertex to be named as often as it names others: a cheap first test.
        is_regular = (np.bincount(array.astype(np.int64).ravel()) == width).all()
        lists = compressed.flattened(array, "neighbours")
        if is_regular and compressed.plain(compressed.copied_rows(*lists, None)):
            return "a table of each vertex's neighbours", "adjlist"
    return None


def _listed(weight: Any) -> Any:
    if weight is not None and not is_array(weight):
        raise InputError(f"no edge has the attribute {weight!r}; give weight= as an array")
    return weight


def _weights(thirds: Any, weight: Any) -> Any:
    if is_array(weight):
        return weight
    return thirds if len(thirds) else None


def _unused(weight: Any, has_third: bool) -> list[str]:
    if has_third or weight is None or is_array(weight):
        return []
    return [f"warning: weight={weight!r} has no effect, since these edges are bare pairs"]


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
    if widths == {4} and all(
        isinstance(row[3], Mapping) for row in rows
    ):  # With a multigraph's keys.
        values = edges.attribute_values([row[3] for row in rows], weight)
        return edges.labelled(rows, values, reading, "sum")
    if widths not in ({2}, {3}):
        raise InputError(
            "a graph is a path, an mpants.Graph, a graph of networkx or igraph, a mesh, a matrix, a"
            " table, a dict of neighbours, or an array of shape (m, 2), (m, 3) or (2, m);"
            f' not this {kind} (for lists of neighbours, say format="adjlist")'
        )
    name: Hashable = None if is_array(weight) else weight
    thirds = [row[2] for row in rows] if widths == {3} and not reading.unweighted else []
    if any(third is None for third in thirds):
        raise InputError("an edge's weight is None")
    codes, labels = edges.interned([end for row in rows for end in row[:2]])
    ends, values = codes.reshape(-1, 2), _weights(edges.attribute_values(thirds, name), weight)
    graph = edges.built(ends, values, labels, reading)
    notes = edges.row_notes(ends, graph, reading) + _unused(weight, widths == {3})
    if thirds and weight is None and not isinstance(thirds[0], Mapping):
        notes += edges.weight_doubts(graph, reading, "the third column", "say weight=False")
    return edges.noted(graph, *notes)
