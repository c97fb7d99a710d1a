"""Which vertices a repair looks at, and lists of them by part."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Bytes, FrozenIds, Ids, Longs
from mpants.jit.compiler import inline, kernel
from mpants.problem.counting import move_costs
from mpants.problem.csr import Csr
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task, spans

# In a graph above this size, repairs look at the boundary and at one in so many of the rest.
WHOLE_SCAN, SAMPLE_EVERY = 2000, 64


class Roster(NamedTuple):
    """A doubly linked list of vertices for each part. NONE ends it."""

    first: Ids
    after: Ids
    before: Ids


@kernel
def mark_loose(
    graph: Csr, part: FrozenIds, light: float, out: Bytes, start: int, stop: int
) -> None:
    """Mark the vertices that have a neighbour in another part, or edges of at most `light`."""
    for v in range(start, stop):
        strength, borders = 0, False
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            strength += graph.weights[arc]
            borders |= part[graph.indices[arc]] != part[v]
        out[v] = borders or strength <= light


def loose_vertices(graph: Csr, parts: Ids, light: float) -> Task[Bytes]:
    """Mark the boundary, and the vertices that hang by at most `light`."""
    marks = np.empty(len(parts), np.uint8)
    for start, stop, work in spans(graph):
        mark_loose(graph, parts, light, marks, start, stop)
        yield work
    return marks


def likely_movers(problem: Problem, parts: Ids) -> Task[Bytes]:
    """Mark the free vertices that are worth a look."""
    chosen = (problem.graph.fixed == NONE).view(np.uint8)
    if problem.n > WHOLE_SCAN:
        near = yield from loose_vertices(problem.graph, parts, problem.grain)
        near[::SAMPLE_EVERY] = 1
        if problem.apart:
            near[problem.apart.members] = 1
        chosen &= near
    return chosen


def leaving_costs(problem: Problem, parts: Ids) -> Task[Longs]:
    """Return each vertex's edge weight within its own part."""
    costs = np.empty(problem.n, np.int64)
    for start, stop, work in spans(problem.graph):
        vertices = np.arange(start, stop, dtype=np.uint32)
        move_costs(problem.graph, parts, vertices, np.full_like(vertices, NONE), costs[start:stop])
        yield work
    return costs


@inline
def _enlist(roster: Roster, v: np.uint32, part: np.uint32) -> None:
    roster.after[v], roster.before[v] = roster.first[part], NONE
    if roster.first[part] != NONE:
        roster.before[roster.first[part]] = v
    roster.first[part] = v


@inline
def transfer(roster: Roster, part: Ids, v: np.uint32, target: np.uint32) -> None:
    """Move a listed vertex to another part."""
    before, after = roster.before[v], roster.after[v]
    if before == NONE:
        roster.first[part[v]] = after
    else:
        roster.after[before] = after
    if after != NONE:
        roster.before[after] = before
    part[v] = target
    _enlist(roster, v, target)


@kernel
def fill_roster(roster: Roster, part: FrozenIds, listed: Bytes) -> None:
    """List the marked vertices."""
    for v in range(len(part)):
        if listed[v]:
            _enlist(roster, np.uint32(v), part[v])


def roster_of(parts: Ids, k: int, listed: Bytes) -> Roster:
    """Return the marked vertices by part."""
    roster = Roster(np.full(k, NONE, np.uint32), np.empty_like(parts), np.empty_like(parts))
    fill_roster(roster, parts, listed)
    return roster
