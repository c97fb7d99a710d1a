"""Move single vertices off the parts that miss a quota, the cheapest first, as the prices rise."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Bytes, FrozenIds, Ids, Longs, frozen, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.rng import below, draw
from mpants.problem.csr import Csr
from mpants.problem.problem import Problem
from mpants.problem.tasks import SLICE, Task, Worker
from mpants.refinement.guard import Guard, keeps_whole, make_guard
from mpants.repair.boundary import likely_movers
from mpants.repair.quotas import QUOTA, Quotas, QuotaTable, fine, misses, open_quotas

# A miss of one vertex first costs this share of a light edge, and so much more at each sweep...
FIRST_PRICE, PRICE_RISE = 0.5, 1.4
# ...unless the sweep has shrunk it to this share, since then the present price will do.
SHRINKING = 0.8
# Sweeps without a new lowest miss before giving up: as a rule, past the time limit, and in all.
PATIENCE, LATE_PATIENCE, MOST_SWEEPS = 60, 15, 1000
# Taking a mean vertex from its previous part counts as cutting this many light edges.
UPROOTING = 0.75


class Homes(NamedTuple):
    """Each vertex's previous part (empty if there is none), and the quota for those that left."""

    home: FrozenIds
    away: QuotaTable
    toll: float


class Sweep(NamedTuple):
    """`needy` lists the parts by their room. `near` gains the neighbours of what moves."""

    vertices: Ids
    needy: Ids
    near: Bytes
    tally: Longs
    any_short: bool


@inline
def _fines(quotas: Quotas, part: np.uint32, v: np.uint32, sign: int) -> float:
    total = 0.0
    for column in range(quotas.table.shape[1]):
        total += fine(quotas.table[part, column], sign * quotas.weights[v, column])
    return total


@inline
def _uprooted(graph: Csr, homes: Homes, v: np.uint32, own: np.uint32, target: np.uint32) -> int:
    """Return how much more weight is away from home after a move."""
    if len(homes.home) == 0:
        return 0
    return graph.vertex_weights[v] * (int(homes.home[v] == own) - int(homes.home[v] == target))


@kernel
def relieve_some(
    graph: Csr,
    part: Ids,
    quotas: Quotas,
    homes: Homes,
    guard: Guard,
    sweep: Sweep,
    start: int,
    seed: int,
) -> tuple[int, int]:
    """Give each vertex its best move, if that eases a quota and lowers the cut plus the fines.

    Return where in `sweep.vertices` a slice's work ran out, and that work.
    """
    tally, away, counter, work = sweep.tally, homes.away[0, 0], np.uint64(seed), 0
    while start < len(sweep.vertices) and work < SLICE:
        v = sweep.vertices[start]
        own, relief = part[v], _fines(quotas, part[v], v, -1)
        start, work = start + 1, work + 4 + 3 * quotas.table.shape[1]
        home = homes.home[v] if len(homes.home) and homes.home[v] != NONE else own
        if relief >= 0 and not sweep.any_short and (home == own or away["load"] <= away["upper"]):
            continue
        first, stop = signed(graph.indptr[v]), signed(graph.indptr[v + 1])
        for arc in range(first, stop):
            tally[part[graph.indices[arc]]] += graph.weights[arc]
        counter, bits = draw(counter)
        # A square of a uniform draw favours the parts with most room.
        anywhere = sweep.needy[below(bits, 1 + signed(below(bits << np.uint64(32), len(tally))))]
        best, lowest = own, 0.0
        for arc in range(first, stop + 2 * (len(guard.marks) == 0)):
            target = part[graph.indices[arc]] if arc < stop else anywhere if arc == stop else home
            if target == own:
                continue
            uprooted = _uprooted(graph, homes, v, own, target)
            burden, homing = _fines(quotas, target, v, 1), fine(away, uprooted)
            rise = tally[own] - tally[target] + relief + burden + homing + homes.toll * uprooted
            if rise < lowest and min(relief, burden, homing) < 0:
                best, lowest = target, rise
        for arc in range(first, stop):
            tally[part[graph.indices[arc]]] = 0
        work += 30 + 8 * (stop - first)
        if best == own:
            continue
        if len(guard.marks):
            work += 40 * (stop - first)
            if not keeps_whole(graph, part, guard, v, best):
                continue
        away["load"] += _uprooted(graph, homes, v, own, best)
        for column in range(quotas.table.shape[1]):
            quotas.table[own, column]["load"] -= quotas.weights[v, column]
            quotas.table[best, column]["load"] += quotas.weights[v, column]
        part[v] = best
        for arc in range(first, stop):
            sweep.near[graph.indices[arc]] = graph.fixed[graph.indices[arc]] == NONE
    return start, work


def open_homes(problem: Problem, parts: Ids, price: float) -> Homes:
    """Count the weight that has left its previous part."""
    away, unit = np.zeros((1, 1), QUOTA), problem.n / max(problem.total, 1)
    if not (migration := problem.migration):
        return Homes(frozen(np.empty(0, np.uint32)), away, 0.0)
    away[0, 0] = (migration.moved(problem.graph, parts), 0, migration.limit, unit, price)
    return Homes(frozen(migration.home), away, UPROOTING * problem.grain * unit)


def relieve(problem: Problem, parts: Ids, worker: Worker, *, guarded: bool) -> Task[None]:
    """Bring every weight, and the migration, within bounds; else keep the lowest miss seen."""
    price = FIRST_PRICE * problem.grain
    quotas, homes = open_quotas(problem, parts, price), open_homes(problem, parts, price)
    tables, table = (quotas.table, homes.away), quotas.table
    missed = [misses(one) for one in tables]
    yield 40_000 + 4 * quotas.weights.size
    if (lowest := sum(one.sum() for one in missed)) == 0:
        return
    near = yield from likely_movers(problem, parts)
    guard, tally = make_guard(problem.n, guarded), np.zeros(problem.k, np.int64)
    moving, waited, late = parts.copy(), 0, 0
    # Past the limit, shedding finishes faster, but only for one weight and at any cost.
    has_sequel = not (problem.extra or problem.migration)
    for _ in range(MOST_SWEEPS):
        any_short = bool((table["load"] < table["lower"]).any())
        room = (table["lower" if any_short else "upper"] - table["load"]) * table["unit"]
        needy = np.argsort(-(room.max(axis=1) if any_short else room.min(axis=1)), kind="stable")
        vertices = np.roll(np.flatnonzero(near), worker.seed() % problem.n).astype(np.uint32)
        sweep, at = Sweep(vertices, needy.astype(np.uint32), near, tally, any_short), 0
        yield 40_000 + problem.n + 60 * table.size
        while at < len(vertices):
            state = problem.graph, moving, quotas, homes, guard, sweep
            at, work = relieve_some(*state, at, worker.seed())
            yield 10_000 + work
        before, missed, waited = missed, [misses(one) for one in tables], waited + 1
        if (total := sum(one.sum() for one in missed)) < lowest:
            parts[:], lowest, waited = moving, total, 0
        late += worker.now() >= worker.end
        if total == 0 or waited > (LATE_PATIENCE if late else PATIENCE):
            return
        if late > LATE_PATIENCE and (has_sequel or guarded):
            return
        for one, old, new in zip(tables, before, missed, strict=True):
            one["price"][new > SHRINKING * old] *= PRICE_RISE
