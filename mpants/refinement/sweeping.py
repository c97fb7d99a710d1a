"""The annealer's kernel: sweeps over the boundary between the parts.

The boundary is a queue. A sweep takes the next vertex, puts it back if it is still on the
boundary, and proposes a move. Most proposals fail on the vertex's cached margin, without a look
at its neighbours.
"""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import Ids, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.prefetch import prefetch
from mpants.jit.rng import below, chance, draw, noise
from mpants.problem.accounts import Table, book_move
from mpants.problem.csr import Csr
from mpants.problem.objectives import Objective
from mpants.problem.tallies import Tallies, shift_tallies
from mpants.refinement.boundary import Boundary, enqueue
from mpants.refinement.guard import Guard, keeps_whole
from mpants.refinement.ledger import (
    Ledger,
    joining_penalty,
    leaving_penalty,
    penalty_change,
    record_move,
    update_further_prices,
    update_prices,
)

# The share of proposals that go to any part: leaves and small components fit anywhere.
ANYWHERE = 1 / 16
# Up to this share follow a random edge where the edges and the first weight do not tell all.
BLIND = 1 / 2
# Ten random bits, at this worth each, settle a tie between two parts.
LUCK = 1e-4
# One vertex from anywhere joins a sweep for every so many on the boundary.
SCOUT_EVERY = 32
# A boundary above this length outgrows the cache, so memory is asked for so many visits ahead.
CACHED, AHEAD = 4000, 8


class Schedule(NamedTuple):
    """Over the sweeps, the heat falls from hot to cold and the penalty goes from soft to hard.

    Both follow the progress to the power `bend`. A vertex with less than the `typical` edge weight
    gets as much less heat, or a network's many weak vertices would stay molten.
    """

    sweeps: int
    hot: float
    cold: float
    soft: float
    hard: float
    price_rate: float
    bend: float = 1.0
    typical: float = 0.0


@inline
def _weight_to(graph: Csr, part: Ids, v: np.uint32, target: np.uint32) -> int:
    weight = 0
    for arc in range(graph.indptr[v], graph.indptr[v + 1]):
        weight += graph.weights[arc] * (part[graph.indices[arc]] == target)
    return weight


@inline
def _favourite(
    graph: Csr, ledger: Ledger, boundary: Boundary, v: np.uint32, stiffness: float, bits: np.uint64
) -> tuple[np.uint32, int]:
    """Return the neighbouring part with the most edge weight less its penalty, and that weight."""
    part, pull, seen = ledger.part, boundary.pull, boundary.seen
    own, size, count = part[v], boundary.gain_cache[v]["size"], np.uint64(0)
    for arc in range(graph.indptr[v], graph.indptr[v + 1]):
        seen[count] = other = part[graph.indices[arc]]
        weight = graph.weights[arc] * (other != own)
        count += np.uint64((pull[other] == 0) & (weight > 0))
        pull[other] += weight
    best, joined, highest = own, 0, -np.inf
    for other in seen[:count]:
        luck = ((np.uint64(other) + np.uint64(1)) * bits) >> np.uint64(54)
        penalty = stiffness * penalty_change(ledger.accounts[other], size)
        liking = pull[other] + LUCK * luck - penalty
        best, joined = (other, pull[other]) if liking > highest else (best, joined)
        highest, pull[other] = max(highest, liking), 0
    return best, joined


@inline
def tell_neighbours(
    graph: Csr, part: Ids, boundary: Boundary, v: np.uint32, target: np.uint32, tail: int
) -> int:
    """Update and queue the neighbours of v, which is about to move; return the new tail."""
    own = part[v]
    for arc in range(graph.indptr[v], graph.indptr[v + 1]):
        u = graph.indices[arc]
        other, entry = part[u], boundary.gain_cache[u]
        entry["margin"] += 2 * graph.weights[arc] * (int(other == target) - int(other == own))
        tail = enqueue(boundary, u, tail)
    return tail


@inline
def _look_ahead(graph: Csr, part: Ids, boundary: Boundary, head: int) -> None:
    mask = len(boundary.ring) - 1
    far = boundary.ring[np.uint32((head + 2 * AHEAD) & mask)]
    prefetch(boundary.gain_cache, far)
    prefetch(part, far)
    prefetch(graph.indptr, far)
    first = graph.indptr[boundary.ring[np.uint32((head + AHEAD) & mask)]]
    prefetch(graph.indices, first)
    prefetch(graph.weights, first)


