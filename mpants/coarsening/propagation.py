"""Cluster vertices by label propagation."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import NONE, Ids, record, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.prefetch import prefetch
from mpants.problem.csr import Csr

# A cluster's volume is the weight of its vertices' arcs. It never spans two sides. Between two
# visits its tally is 0.
BOOK = record(weight="i8", volume="i8", side="i8", tally="i8")
Books = Annotated[NDArray[np.void], BOOK, 1, False]
# Where vertices have this many neighbours, those lie far apart, and are asked for ahead.
SCATTERED_DEGREE, AHEAD = 8, 2


class Clusters(NamedTuple):
    """Each vertex's cluster, each cluster's book, and scratch space that is one entry longer."""

    label: Ids
    books: Books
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
    rounds: int = 1
    weights_are_strengths: bool = False


def make_clusters(label: Ids, books: Books) -> Clusters:
    """Add the scratch space."""
    return Clusters(label, books, np.empty(len(books) + 1, np.uint32))


@kernel
def line_up(graph: Csr, shuffle: Ids, classes: Ids, starts: Ids, order: Ids, books: Books) -> None:
    """List the first vertices by rising class of degree, and enter each in its own book.

    Within a class, blocks of vertices keep their order and each is shuffled alike. Leaves thus
    choose before their hubs, and a mesh keeps its locality. `starts` begins as zeros.
    """
    indptr, top = graph.indptr, np.uint32(len(classes) - 1)
    for v in range(np.uint32(len(order))):
        starts[classes[min(indptr[v + 1] - indptr[v], top)] + 1] += 1
        strength = 0
        for arc in range(indptr[v], indptr[v + 1]):
            strength += graph.weights[arc]
        books[v]["weight"], books[v]["volume"] = graph.vertex_weights[v], strength
    for at in range(1, len(starts)):
        starts[at] += starts[at - 1]
    for block in range(0, len(order), len(shuffle)):
        for offset in shuffle:
            u = np.uint32(block + offset)
            if u < len(order):
                own = classes[min(indptr[u + 1] - indptr[u], top)]
                order[starts[own]] = u
                starts[own] += 1


@inline
def _look_ahead(graph: Csr, clusters: Clusters, order: Ids, at: int, is_scattered: bool) -> None:
    far, near = order[np.uint32(at + 8 * AHEAD)], order[np.uint32(at + 4 * AHEAD)]
    prefetch(graph.indptr, far)
    prefetch(graph.vertex_weights, far)
    prefetch(clusters.label, far)
    prefetch(clusters.books, far)
    prefetch(graph.indices, graph.indptr[near])
    prefetch(graph.weights, graph.indptr[near])
    if is_scattered:
        v = order[np.uint32(at + AHEAD)]
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            prefetch(clusters.books, clusters.label[graph.indices[arc]])


@kernel
def propagate(graph: Csr, clusters: Clusters, order: Ids, rule: Rule) -> None:
    """Let each vertex of `order` join a neighbouring cluster: size-bounded label propagation."""
    label, books, seen = clusters
    is_scattered = len(graph.indices) > SCATTERED_DEGREE * len(graph.vertex_weights)
    for at, v in enumerate(order):
        if at + 8 * AHEAD < len(order):
            _look_ahead(graph, clusters, order, at, is_scattered)
        best, size, count, strength = label[v], graph.vertex_weights[v], np.uint64(0), 0
        own = books[best]
        if own["weight"] > size and graph.indptr[v + 1] - graph.indptr[v] <= rule.anchored:
            continue
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            seen[count] = other = label[graph.indices[arc]]
            count += np.uint64((books[other]["tally"] == 0) & (graph.weights[arc] > 0))
            books[other]["tally"] += graph.weights[arc]
            strength += graph.weights[arc]
        strength = size if rule.weights_are_strengths else strength
        own["weight"] -= size
        own["volume"] -= strength
        push = rule.repulsion * strength
        highest = (own["tally"] - push * own["volume"]) / (own["weight"] + rule.damping)
        for other in seen[:count]:
            book = books[other]
            fits = (book["weight"] + size <= rule.cap) & (book["side"] == own["side"])
            rating = (book["tally"] - push * book["volume"]) / (book["weight"] + rule.damping)
            rating = rating if fits else -np.inf
            # Without a random tie-break, clusters lean towards the low-numbered neighbours.
            rating *= 1 + 1e-6 * ((signed(other) * 40503 + order[0] * signed(v)) >> 3 & 255)
            best = other if rating > highest else best
            highest = max(highest, rating)
            book["tally"] = 0
        label[v] = best
        books[best]["weight"] += size
        books[best]["volume"] += strength


@kernel
def group_leftovers(graph: Csr, clusters: Clusters, waiting: Ids, cap: int, count: int) -> None:
    """Among the first vertices, join the lone ones that hang on the same cluster, or on nothing.

    `waiting` starts as NONE and has one more entry than there are clusters.
    """
    label, books, _ = clusters
    for v in range(np.uint32(count)):
        own, size = books[label[v]], graph.vertex_weights[v]
        if own["weight"] > size:
            continue
        hub, heaviest = np.uint32(len(books)), 0
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            if graph.weights[arc] > heaviest:
                hub, heaviest = label[graph.indices[arc]], graph.weights[arc]
        mate = waiting[hub]
        book = books[label[v] if mate == NONE else mate]
        if mate != NONE and book["side"] == own["side"] and book["weight"] + size <= cap:
            own["weight"] -= size
            book["weight"] += size
            label[v] = mate
        else:
            waiting[hub] = label[v]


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
