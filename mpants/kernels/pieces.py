"""Connectivity: searches within parts, and the test that a move splits nothing."""

from typing import NamedTuple

import numpy as np

from mpants.compiler import inline, kernel
from mpants.kernels.arrays import NONE, Bytes, Csr, FrozenIds, Ids, signed

# How many vertices and arcs the search for a detour may visit before it gives up.
DETOUR_LIMIT, DETOUR_ARCS = 96, 4096


class Guard(NamedTuple):
    """Scratch space for `keeps_whole`. With empty arrays, parts are free to split."""

    marks: Bytes
    queue: Ids


def make_guard(vertices: int, active: bool) -> Guard:
    """Allocate a Guard."""
    return Guard(np.zeros(vertices * active, np.uint8), np.empty(DETOUR_LIMIT * active, np.uint32))


@kernel
def find_pieces(
    indptr: FrozenIds, indices: FrozenIds, part: FrozenIds, piece: Ids, order: Ids
) -> int:
    """Number the connected pieces of all parts, list the vertices breadth first; return the count.

    `piece` starts as NONE.
    """
    pieces, head, tail = 0, 0, 0
    for root in range(len(piece)):
        if piece[root] != NONE:
            continue
        piece[root], order[tail] = pieces, root
        tail += 1
        while head < tail:
            v = order[head]
            head += 1
            for arc in range(indptr[v], indptr[v + 1]):
                u = indices[arc]
                if piece[u] == NONE and part[u] == part[root]:
                    piece[u], order[tail] = pieces, u
                    tail += 1
        pieces += 1
    return pieces


@kernel
def flood(graph: Csr, part: Ids, queue: Ids, tail: int) -> None:
    """Spread the parts of the first `tail` queued vertices over the vertices whose part is NONE."""
    head = 0
    while head < tail:
        v = queue[head]
        head += 1
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            u = graph.indices[arc]
            if part[u] == NONE:
                part[u], queue[tail] = part[v], u
                tail += 1


@kernel
def claim_path(graph: Csr, part: Ids, goal: Bytes, start: int, parent: Ids, queue: Ids) -> None:
    """Give start's part a shortest path to a goal that avoids other parts' pins, if one exists.

    `parent` starts as NONE.
    """
    own, head, tail = part[start], 0, 1
    parent[start], queue[0] = start, start
    while head < tail:
        v = queue[head]
        head += 1
        if goal[v]:
            while v != start:
                part[v] = own
                v = parent[v]
            return
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            u = graph.indices[arc]
            if parent[u] == NONE and (graph.pins[u] == NONE or graph.pins[u] == own):
                parent[u], queue[tail] = v, u
                tail += 1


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
