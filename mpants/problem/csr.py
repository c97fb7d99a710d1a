"""The graph as the kernels see it."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import FrozenIds, FrozenLongs, Ids, Longs, frozen

# A hub has so many times the mean degree. In a network, hubs have over this share of the arcs.
HUB_TIMES, HUB_SHARE = 3, 0.05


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


def arcs_at_hubs(indptr: Ids, mean_degree: float) -> int:
    """Count the arcs of the rows that are far longer than the mean."""
    degrees = np.diff(indptr)
    return int(degrees[degrees > HUB_TIMES * mean_degree].sum())
