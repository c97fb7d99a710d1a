"""Split a set of vertices in two, and do so recursively.

One routine serves twice: a pass of Fiduccia and Mattheyses's search (1982) from an empty half
grows that half greedily, and further passes refine it.
"""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Bytes, Floats, Ids, Longs, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.rng import below, draw
from mpants.problem.csr import Csr

FIRST, SECOND, OUTSIDE = 0, 1, 2
# The places of a vertex that is on no heap.
WAITING, LOCKED = NONE, NONE - 1
# A pass ends this many moves after its best, and one more for every so many vertices.
PATIENCE, PATIENT_EVERY = 12, 16
MOST_PASSES = 5


class Halves(NamedTuple):
    """Each vertex's half and gain, and for each half a max-heap of its vertices by `key`.

    The second heap starts in the middle of `heap`. `moved` lists the moves of a pass.
    """

    half: Bytes
    gain: Longs
    key: Floats
    heap: Ids
    sizes: Longs
    place: Ids
    moved: Ids


class Splits(NamedTuple):
    """The sets still to split: `pending` counts them, and then has four entries for each.

    They are a range of `members` and a range of parts. `shares` and `caps` are running totals.
    """

    members: Ids
    shares: Floats
    caps: Floats
    pending: Longs
    chosen: Bytes
    part: Ids


class Aim(NamedTuple):
    """The first half should weigh `low` to `high`. Gains count `by_weight`, or else a vertex."""

    low: float
    high: float
    by_weight: bool


@inline
def _settle(halves: Halves, v: np.uint32, side: int, at: int) -> None:
    """Put v on a heap, from a gap at this place."""
    heap, key, size = halves.heap[side * len(halves.key) :], halves.key, halves.sizes[side]
    while at > 0:
        above = heap[np.uint32((at - 1) >> 1)]
        if key[above] >= key[v]:
            break
        heap[np.uint32(at)], halves.place[above] = above, at
        at = (at - 1) >> 1
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += key[heap[np.uint32(min(child + 1, size - 1))]] > key[heap[np.uint32(child)]]
        under = heap[np.uint32(child)]
        if key[under] <= key[v]:
            break
        heap[np.uint32(at)], halves.place[under] = under, at
        at = child
    heap[np.uint32(at)], halves.place[v] = v, at


@inline
def _offer(graph: Csr, halves: Halves, v: np.uint32, aim: Aim) -> None:
    """Bring v's place on its heap up to date."""
    side, at = signed(halves.half[v]), signed(halves.place[v])
    halves.key[v] = halves.gain[v] / (graph.vertex_weights[v] + 1e-3 if aim.by_weight else 1.0)
    if at == WAITING:
        at = halves.sizes[side]
        halves.sizes[side] += 1
    _settle(halves, v, side, at)


@inline
def _open_pass(
    graph: Csr, members: Ids, halves: Halves, aim: Aim, everyone: bool
) -> tuple[int, int]:
    """Offer the boundary, or everyone; return the first half's load, and the cut."""
    load = cut = halves.sizes[FIRST] = halves.sizes[SECOND] = 0
    for v in members:
        own, inside, across = halves.half[v], 0, 0
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            other = halves.half[graph.indices[arc]]
            inside += graph.weights[arc] * (other == own)
            across += graph.weights[arc] * (other == own ^ 1)
        halves.gain[v] = across - inside
        halves.place[v] = WAITING if graph.fixed[v] == NONE else LOCKED
        if graph.fixed[v] == NONE and (everyone or across > 0):
            _offer(graph, halves, v, aim)
        load += graph.vertex_weights[v] * (own == FIRST)
        cut += across * (own == FIRST)
    return load, cut


