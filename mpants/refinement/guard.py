"""Connectivity: searches within parts, and the test that a move splits nothing."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import Bytes, Ids, signed
from mpants.jit.compiler import inline
from mpants.problem.csr import Csr

# The search for a detour gives up after so many vertices, or so many arcs for each of the moving
# vertex's own. Its callers count its work by that degree, so a hub next door must not add to it.
DETOUR_LIMIT, DETOUR_ARCS_AN_ARC = 96, 40


class Guard(NamedTuple):
    """Scratch space for `keeps_whole`. With empty arrays, parts are free to split."""

    marks: Bytes
    queue: Ids


def make_guard(vertices: int, active: bool) -> Guard:
    """Allocate a Guard."""
    return Guard(np.zeros(vertices * active, np.uint8), np.empty(DETOUR_LIMIT * active, np.uint32))


@inline
def _touches_reached(graph: Csr, marks: Bytes, u: np.uint32, v: np.uint32) -> bool:
    first = signed(graph.indptr[u])
    for arc in range(first, min(signed(graph.indptr[u + 1]), first + DETOUR_ARCS_AN_ARC)):
        if marks[graph.indices[arc]] == 2 and graph.indices[arc] != v:
            return True
    return False


@inline
def keeps_whole(graph: Csr, part: Ids, guard: Guard, v: np.uint32, target: np.uint32) -> bool:
    """Say whether v touches the target, and its own neighbours find each other without it."""
    marks, queue = guard
    own, missing, touches, tail, head = part[v], 0, False, 0, 0
    for arc in range(graph.indptr[v], graph.indptr[v + 1]):
        u = graph.indices[arc]
        touches |= part[u] == target
        if part[u] == own:
            marks[u], queue[0] = 1, u
            missing += 1
    if touches and missing:
        marks[v], marks[queue[0]] = 2, 2
        tail, missing = 1, missing - 1
    arcs_left = DETOUR_ARCS_AN_ARC * signed(graph.indptr[v + 1] - graph.indptr[v])
    while missing and head < tail:
        first, stop = graph.indptr[queue[head]], graph.indptr[queue[head] + 1]
        head += 1
        if signed(stop - first) > arcs_left:
            continue
        arcs_left -= signed(stop - first)
        for arc in range(first, stop):
            u = graph.indices[arc]
            if part[u] == own and marks[u] < 2 and tail < DETOUR_LIMIT:
                missing -= marks[u]
                marks[u], queue[tail] = 2, u
                tail += 1
    # The search passes over hubs, but a neighbour may still hang on one that it has reached.
    for arc in range(graph.indptr[v], graph.indptr[v + 1]):
        if missing and tail and marks[graph.indices[arc]] == 1:
            if not _touches_reached(graph, marks, graph.indices[arc], v):
                break
            missing -= 1
    for i in range(tail):
        marks[queue[i]] = 0
    for arc in range(graph.indptr[v], graph.indptr[v + 1]):
        marks[graph.indices[arc]] = 0
    marks[v] = 0
    return tail > 0 and missing == 0
