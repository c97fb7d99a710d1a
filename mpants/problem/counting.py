"""Count things about a partition."""

import numpy as np

from mpants.jit.arrays import FrozenIds, Ids, Longs
from mpants.jit.compiler import inline, kernel
from mpants.problem.csr import Csr


@kernel
def weigh(graph: Csr, part: FrozenIds, loads: Longs, start: int, stop: int) -> int:
    """Add the vertices start .. stop - 1 to `loads`; return the weight of their cut arcs."""
    cut = 0
    for v in range(start, stop):
        own = part[v]
        loads[own] += graph.vertex_weights[v]
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            cut += graph.weights[arc] * (part[graph.indices[arc]] != own)
    return cut


@inline
def move_cost(graph: Csr, part: Ids, v: np.uint32, target: np.uint32) -> int:
    """Return how much the cut rises when v moves to another part."""
    own, cost = part[v], 0
    for arc in range(graph.indptr[v], graph.indptr[v + 1]):
        other = part[graph.indices[arc]]
        cost += graph.weights[arc] * (int(other == own) - int(other == target))
    return cost


@kernel
def move_costs(graph: Csr, part: Ids, vertices: Ids, targets: Ids, costs: Longs) -> None:
    """Fill in the cost of moving each vertex, alone, to its target."""
    for i in range(len(vertices)):
        costs[i] = move_cost(graph, part, vertices[i], targets[i])
