"""Turn lists of arcs into sorted rows. Empty weight arrays stand for no weights."""

from typing import NamedTuple

import numpy as np

from mpants.compiler import kernel
from mpants.kernels.arrays import Floats, FrozenFloats, FrozenIds, Ids

REFUSE, SUM, MAX, MIN = range(4)


class Rows(NamedTuple):
    """Adjacency lists under construction. `indptr` has one spare entry at its end."""

    indptr: Ids
    indices: Ids
    weights: Floats


@kernel
def scatter(
    tails: FrozenIds, heads: FrozenIds, weights: FrozenFloats, both: bool, out: Rows
) -> None:
    """Sort arcs by tail into rows whose `indptr` starts as zeros; `both` adds their reverses."""
    for arc in range(len(tails)):
        out.indptr[tails[arc] + 2] += 1
        out.indptr[heads[arc] + 2] += both
    for row in range(2, len(out.indptr)):
        out.indptr[row] += out.indptr[row - 1]
    for arc in range(len(tails)):
        tail, head = tails[arc], heads[arc]
        for _ in range(1 + both):
            at = out.indptr[tail + 1]
            out.indptr[tail + 1] = at + 1
            out.indices[at] = head
            if len(weights):
                out.weights[at] = weights[arc]
            tail, head = head, tail


@kernel
def transpose(rows: Rows, out: Rows) -> None:
    """Reverse every arc into rows whose `indptr` starts as zeros. They come out sorted."""
    vertices = len(rows.indptr) - 2
    for arc in range(rows.indptr[vertices]):
        out.indptr[rows.indices[arc] + 2] += 1
    for row in range(2, len(out.indptr)):
        out.indptr[row] += out.indptr[row - 1]
    for tail in range(vertices):
        for arc in range(rows.indptr[tail], rows.indptr[tail + 1]):
            head = rows.indices[arc]
            at = out.indptr[head + 1]
            out.indptr[head + 1] = at + 1
            out.indices[at] = tail
            if len(rows.weights):
                out.weights[at] = rows.weights[arc]


@kernel
def merge_repeats(rows: Rows, rule: int) -> tuple[int, int, int]:
    """Drop loops and merge repeated arcs of sorted rows, in place.

    Return the loops dropped, and the ends of an arc whose weights differ under REFUSE, or -1.
    """
    indptr, indices, weights = rows
    end, start, loops = 0, 0, 0
    for tail in range(len(indptr) - 2):
        previous, stop = -1, np.int64(indptr[tail + 1])
        for arc in range(start, stop):
            head = indices[arc]
            if head == tail:
                loops += 1
            elif head != previous:
                previous, indices[end] = np.int64(head), head
                if len(weights):
                    weights[end] = weights[arc]
                end += 1
            elif len(weights):
                kept, weight = weights[end - 1], weights[arc]
                if rule == SUM:
                    weights[end - 1] = kept + weight
                elif rule == REFUSE and weight != kept:
                    return loops, tail, previous
                else:
                    weights[end - 1] = max(kept, weight) if rule == MAX else min(kept, weight)
        start, indptr[tail + 1] = stop, end
    return loops, -1, -1
