"""Bring a spread partition within its bounds, exact ones too.

A sample of the vertices that are cheapest to move becomes a small, ordinary problem, in which one
fixed anchor stands for the rest of each part. Every member repairs it, and the best repair counts.
"""

from dataclasses import replace

import numpy as np

from mpants.jit.arrays import NONE, Ids, Longs
from mpants.problem.accounts import AWAY, excesses
from mpants.problem.contraction import contracted
from mpants.problem.csr import Csr, freeze
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task, Worker
from mpants.refinement.annealing import Annealer, open_annealer
from mpants.refinement.sweeping import Schedule
from mpants.repair.finishing import finish
from mpants.search.multilevel.passes import best_of_team
from mpants.search.multilevel.schedules import FINEST_COLD
from mpants.spread.annealing import SpreadAnnealer
from mpants.spread.goal import Goal
from mpants.spread.levels import Level
from mpants.spread.messages import added, starts_of
from mpants.spread.shares import row_starts

# Each part puts so many vertices into the sample, and so many more for each vertex's weight that
# the worst part is off. A sample that does not suffice grows by this factor, so many times.
LEAST_SAMPLE, SAMPLE_AN_EXCESS, GROWTH, ATTEMPTS = 32, 4, 4, 4
# The sample is annealed from a little above the last heat, and from a soft penalty.
SWEEPS, WARMER, SOFTER, PRICE_RATE = 30, 1.5, 0.03, 0.1


def closed(
    level: Level, goal: Goal, spread: SpreadAnnealer, size: float, worker: Worker
) -> Task[Ids]:
    """Return the own vertices' parts. `size` is a vertex's mean weight."""
    annealer, accounts = spread.own, spread.truth[: goal.k]
    parts, own, loads = annealer.ledger.part, level.piece.own, accounts["load"].astype(np.int64)
    moved = int(spread.truth["load"][AWAY]) if annealer.table else 0
    worst = max(abs(excesses(accounts)).max(), (moved - goal.most_moved) / goal.k)
    if worst <= 0:
        return parts[:own]
    quota = LEAST_SAMPLE + int(SAMPLE_AN_EXCESS * worst / size)
    for attempt in range(ATTEMPTS):
        chosen = yield from _cheapest(annealer, own, quota * GROWTH**attempt, attempt > 0, worker)
        sample, start, first = yield from _sample(level, goal, parts, chosen, worker)
        problem = _bounded(sample, loads - sample.loads(start), moved, start)
        with worker.alone():
            repaired = yield from _repaired(problem, start.copy(), size, worker)
            found = yield from finish(problem, repaired, worker)
        found = yield from best_of_team(found, worker)
        if found.score.violation == 0 or (attempt and goal.is_met(found.score.violation)):
            break
    parts[chosen] = found.parts[first : first + len(chosen)]
    return parts[:own]


def _cheapest(annealer: Annealer, own: int, quota: int, inside: bool, worker: Worker) -> Task[Ids]:
    """Choose about `quota` vertices of each part: on its boundary, and perhaps `inside` it."""
    entries, k = annealer.boundary.gain_cache[:own], len(annealer.ledger.accounts)
    is_open = annealer.graph.fixed[:own] == NONE
    if inside:
        vertices = np.flatnonzero(is_open)
    else:
        ring, cursor = annealer.boundary.ring, annealer.boundary.cursor[0]
        vertices = ring[np.arange(cursor["head"], cursor["tail"]) & (len(ring) - 1)]
        vertices = vertices[
            entries["margin"][vertices] < np.maximum(entries["strength"][vertices], 1)
        ]
    parts = annealer.ledger.part[vertices]
    stakes = np.bincount(parts, minlength=k)
    quotas = np.ceil(quota * stakes / np.maximum((yield from added(worker, stakes)), 1))
    cost = entries["margin"][vertices] / np.maximum(entries["size"][vertices], 1)
    order = np.argsort(cost + (abs(cost) + 1e-9) * 1e-6 * worker.rng.random(len(cost)))
    order = order[np.argsort(parts[order].astype(np.min_scalar_type(k)), kind="stable")]
    ranks = np.arange(len(order)) - np.repeat(np.cumsum(stakes) - stakes, stakes)
    yield 40 * len(order)
    return vertices[order[ranks < np.repeat(quotas, stakes)]].astype(np.uint32)


def _sample(
    level: Level, goal: Goal, parts: Ids, chosen: Ids, worker: Worker
) -> Task[tuple[Problem, Ids, int]]:
    """Return the sample under the whole graph's bounds, its parts, and this member's first."""
    graph, k, own = level.graph, goal.k, level.piece.own
    starts = k + (yield from starts_of(worker, len(chosen)))
    first, count, number = int(starts[worker.team.rank]), int(starts[-1]), parts[:own].copy()
    number[chosen] = np.arange(first, first + len(chosen))
    number = yield from level.halo.extended(worker, number)
    indptr, heads, weights = level.rows_of(chosen)
    previous = level.piece.marks.get("previous")
    degrees, heads, weights, sizes, start, homes = yield from worker.meet(
        np.diff(indptr),
        number[heads],
        weights,
        graph.vertex_weights[chosen],
        parts[chosen],
        chosen[:0] if previous is None else previous[chosen],
    )
    anchors = np.arange(k, dtype=np.uint32)
    tails = np.repeat(np.arange(k, count, dtype=np.uint32), degrees)
    back = np.flatnonzero(heads < k)
    back = back[np.argsort(heads[back].astype(np.min_scalar_type(k)), kind="stable")]
    repeats = freeze(
        row_starts(np.append(np.bincount(heads[back], minlength=k), degrees)),
        np.concatenate([tails[back], heads]),
        np.concatenate([weights[back], weights]),
        np.concatenate([np.ones(k, np.int64), sizes]),
        np.concatenate([anchors, np.full(count - k, NONE, np.uint32)]),
    )
    yield 10 * len(heads)
    small: Csr = yield from contracted(repeats, np.arange(count, dtype=np.uint32), count)
    problem = goal.posed_on(small, None if previous is None else np.concatenate([anchors, homes]))
    return problem, np.concatenate([anchors, start]), first


def _bounded(sample: Problem, rest: Longs, moved: int, start: Ids) -> Problem:
    """Take what lies outside the sample off the bounds, and off the budget."""
    if migration := sample.migration:
        limit = max(migration.limit - moved + migration.moved(start), 0)
        sample = replace(sample, migration=migration._replace(limit=limit))
    return sample.rebounded(
        lambda low, high: (np.maximum(low - rest, 1), np.maximum(high - rest, 1))
    )


def _repaired(problem: Problem, parts: Ids, size: float, worker: Worker) -> Task[Ids]:
    """Let the loads settle where that is cheapest, at a heat that spoils nothing."""
    annealer = yield from open_annealer(problem, parts, None, False)
    cold, hard = FINEST_COLD * problem.grain, problem.grain / size**2
    schedule = Schedule(SWEEPS, WARMER * cold, cold, SOFTER * hard, 2 * hard, PRICE_RATE)
    yield from annealer.follow(schedule._replace(typical=annealer.stats.edges), worker)
    return annealer.result().parts
