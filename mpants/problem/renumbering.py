"""Renumber a large graph breadth first, so that neighbours lie close in memory."""

import numpy as np

from mpants.jit.arrays import Ids, Longs
from mpants.jit.compiler import kernel
from mpants.jit.prefetch import prefetch
from mpants.model.components import pieces_of
from mpants.problem.csr import Csr, freeze

# The rows lie at random, so each is asked for so many vertices ahead.
AHEAD = 12


@kernel
def permute(graph: Csr, order: Ids, place: Ids, indptr: Ids, indices: Ids, weights: Longs) -> None:
    """List the rows in the given order, under the vertices' new numbers."""
    end = np.uint32(0)
    for i, v in enumerate(order):
        if i + 2 * AHEAD < len(order):
            prefetch(graph.indptr, order[i + 2 * AHEAD])
            prefetch(graph.indices, graph.indptr[order[i + AHEAD]])
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            indices[end] = place[graph.indices[arc]]
            if len(weights):
                weights[end] = graph.weights[arc]
            end = np.uint32(end + 1)
        indptr[i + 1] = end


def renumbered(graph: Csr, *, weighted: bool) -> tuple[Csr, Ids]:
    """Return the graph in its new order, and each vertex's place in it."""
    n = len(graph.vertex_weights)
    order = pieces_of(graph.indptr, graph.indices, np.zeros(n, np.uint32))[2]
    place, indptr = np.empty(n, np.uint32), np.zeros(n + 1, np.uint32)
    place[order] = np.arange(n, dtype=np.uint32)
    indices, weights = (
        np.empty_like(graph.indices),
        np.empty(len(graph.indices) * weighted, np.int64),
    )
    permute(graph, order, place, indptr, indices, weights)
    kept = weights if weighted else graph.weights
    return freeze(indptr, indices, kept, graph.vertex_weights[order], graph.fixed[order]), place
