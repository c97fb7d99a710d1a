"""Cluster vertices by label propagation."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Ids, Longs, signed
from mpants.jit.compiler import kernel
from mpants.problem.csr import Csr


class Clusters(NamedTuple):
    """Each vertex's cluster and strength; each cluster's weight, volume and side; scratch space.

    A strength is the weight of a vertex's arcs, and a volume their sum. No cluster spans two sides.
    """

    label: Ids
    strength: Longs
    weight: Longs
    volume: Longs
    side: Longs
    tally: Longs
    seen: Ids


class Rule(NamedTuple):
    """A vertex joins the cluster with the highest pull / (cluster weight + damping).

    The pull is the edge weight, less `repulsion` times the two volumes, as in modularity. A vertex
    of at most `anchored` neighbours stays where it has company.
    """

    cap: int
    damping: float
    repulsion: float
    anchored: int
    weights_are_strengths: bool = False


def make_clusters(
    label: Ids, strength: Longs, weight: Longs, volume: Longs, side: Longs
) -> Clusters:
    """Add the scratch space."""
    tally, seen = np.zeros(len(weight), np.int64), np.empty(len(weight) + 1, np.uint32)
    return Clusters(label, strength, weight, volume, side, tally, seen)


@kernel
def line_up(
    graph: Csr, shuffle: Ids, classes: Ids, starts: Ids, order: Ids, strengths: Longs
) -> None:
    """List the first vertices by rising class of degree, and fill in their strengths.

    Within a class, blocks of vertices keep their order and each is shuffled alike. Leaves thus
    choose before their hubs, and a mesh keeps its locality. `starts` begins as zeros.
    """
    indptr, top = graph.indptr, np.uint32(len(classes) - 1)
    for v in range(np.uint32(len(order))):
        starts[classes[min(indptr[v + 1] - indptr[v], top)] + 1] += 1
        strength = 0
        for arc in range(indptr[v], indptr[v + 1]):
            strength += graph.weights[arc]
        strengths[v] = strength
    for at in range(1, len(starts)):
        starts[at] += starts[at - 1]
    for block in range(0, len(order), len(shuffle)):
        for offset in shuffle:
            u = np.uint32(block + offset)
            if u < len(order):
                own = classes[min(indptr[u + 1] - indptr[u], top)]
                order[starts[own]] = u
                starts[own] += 1


@kernel
def propagate(graph: Csr, clusters: Clusters, order: Ids, rule: Rule) -> None:
    """Let each vertex of `order` join a neighbouring cluster: size-bounded label propagation."""
    label, strengths, weight, volume, side, tally, seen = clusters
    for v in order:
        own, size, count, strength = label[v], graph.vertex_weights[v], np.uint64(0), strengths[v]
        if weight[own] > size and graph.indptr[v + 1] - graph.indptr[v] <= rule.anchored:
            continue
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            seen[count] = other = label[graph.indices[arc]]
            count += np.uint64((tally[other] == 0) & (graph.weights[arc] > 0))
            tally[other] += graph.weights[arc]
        weight[own] -= size
        volume[own] -= strength
        push = rule.repulsion * strength
        best, highest = own, (tally[own] - push * volume[own]) / (weight[own] + rule.damping)
        for other in seen[:count]:
            fits = (weight[other] + size <= rule.cap) & (side[other] == side[own])
            rating = (tally[other] - push * volume[other]) / (weight[other] + rule.damping)
            rating = rating if fits else -np.inf
            # Without a random tie-break, clusters lean towards the low-numbered neighbours.
            rating *= 1 + 1e-6 * ((signed(other) * 40503 + order[0] * signed(v)) >> 3 & 255)
            best = other if rating > highest else best
            highest = max(highest, rating)
            tally[other] = 0
        label[v] = best
        weight[best] += size
        volume[best] += strength


@kernel
def group_leftovers(graph: Csr, clusters: Clusters, waiting: Ids, cap: int, count: int) -> None:
    """Among the first vertices, join the lone ones that hang on the same cluster, or on nothing.

    `waiting` starts as NONE and has one more entry than there are clusters.
    """
    label, weight, side = clusters.label, clusters.weight, clusters.side
    for v in range(np.uint32(count)):
        own, size = label[v], graph.vertex_weights[v]
        if weight[own] > size:
            continue
        hub, heaviest = np.uint32(len(weight)), 0
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            if graph.weights[arc] > heaviest:
                hub, heaviest = label[graph.indices[arc]], graph.weights[arc]
        mate = waiting[hub]
        if mate != NONE and side[mate] == side[own] and weight[mate] + size <= cap:
            weight[own] -= size
            weight[mate] += size
            label[v] = mate
        else:
            waiting[hub] = own


@kernel
def renumber(label: Ids, number: Ids) -> int:
    """Renumber the labels by first appearance and count them. `number` starts as NONE."""
    count = 0
    for v in range(len(label)):
        if number[label[v]] == NONE:
            number[label[v]] = count
            count += 1
        label[v] = number[label[v]]
    return count
