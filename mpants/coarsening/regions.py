"""Grow several regions at once, so that they stay compact and equally full."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Floats, FrozenFloats, Ids
from mpants.jit.compiler import inline, kernel
from mpants.problem.csr import Csr


class Fronts(NamedTuple):
    """Each region's queue of vertices, linked by `after`, and the next arc of its first one."""

    first: Ids
    last: Ids
    arc: Ids
    after: Ids
    fill: Floats


def grown_regions(graph: Csr, label: Ids, order: Ids, weights: Floats, goals: Floats) -> int:
    """Spread the labels over the vertices labelled NONE, in place; return the work done.

    A region with no vertex, or with nowhere to grow, takes the next free vertex of `order`.
    """
    count = len(goals)
    first, last, arc = (np.full(count, NONE, np.uint32) for _ in range(3))
    fronts = Fronts(first, last, arc, np.full(len(label), NONE, np.uint32), np.zeros(count))
    grow_regions(graph, label, order, weights, goals, fronts)
    return 20_000 + 2 * len(graph.indices) + 12 * len(label) + STEPS * count


# The regions take turns to grow by this fraction of their goals.
STEPS = 64


@inline
def _take(graph: Csr, label: Ids, fronts: Fronts, v: np.uint32, region: np.uint32) -> None:
    label[v] = region
    if fronts.first[region] == NONE:
        fronts.first[region], fronts.arc[region] = v, graph.indptr[v]
    else:
        fronts.after[fronts.last[region]] = v
    fronts.last[region] = v


@inline
def _next_free(graph: Csr, label: Ids, fronts: Fronts, region: np.uint32) -> np.uint32:
    """Return the region's next free neighbour in breadth-first order, or NONE."""
    while fronts.first[region] != NONE:
        v = fronts.first[region]
        for arc in range(fronts.arc[region], graph.indptr[v + 1]):
            if label[graph.indices[arc]] == NONE:
                fronts.arc[region] = arc + 1
                return graph.indices[arc]
        fronts.first[region] = fronts.after[v]
        if fronts.after[v] != NONE:
            fronts.arc[region] = graph.indptr[fronts.after[v]]
    return np.uint32(NONE)


@kernel
def grow_regions(
    graph: Csr, label: Ids, order: Ids, weights: FrozenFloats, goals: FrozenFloats, fronts: Fronts
) -> None:
    """See `grown_regions`. A region that is walled in jumps only while it is under half full."""
    for v in range(len(label)):
        if label[v] != NONE:
            _take(graph, label, fronts, np.uint32(v), label[v])
            fronts.fill[label[v]] += weights[v]
    listed = 0
    for step in range(1, 2 * STEPS + 1):
        for region in range(np.uint32(len(goals))):
            due = goals[region] * step / STEPS if step < 2 * STEPS else np.inf
            while fronts.fill[region] < due:
                u = _next_free(graph, label, fronts, np.uint32(region))
                if u == NONE and fronts.fill[region] < goals[region] / 2:
                    while listed < len(order) and label[order[listed]] != NONE:
                        listed += 1
                    u = order[listed] if listed < len(order) else u
                if u == NONE:
                    break
                _take(graph, label, fronts, u, np.uint32(region))
                fronts.fill[region] += weights[u]
    for v in range(len(label)):  # Components that no region has reached.
        label[v] = (
            min(label[v], len(goals) - 1) if label[v] != NONE else v * len(goals) // len(label)
        )
