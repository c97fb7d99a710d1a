"""Even out weighted parts by trading one or two vertices at a time between neighbours.

The parts form a tree. Each settles its account with its parent, leaves first.
"""

import numpy as np

from mpants.jit.arrays import NONE, Ids, Longs
from mpants.problem.contraction import contracted, grouped
from mpants.problem.counting import move_costs
from mpants.problem.csr import Csr
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task
from mpants.refinement.guard import make_guard, movable

# How many of the cheapest vertices of two parts are paired up, and how often a part may trade.
OFFERS, TRADES = 96, 8


def trade(problem: Problem, parts: Ids, loads: Longs, guarded: bool) -> Task[None]:
    """Change `parts` and `loads` in place, unless that leaves them less even."""
    before, loads_before = parts.copy(), loads.copy()
    starts, members = grouped(parts, problem.k)
    held = [group[problem.graph.pins[group] == NONE] for group in np.split(members, starts[1:-1])]
    quotient = yield from contracted(problem.graph, parts, problem.k)
    rest, rest_lower, rest_upper = problem.total, int(problem.lower.sum()), int(problem.upper.sum())
    guard = make_guard(problem.n, guarded)
    for child, parent in reversed(_spanning_tree(quotient)):
        lower, upper = int(problem.lower[child]), int(problem.upper[child])
        rest_lower, rest_upper = rest_lower - lower, rest_upper - upper
        # What this part leaves must still fit the parts that settle later.
        low, high = np.clip([rest - rest_upper, rest - rest_lower], lower, upper)
        for _ in range(TRADES):
            if low <= loads[child] <= high:
                break
            both = np.concatenate([held[child], held[parent]])
            targets = (child + parent - parts[both].astype(np.int64)).astype(np.uint32)
            costs, allowed = np.empty(len(both), np.int64), np.ones(len(both), np.uint8)
            move_costs(problem.graph, parts, both, targets, costs)
            if guarded:
                movable(problem.graph, parts, guard, both, targets, allowed)
            offers = np.flatnonzero(allowed)
            offers = offers[np.argsort(costs[offers], kind="stable")[:OFFERS]]
            changes = (
                np.where(targets[offers] == child, 1, -1)
                * problem.graph.vertex_weights[both[offers]]
            )
            deal = _best_deal(changes, costs[offers], low - loads[child], high - loads[child])
            yield 150_000 + 40 * len(both)
            if not deal:
                break
            parts[both[offers[deal]]] = targets[offers[deal]]
            loads[child] += changes[deal].sum()
            loads[parent] -= changes[deal].sum()
            held[child], held[parent] = both[parts[both] == child], both[parts[both] == parent]
        rest -= int(loads[child])
    if problem.violation(loads) > problem.violation(loads_before):
        parts[:], loads[:] = before, loads_before


def _best_deal(changes: Longs, costs: Longs, low: int, high: int) -> list[int]:
    """Pick the one or two offers whose total comes nearest low .. high, and then costs least."""
    changes, costs = np.append(0, changes), np.append(0, costs)
    first, second = np.triu_indices(len(changes), 1)
    totals = changes[first] + changes[second]
    misses = np.maximum(np.maximum(low - totals, totals - high), 0)
    if misses.min(initial=max(low, -high)) >= max(low, -high):
        return []
    nearest = np.flatnonzero(misses == misses.min())
    best = nearest[np.argmin(costs[first[nearest]] + costs[second[nearest]])]
    return [int(offer) - 1 for offer in (first[best], second[best]) if offer]


def _spanning_tree(quotient: Csr) -> list[tuple[int, int]]:
    """Return (child, parent) pairs, parents first. Separate components hang on the last part."""
    parent: dict[int, int] = {}
    last = 0
    for root in range(len(quotient.vertex_weights)):
        if root in parent:
            continue
        parent[root], queue = last, [root]
        for last in queue:
            for other in quotient.indices[
                quotient.indptr[last] : quotient.indptr[last + 1]
            ].tolist():
                if other not in parent:
                    parent[other] = last
                    queue.append(other)
    return list(parent.items())[1:]
