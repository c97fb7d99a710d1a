"""Repair a partition until its loads are within their bounds, or as near as the weights allow."""

import math

import numpy as np

from mpants.jit.arrays import NONE, Ids, Longs
from mpants.problem.counting import move_costs
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task, spans
from mpants.refinement.guard import make_guard
from mpants.repair.moves import MOVE, ROUTE, Loads, list_moves, pass_along, shed
from mpants.repair.trading import trade

CHAIN_PASSES = 60
# In a graph above this size, chains consider only the boundary and a sample of the rest.
WHOLE_SCAN = 2000


def rebalance(problem: Problem, parts: Ids, *, guarded: bool = False) -> Task[None]:
    """Repair `parts` in place, by the gentlest means first. Guarded repair may fall short."""
    lower, upper = problem.lower, problem.upper
    loads = Loads(problem.loads(parts), lower, upper, np.zeros(problem.k, np.int64))
    if problem.violation(loads.load) == 0:
        return
    if problem.uniform:
        yield from _pass_along_chains(problem, parts, loads, guarded)
    else:
        yield from trade(problem, parts, loads.load, guarded)
    if not guarded:
        yield from _shed(problem, parts, loads)
        if not problem.uniform and problem.violation(loads.load):
            yield from trade(problem, parts, loads.load, guarded)
            yield from _shed(problem, parts, loads)


def _leaving_costs(problem: Problem, parts: Ids) -> Task[Longs]:
    """Return each vertex's edge weight within its own part."""
    costs = np.empty(problem.n, np.int64)
    for start, stop, work in spans(problem.graph):
        vertices = np.arange(start, stop, dtype=np.uint32)
        move_costs(problem.graph, parts, vertices, np.full_like(vertices, NONE), costs[start:stop])
        yield work
    return costs


def _chain_vertices(problem: Problem, parts: Ids) -> Task[Ids]:
    graph = problem.graph
    chosen = graph.pins == NONE
    if problem.n > WHOLE_SCAN:
        inside = yield from _leaving_costs(problem, parts)
        strength = yield from _leaving_costs(problem, np.zeros_like(parts))
        near = (inside < strength) | (inside <= problem.grain)
        near[::64] = True
        chosen &= near
    return np.flatnonzero(chosen).astype(np.uint32)


def _pass_along_chains(problem: Problem, parts: Ids, loads: Loads, guarded: bool) -> Task[None]:
    graph, k = problem.graph, problem.k
    if problem.violation(loads.load) > CHAIN_PASSES * k:
        return
    guard, routes = make_guard(problem.n, guarded), np.empty(k, ROUTE)
    for turn in range(CHAIN_PASSES):
        if turn % 20 == 0:
            vertices = yield from _chain_vertices(problem, parts)
            arcs = int((graph.indptr[vertices + 1] - graph.indptr[vertices]).sum())
            moves = np.empty(min(arcs + k, k * (k + 1)), MOVE)
        vertices = vertices[np.argsort(parts[vertices], kind="stable")]
        count = list_moves(graph, parts, vertices, loads.tally, np.full(k + 1, -1), guard, moves)
        yield 20_000 + 8 * arcs
        # A list goes stale as it is used, which costs a little cut, but could split a part.
        for use in range(1 if guarded else 1 + int(math.sqrt(k) / 2)):
            chains = pass_along(parts, loads, moves[:count], routes, 0.3 * problem.grain)
            yield 10_000 + 40 * count
            if problem.violation(loads.load) == 0 or (chains == 0 and use == 0):
                return


def _shed(problem: Problem, parts: Ids, loads: Loads) -> Task[None]:
    """Make single moves while any helps. That ends within one vertex's weight of the bounds."""
    moved = 1
    while moved and problem.violation(loads.load):
        costs = yield from _leaving_costs(problem, parts)
        free = np.flatnonzero((problem.graph.pins == NONE) & (loads.load > loads.lower)[parts])
        density = costs[free] / np.maximum(problem.graph.vertex_weights[free], 1e-9)
        order = free[np.argsort(density, kind="stable")]
        moved = 0
        for goal in (loads.lower, loads.upper):
            needy = np.argsort(loads.load - goal, kind="stable").astype(np.uint32)
            for start, stop, work in spans(problem.graph, len(order)):
                batch = order[start:stop].astype(np.uint32)
                moved += shed(problem.graph, parts, loads, batch, needy, goal)
                yield 4 * work
