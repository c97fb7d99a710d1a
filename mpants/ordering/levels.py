"""Coarser and coarser copies of a piece, in one set of arrays.

A dissection coarsens thousands of small pieces, so one kernel builds all of a piece's levels, and
nothing is allocated for them.
"""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Bytes, Floats, Ids, Longs, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.rng import draw
from mpants.ordering.pieces import Ints, Piece

# The values of `side`. The other side of s is 1 - s.
LEFT, RIGHT, SEPARATOR = 0, 1, 2
MOST_LEVELS = 48
# Vertices are visited at random within blocks, which keeps their locality.
_BLOCK = 256
_SHUFFLE = np.random.RandomState(0).permutation(_BLOCK).astype(np.uint32)


class Levels(NamedTuple):
    """Level l has the vertices `starts[l]` to `starts[l + 1]`; `home` leads to the next level.

    A vertex adds its `size` to a separator, and its `load` to a side.
    """

    starts: Longs
    indptr: Ids
    indices: Ids
    strength: Ints
    size: Ints
    load: Floats
    home: Ids
    side: Bytes
    # Scratch space: the lists of the clusters' vertices, and a number for each vertex.
    mate: Ids
    slot: Ids


def make_levels(vertices: int, arcs: int) -> Levels:
    """Allocate room for the levels of a graph. Most of it is never touched, and costs nothing."""
    vertices, arcs = min(4 * vertices + 64, NONE - 2), min(6 * arcs + 64, NONE - 2)
    indptr, home, mate, slot = np.empty((4, vertices + 1), np.uint32)
    edges = np.empty(arcs, np.uint32), np.empty(arcs, np.int32)
    weights = np.empty(vertices, np.int32), np.empty(vertices)
    starts, side = np.zeros(MOST_LEVELS + 2, np.int64), np.empty(vertices, np.uint8)
    return Levels(starts, indptr, *edges, *weights, home, side, mate, slot)


@kernel
def lay_base(piece: Piece, levels: Levels, halo_share: float) -> None:
    """Make the piece level 0. Its halo's weight, times `halo_share`, loads its neighbours."""
    n, end, touching = len(piece.indptr) - 1, 0, levels.slot
    for u in range(n, len(piece.weights)):
        touching[u] = 0
    for u in piece.indices:
        if u >= n:
            touching[u] += 1
    levels.starts[0], levels.starts[1], levels.indptr[0] = 0, n, 0
    for v in range(n):
        load = 1.0 * piece.weights[v]
        for arc in range(piece.indptr[v], piece.indptr[v + 1]):
            u = piece.indices[arc]
            if u < n:
                levels.indices[np.uint32(end)], levels.strength[np.uint32(end)] = u, 1
                end += 1
            else:
                load += halo_share * piece.weights[u] / touching[u]
        levels.indptr[v + 1], levels.size[v], levels.load[v] = end, piece.weights[v], load


@inline
def _cluster(levels: Levels, first: int, stop: int, cap: int, seed: int) -> None:
    """Let each lone vertex join the neighbour with the strongest edge for its cluster's size.

    `home` gets each vertex's leader, and `slot` each leader's size.
    """
    indptr, indices, home, mate, held = (
        levels.indptr,
        levels.indices,
        levels.home,
        levels.mate,
        levels.slot,
    )
    for u in range(first, stop):
        home[u], mate[u], held[u] = u, NONE, levels.size[u]
    counter, waiting, hub = np.uint64(seed), np.uint32(NONE), np.uint32(NONE)
    for block in range(first, stop, _BLOCK):
        counter, bits = draw(counter)
        salt = signed(bits >> np.uint64(40))
        for at in range(_BLOCK):
            v = np.uint32(block + _SHUFFLE[np.uint32(at ^ (salt & (_BLOCK - 1)))])
            if v >= stop or home[v] != v or mate[v] != NONE:
                continue
            best, highest, room = v, np.float32(0), cap - levels.size[v]
            for arc in range(indptr[v], indptr[v + 1]):
                leader = home[indices[arc]]
                noise = 4096 + ((signed(arc) * 40503 + salt) >> 5 & 255)
                rating = np.float32(levels.strength[arc] * noise) / np.float32(held[leader] + 1)
                is_better = (rating > highest) & (held[leader] <= room)
                best, highest = leader if is_better else best, rating if is_better else highest
            if best == v:  # Those that hang on one full cluster, or on nothing, join each other.
                own = home[indices[indptr[v]]] if indptr[v] < indptr[v + 1] else np.uint32(NONE)
                if waiting == NONE or hub != own or held[waiting] > room:
                    waiting, hub = v, own
                    continue
                best = waiting
            home[v], mate[v], mate[best] = best, mate[best], v
            held[best] += levels.size[v]


@inline
def _contract(levels: Levels, first: int, stop: int) -> int:
    """Build the clusters' graph after this level; return its end."""
    indptr, indices, strength = levels.indptr, levels.indices, levels.strength
    home, slot, count = levels.home, levels.slot, stop
    for v in range(first, stop):
        if home[v] == v:
            levels.mate[count], slot[count], member = v, 0, np.uint32(v)
            while member != NONE:
                home[member], member = count, levels.mate[member]
            count += 1
    end = signed(indptr[stop])
    for cluster in range(stop, count):
        row, size, load, v = end, 0, 0.0, levels.mate[cluster]
        while v != NONE:
            size, load = size + levels.size[v], load + levels.load[v]
            for arc in range(indptr[v], indptr[v + 1]):
                # Branch-free: a loop or a repeat writes to the spare entry at the row's end.
                other = home[indices[arc]]
                indices[np.uint32(end)], strength[np.uint32(end)] = other, 0
                known = slot[other] > row
                at = signed(slot[other]) - 1 if known else end
                strength[np.uint32(at)] += strength[arc]
                slot[other] = (at + 1) * (other != cluster)
                end += (other != cluster) & (not known)
            v = levels.mate[v]
        indptr[cluster + 1], levels.size[cluster], levels.load[cluster] = end, size, load
    return count


@kernel
def coarsen(levels: Levels, level: int, target: int, growth: float, seed: int) -> int:
    """Add levels above this one until one has `target` vertices; return the last.

    A cluster weighs at most `growth` mean vertices of the level below.
    """
    starts, total = levels.starts, 0
    for size in levels.size[starts[level] : starts[level + 1]]:
        total += size
    while level < MOST_LEVELS:
        first, stop = starts[level], starts[level + 1]
        arcs = 2 * signed(levels.indptr[stop]) - signed(levels.indptr[first])
        is_full = 2 * stop - first >= len(levels.size) or arcs >= len(levels.indices)
        if stop - first <= target or is_full:
            break
        _cluster(levels, first, stop, int(growth * total / (stop - first)) + 1, seed + level)
        level += 1
        starts[level + 1] = _contract(levels, first, stop)
        if starts[level + 1] - stop > 0.9 * (stop - first):
            break
    return level
