"""Split a set of vertices in two by growing one side greedily."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Bytes, Ids, Longs, signed
from mpants.jit.compiler import inline, kernel
from mpants.problem.csr import Csr

OUTSIDE, OPEN, TAKEN, BARRED = 0, 1, 2, 3


class Growth(NamedTuple):
    """Each vertex's state, and a max-heap of the open ones by gain. Off it, `place` is NONE."""

    state: Bytes
    gain: Longs
    heap: Ids
    place: Ids


@inline
def _put(growth: Growth, v: np.uint32, at: int) -> None:
    growth.heap[at], growth.place[v] = v, at


@inline
def _sift_up(growth: Growth, v: np.uint32, at: int) -> None:
    while at > 0 and growth.gain[growth.heap[(at - 1) // 2]] < growth.gain[v]:
        _put(growth, growth.heap[(at - 1) // 2], at)
        at = (at - 1) // 2
    _put(growth, v, at)


@inline
def _pop(growth: Growth, size: int) -> np.uint32:
    """Take the top off a heap that is left with `size` entries."""
    gain, heap = growth.gain, growth.heap
    top, last, at = heap[0], heap[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and gain[heap[child + 1]] > gain[heap[child]]
        if gain[heap[child]] <= gain[last]:
            break
        _put(growth, heap[child], at)
        at = child
    _put(growth, last, at)
    return top


@kernel
def grow(graph: Csr, members: Ids, forced: int, growth: Growth, goal: float) -> int:
    """Take the first `forced` members, then open ones up to the goal's weight; return the cut.

    When the frontier runs dry, growth starts again at the next open member.
    """
    state, gain, _, place = growth
    for v in members:
        gain[v], place[v] = 0, NONE
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            gain[v] -= graph.weights[arc] * (state[graph.indices[arc]] != OUTSIDE)
    cut, load, size, listed = 0, 0, 0, 0
    while size or listed < len(members):
        is_forced = listed < forced
        if is_forced or size == 0:
            v = members[listed]
            listed += 1
        else:
            size -= 1
            v = _pop(growth, size)
        if state[v] != OPEN:
            continue
        if not is_forced and load + graph.vertex_weights[v] / 2 > goal:
            break
        state[v] = TAKEN
        load += graph.vertex_weights[v]
        cut -= gain[v]
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            u = graph.indices[arc]
            if state[u] == OPEN:
                gain[u] += 2 * graph.weights[arc]
                if place[u] == NONE:
                    place[u] = size
                    size += 1
                _sift_up(growth, u, signed(place[u]))
    return cut
