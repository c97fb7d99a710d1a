"""Repair a partition until its loads are within their bounds, or as near as the weights allow."""

import math
from dataclasses import replace

import numpy as np

from mpants.jit.arrays import NONE, Ids
from mpants.problem.accounts import excesses, open_table
from mpants.problem.packing import fill_empty_parts, first_fit, packed
from mpants.problem.problem import Problem
from mpants.problem.tasks import SLICE, Task, Worker, spans
from mpants.refinement.guard import Guard, make_guard
from mpants.repair.boundary import leaving_costs, likely_movers
from mpants.repair.moves import MOVE, ROUTE, Moves, list_moves, pass_along, shed
from mpants.repair.relieving import relieve
from mpants.repair.trading import trade

# Chains list their moves this often at most, and look for the boundary anew every so many times.
CHAIN_PASSES, BOUNDARY_EVERY = 60, 20
# A move of a chain costs this share of a light edge extra, which keeps the chains short.
TOLL = 0.3
# Chains stop at this much work an arc, or at the fixed work if that is more: with very many parts
# they would otherwise take longer than the search. Past the time limit they get a tenth.
CHAIN_WORK_AN_ARC, CHAIN_WORK, LATE_SHARE = 400, 100_000_000, 0.1
# The search for the cheapest chains is not sliced, and with more parts it would take too long.
MOST_CHAINED_PARTS = 2000
# Trades leave their errors to the last parts. Shedding spreads those out again, this often.
TRADING_ROUNDS = 4
# A step that leaves this share of the miss is not worth repeating.
SLOW = 0.8
# Up to this size, packing afresh is tried even for bounds that may give way.
ALWAYS_REPACK = 2000


def rebalance(
    problem: Problem, parts: Ids, worker: Worker | None = None, *, guarded: bool = False
) -> Task[None]:
    """Repair `parts` in place, by the gentlest means first. Guarded repair may fall short."""
    is_plain, loads = problem.is_plain, problem.loads(parts)
    if is_plain and loads.all() and problem.violation(loads) == 0:
        return
    worker = worker or Worker(np.random.default_rng(0))
    if not guarded and not loads.all():
        yield from _fill_empty(problem, parts)
    if not (is_plain and problem.uniform) or problem.k > MOST_CHAINED_PARTS:
        yield from relieve(_within_reach(problem), parts, worker, guarded=guarded)
    if problem.extra or problem.apart:
        yield from _even_out_several(problem, parts, worker, guarded)
    else:
        yield from _even_out(problem, parts, worker, guarded)
    if not guarded and not problem.uniform:
        yield from _fill_empty(problem, parts)


