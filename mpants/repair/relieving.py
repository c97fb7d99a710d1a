"""Make the cheapest single moves that ease a missed bound, as the prices rise.

A price rises while its bound is missed, until some move pays: Morris's breakout method (1993).
"""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Bytes, Ids, Longs, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.rng import below, draw
from mpants.problem.accounts import (
    AWAY,
    Table,
    account_of,
    book_move,
    by_part,
    excesses,
    fine,
    group_account,
    least_uprooted,
    memberships,
    new_clashes,
    open_table,
    uprooted,
)
from mpants.problem.csr import Csr
from mpants.problem.problem import Problem
from mpants.problem.tasks import SLICE, Task, Worker
from mpants.refinement.guard import Guard, keeps_whole, make_guard
from mpants.repair.boundary import likely_movers

# A miss of one vertex first costs this share of a light edge, and so much more at each sweep...
FIRST_PRICE, PRICE_RISE = 0.5, 1.4
# ...unless the sweep has shrunk it to this share, since then the present price will do.
SHRINKING = 0.8
# Sweeps without a new lowest miss before giving up: as a rule, past the time limit, and in all.
PATIENCE, LATE_PATIENCE, MOST_SWEEPS = 60, 15, 1000
# Taking a mean vertex from its previous part counts as cutting this many light edges.
UPROOTING = 0.75


class Sweep(NamedTuple):
    """`needy` lists the parts by their room. `near` gains the neighbours of what moves.

    A vertex that clashes tries so many `leaps` to parts that it does not touch; any other, one.
    """

    vertices: Ids
    needy: Ids
    near: Bytes
    tally: Longs
    any_short: bool
    toll: float
    leaps: int


@inline
def _fines(table: Table, part: np.uint32, v: np.uint32, sign: int) -> float:
    total = 0.0
    for weight in range(table.weights.shape[1]):
        size = table.weights[v, weight]
        if size:
            total += fine(account_of(table, weight, part), sign * size)
    return total


@inline
def _clash_fines(table: Table, part: Ids, v: np.uint32, target: np.uint32) -> tuple[float, int]:
    total, work = 0.0, 0
    for at in memberships(table, v):
        clashes, looked = new_clashes(table, part, at, v, target)
        total, work = total + fine(group_account(table, at), clashes), work + looked
    return total, work


@kernel
def relieve_some(
    graph: Csr, part: Ids, table: Table, guard: Guard, sweep: Sweep, start: int, seed: int
) -> tuple[int, int]:
    """Give each vertex its best move, if that eases a bound and lowers the cut plus the fines.

    Return where in `sweep.vertices` a slice's work ran out, and that work.
    """
    tally, away, counter, work = sweep.tally, table.accounts[AWAY], np.uint64(seed), 0
    while start < len(sweep.vertices) and work < SLICE:
        v = sweep.vertices[start]
        own, relief = part[v], _fines(table, part[v], v, -1)
        start, work = start + 1, work + 4 + 3 * table.weights.shape[1]
        parting, looked = _clash_fines(table, part, v, np.uint32(NONE))
        homing, work = fine(away, least_uprooted(table, v, own)), work + looked
        if min(relief, parting, homing) >= 0 and not sweep.any_short:
            continue
        first, stop = signed(graph.indptr[v]), signed(graph.indptr[v + 1])
        for arc in range(first, stop):
            tally[part[graph.indices[arc]]] += graph.weights[arc]
        counter, bits = draw(counter)
        # A square of a uniform draw favours the parts with most room.
        anywhere = below(bits, 1 + signed(below(bits << np.uint64(32), len(tally))))
        best, lowest, home, homes = own, 0.0, 0, 0
        if len(table.stakes.ends):
            home = signed(table.stakes.indptr[v])
            homes = signed(table.stakes.indptr[v + 1]) - home
        leaps = sweep.leaps if parting < 0 else 1
        for arc in range(first, stop + (homes + leaps) * (len(guard.marks) == 0)):
            if arc < stop:
                target = part[graph.indices[arc]]
            elif arc < stop + homes:
                target = table.stakes.ends[home + arc - stop]
            else:
                target = sweep.needy[(anywhere + arc - stop - homes) % len(tally)]
            if target == own:
                continue
            leaving = uprooted(table, v, own, target)
            burden, homing = _fines(table, target, v, 1), fine(away, leaving)
            parting, looked = _clash_fines(table, part, v, target)
            rise = tally[own] - tally[target] + relief + burden + homing + parting
            rise, work = rise + sweep.toll * leaving, work + looked + len(table.slopes) - 1
            if rise < lowest and min(relief, burden, homing, parting) < 0:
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
        book_move(table, 0, part, v, best)
        part[v] = best
        for arc in range(first, stop):
            sweep.near[graph.indices[arc]] = graph.fixed[graph.indices[arc]] == NONE
    return start, work


def relieve(problem: Problem, parts: Ids, worker: Worker, *, guarded: bool) -> Task[None]:
    """Bring every account within its bounds; else keep the lowest miss seen."""
    table = open_table(problem, parts, FIRST_PRICE * problem.grain)
    accounts, loads = table.accounts, by_part(table)
    missed = abs(excesses(accounts)) * accounts["unit"]
    yield 40_000 + 4 * table.weights.size
    if (lowest := missed.sum()) == 0:
        return
    near = yield from likely_movers(problem, parts)
    guard, tally = make_guard(problem.n, guarded), np.zeros(problem.k, np.int64)
    moving, waited, late = parts.copy(), 0, 0
    toll = UPROOTING * problem.grain * accounts["unit"][AWAY]
    for _ in range(MOST_SWEEPS):
        any_short = bool((loads["load"] < loads["lower"]).any())
        room = (loads["lower" if any_short else "upper"] - loads["load"]) * loads["unit"]
        needy = np.argsort(-(room.max(axis=0) if any_short else room.min(axis=0)), kind="stable")
        vertices = np.roll(np.flatnonzero(near), worker.seed() % problem.n).astype(np.uint32)
        leaps, at = min(2 << min(waited, 30), problem.k), 0
        sweep = Sweep(vertices, needy.astype(np.uint32), near, tally, any_short, toll, leaps)
        yield 40_000 + problem.n + 60 * loads.size
        while at < len(vertices):
            at, work = relieve_some(problem.graph, moving, table, guard, sweep, at, worker.seed())
            yield 10_000 + work
        before, missed, waited = missed, abs(excesses(accounts)) * accounts["unit"], waited + 1
        if (total := missed.sum()) < lowest:
            parts[:], lowest, waited = moving, total, 0
        late += worker.now() >= worker.end
        if total == 0 or waited > (LATE_PATIENCE if late else PATIENCE):
            return
        # Past the limit, shedding finishes faster, but only for one weight and at any cost.
        if late > LATE_PATIENCE and (problem.is_plain or guarded):
            return
        accounts["price"][missed > SHRINKING * before] *= PRICE_RISE
