"""The driver of a pass: it chains the phases, shares out their time, and leads a team."""

from collections.abc import Sequence

import numpy as np

from mpants.jit.arrays import Ids
from mpants.problem.problem import Candidate, Problem, Score
from mpants.problem.tasks import WORK_A_SECOND, Task, Worker
from mpants.refinement.annealing import open_annealer
from mpants.refinement.territories import Tiling, anneal_together
from mpants.search.multilevel.phases import Pass, pass_for
from mpants.search.multilevel.schedules import Style, closing_of

# A team shares a level that has this many vertices for each member; smaller ones are mostly rim.
TERRITORY_VERTICES = 400
# After a team's last meeting, each member settles the exact loads in this much work a boundary
# vertex, and at most this share of the level's time.
CLOSING_WORK, CLOSING_SHARE = 150, 0.25


def multilevel_pass(
    problem: Problem, parents: Sequence[Ids], style: Style, worker: Worker
) -> Task[Candidate]:
    """Start afresh, or from the first parent without ever joining what any parent separates."""
    return drive(pass_for(problem, style, worker), parents, None)


def drive(state: Pass, parents: Sequence[Ids], tiling: Tiling | None) -> Task[Candidate]:
    """Run a pass. Given a tiling and seconds, a team shares the annealing of large levels."""
    worker, until = state.worker, state.until
    yield from state.coarsen(parents)
    if not parents:
        yield from state.split()
    tilings, alike = (yield from _tilings(tiling if until else None, state)), False
    while True:
        if (tiling := tilings.pop()) and until:
            if not alike:
                yield from _follow_the_best(state)
            yield from _refine_together(state, tiling, until)
            alike = True
        else:
            yield from state.refine()
        if not state.finer:
            break
        state.project()
    with worker.alone():
        found = yield from state.balance()
    return (yield from best_of_team(found, worker))


def _follow_the_best(state: Pass) -> Task[None]:
    """Go on from the member that has done best on the small levels."""
    worker = state.worker
    (worths,) = yield from worker.meet(np.array([state.worth], float))
    kept = slice(None if worker.team.rank == worths.argmin() else 0)
    state.parts, state.prices = yield from worker.meet(state.parts[kept], state.prices[kept])


def _refine_together(state: Pass, tiling: Tiling, until: float) -> Task[None]:
    """Anneal as a team. Only a lone rank can hit exact loads, so each closes the finest level."""
    worker, (annealer, schedule) = state.worker, (yield from state.open(shared=True))
    end = state.plan_level(until)
    closing = 0.0 if state.finer else CLOSING_WORK * annealer.stats.boundary / WORK_A_SECOND
    closing = max(min(closing, CLOSING_SHARE * (end - worker.now())), 0)
    yield from anneal_together(annealer, tiling, schedule, worker, end - closing)
    state.close(annealer)
    if not state.finer:
        annealer = yield from open_annealer(state.level, state.parts, state.prices, state.guarded)
        end = max(end, worker.now() + closing / 4)
        yield from annealer.follow(closing_of(schedule), worker, end)
        state.close(annealer)


def best_of_team(own: Candidate, worker: Worker) -> Task[Candidate]:
    """Return the best of the members' candidates."""
    if worker.team.size == 1:
        return own
    (listed,) = yield from worker.meet(np.array(own.score, np.int64))
    scores = [Score(*row) for row in listed.reshape(worker.team.size, -1).tolist()]
    is_best = worker.team.rank == scores.index(min(scores))
    (parts,) = yield from worker.meet(own.parts[: len(own.parts) * is_best])
    return Candidate(min(scores), parts)


def _tilings(tiling: Tiling | None, state: Pass) -> Task[list[Tiling | None]]:
    """Return each level's tiling, from the finest on, or None where members work alone."""
    tilings, sizes = [], [*(one.problem.n for one in state.finer), state.level.n]
    for at, n in enumerate(sizes):
        if n < TERRITORY_VERTICES * state.worker.team.size:
            tiling = None
        elif tiling and at:
            tiling = tiling.coarsened(state.finer[at - 1].home, n)
            yield sizes[at - 1]
        tilings.append(tiling)
    return tilings
