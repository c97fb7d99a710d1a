"""Annealing ants that patrol the boundary between the parts.

The boundary is a queue. An ant takes the next vertex, puts it back if it is still on the
boundary, and proposes a move. Most proposals fail on the vertex's cached margin, without a look
at its neighbours.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import NONE, Ids, Longs, record, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.rng import below, chance, draw, noise
from mpants.problem.csr import Csr
from mpants.refinement.guard import Guard, keeps_whole
from mpants.refinement.ledger import Ledger, penalty_change, record_move, update_prices
from mpants.refinement.tallies import Tallies, shift_tallies

# strength: the weight of all edges. margin: those inside the part, less those that leave it.
# hint: the part to propose next.
GAIN_ENTRY = record(margin="i8", strength="i8", size="f8", hint="u4", queued="u4")
CURSOR = record(head="i8", tail="i8", sweep="i8", sweep_end="i8")
GainCache = Annotated[NDArray[np.void], GAIN_ENTRY, 1, False]
Cursor = Annotated[NDArray[np.void], CURSOR, 1, False]

# The share of proposals that go to any part: leaves and small components fit anywhere.
ANYWHERE = 1 / 16
# One vertex from anywhere joins a sweep for every so many on the boundary.
SCOUT_EVERY = 32


class Boundary(NamedTuple):
    """The boundary. `ring` has a power-of-two length above the vertex count."""

    gain_cache: GainCache
    ring: Ids
    cursor: Cursor


class Schedule(NamedTuple):
    """Over the sweeps, the heat falls from hot to cold and the penalty goes from soft to hard."""

    sweeps: int
    hot: float
    cold: float
    soft: float
    hard: float
    price_rate: float


def make_boundary(vertices: int) -> Boundary:
    """Allocate a Boundary for `survey` to fill."""
    ring = np.empty(1 << vertices.bit_length(), np.uint32)
    return Boundary(np.empty(vertices, GAIN_ENTRY), ring, np.zeros(1, CURSOR))


@kernel
def survey(graph: Csr, part: Ids, boundary: Boundary, loads: Longs, start: int, stop: int) -> int:
    """Fill in the vertices start .. stop - 1 and their loads; return their cut arcs' weight."""
    cursor, cut = boundary.cursor[0], 0
    for v in range(start, stop):
        own, hint, strength, outside = part[v], part[v], 0, 0
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            other = part[graph.indices[arc]]
            strength += graph.weights[arc]
            outside += graph.weights[arc] * (other != own)
            hint = other if other != own else hint
        entry = boundary.gain_cache[v]
        entry["margin"], entry["strength"] = strength - 2 * outside, strength
        entry["size"], entry["hint"] = graph.vertex_weights[v], hint
        loads[own] += graph.vertex_weights[v]
        cut += outside
        # A pinned vertex counts as queued, so that nothing ever queues it.
        entry["queued"] = graph.pins[v] != NONE
        if outside > 0 or strength == 0:
            cursor["tail"] = _enqueue(boundary, np.uint32(v), cursor["tail"])
    return cut


@inline
def _enqueue(boundary: Boundary, v: np.uint32, tail: int) -> int:
    boundary.ring[np.uint32(tail & (len(boundary.ring) - 1))] = v
    tail += 1 - boundary.gain_cache[v]["queued"]
    boundary.gain_cache[v]["queued"] = 1
    return tail


@inline
def _scan(graph: Csr, part: Ids, v: np.uint32, target: np.uint32) -> tuple[int, np.uint32]:
    """Return v's edge weight to the target, and the next foreign part in cyclic order."""
    own, weight, nearest = part[v], 0, np.uint32(NONE)
    for arc in range(graph.indptr[v], graph.indptr[v + 1]):
        other = part[graph.indices[arc]]
        weight += graph.weights[arc] * (other == target)
        nearest = min(nearest, np.uint32((other - target - 1) | -signed(other == own)))
    return weight, np.uint32(target + 1 + nearest)


