"""Put a graph's vertices in the order of a list, and add those that no edge names."""

import unicodedata
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mpants.formats.objects.edges import is_missing
from mpants.formats.sides.vertices.listing import Listing
from mpants.formats.text.source import quoted
from mpants.jit.arrays import Longs
from mpants.model.graph import Graph, arc_tails, assemble, from_rows


def arranged(graph: Graph, listing: Listing, notes: list[str]) -> tuple[Graph, Listing]:
    """Return a graph and a listing whose vertices and rows go together."""
    rows, labels = rows_of(graph, listing, notes), listing.labels
    if graph._mesh is not None:  # Its file, which is written again, keeps the cells' order.
        if listing.rows != graph.vertices:
            raise listing.error(None, f"it has {listing.rows} rows, and the mesh {graph.vertices}")
        return graph, listing.taken(rows.tolist())
    in_order = bool((rows == np.arange(graph.vertices)).all())
    if isinstance(labels, range):
        labels = None
    elif labels and graph.labels is None and in_order and graph._source:
        numbers = _numbers(labels)
        labels = None if numbers[0] in (0, 1) and (np.diff(numbers) == 1).all() else labels
    if in_order and listing.rows == graph.vertices:
        return replace(graph, labels=labels), listing
    return _renumbered(graph, rows, listing.rows, labels), listing


def rows_of(graph: Graph, listing: Listing, notes: list[str]) -> Longs:
    """Return the row of each vertex."""
    labels, n = listing.labels, graph.vertices
    if isinstance(labels, range) and graph.labels is None:
        if len(labels) < n:
            raise listing.error(None, f"the graph has {n} vertices, not {len(labels)}")
        return np.arange(n)
    if labels is None:
        if graph.labels is not None:
            raise listing.error(None, "no column holds the graph's labels")
        return _in_order(listing, n)
    place = _places(listing, labels)
    if graph.labels is not None:
        names: Sequence[Any] = graph.labels
        rows = np.array(find_all(place, names), np.int64)
    else:
        numbers = _numbers(labels)
        base = int(0 not in numbers and (graph._source is not None or numbers.max() >= n))
        is_vertex = (base <= numbers) & (numbers < n + base)
        if 2 * np.count_nonzero(is_vertex) <= min(n, len(labels)):
            notes.append(listing.note("note", "its rows name the vertices in the graph's order"))
            return _in_order(listing, n)
        names, rows = range(base, n + base), np.full(n, -1)
        rows[numbers[is_vertex] - base] = np.flatnonzero(is_vertex)
    if (lacking := rows < 0).any():
        name, more = quoted(str(names[int(lacking.argmax())])), int(lacking.sum()) - 1
        raise listing.error(
            None, f"it lacks the graph's vertex {name}" + f", and {more} more" * (more > 0)
        )
    if len(np.unique(rows)) < n:
        raise listing.error(None, "two of the graph's labels are written alike")
    return rows


def find_all(place: dict[Hashable, int], labels: Sequence[Hashable]) -> list[int]:
    """Return each label's place, or -1. A file's labels are texts, so 7 also finds "7"."""
    found = [place.get(label, -1) for label in labels]
    if -1 not in found:
        return found
    spelt = {_spelling(label): at for label, at in place.items()}
    pairs = zip(found, labels, strict=True)
    return [at if at >= 0 else spelt.get(_spelling(label), -1) for at, label in pairs]


def _spelling(label: Hashable) -> str:
    """Systems differ in whether an accent is a letter of its own."""
    return unicodedata.normalize("NFC", str(label))


def _in_order(listing: Listing, vertices: int) -> Longs:
    if listing.rows != vertices:
        cause = (
            f"it has {listing.rows} rows for {vertices} vertices, and no column of their numbers"
        )
        raise listing.error(None, cause)
    return np.arange(vertices)


def _places(listing: Listing, labels: Sequence[Any]) -> dict[Hashable, int]:
    place: dict[Hashable, int] = {}
    for row, label in enumerate(labels):
        try:
            first = place.setdefault(label, row)
        except TypeError:
            raise listing.error(row, f"{label!r:.60} cannot be a vertex") from None
        if is_missing(label) or (label == "" and listing.source):
            raise listing.error(row, "the label is missing")
        if first != row:
            raise listing.error(row, f"the vertex {quoted(str(label))} is listed again")
    if not place:
        raise listing.error(None, "it lists no vertex")
    return place


def _numbers(labels: Sequence[Any]) -> Longs:
    """Read labels as vertex numbers; -1 stands for any other."""
    texts = (str(label).removesuffix(".0") for label in labels)
    return np.array([int(t) if t.isdecimal() and len(t) < 12 else -1 for t in texts], np.int64)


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
    return replace(
        from_rows(built, moved(graph.vertex_weights, 1), labels, graph.notes),
        _source=graph._source,
        _vertex_sizes=moved(graph._vertex_sizes, 1),
        _points=moved(graph._points, 0) if vertices == graph.vertices else None,
        _columns={
            name: moved(np.fromiter(values, object), 1).tolist()
            for name, values in (graph._columns or {}).items()
        },
    )
