"""The connected pieces of a partition."""

import numpy as np

from mpants.jit.arrays import NONE, FrozenIds, Ids
from mpants.jit.compiler import kernel


@kernel
def find_pieces(
    indptr: FrozenIds, indices: FrozenIds, part: FrozenIds, piece: Ids, order: Ids
) -> int:
    """Number the connected pieces of all parts, list the vertices breadth first; return the count.

    `piece` starts as NONE.
    """
    pieces, head, tail = 0, 0, 0
    for root in range(len(piece)):
        if piece[root] != NONE:
            continue
        piece[root], order[tail] = pieces, root
        tail += 1
        while head < tail:
            v = order[head]
            head += 1
            for arc in range(indptr[v], indptr[v + 1]):
                u = indices[arc]
                if piece[u] == NONE and part[u] == part[root]:
                    piece[u], order[tail] = pieces, u
                    tail += 1
        pieces += 1
    return pieces


def pieces_of(indptr: Ids, indices: Ids, parts: Ids) -> tuple[int, Ids, Ids]:
    """Return the number of connected pieces, each vertex's piece, and a breadth-first order."""
    piece, order = np.full(len(parts), NONE, np.uint32), np.empty(len(parts), np.uint32)
    return find_pieces(indptr, indices, parts, piece, order), piece, order
