"""Breadth-first searches that hand vertices to a part."""

from mpants.jit.arrays import NONE, Bytes, Ids
from mpants.jit.compiler import kernel
from mpants.problem.csr import Csr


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
    """Give start's part a shortest path to a goal that avoids others' fixed vertices, if any.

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
            if parent[u] == NONE and (graph.fixed[u] == NONE or graph.fixed[u] == own):
                parent[u], queue[tail] = v, u
                tail += 1
