"""The graph as the kernels see it."""

from typing import NamedTuple

from mpants.jit.arrays import FrozenIds, FrozenLongs, Ids, Longs, frozen


class Csr(NamedTuple):
    """Integer weights, each edge listed from both ends. Free vertices are fixed in NONE."""

    indptr: FrozenIds
    indices: FrozenIds
    weights: FrozenLongs
    vertex_weights: FrozenLongs
    fixed: FrozenIds


def freeze(indptr: Ids, indices: Ids, weights: Longs, vertex_weights: Longs, fixed: Ids) -> Csr:
    """Build a Csr of read-only views, the only kind that the kernels are compiled for."""
    return Csr(
        frozen(indptr), frozen(indices), frozen(weights), frozen(vertex_weights), frozen(fixed)
    )
