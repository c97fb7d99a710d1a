"""Split a set of vertices in two by growing one side greedily, and do so recursively."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Bytes, Floats, Ids, Longs, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.rng import below, draw
from mpants.problem.csr import Csr

OUTSIDE, OPEN, TAKEN, BARRED = 0, 1, 2, 3


class Growth(NamedTuple):
    """Each vertex's state, and a max-heap of the open ones by gain. Off it, `place` is NONE."""

    state: Bytes
    gain: Longs
    heap: Ids
    place: Ids


class Splits(NamedTuple):
    """The sets still to split: `pending` counts them, and then has four entries for each.

    They are a range of `members` and a range of parts. `shares` are the parts' running totals.
    """

    members: Ids
    shares: Floats
    pending: Longs
    chosen: Bytes
    part: Ids


@inline
def _put(growth: Growth, v: np.uint32, at: int) -> None:
    growth.heap[np.uint32(at)], growth.place[v] = v, at


@inline
def _sift_up(growth: Growth, v: np.uint32, at: int) -> None:
    while at > 0 and growth.gain[growth.heap[np.uint32((at - 1) >> 1)]] < growth.gain[v]:
        _put(growth, growth.heap[np.uint32((at - 1) >> 1)], at)
        at = (at - 1) >> 1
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


@inline
def grow(graph: Csr, members: Ids, middle: int, seed: int, growth: Growth, goal: float) -> int:
    """Take the members pinned below `middle`, then free ones up to the goal; return the cut.

    Where the frontier is dry, growth starts at the next open member from `members[seed]` on.
    """
    state, gain, _, place = growth
    for v in members:
        state[v] = OPEN if graph.fixed[v] < middle or graph.fixed[v] == NONE else BARRED
    for v in members:
        gain[v], place[v] = 0, NONE
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            gain[v] -= graph.weights[arc] * (state[graph.indices[arc]] != OUTSIDE)
    cut, load, size, listed, count = 0, 0, 0, 0, len(members)
    while size or listed < 2 * count:
        is_forced = listed < count
        if is_forced or size == 0:
            v = members[listed if is_forced else (listed + seed) % count]
            listed += 1
        else:
            size -= 1
            v = _pop(growth, size)
        if state[v] != OPEN or (is_forced and graph.fixed[v] == NONE):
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


@kernel
def split(graph: Csr, splits: Splits, growth: Growth, tries: int, limit: int, seed: int) -> int:
    """Halve pending sets by the best of some tries, up to a limit of work; return the work done."""
    pending, shares, counter, work = splits.pending, splits.shares, np.uint64(seed), 0
    while pending[0] and work < limit:
        pending[0] -= 1
        top = 1 + 4 * pending[0]
        start, end, first, stop = pending[top], pending[top + 1], pending[top + 2], pending[top + 3]
        members, total, arcs = splits.members[start:end], 0, 0
        for v in members:
            splits.part[v] = first
            total += graph.vertex_weights[v]
            arcs += graph.indptr[v + 1] - graph.indptr[v]
        work += 50 + len(members)
        if stop - first == 1 or start == end:
            continue
        middle, lowest = (first + stop) // 2, np.inf
        goal = total * (shares[middle] - shares[first]) / (shares[stop] - shares[first])
        for _ in range(tries):
            counter, bits = draw(counter)
            cut = grow(graph, members, middle, signed(below(bits, len(members))), growth, goal)
            for v in members[: len(members) * (cut < lowest)]:
                splits.chosen[v] = growth.state[v] == TAKEN
            lowest = min(lowest, cut)
            work += 24 * len(members) + 6 * arcs
        taken = 0
        for at in range(len(members)):
            v = members[at]
            growth.state[v] = OUTSIDE
            if splits.chosen[v]:
                members[at], members[taken] = members[taken], v
                taken += 1
        pending[top + 1], pending[top + 3] = start + taken, middle
        pending[top + 4], pending[top + 5] = start + taken, end
        pending[top + 6], pending[top + 7] = middle, stop
        pending[0] += 2
    return work
