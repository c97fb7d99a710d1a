"""Connectivity: searches within parts, and the test that a move splits nothing."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import Bytes, Ids, signed
from mpants.jit.compiler import inline, kernel
from mpants.problem.csr import Csr

# How many vertices and arcs the search for a detour may visit before it gives up.
DETOUR_LIMIT, DETOUR_ARCS = 96, 4096


class Guard(NamedTuple):
    """Scratch space for `keeps_whole`. With empty arrays, parts are free to split."""

    marks: Bytes
    queue: Ids


def make_guard(vertices: int, active: bool) -> Guard:
    """Allocate a Guard."""
    return Guard(np.zeros(vertices * active, np.uint8), np.empty(DETOUR_LIMIT * active, np.uint32))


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
    arcs_left = DETOUR_ARCS
    while missing and head < tail and arcs_left > 0:
        first = graph.indptr[queue[head]]
        scanned = min(signed(graph.indptr[queue[head] + 1] - first), arcs_left)
        arcs_left -= scanned
        for arc in range(first, first + scanned):
            u = graph.indices[arc]
            if part[u] == own and marks[u] < 2 and tail < DETOUR_LIMIT:
                missing -= marks[u]
                marks[u], queue[tail] = 2, u
                tail += 1
        head += 1
    for i in range(tail):
        marks[queue[i]] = 0
    for arc in range(graph.indptr[v], graph.indptr[v + 1]):
        marks[graph.indices[arc]] = 0
    marks[v] = 0
    return tail > 0 and missing == 0


@kernel
def movable(graph: Csr, part: Ids, guard: Guard, vertices: Ids, targets: Ids, out: Bytes) -> None:
    """Mark the vertices that could, each alone, move to their target and split nothing."""
    for i in range(len(vertices)):
        out[i] = keeps_whole(graph, part, guard, vertices[i], targets[i])
