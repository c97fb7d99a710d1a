"""One pass: coarsen, then anneal the boundary of each level on the way back."""

from collections.abc import Sequence

import numpy as np

from mpants.coarsening.hierarchy import Coarsening, Level, coarsen
from mpants.initial.bisection import bisect_recursively
from mpants.initial.starts import grown_from
from mpants.jit.arrays import Ids, Longs
from mpants.problem.problem import Candidate, Problem, Score
from mpants.problem.tasks import WORK_A_SECOND, Task, Worker
from mpants.refinement.annealing import Annealed, Annealer, open_annealer
from mpants.refinement.sweeping import Schedule
from mpants.refinement.territories import Tiling, anneal_together
from mpants.repair.connecting import connect_level
from mpants.repair.finishing import finish
from mpants.search.multilevel.schedules import Style, closing_of, schedule_for, time_share

# With unequal shares, clusters are sized for a part at most this many times the smallest.
SMALLEST_PARTS = 4
# The tries of a first split; they may visit this many arcs more than the graph's size allows.
FEWEST_TRIES, MOST_TRIES, SPLIT_ARCS = 2, 8, 5000
# A team shares a level that has this many vertices for each member; smaller ones are mostly rim.
TERRITORY_VERTICES = 400
# After a team's last meeting, each member settles the exact loads in this much work a boundary
# vertex, and at most this share of the level's time.
CLOSING_WORK, CLOSING_SHARE = 150, 0.25


def multilevel_pass(
    problem: Problem,
    parents: Sequence[Ids],
    style: Style,
    worker: Worker,
    tiling: Tiling | None = None,
) -> Task[Candidate]:
    """Start afresh, or from the first parent without ever joining what any parent separates.

    A team shares the coarsening and, given a tiling and seconds, the annealing of large levels.
    """
    until = None if style.seconds is None else worker.agreed() + style.seconds
    cap = min(problem.total / problem.k, SMALLEST_PARTS * int(problem.upper.min()))
    how = Coarsening(cap / style.resolution, style.growth, style.communities)
    levels, level, side = yield from coarsen(problem, _sides(problem, parents), how, worker)
    if parents:
        parts = (side % problem.k).astype(np.uint32)
    elif style.from_fixed:
        parts = yield from grown_from(level, level.graph.fixed, worker)
    else:
        parts = yield from bisect_recursively(level, _tries(problem, level), worker)
    tilings = yield from _tilings(tiling if until else None, levels, level, worker)
    reached, fresh, alike = Annealed(parts, parts, np.empty(0), 0), not parents, False
    guarded = False
    while True:
        prices = reached.prices
        if (tiling := tilings.pop()) and not alike:  # Go on from the member that has done best.
            (worths,) = yield from worker.meet(np.array([reached.worth], float))
            kept = slice(None if worker.team.rank == worths.argmin() else 0)
            (parts, prices), alike = (yield from worker.meet(parts[kept], prices[kept])), True
        if problem.connected and style.connect_early and not fresh:
            guarded |= yield from connect_level(problem, level.graph, parts)
        annealer = yield from open_annealer(level, parts, prices if len(prices) else None, guarded)
        schedule, now = schedule_for(problem, level, style, fresh, annealer.stats), worker.now()
        end = until and now + (until - now) * time_share([*(one.problem for one in levels), level])
        if tiling and end:
            annealer = yield from _share_level(
                annealer, tiling, schedule, worker, end, None if levels else level
            )
        else:
            yield from annealer.follow(schedule, worker, end)
        reached = annealer.result()
        del annealer  # The next level's are larger.
        if not levels:
            break
        level, home = levels.pop()
        parts, fresh = reached.last[home], False
    with worker.alone():
        found = yield from finish(problem, reached.parts, worker)
    return (yield from best_of_team(found, worker))


def _share_level(
    annealer: Annealer,
    tiling: Tiling,
    schedule: Schedule,
    worker: Worker,
    end: float,
    finest: Problem | None,
) -> Task[Annealer]:
    """Anneal as a team. Only a lone rank can hit exact loads, so each closes the finest level."""
    closing = CLOSING_WORK * annealer.stats.boundary / WORK_A_SECOND if finest else 0.0
    closing = max(min(closing, CLOSING_SHARE * (end - worker.now())), 0)
    yield from anneal_together(annealer, tiling, schedule, worker, end - closing)
    if finest:
        annealer = yield from open_annealer(
            finest, annealer.ledger.part, annealer.result().prices, bool(annealer.guard)
        )
        yield from annealer.follow(
            closing_of(schedule), worker, max(end, worker.now() + closing / 4)
        )
    return annealer


def best_of_team(own: Candidate, worker: Worker) -> Task[Candidate]:
    """Return the best of the members' candidates."""
    if worker.team.size == 1:
        return own
    (listed,) = yield from worker.meet(np.array(own.score, np.int64))
    scores = [Score(*row) for row in listed.reshape(worker.team.size, -1).tolist()]
    is_best = worker.team.rank == scores.index(min(scores))
    (parts,) = yield from worker.meet(own.parts[: len(own.parts) * is_best])
    return Candidate(min(scores), parts)


def _tries(problem: Problem, level: Problem) -> int:
    """Return how often each first split is tried: as far as that is cheap beside the coarsening."""
    fine, coarse = (len(one.graph.indices) + 4 * one.n for one in (problem, level))
    affordable = (SPLIT_ARCS + fine // 4) // (coarse * problem.k.bit_length())
    return min(max(affordable, FEWEST_TRIES), MOST_TRIES)


def _sides(problem: Problem, parents: Sequence[Ids]) -> Longs:
    """Return a number for each vertex that its cluster must share. Modulo k, it is the part."""
    k, side = problem.k, np.zeros(problem.n, np.int64)
    if parents:
        side += parents[0]
    if len(pinned := problem.fixed_vertices):
        side[pinned] = k + problem.graph.fixed[pinned].astype(np.int64)
    others = [*parents[1:2], *([problem.migration.home] if problem.migration else [])]
    for other in others:
        side += k * (1 + int(side.max()) // k) * np.minimum(other, k).astype(np.int64)
    return side


def _tilings(
    tiling: Tiling | None, levels: list[Level], coarsest: Problem, worker: Worker
) -> Task[list[Tiling | None]]:
    """Return each level's tiling, from the finest on, or None where members work alone."""
    tilings, sizes = [], [*(one.problem.n for one in levels), coarsest.n]
    for at, n in enumerate(sizes):
        if n < TERRITORY_VERTICES * worker.team.size:
            tiling = None
        elif tiling and at:
            tiling = tiling.coarsened(levels[at - 1].home, n)
            yield sizes[at - 1]
        tilings.append(tiling)
    return tilings