@kernel
def sweep_boundary(
    graph: Csr,
    ledger: Ledger,
    boundary: Boundary,
    tallies: Tallies,
    guard: Guard | None,
    objective: Objective,
    table: Table | None,
    schedule: Schedule,
    limit: int,
    seed: int,
) -> int:
    """Follow the schedule until it ends or the limit of work is reached; return the work done.

    The table is needed only where more than the first weight is bounded.
    """
    part, accounts, cursor = ledger.part, ledger.accounts, boundary.cursor[0]
    head, tail, mask = cursor["head"], cursor["tail"], len(boundary.ring) - 1
    counter, work, k = np.uint64(seed), 0, len(accounts)
    is_large, feeble = tail - head > CACHED, 1 / max(schedule.typical, 1e-9)
    while cursor["sweep"] < schedule.sweeps and work < limit:
        progress = (cursor["sweep"] / max(schedule.sweeps - 1, 1)) ** schedule.bend
        heat = schedule.hot + (schedule.cold - schedule.hot) * progress
        stiffness = schedule.soft * (schedule.hard / schedule.soft) ** (progress * progress)
        fresh = head >= cursor["sweep_end"]
        lowest = update_prices(accounts, stiffness, schedule.price_rate * fresh)
        if table is not None:
            update_further_prices(table, stiffness, schedule.price_rate * fresh)
        if fresh:
            for _ in range(1 + (tail - head) // SCOUT_EVERY):
                counter, bits = draw(counter)
                tail = enqueue(boundary, below(bits, len(part)), tail)
            cursor["sweep_end"] = tail
        visits = min(cursor["sweep_end"] - head, 1 + limit // 8)
        work += 2 * k + 40
        stop = head + visits
        while head < stop:
            v = boundary.ring[np.uint32(head & mask)]
            head += 1
            if is_large and head + 2 * AHEAD < tail:
                _look_ahead(graph, part, boundary, head)
            entry, own = boundary.gain_cache[v], part[v]
            margin, strength, size = entry["margin"], entry["strength"], entry["size"]
            stays = (margin < strength) | (strength == 0)
            boundary.ring[np.uint32(tail & mask)] = v
            tail += stays
            entry["queued"] = stays

            counter, bits = draw(counter)
            allowed = heat * min((strength + 1e-9) * feeble, 1.0) * noise(bits)
            allowed -= stiffness * penalty_change(accounts[own], -size)
            least = objective.least_rise(v, margin, strength) + stiffness * size * lowest
            if table is not None:
                leaving, bound, looked = leaving_penalty(table, part, v)
                allowed, least = allowed - stiffness * leaving, least + stiffness * bound
                work += looked
            if least > allowed:
                continue
            if work > 2 * limit:  # Hubs can make a few visits very long.
                stop = head

            first, degree = graph.indptr[v], signed(graph.indptr[v + 1] - graph.indptr[v])
            row = tallies.row[v] if len(tallies.cells) else np.uint32(0)
            usual, joined = below(bits, k), -1
            if margin < strength and not chance(bits, ANYWHERE):
                if row or (table is not None and degree and chance(bits, BLIND)):
                    usual = part[graph.indices[first + below(bits, degree)]]
                else:
                    usual, joined = _favourite(graph, ledger, boundary, v, stiffness, bits)
            target = objective.propose(part, v, bits, usual)
            if row:
                joined = tallies.cells[row + target]
            elif joined < 0 or target != usual:
                joined = _weight_to(graph, part, v, target)
            work += 8 if row else 12 + degree + degree // 2
            cut = (strength + margin) // 2 - joined
            cost, looked = objective.rise_of(graph, part, tallies, v, target, cut)
            work += looked
            penalty = penalty_change(accounts[target], size)
            if table is not None:
                joining, looked = joining_penalty(table, part, v, target)
                penalty, work = penalty + joining, work + looked
            if (target == own) | (cost + stiffness * penalty > allowed):
                continue
            if guard is not None:
                work += 12 * degree + 18 * max(degree - 12, 0)  # Detours are longer around hubs.
                if not keeps_whole(graph, part, guard, v, target):
                    continue

            tail = enqueue(boundary, v, tell_neighbours(graph, part, boundary, v, target, tail))
            entry["margin"] = 2 * joined - strength
            if len(tallies.cells):
                shift_tallies(graph, tallies, v, own, target)
                work += degree
            if table is not None:
                ledger.totals[0]["violation"] += book_move(table, 1, part, v, target)
            tail, looked = objective.before_move(graph, part, v, target, tail)
            record_move(ledger, v, target, size, cost)
            work += 16 + 2 * degree + looked
        visits = head - cursor["head"]
        work += 3 * visits
        ledger.totals[0]["steps"] += visits
        cursor["head"] = head
        cursor["sweep"] += head >= cursor["sweep_end"]
    cursor["tail"] = tail
    return work
