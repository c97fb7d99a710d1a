"""Compressed rows that a program hands in: `indptr` and `indices`, as scipy and METIS have them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpants.model.adjacency import arc_tails, assemble, loop_note, transposed
from mpants.model.checks import check_count, check_ends, checked_weights, whole_numbers
from mpants.model.errors import InputError
from mpants.model.limits import check_size
from mpants.model.messages import note
from mpants.model.rows import Rows, sort_if_plain


def copied_rows(indptr: ArrayLike, indices: ArrayLike, weights: ArrayLike | None) -> Rows:
    """Copy the arrays in the kernels' types, having checked that no index leads outside them."""
    starts, heads = _integers(indptr, "indptr"), _integers(indices, "indices")
    if len(starts) < 2:
        raise InputError("the graph is empty: it has no vertices")
    if starts[0] != 0 or starts[-1] != len(heads) or (starts[1:] < starts[:-1]).any():
        raise InputError(f"indptr must rise from 0 to the number of indices, {len(heads)}")
    check_size(len(starts) - 1, len(heads) // 2)
    check_ends(heads, len(starts) - 1)
    values = None if weights is None else checked_weights(weights, "edge")
    check_count(values, len(heads), "edge weights, one beside each index")
    spare = np.empty(len(starts) + 1, np.uint32)
    spare[:-1], spare[-1] = starts, len(heads)
    return Rows(spare, heads.astype(np.uint32), np.empty(0) if values is None else values)


def _integers(values: ArrayLike, name: str) -> NDArray[np.integer]:
    is_ready = isinstance(values, np.ndarray) and values.dtype.kind in "iu"
    array = np.asarray(values) if is_ready else whole_numbers(values, name)
    if array.ndim != 1:
        raise InputError(f"{name} must have one dimension, not the shape {array.shape}")
    return array


def plain(rows: Rows) -> Rows | None:
    """Return sorted rows if they are symmetric, and without loops or repeats.

    Rows without weights may be reordered in place.
    """
    if len(rows.weights) == 0 and sort_if_plain(rows.indptr[:-1], rows.indices):
        return rows
    mirror = transposed(rows)
    if not sort_if_plain(mirror.indptr[:-1], mirror.indices):
        return None
    ordered = rows if np.array_equal(rows.indices, mirror.indices) else transposed(mirror)
    return mirror if np.array_equal(ordered.weights, mirror.weights) else None


def lenient_rows(
    indptr: ArrayLike, indices: ArrayLike, weights: ArrayLike | None, merge: str | None
) -> tuple[Rows, Sequence[str]]:
    """Take each arc for an edge, as in a list of edges. Return the rows and the notes."""
    rows = copied_rows(indptr, indices, weights)
    if merge is None and (ready := plain(rows)):
        return ready, []
    tails, values = arc_tails(rows.indptr[:-1]), None if weights is None else rows.weights
    merged, loops = assemble(len(rows.indptr) - 2, tails, rows.indices, values, merge, base=0)
    lacks_reverses = len(merged.indices) > len(rows.indices) - loops
    one_way = note("some edges are listed at one end only; they join both ends")
    return merged, [one_way] * lacks_reverses + loop_note(loops)


def strict_rows(indptr: ArrayLike, indices: ArrayLike, weights: ArrayLike | None) -> Rows:
    """Return sorted rows, or say why they are no `Graph`."""
    rows = copied_rows(indptr, indices, weights)
    if ready := plain(rows):
        return ready
    raise InputError(f"{_fault(rows)}; Graph.from_csr takes such arrays")


def _fault(rows: Rows) -> str:
    mirror = transposed(rows)
    rows, vertices = transposed(mirror), len(rows.indptr) - 2
    tails = arc_tails(rows.indptr[:-1]).astype(np.int64)
    arcs, reverses = tails * vertices + rows.indices, rows.indices * np.int64(vertices) + tails
    for faulty, cause in (
        (tails == rows.indices, "vertex {0} is its own neighbour"),
        (np.diff(arcs, prepend=-1) == 0, "vertex {0} lists {1} twice"),
        (~np.isin(reverses, arcs), "vertex {0} lists {1}, but {1} does not list {0}"),
        (rows.weights != mirror.weights, "the edge between {0} and {1} has two weights"),
    ):
        if faulty.any():
            return cause.format(tails[faulty.argmax()], rows.indices[faulty.argmax()])
    raise AssertionError("rows that are not plain have one of these faults")


def flattened(lists: Iterable[Iterable[Any]], what: str) -> tuple[NDArray[np.int64], Any]:
    """Return where each list starts, and all their entries."""
    if isinstance(lists, np.ndarray) and lists.ndim == 2:
        return np.arange(len(lists) + 1) * lists.shape[1], lists.ravel()
    if isinstance(lists, Mapping):
        raise InputError(f"expected a list of {what} for each vertex; partition takes a dict")
    try:
        rows = [list(row) for row in lists]
    except TypeError:
        raise InputError(f"expected a list of {what} for each vertex") from None
    return np.cumsum([0, *map(len, rows)]), list(chain.from_iterable(rows))
