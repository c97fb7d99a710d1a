"""The connected pieces of a partition."""

from collections.abc import Generator

import numpy as np

from mpants.jit.arrays import HUGE, NONE, FrozenIds, Ids, Longs, signed
from mpants.jit.compiler import kernel
from mpants.jit.prefetch import prefetch

# A breadth-first search visits this many arcs and vertices in about a millisecond.
_VISITS_A_SLICE = 150_000
# In a graph that is numbered at random, memory is asked for so many vertices ahead.
_AHEAD = 6


@kernel
def find_pieces(
    indptr: FrozenIds,
    indices: FrozenIds,
    part: FrozenIds,
    piece: Ids,
    order: Ids,
    state: Longs,
    budget: int,
) -> int:
    """Number the connected pieces of all parts, list the vertices breadth first; count the visits.

    `piece` starts as NONE. `state` starts as zeros: the pieces, the queue's ends, the next root.
    """
    pieces, head, tail, root, visits = state[0], state[1], state[2], state[3], 0
    while head < len(piece) and visits < budget:
        if head == tail:
            while piece[root] != NONE:
                root += 1
            piece[root], order[tail] = pieces, root
            pieces, tail = pieces + 1, tail + 1
        if head + 3 * _AHEAD < tail:
            prefetch(indptr, order[head + 3 * _AHEAD])
            prefetch(indices, indptr[order[head + 2 * _AHEAD]])
            near = order[head + _AHEAD]
            for arc in range(indptr[near], indptr[near + 1]):
                prefetch(piece, indices[arc])
        v = order[head]
        own, head = part[v], head + 1
        for arc in range(indptr[v], indptr[v + 1]):
            u = indices[arc]
            if piece[u] == NONE and part[u] == own:
                piece[u], order[tail] = pieces - 1, u
                tail += 1
        visits += 1 + signed(indptr[v + 1] - indptr[v])
    state[0], state[1], state[2], state[3] = pieces, head, tail, root
    return visits


def _unvisited(vertices: int) -> tuple[Ids, Ids, Longs]:
    return np.full(vertices, NONE, np.uint32), np.empty(vertices, np.uint32), np.zeros(4, np.int64)


def pieces_of(indptr: Ids, indices: Ids, parts: Ids) -> tuple[int, Ids, Ids]:
    """Return the number of connected pieces, each vertex's piece, and a breadth-first order."""
    piece, order, state = _unvisited(len(parts))
    find_pieces(indptr, indices, parts, piece, order, state, HUGE)
    return int(state[0]), piece, order


def trace_pieces(
    indptr: Ids, indices: Ids, parts: Ids
) -> Generator[int, None, tuple[int, Ids, Ids]]:
    """Do the same in slices, and yield the work of each."""
    piece, order, state = _unvisited(len(parts))
    while state[1] < len(parts):
        yield 5000 + 3 * find_pieces(indptr, indices, parts, piece, order, state, _VISITS_A_SLICE)
    return int(state[0]), piece, order
