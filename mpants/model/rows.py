"""Turn lists of arcs into sorted rows. Empty weight arrays stand for no weights."""

from typing import Any, NamedTuple

import numpy as np

from mpants.jit.arrays import Floats, FrozenFloats, FrozenIds, Ids, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.rng import draw

REFUSE, SUM, MAX, MIN = range(4)
# Longer rows are sorted by transposing, since insertion takes quadratic time.
SHORT_ROW = 48
# A long decimal is read to within a few last bits, so two spellings of one double differ by less.
LAST_BITS = 1e-15
# Whole numbers up to here are read exactly.
EXACT = 2.0**53


class Rows(NamedTuple):
    """Adjacency lists under construction. `indptr` has one spare entry at its end."""

    indptr: Ids
    indices: Ids
    weights: Floats


def same_weights(one: Any, other: Any) -> Any:
    """Say whether weights, or arrays of them, are equal but for the error of reading decimals."""
    larger = np.maximum(one, other)
    inexact = (one != np.rint(one)) | (other != np.rint(other)) | (larger > EXACT)
    return np.abs(one - other) <= LAST_BITS * larger * inexact


_same_weight = inline(same_weights)


@kernel
def scatter(
    tails: FrozenIds, heads: FrozenIds, weights: FrozenFloats, both: bool, out: Rows
) -> None:
    """Sort arcs by tail into rows whose `indptr` starts as zeros; `both` adds their reverses."""
    for arc in range(len(tails)):
        out.indptr[tails[arc] + 2] += 1
        if both:
            out.indptr[heads[arc] + 2] += 1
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
        previous, stop = -1, signed(indptr[tail + 1])
        for arc in range(start, stop):
            head = indices[arc]
            if head == tail:
                loops += 1
            elif head != previous:
                previous, indices[end] = signed(head), head
                if len(weights):
                    weights[end] = weights[arc]
                end += 1
            elif len(weights):
                kept, weight = weights[end - 1], weights[arc]
                if rule == SUM:
                    weights[end - 1] = kept + weight
                elif rule == REFUSE and weight != kept and not _same_weight(weight, kept):
                    return loops, tail, previous
                else:
                    weights[end - 1] = max(kept, weight) if rule == MAX else min(kept, weight)
        start, indptr[tail + 1] = stop, end
    return loops, -1, -1


@kernel
def sort_if_plain(indptr: FrozenIds, indices: Ids) -> bool:
    """Sort short rows in place; say if all are sorted, symmetric, and without loops or repeats.

    Symmetry is judged by a 64-bit hash of the arcs, which spares the cache misses of a transpose.
    """
    balance = np.uint64(0)
    for tail in range(len(indptr) - 1):
        first, stop = signed(indptr[tail]), signed(indptr[tail + 1])
        for arc in range(first, stop):
            head, at = indices[np.uint32(arc)], arc
            while at > first and at > arc - SHORT_ROW and indices[np.uint32(at - 1)] > head:
                indices[np.uint32(at)] = indices[np.uint32(at - 1)]
                at -= 1
            indices[np.uint32(at)] = head
            if head == tail or (at > first and indices[np.uint32(at - 1)] >= head):
                return False
            bits = draw(np.uint64(min(tail, head) << 32 | max(tail, head)))[1]
            balance += bits if tail < head else np.uint64(0) - bits
    return bool(balance == 0)
