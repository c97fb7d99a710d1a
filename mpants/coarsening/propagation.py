"""Cluster vertices, and contract the clusters into a smaller graph."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Ids, Longs, signed
from mpants.jit.compiler import kernel
from mpants.problem.csr import Csr


class Clusters(NamedTuple):
    """Each vertex's cluster and each cluster's weight. A cluster never spans two sides."""

    label: Ids
    weight: Longs
    side: Longs
    tally: Longs


class Rule(NamedTuple):
    """A vertex joins the cluster with the highest edge weight / (cluster weight + damping).

    For modularity, the edge weight is less `repulsion` times the two weights. Only the vertices
    first .. stop - 1 take part.
    """

    cap: int
    damping: float
    repulsion: float
    singles_only: bool
    first: int
    stop: int


@kernel
def propagate(graph: Csr, clusters: Clusters, order: Ids, rule: Rule) -> None:
    """Let each vertex of `order` join a neighbouring cluster: size-bounded label propagation."""
    label, weight, side, tally = clusters
    for v in order:
        own, size = label[v], graph.vertex_weights[v]
        if rule.singles_only and weight[own] > size:
            continue
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            u = graph.indices[arc]
            tally[label[u]] += graph.weights[arc] * (
                (side[u] == side[v]) & (rule.first <= u) & (u < rule.stop)
            )
        weight[own] -= size
        push = rule.repulsion * size
        best, highest = own, (tally[own] - push * weight[own]) / (weight[own] + rule.damping)
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            other = label[graph.indices[arc]]
            fits = (weight[other] + size <= rule.cap) & (tally[other] > 0)
            rating = (tally[other] - push * weight[other]) / (weight[other] + rule.damping)
            rating = rating if fits else -np.inf
            # Without a random tie-break, clusters lean towards the low-numbered neighbours.
            rating *= 1 + 1e-6 * ((signed(other) * 40503 + order[0] * signed(v)) >> 3 & 255)
            best = other if rating > highest else best
            highest = max(highest, rating)
            tally[other] = 0
        label[v] = best
        weight[best] += size


@kernel
def pair_leftovers(graph: Csr, clusters: Clusters, waiting: Ids, rule: Rule) -> None:
    """Join lone vertices that hang on the same cluster, or on nothing.

    `waiting` starts as NONE and has one more entry than there are vertices.
    """
    label, weight, side, _ = clusters
    for v in range(rule.first, rule.stop):
        size = graph.vertex_weights[v]
        if weight[label[v]] > size:
            continue
        hub, heaviest = len(label), 0
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            if graph.weights[arc] > heaviest:
                hub, heaviest = label[graph.indices[arc]], graph.weights[arc]
        mate = waiting[hub]
        if mate != NONE and side[mate] == side[v] and weight[label[mate]] + size <= rule.cap:
            weight[label[v]] -= size
            label[v] = label[mate]
            weight[label[v]] += size
            waiting[hub] = NONE
        else:
            waiting[hub] = v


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
