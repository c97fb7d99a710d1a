"""Shrink a graph to the core that is worth dissecting.

Trees that hang on it go first, at no fill. Vertices with the same neighbours, each other included,
become one. Dense rows go last, and are the core's halo.
"""

import math
from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Ids, Longs, signed
from mpants.jit.compiler import kernel
from mpants.jit.rng import draw
from mpants.ordering.pieces import DENSE, Cutter, Piece, make_piece


@kernel
def _peel(graph: Piece, degree: Ids, peeled: Ids) -> int:
    """List the vertices that have at most one neighbour left in their turn; count them."""
    head, tail = 0, 0
    for v in range(len(degree)):
        peeled[tail], tail = v, tail + (degree[v] <= 1)
    while head < tail:
        v, head = signed(peeled[head]), head + 1
        for u in graph.indices[graph.indptr[v] : graph.indptr[v + 1]]:
            degree[u] -= degree[u] > 0
            if degree[u] == 1:
                peeled[tail], tail = u, tail + 1
    return tail


@kernel
def _find_twins(graph: Piece, leader: Ids, code: Longs, mark: Ids) -> None:
    """Lead each vertex to the first that has its closed neighbourhood."""
    indptr, indices = graph.indptr, graph.indices
    for v in range(len(leader)):
        leader[v], mark[v], total = v, NONE, draw(np.uint64(v))[1]
        for u in indices[indptr[v] : indptr[v + 1]]:
            total += draw(np.uint64(u))[1]
        code[v] = signed(total)
    for v in range(len(leader)):
        row = indices[indptr[v] : indptr[v + 1]]
        for u in row:
            if code[u] == code[v] and u > v and leader[u] == u and leader[v] == v:
                mark[v], shared = v, 0
                for other in row:
                    mark[other] = v
                for other in indices[indptr[u] : indptr[u + 1]]:
                    shared += mark[other] == v
                if shared == len(row) == indptr[u + 1] - indptr[u]:
                    leader[u] = v


class Reduction(NamedTuple):
    """`node[v]` stands for vertex v of the graph: in the core, or after it as a dense row."""

    peeled: Ids
    node: Ids
    dense: int

    def expand(self, order: Ids) -> Ids:
        """Turn an order of the core into one of the graph."""
        position = np.arange(len(order) + self.dense, dtype=np.uint32)
        position[order] = position[: len(order)].copy()
        kept = np.flatnonzero(self.node != NONE).astype(np.uint32)
        keys = position[self.node[kept]].astype(np.uint64) << np.uint64(32) | kept
        keys.sort()
        return np.concatenate([self.peeled, keys.astype(np.uint32)])

    def expand_depths(self, depths: np.ndarray) -> np.ndarray:
        """Give each vertex its core vertex's depth, or else -1."""
        return np.append(depths, np.int8(-1))[np.minimum(self.node, len(depths))]


def reduce(graph: Piece) -> tuple[Piece, Reduction]:
    """Return the core, numbered breadth first, and the way back."""
    peeled, is_kept = np.empty(graph.size + 1, np.uint32), np.ones(graph.size, bool)
    peeled = peeled[: _peel(graph, np.diff(graph.indptr), peeled)].copy()
    is_kept[peeled] = False
    core, kept = _among(graph, is_kept)
    leader, mark = np.empty((2, core.size), np.uint32)
    _find_twins(core, leader, np.empty(core.size, np.int64), mark)
    core.weights[:] = np.bincount(leader, core.weights, core.size)
    node: np.ndarray = np.arange(core.size, dtype=np.uint32)
    if (leader != node).any():
        core, leaders = _among(core, leader == node)
        node[leaders] = np.arange(core.size)
        node = node[leader]
    degrees = np.diff(core.indptr)
    is_dense = degrees > DENSE * max(math.sqrt(core.size), len(core.indices) / max(core.size, 1))
    if len(dense := np.flatnonzero(is_dense)):
        core, sparse, _ = Cutter(core).cut(np.flatnonzero(~is_dense).astype(np.uint32))
        node = np.argsort(np.append(sparse, dense[np.argsort(degrees[dense], kind="stable")]))[node]
    nodes = np.full(graph.size, NONE, np.uint32)
    nodes[kept] = node
    return core, Reduction(peeled, nodes, len(dense))


def _among(graph: Piece, is_kept: np.ndarray) -> tuple[Piece, Ids]:
    piece, vertices, _ = Cutter(graph).cut(np.flatnonzero(is_kept).astype(np.uint32))
    if len(piece.weights) == piece.size:
        return piece, vertices
    outward = np.flatnonzero(piece.indices >= piece.size)
    indptr = piece.indptr - np.searchsorted(outward, piece.indptr).astype(np.uint32)
    rows = indptr, np.delete(piece.indices, outward)
    return make_piece(*rows, piece.weights[: piece.size]), vertices
