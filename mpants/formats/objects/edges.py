"""The last step that every list of edges shares, numbered or labelled."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.formats.doubts import could_be_times, doubt
from mpants.model.checks import whole_numbers
from mpants.model.errors import InputError
from mpants.model.graph import Graph, from_edges
from mpants.model.options import Reading


def numbered(ends: Any, weights: Any, reading: Reading, merge: str | None = None) -> Graph:
    """Build a graph whose ends are numbers from 0, unless `vertices` lists what they stand for."""
    ends, count = whole_numbers(ends, "the edges"), reading.vertices
    if count is not None and not isinstance(count, Integral):
        labels, codes = np.unique(ends, return_inverse=True)
        return built(codes.reshape(-1, 2), weights, labels.tolist(), reading, merge)
    graph = built(ends, weights, None, reading, merge)
    named = np.count_nonzero(np.diff(graph.indptr))
    if count is None and 0 < 2 * named < graph.vertices:
        return noted(
            graph,
            f"warning: the numbers count from 0, so {graph.vertices - named} of the"
            f" {graph.vertices} vertices have no edge; give vertices=, as a count if that is"
            " meant, or as a list if the numbers are labels",
        )
    return graph


def labelled(
    pairs: Iterable[Sequence[Any]],
    weights: Any,
    reading: Reading,
    merge: str | None = None,
    known: Iterable[Hashable] = (),
) -> Graph:
    """Number the vertices by first appearance, after the `known` ones."""
    codes, labels = interned([end for pair in pairs for end in pair[:2]], known)
    return built(codes.reshape(-1, 2), weights, labels, reading, merge)


def interned(
    ends: list[Any], known: Iterable[Hashable] = ()
) -> tuple[NDArray[np.int64], list[Any]]:
    """Return each end's number, and the labels."""
    try:
        labels = list(dict.fromkeys([*known, *ends]))
    except TypeError:
        stray = next((end for end in ends if not isinstance(end, Hashable)), "a list")
        raise InputError(f"{stray!r:.60} cannot be a vertex: it is not hashable") from None
    if missing := [label for label in labels if is_missing(label)]:
        raise InputError(f"{missing[0]!r} cannot be a vertex")
    place = {label: v for v, label in enumerate(labels)}
    return np.fromiter(map(place.__getitem__, ends), np.int64, len(ends)), labels


def is_missing(value: object) -> bool:
    """Recognise None, NaN, and pandas' NA, which cannot be compared."""
    return value is None or type(value).__name__ == "NAType" or value != value


def built(
    ends: Any, weights: Any, labels: list[Any] | None, reading: Reading, merge: str | None = None
) -> Graph:
    """Apply the reading's options. `merge` is what the form itself means by a repeated edge."""
    if reading.unweighted:
        return from_edges(ends, labels=labels)
    return from_edges(ends, weights=weights, labels=labels, merge=reading.merge or merge)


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


def row_notes(ends: Any, graph: Graph, reading: Reading) -> list[str]:
    """Say so if rows repeat, since each may stand for an event that should count."""
    if reading.merge or reading.unweighted or len(ends) <= graph.edges:
        return []
    pairs = np.asarray(ends, np.int64)
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    keys = np.sort(pairs[:, 0] * (pairs.max(initial=0) + 1) + pairs[:, 1])
    repeats = np.count_nonzero(keys[1:] == keys[:-1])
    note = f"note: {repeats} rows repeat an edge, and count once; --merge sum adds them up"
    return [note] * bool(repeats)


def weight_doubts(graph: Graph, reading: Reading, what: str, remedy: str) -> list[str]:
    """Warn where a column that nobody named as the weight looks like something else."""
    weights = graph.edge_weights
    if weights is None or reading.matrix_weights or reading.merge == "sum":
        return []
    least, most = weights.min(), weights.max()
    if most == 0:
        other = "its zeros are a multigraph's keys"
    elif could_be_times(least, most):
        other = "it holds Unix times"
    else:
        return []
    return [doubt(f"{what} is read as weights", other, remedy)]


def is_number(value: object) -> bool:
    """Recognise the numbers of Python and numpy, but not a truth value."""
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)
