"""What a simulation puts on a graph: weights that vary by region, and a hot spot."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from benchmarks.recount import Instance

# After the first test set of Karypis and Kumar's "Multilevel algorithms for multi-constraint
# graph partitioning" (1998): 16 regions, each with its own random weights below 20.
REGIONS = 16
HEAVIEST = 19
# A twentieth of the vertices, made four times heavier, forces about a tenth of the weight to move.
HOT_SHARE = 1 / 20
HOT_WEIGHT = 4


def matrix_of(instance: Instance) -> csr_array:
    """Return the symmetric adjacency matrix, with scipy's usual 32-bit indices."""
    tails, heads = instance.arcs().T.astype(np.int32)
    return csr_array((np.ones(len(tails)), (tails, heads)), shape=(instance.vertices,) * 2)


def regional_weights(regions: NDArray[np.int64], count: int) -> NDArray[np.int64]:
    """Give each region's vertices the same `count` random weights."""
    return np.random.default_rng(count).integers(1, HEAVIEST + 1, (REGIONS, count))[regions]


def hot_spot(instance: Instance) -> NDArray[np.int64]:
    """Return one column of weights, heavy in a ball around a vertex of the largest component."""
    matrix = matrix_of(instance)
    pieces = connected_components(matrix)[1]
    centre = np.random.default_rng(0).choice(np.flatnonzero(pieces == np.bincount(pieces).argmax()))
    nearest = breadth_first_order(matrix, centre, return_predecessors=False)
    weights = np.ones((instance.vertices, 1), np.int64)
    weights[nearest[: int(HOT_SHARE * instance.vertices)]] = HOT_WEIGHT
    return weights
