"""A piece of a graph with its halo: the neighbours outside it, which are eliminated later."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import NONE, FrozenIds, Ids, frozen
from mpants.jit.compiler import kernel

Ints = Annotated[NDArray[np.int32], np.dtype(np.int32), 1, False]
# A dense row has this many times more entries than the root of the matrix's size.
DENSE = 10
_WAITING = NONE - 1


class Piece(NamedTuple):
    """Only the piece's own vertices have rows. The halo is numbered after them.

    A vertex weighs as many rows of the matrix as it stands for.
    """

    indptr: FrozenIds
    indices: FrozenIds
    weights: Ints

    @property
    def size(self) -> int:
        """The number of its own vertices."""
        return len(self.indptr) - 1


def make_piece(indptr: Ids, indices: Ids, weights: Ints | None = None) -> Piece:
    """Wrap rows in the types that the kernels are compiled for. By default all weigh 1."""
    weights = np.ones(len(indptr) - 1, np.int32) if weights is None else weights
    return Piece(frozen(indptr), frozen(indices), weights)


class _Cutting(NamedTuple):
    local: Ids
    vertices: Ids
    ends: Ids
    indptr: Ids
    indices: Ids


@kernel
def cut_out(graph: Piece, members: FrozenIds, out: _Cutting) -> tuple[int, int]:
    local, vertices, ends, indptr, indices = out
    for v in members:
        local[v] = _WAITING
    head, tail, named, arcs, components = 0, 0, len(members), 0, 0
    indptr[0] = 0
    for root in members:
        if local[root] != _WAITING:
            continue
        local[root], vertices[tail] = tail, root
        tail += 1
        while head < tail:
            v = vertices[head]
            for arc in range(graph.indptr[v], graph.indptr[v + 1]):
                u = graph.indices[arc]
                if local[u] == _WAITING:
                    local[u], vertices[tail] = tail, u
                    tail += 1
                elif local[u] == NONE:
                    local[u], vertices[named] = named, u
                    named += 1
                indices[np.uint32(arcs)] = local[u]
                arcs += 1
            head += 1
            indptr[head] = arcs
        ends[components] = tail
        components += 1
    for v in vertices[:named]:
        local[v] = NONE
    return named, components


class Cutter:
    """Cuts pieces out of one graph, in time that depends on the piece alone."""

    def __init__(self, graph: Piece) -> None:
        self.graph, n = graph, len(graph.weights)
        vertices, ends, indptr = np.empty((3, n + 1), np.uint32)
        indices = np.empty(len(graph.indices), np.uint32)
        self._out = _Cutting(np.full(n, NONE, np.uint32), vertices, ends, indptr, indices)

    def cut(self, members: Ids) -> tuple[Piece, Ids, Ids]:
        """Return the piece, its vertices in breadth-first order, and where each component ends.

        The piece is valid until the next cut.
        """
        out, size = self._out, len(members)
        named, components = cut_out(self.graph, members, out)
        weights = self.graph.weights.take(out.vertices[:named])
        piece = make_piece(out.indptr[: size + 1], out.indices[: out.indptr[size]], weights)
        return piece, out.vertices[:size].copy(), out.ends[:components].copy()

    def places(self, vertices: Ids, wanted: Ids) -> Ids:
        """Return where the wanted vertices are among these."""
        local = self._out.local
        local[vertices] = np.arange(len(vertices), dtype=np.uint32)
        places, local[vertices] = local.take(wanted), NONE
        return places