@inline
def _tell_neighbours(
    graph: Csr, part: Ids, boundary: Boundary, v: np.uint32, target: np.uint32, tail: int
) -> int:
    own = part[v]
    for arc in range(graph.indptr[v], graph.indptr[v + 1]):
        u = graph.indices[arc]
        other, entry = part[u], boundary.gain_cache[u]
        entry["margin"] += 2 * graph.weights[arc] * (int(other == target) - int(other == own))
        entry["hint"] = target if other == own else entry["hint"]
        tail = _enqueue(boundary, u, tail)
    return tail


@kernel
def patrol(
    graph: Csr,
    ledger: Ledger,
    boundary: Boundary,
    tallies: Tallies,
    guard: Guard,
    schedule: Schedule,
    budget: int,
    seed: int,
) -> int:
    """Follow the schedule until it ends or the budget of work is spent; return the work done."""
    part, accounts, cursor = ledger.part, ledger.accounts, boundary.cursor[0]
    head, tail, mask = cursor["head"], cursor["tail"], len(boundary.ring) - 1
    counter, work = np.uint64(seed), 0
    while cursor["sweep"] < schedule.sweeps and work < budget:
        progress = cursor["sweep"] / max(schedule.sweeps - 1, 1)
        heat = schedule.hot + (schedule.cold - schedule.hot) * progress
        stiffness = schedule.soft * (schedule.hard / schedule.soft) ** (progress * progress)
        fresh = head >= cursor["sweep_end"]
        lowest = update_prices(accounts, stiffness, schedule.price_rate * fresh)
        if fresh:
            for _ in range(1 + (tail - head) // SCOUT_EVERY):
                counter, bits = draw(counter)
                tail = _enqueue(boundary, below(bits, len(part)), tail)
            cursor["sweep_end"] = tail
        visits = min(cursor["sweep_end"] - head, 1 + budget // 8)
        work += 3 * visits + 2 * len(accounts) + 40
        ledger.totals[0]["steps"] += visits
        for at in range(head, head + visits):
            v = boundary.ring[np.uint32(at & mask)]
            entry, own = boundary.gain_cache[v], part[v]
            margin, strength, size = entry["margin"], entry["strength"], entry["size"]
            stays = (margin < strength) | (strength == 0)
            boundary.ring[np.uint32(tail & mask)] = v
            tail += stays
            entry["queued"] = stays

            counter, bits = draw(counter)
            allowed = heat * noise(bits) - stiffness * penalty_change(accounts, own, -size)
            if margin > allowed - stiffness * size * lowest:
                continue

            first, degree = graph.indptr[v], signed(graph.indptr[v + 1] - graph.indptr[v])
            row, target = tallies.row[v], entry["hint"]
            if margin == strength or chance(bits, ANYWHERE):
                target = below(bits, len(accounts))
            elif row:
                target = part[graph.indices[first + below(bits, degree)]]
            if row:
                joined = tallies.cells[row + target]
                work += 8
            else:
                joined, entry["hint"] = _scan(graph, part, v, target)
                work += 8 + degree
            cost = (strength + margin) // 2 - joined
            rise = cost + stiffness * penalty_change(accounts, target, size)
            if (target == own) | (rise > allowed):
                continue
            if len(guard.marks):
                work += 12 * degree
                if not keeps_whole(graph, part, guard, v, target):
                    continue

            tail = _enqueue(boundary, v, _tell_neighbours(graph, part, boundary, v, target, tail))
            entry["margin"], entry["hint"] = 2 * joined - strength, own
            if len(tallies.cells):
                shift_tallies(graph, tallies, v, own, target)
                work += degree
            record_move(ledger, v, target, size, cost)
            work += 16 + 2 * degree
        head += visits
        cursor["sweep"] += head >= cursor["sweep_end"]
    cursor["head"], cursor["tail"] = head, tail
    return work
