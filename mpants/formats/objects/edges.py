"""The last step that every list of edges shares, numbered or labelled."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from mpants.formats.graphs.assembly import count_repeats, repeat_note
from mpants.formats.objects.kinds import is_missing
from mpants.formats.tables.labels import interned, unified
from mpants.model.checks import whole_numbers
from mpants.model.errors import InputError
from mpants.model.graph import Graph, from_edges
from mpants.model.messages import note
from mpants.model.options import Reading


def numbered(ends: Any, weights: Any, reading: Reading, merge: str | None = None) -> Graph:
    """Build a graph whose ends are numbers from 0, unless `vertices` lists what they stand for."""
    ends, count = whole_numbers(ends, "the edges"), reading.vertices
    if count is not None and not isinstance(count, Integral):
        labels, codes = np.unique(ends, return_inverse=True)
        return built(codes.reshape(-1, 2), weights, labels.tolist(), reading, merge)
    graph = built(ends, weights, None, reading, merge)
    lone = graph.vertices - np.count_nonzero(np.diff(graph.indptr))
    if count is None and graph.edges and 2 * lone > graph.vertices:
        raise InputError(
            f"if the numbers count from 0, {lone} of the {graph.vertices} vertices have no edge;"
            f" say vertices={graph.vertices} if so, or list the labels in vertices="
        )
    from_one = note("the numbers count from 0, so there is a vertex 0, which has no edge")
    return noted(graph, *[from_one] * bool(count is None and lone == 1 and ends.min() == 1))


def labelled(
    pairs: Iterable[Sequence[Any]], weights: Any, reading: Reading, merge: str | None = None
) -> Graph:
    """Number the vertices as those of a file's table are."""
    codes, labels = unified(*vertices_of(pairs), reading.case)
    return built(codes, weights, labels, reading, merge)


def vertices_of(
    pairs: Iterable[Sequence[Any]], known: Iterable[Hashable] = ()
) -> tuple[Any, list[Any]]:
    """Number the ends by first appearance, after the `known` ones; return the labels too."""
    known = list(known)
    codes, labels = interned(known + [end for pair in pairs for end in pair[:2]])
    if missing := list(filter(is_missing, labels)):
        raise InputError(f"{missing[0]!r} cannot be a vertex")
    return codes[len(known) :].reshape(-1, 2), labels


def built(
    ends: Any, weights: Any, labels: list[Any] | None, reading: Reading, merge: str | None = None
) -> Graph:
    """Apply the reading's options. `merge` is what the form itself means by a repeated edge."""
    if reading.unweighted:
        return from_edges(ends, labels=labels)
    graph = from_edges(ends, weights=weights, labels=labels, merge=reading.merge or merge)
    if merge or reading.merge or len(ends) <= graph.edges:
        return graph
    return noted(graph, *repeat_note(count_repeats((ends[:, 0], ends[:, 1])), reading))


def noted(graph: Graph, *notes: str) -> Graph:
    """Add notes."""
    return replace(graph, notes=(*graph.notes, *notes)) if notes else graph


def attribute_values(items: Sequence[Any], name: Hashable) -> list[Any]:
    """Return each edge's weight from its attributes, or from itself; 1 where there is none."""
    key = "weight" if name is None else name
    values = [item.get(key) if isinstance(item, Mapping) else item for item in items]
    if name is not None and values and all(value is None for value in values):
        raise InputError(f"no edge has the attribute {name!r}")
    return [1 if value is None else value for value in values]