def _within_reach(problem: Problem) -> Problem:
    """Widen bounds that are too narrow for single vertices to hit, and leave the rest to trades."""
    gap = np.maximum(problem.total // problem.n - 1 - (problem.upper - problem.lower), 0)
    if problem.extra or not gap.any():
        return problem
    lower = np.maximum(problem.lower - gap // 2, np.minimum(problem.lower, 1))
    return replace(problem, lower=lower, upper=problem.upper + gap - gap // 2)


def _even_out(problem: Problem, parts: Ids, worker: Worker, guarded: bool) -> Task[None]:
    """Meet the bounds of the first weight."""
    if problem.uniform:
        yield from _pass_along_chains(problem, parts, worker, guarded)
        if not guarded:
            yield from _shed(problem, parts)
        return
    is_exact = problem.fallbacks and (problem.upper - problem.lower).max() <= 1
    if is_exact and problem.k > MOST_CHAINED_PARTS and worker.now() >= worker.end:
        return  # So many trades would overrun the limit, and these bounds may give way.
    yield from trade(problem, parts, guarded=guarded)
    if guarded:
        return
    for _ in range(TRADING_ROUNDS):
        before = problem.violation(problem.loads(parts))
        yield from _shed(problem, parts)
        yield from trade(problem, parts, guarded=False)
        after = problem.violation(problem.loads(parts))
        if not 0 < after < SLOW * before or worker.now() >= worker.end:
            break
    if not problem.fallbacks or problem.n <= ALWAYS_REPACK:
        yield from _repack(problem, parts)


def _even_out_several(problem: Problem, parts: Ids, worker: Worker, guarded: bool) -> Task[None]:
    """Where single moves left the first weight out of bounds, mend that alone and try again."""

    def miss(partition: Ids) -> float:
        accounts = open_table(problem, partition).accounts
        return float(abs(excesses(accounts)) @ accounts["unit"])

    if problem.violation(problem.loads(parts)):
        again = parts.copy()
        yield from _even_out(problem, again, worker, guarded)
        yield from relieve(problem, again, worker, guarded=guarded)
        if miss(again) < miss(parts):
            parts[:] = again


def _fill_empty(problem: Problem, parts: Ids) -> Task[None]:
    if not np.bincount(parts, minlength=problem.k).all():
        costs = yield from leaving_costs(problem, parts)
        free = np.flatnonzero(problem.graph.fixed == NONE)
        has_none_to_spare = (problem.loads(parts) <= problem.lower)[parts[free]]
        fill_empty_parts(parts, free[np.lexsort((costs[free], has_none_to_spare))], problem.k)
        yield 50_000 + 40 * problem.n


def _pass_along_chains(problem: Problem, parts: Ids, worker: Worker, guarded: bool) -> Task[None]:
    graph, k = problem.graph, problem.k
    accounts = open_table(problem, parts).accounts[:k]
    if k > MOST_CHAINED_PARTS or not 0 < problem.violation(accounts["load"]) <= CHAIN_PASSES * k:
        return
    guard, routes = make_guard(problem.n, guarded), np.empty(k, ROUTE)
    allowed, spent = max(CHAIN_WORK_AN_ARC * len(graph.indices), CHAIN_WORK), 0
    for turn in range(CHAIN_PASSES):
        if turn % BOUNDARY_EVERY == 0:
            vertices = np.flatnonzero((yield from likely_movers(problem, parts))).astype(np.uint32)
            arcs = int((graph.indptr[vertices + 1] - graph.indptr[vertices]).sum())
            moves = np.empty(min(arcs + k, k * (k + 1)), MOVE)
        vertices = vertices[np.argsort(parts[vertices], kind="stable")]
        count = yield from _list_moves(problem, parts, vertices, arcs, guard, moves)
        spent += 8 * arcs
        # A list goes stale as it is used, which costs a little cut, but could split a part.
        for use in range(1 if guarded else 1 + int(math.sqrt(k) / 2)):
            chains = pass_along(parts, accounts, moves[:count], routes, TOLL * problem.grain)
            spent += 40 * count
            yield 10_000 + 40 * count
            if problem.violation(accounts["load"]) == 0 or (chains == 0 and use == 0):
                return
            if spent > allowed * (1 if worker.now() < worker.end else LATE_SHARE):
                return
            if chains == 0:
                break


def _list_moves(
    problem: Problem, parts: Ids, vertices: Ids, arcs: int, guard: Guard, moves: Moves
) -> Task[int]:
    """List the cheapest moves, some whole parts at a time. `vertices` are sorted by part."""
    tally, slices, count = np.zeros(problem.k, np.int64), 1 + 8 * arcs // SLICE, 0
    owners = parts[vertices]
    cuts = np.searchsorted(owners, owners[len(owners) * np.arange(1, slices) // slices])
    for batch in np.split(vertices, cuts):
        slot = np.full(problem.k + 1, -1)
        count += list_moves(problem.graph, parts, batch, tally, slot, guard, moves[count:])
        yield 20_000 + 8 * arcs * len(batch) // max(len(vertices), 1)
    return count


def _shed(problem: Problem, parts: Ids) -> Task[None]:
    """Make single moves while they help. For equal weights, that ends within the bounds."""
    accounts = open_table(problem, parts).accounts[: problem.k]
    moved, tally = 1, np.zeros(problem.k, np.int64)
    while moved and (before := problem.violation(accounts["load"])):
        costs = yield from leaving_costs(problem, parts)
        free = np.flatnonzero(
            (problem.graph.fixed == NONE) & (accounts["load"] > problem.lower)[parts]
        )
        density = costs[free] / np.maximum(problem.graph.vertex_weights[free], 1e-9)
        order = free[np.argsort(density, kind="stable")]
        yield 30_000 + 40 * len(free)
        moved = 0
        for goal in (problem.lower, problem.upper):
            needy = np.argsort(accounts["load"] - goal, kind="stable").astype(np.uint32)
            for start, stop, work in spans(problem.graph, len(order)):
                batch = order[start:stop].astype(np.uint32)
                moved += shed(problem.graph, parts, accounts, tally, batch, needy, goal)
                yield 4 * work
        is_slow = problem.violation(accounts["load"]) > SLOW * before
        if problem.fallbacks or (is_slow and not problem.uniform):
            return  # Such weights need trades, not ever smaller gains.


def _repack(problem: Problem, parts: Ids) -> Task[None]:
    """As a last resort, forget the edges: in the parts that miss, in ever more, and then in all."""
    sizes, fixed, loads = problem.graph.vertex_weights, problem.graph.fixed, problem.loads(parts)
    lowest, start = problem.violation(loads), parts.copy()
    misses = (loads > problem.upper) | (loads < problem.lower)
    order, count = np.lexsort((loads - problem.upper, ~misses)), int(misses.sum())
    while lowest and count < problem.k:
        count, anew = min(2 * count, problem.k), start.copy()
        names = order[:count]
        free = np.flatnonzero(np.isin(start, names) & (fixed == NONE))
        rooms = (problem.upper - loads)[names] + np.bincount(start[free], sizes[free], problem.k)[
            names
        ]
        bins = first_fit(sizes[free], rooms.astype(np.int64))
        anew[free] = np.where(bins == NONE, start[free], names[np.minimum(bins, count - 1)])
        fill_empty_parts(anew, free, problem.k)
        yield 50_000 + 10 * problem.n + 50 * len(free)
        if (miss := problem.violation(problem.loads(anew))) < lowest:
            parts[:], lowest = anew, miss
    if lowest:
        middle = (problem.lower + problem.upper) / 2
        anew = yield from packed(sizes, fixed, middle * (problem.total / middle.sum()))
        if problem.violation(problem.loads(anew)) < lowest:
            parts[:] = anew