@inline
def improve(
    graph: Csr, members: Ids, halves: Halves, aim: Aim, seed: int
) -> tuple[float, int, int]:
    """Make one pass and keep its best state; return that one's miss and cut, and the work.

    A half that must shrink but has no boundary gives up the next member from `seed` on. With a
    negative seed, every member is on offer from the start.
    """
    half, gain, key, heap, sizes, place, moved = halves
    load, cut = _open_pass(graph, members, halves, aim, seed < 0)
    least_miss, least_cut = max(aim.low - load, load - aim.high, 0.0), cut
    count, second, moves, kept, listed, work = len(members), len(key), 0, 0, 0, 0
    while moves - kept < PATIENCE + count // PATIENT_EVERY or least_miss > 0:
        side = signed(load < aim.low)
        if aim.low <= load <= aim.high and sizes[SECOND]:
            side = signed(sizes[FIRST] == 0 or key[heap[second]] > key[heap[0]])
        if sizes[side]:
            v = heap[side * second]
            sizes[side] -= 1
            _settle(halves, heap[side * second + sizes[side]], side, 0)
        elif listed < count:
            v = members[(listed + abs(seed)) % count]
            listed += 1
            if half[v] != side or place[v] == LOCKED:
                continue
        else:
            break
        half[v], place[v], moved[moves] = 1 - side, LOCKED, v
        load += graph.vertex_weights[v] * (2 * side - 1)
        cut, moves = cut - gain[v], moves + 1
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            u = graph.indices[arc]
            if half[u] != OUTSIDE and place[u] != LOCKED:
                gain[u] += graph.weights[arc] * (2 if half[u] == side else -2)
                _offer(graph, halves, u, aim)
        work += 20 + 6 * (graph.indptr[v + 1] - graph.indptr[v])
        miss = max(aim.low - load, load - aim.high, 0.0)
        if miss < least_miss or (miss == least_miss and cut < least_cut):
            least_miss, least_cut, kept = miss, cut, moves
    for v in moved[kept:moves]:
        half[v] ^= 1
    return least_miss, least_cut, work


@kernel
def split(graph: Csr, splits: Splits, halves: Halves, tries: int, limit: int, seed: int) -> int:
    """Halve pending sets by the best of some tries, up to a limit of work; return the work done."""
    pending, shares, caps = splits.pending, splits.shares, splits.caps
    counter, work = np.uint64(seed), 0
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
        middle = (first + stop) // 2
        goal = total * (shares[middle] - shares[first]) / (shares[stop] - shares[first])
        # Each halving that is to come gets its share of the slack.
        slack = (caps[stop] - caps[first] - total) / 2 / np.log2(stop - first)
        slack = max(min(slack, goal / 2, (total - goal) / 2), 0.5 * total / len(members))
        best_miss, best_cut = np.inf, 0
        for attempt in range(tries):
            counter, bits = draw(counter)
            for v in members:
                halves.half[v] = graph.fixed[v] >= middle
            # The second try peels off the loosest vertices, which leaves a dense core whole.
            origin = -1 if attempt == 1 else signed(below(bits, len(members)))
            miss, cut = np.inf, 0
            for turn in range(MOST_PASSES):
                aim = Aim(goal - slack, goal + slack, (attempt & 1) > turn)
                before = miss, cut
                miss, cut, done = improve(graph, members, halves, aim, origin)
                work += done + arcs + 8 * len(members)
                if before[0] == miss and before[1] == cut:
                    break
            if miss < best_miss or (miss == best_miss and cut < best_cut):
                best_miss, best_cut = miss, cut
                for v in members:
                    splits.chosen[v] = halves.half[v] == FIRST
        taken = 0
        for at in range(len(members)):
            v = members[at]
            halves.half[v] = OUTSIDE
            if splits.chosen[v]:
                members[at], members[taken] = members[taken], v
                taken += 1
        pending[top + 1], pending[top + 3] = start + taken, middle
        pending[top + 4], pending[top + 5] = start + taken, end
        pending[top + 6], pending[top + 7] = middle, stop
        pending[0] += 2
    return work
