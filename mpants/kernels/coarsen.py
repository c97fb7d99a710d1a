"""Cluster vertices, and contract the clusters into a smaller graph."""

from typing import NamedTuple

import numpy as np

from mpants.compiler import kernel
from mpants.kernels.arrays import NONE, Csr, FrozenIds, Ids, Longs, signed


class Clusters(NamedTuple):
    """Each vertex's cluster and each cluster's weight. A cluster never spans two sides."""

    label: Ids
    heft: Longs
    side: Longs
    tally: Longs


class Rule(NamedTuple):
    """A vertex joins the cluster with the highest edge weight / (cluster weight + damping)."""

    cap: int
    damping: float
    singles_only: bool


class Contracted(NamedTuple):
    """The arrays of the graph being built. `slot` is scratch space that starts as zeros."""

    indptr: Ids
    indices: Ids
    weights: Longs
    sizes: Longs
    pins: Ids
    slot: Ids


@kernel
def propagate(graph: Csr, clusters: Clusters, order: Ids, rule: Rule) -> None:
    """Let each vertex of `order` join a neighbouring cluster: size-bounded label propagation."""
    label, heft, side, tally = clusters
    for v in order:
        own, size = label[v], graph.sizes[v]
        if rule.singles_only and heft[own] > size:
            continue
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            u = graph.indices[arc]
            tally[label[u]] += graph.weights[arc] * (side[u] == side[v])
        heft[own] -= size
        best, highest = own, tally[own] / (heft[own] + rule.damping)
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            other = label[graph.indices[arc]]
            rating = tally[other] * (heft[other] + size <= rule.cap) / (heft[other] + rule.damping)
            # Without a random tie-break, clusters lean towards the low-numbered neighbours.
            rating *= 1 + 1e-6 * ((signed(other) * 40503 + order[0] * signed(v)) % 251)
            best = other if rating > highest else best
            highest = max(highest, rating)
            tally[other] = 0
        label[v] = best
        heft[best] += size


@kernel
def pair_leftovers(graph: Csr, clusters: Clusters, waiting: Ids, cap: int) -> None:
    """Join lone vertices that hang on the same cluster, or on nothing.

    `waiting` starts as NONE and has one more entry than there are vertices.
    """
    label, heft, side, _ = clusters
    for v in range(len(label)):
        size = graph.sizes[v]
        if heft[label[v]] > size:
            continue
        hub, heaviest = len(label), 0
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            if graph.weights[arc] > heaviest:
                hub, heaviest = label[graph.indices[arc]], graph.weights[arc]
        mate = waiting[hub]
        if mate != NONE and side[mate] == side[v] and heft[label[mate]] + size <= cap:
            heft[label[v]] -= size
            label[v] = label[mate]
            heft[label[v]] += size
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


@kernel
def group(label: FrozenIds, starts: Ids, members: Ids) -> None:
    """Sort the vertices by label, leaving out NONE. `starts` has two spare zeros at its end."""
    for own in label:
        if own != NONE:
            starts[own + 2] += 1
    for i in range(2, len(starts)):
        starts[i] += starts[i - 1]
    for v in range(len(label)):
        if label[v] != NONE:
            members[starts[label[v] + 1]] = v
            starts[label[v] + 1] += 1


@kernel
def contract(
    graph: Csr, label: FrozenIds, starts: Ids, members: Ids, out: Contracted, start: int, stop: int
) -> None:
    """Build the rows of the clusters start .. stop - 1. Vertices labelled NONE are left out."""
    end = signed(out.indptr[start])
    for cluster in range(start, stop):
        first, size, pin = end, 0, np.uint32(NONE)
        for member in range(starts[cluster], starts[cluster + 1]):
            v = members[member]
            size += graph.sizes[v]
            pin = min(pin, graph.pins[v])
            for arc in range(graph.indptr[v], graph.indptr[v + 1]):
                other = label[graph.indices[arc]]
                if other == NONE:
                    continue
                # Branch-free: a loop or a repeat writes to the spare entry at the row's end.
                out.indices[np.uint32(end)], out.weights[np.uint32(end)] = other, 0
                known = out.slot[other] > first
                at = signed(out.slot[other]) - 1 if known else end
                out.weights[np.uint32(at)] += graph.weights[arc]
                out.slot[other] = (at + 1) * (other != cluster)
                end += (other != cluster) & (not known)
        out.indptr[cluster + 1], out.sizes[cluster], out.pins[cluster] = end, size, pin
