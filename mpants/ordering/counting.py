"""The column counts of a Cholesky factor, without the factor (Gilbert, Ng and Peyton, 1994)."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import NONE, Floats, FrozenIds, Ids, Longs
from mpants.jit.compiler import kernel
from mpants.ordering.pieces import Piece, make_piece

Rows = Annotated[NDArray[np.uint32], np.dtype(np.uint32), 2, False]


@kernel
def count_columns(piece: Piece, order: FrozenIds, counts: Longs, scratch: Rows) -> None:
    """Columns are numbered by position. Column n stands for the halo, above all roots."""
    n, indptr, indices, weights = len(order), piece.indptr, piece.indices, piece.weights
    position, parent, link, post, last = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    for j in range(len(weights)):
        position[order[j] if j < n else np.uint32(j)] = j
    # The elimination tree, with compressed paths in `link`; `last` holds the subtrees' sizes.
    for j in range(n):
        parent[j], link[j], last[j] = n, n, 1
        for arc in range(indptr[order[j]], indptr[order[j] + 1]):
            i = position[indices[arc]]
            while i < j:
                above, link[i] = link[i], j
                if above == n:
                    parent[i] = j
                    last[j] += last[i]
                i = above
    # A postorder: each subtree takes the end of what is left of its parent's range, in `link`.
    link[n] = n
    for j in range(n - 1, -1, -1):
        link[j] = link[parent[j]] - 1
        post[link[j]] = j
        link[parent[j]] -= last[j]
    for j in range(len(last)):
        link[j], last[j] = j, NONE
    # Row i is in the columns on the paths from its entries up to i. So it adds its weight at each
    # entry, and takes it back where two paths meet and above i; sums over subtrees do the rest.
    for column in post[:n]:
        v = order[column]
        for arc in range(indptr[v], indptr[v + 1]):
            u = indices[arc]
            if position[u] > column:
                counts[column] += weights[u]
                if last[u] != NONE:
                    meeting = last[u]
                    while link[meeting] != meeting:
                        link[meeting] = link[link[meeting]]
                        meeting = link[meeting]
                    counts[meeting] -= weights[u]
                last[u] = column
        counts[column] += weights[v] * (last[v] == NONE)
        counts[parent[column]] += counts[column] - weights[v]
        link[column] = parent[column]


def column_counts(piece: Piece, order: Ids) -> Longs:
    """Return the entries of each column in this order, with the diagonal and the halo's rows."""
    counts = np.zeros(len(order) + 1, np.int64)
    count_columns(piece, order, counts, np.empty((5, len(piece.weights) + 1), np.uint32))
    return counts[:-1]


def column_costs(piece: Piece, order: Ids) -> Floats:
    """Return the operations of each column. A vertex of weight w is w columns, each one shorter."""
    weights = piece.weights.take(order).astype(np.float64)
    middle = column_counts(piece, order) - (weights - 1) / 2
    return weights * (middle * middle + (weights * weights - 1) / 12)


def factor_size(indptr: Ids, indices: Ids, order: Ids) -> tuple[int, int]:
    """Return a graph's nonzeros and operations, exactly: the second can pass 64 bits."""
    counts = column_counts(make_piece(indptr, indices), order)
    high, low = np.divmod(counts * counts, 1 << 31)
    return int(counts.sum()), (int(high.sum()) << 31) + int(low.sum())
