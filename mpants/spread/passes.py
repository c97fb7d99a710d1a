"""The spread pass: large levels stay spread, and each member partitions the small one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mpants.comm.span import Span
from mpants.jit.arrays import Floats, Ids
from mpants.problem.counting import weigh
from mpants.problem.csr import freeze
from mpants.problem.problem import Candidate, Problem, Score
from mpants.problem.tasks import Task, Worker
from mpants.search.multilevel.phases import ATTEMPT_WORK, MEAN_FILL, MOST_ATTEMPTS, Pass
from mpants.search.multilevel.schedules import (
    Outline,
    Style,
    coarsening_for,
    rest_of,
    schedule_for,
    time_share,
)
from mpants.search.multilevel.starts import Starter
from mpants.search.underway import Stage
from mpants.spread.annealing import open_spread_annealer
from mpants.spread.closing import closed
from mpants.spread.coarsening import Merge, coarsen
from mpants.spread.goal import Goal
from mpants.spread.levels import Level, Move
from mpants.spread.messages import added, listed
from mpants.spread.numbers import taken
from mpants.spread.shares import row_starts

# Of a pass that follows the clock, the small levels and the closing get these shares.
SMALL_SHARE, CLOSING_SHARE = 0.15, 0.05
# Such a pass offers its stage to checkpoints and reports this often.
STAGE_SECONDS = 2.0


def outline_of(level: Level, goal: Goal, worker: Worker) -> Task[Outline]:
    """Return the finest level's figures."""
    piece = level.piece
    grain = 1.0 if piece.weights is None else goal.posed_on(level.graph, None).grain
    works, arcs, grains = (yield from listed(worker, piece.work, len(piece.indices), grain)).T
    grain = float(np.median(grains[arcs > 0])) if arcs.any() else 1.0
    return Outline(level.n, goal.k, goal.rules.total, grain, int(works.sum()))


@dataclass
class SpreadPass:
    """One member's part in a pass. Once any `is_late`, all end the pass within `grace` seconds."""

    goal: Goal
    whole: Outline
    style: Style
    worker: Worker
    span: Span
    is_late: Callable[[], bool]
    grace: float = 0.0
    # Whether there is a partition, if only of a small level.
    has_parts: bool = False
    # Every few seconds of a long pass this is set, on all members after the same exchange.
    stage: Stage | None = None
    steps: list[Merge | Move] = field(default_factory=list)

    def run(self, level: Level) -> Task[Ids]:
        """Return the parts of the own vertices. The mark "parent" is a partition to start from."""
        goal, style, worker, span = self.goal, self.style, self.worker, self.span
        self._due, self._skipped = worker.agreed() + STAGE_SECONDS, style.progress or 0.0
        self._until = style.seconds and worker.agreed() + (1 - CLOSING_SHARE) * style.seconds
        how = coarsening_for(self.whole, int(goal.rules.upper.min()), style)
        self.steps, level = yield from coarsen(level, goal.k, how, worker, span)
        self._prices: Floats | None = None
        if (parent := level.piece.marks.get("parent")) is None:
            parent, self._prices = yield from self._search_small(level, self._until)
        self._parts, self.has_parts, self._was_late = parent, True, False
        span.end("small levels")
        while self.steps:
            if isinstance(step := self.steps.pop(), Move):
                self._parts = yield from step.undone(worker, self._parts, goal.k)
                span.end("moving")
            else:
                self._parts = taken(self._parts, step.home)
                yield from self._refine(step)
        return self._parts

    def projected(self) -> Task[Ids]:
        """Return the own vertices' parts on the finest level, as they stand."""
        parts = self._parts
        for step in reversed(self.steps):
            if isinstance(step, Move):
                parts = yield from step.undone(self.worker, parts, self.goal.k)
            else:
                parts = taken(parts, step.home)
        return parts

    def _refine(self, step: Merge) -> Task[None]:
        whole, worker, level = self.whole, self.worker, step.level
        works = [one.work for one in (*self.steps, step) if isinstance(one, Merge)]
        if self._was_late and len(works) > 1 and worker.agreed() >= (self._until or 0):
            return
        annealer = yield from open_spread_annealer(
            level, self.goal, self._parts, self._prices, worker
        )
        self._parts, self._prices = (
            annealer.own.ledger.part[: level.halo.own],
            annealer.truth["price"],
        )
        schedule = schedule_for(whole, level.n, step.work, self.style, annealer.stats, shared=True)
        resolution = MEAN_FILL * level.n / whole.k if len(works) > 1 else math.inf
        done, self._skipped = self._skipped, 0.0
        while done < 1:
            start, now = done, worker.agreed()
            end = self._until and now + (self._until - now) * time_share(works, start)
            for rise, task in annealer.steps(rest_of(schedule, start**schedule.bend), end, worker):
                yield from task
                done = 1 - (1 - start) * (1 - rise)
                if (yield from annealer.exchange(self.is_late(), worker)) and not self._was_late:
                    self._was_late, self._until = True, worker.agreed() + self.grace
                    break
                if self.style.seconds and self._until and worker.agreed() >= self._due:
                    self._due, left = worker.agreed() + STAGE_SECONDS, self._until - worker.agreed()
                    self.stage = Stage(resolution, self.style.warmth, done, max(left, 0.0))
                    yield 0
        self.span.end("refining")
        if len(works) == 1:
            self._parts = yield from closed(
                level, self.goal, annealer, whole.total / whole.n, worker
            )
            self.span.end("balancing")

    def _search_small(self, level: Level, until: float | None) -> Task[tuple[Ids, Floats]]:
        """Let each member make a pass of its own; return the best one's parts and prices."""
        worker, states = self.worker, list[Pass]()
        problem = yield from _replicated(level, self.goal, worker)
        seconds = until and max(SMALL_SHARE * (until - worker.agreed()), 1e-6)
        style = replace(self.style, seconds=seconds, stretch=1.0)
        allowed, spent = ATTEMPT_WORK * self.whole.work / worker.team.size, 0

        def descend(parents: Sequence[Ids], style: Style) -> Task[Candidate]:
            states.append(state := Pass(problem, style, worker))
            state.whole, state.small = self.whole, 0
            yield from state.descend(parents)
            return Candidate(Score(0, 0, round(state.worth)), state.parts)

        with worker.alone():
            starter = Starter(problem, worker)
            while len(states) * worker.team.size < MOST_ATTEMPTS:
                for work in starter.fresh_pass(descend, style, sure=True):
                    spent += work
                    yield work
                if seconds or spent + spent / len(states) > allowed:
                    break
        state = min(states, key=lambda one: one.worth)
        is_best = worker.team.rank == (yield from listed(worker, state.worth)).argmin()
        kept = slice(None if is_best else 0)
        parts, prices = yield from worker.meet(state.parts[kept], state.prices[kept])
        return parts[level.halo.first :][: level.halo.own], prices


def _replicated(level: Level, goal: Goal, worker: Worker) -> Task[Problem]:
    """Give every member the whole level."""
    graph, own, marks = level.graph, level.piece.own, level.piece.marks
    arcs = np.diff(level.piece.indptr), level.global_indices(), graph.weights
    degrees, *arrays = yield from worker.meet(*arcs, graph.vertex_weights[:own], graph.fixed[:own])
    homes = (yield from worker.meet(marks["previous"]))[0] if "previous" in marks else None
    return goal.posed_on(freeze(row_starts(degrees), *arrays), homes)


def score_of(level: Level, goal: Goal, parts: Ids, worker: Worker) -> Task[Score]:
    """Count from scratch what the own vertices' parts come to on all members."""
    seen, sums = (yield from level.halo.extended(worker, parts)), np.zeros(goal.k + 2, np.int64)
    sums[-1] = weigh(level.graph, seen, sums[:-2], 0, len(parts))
    if migration := goal.problem_on(level).migration:
        sums[-2] = migration.moved(seen)
    yield level.piece.work
    sums = yield from added(worker, sums)
    return Score(goal.violation(sums[:-2], int(sums[-2])), 0, int(sums[-1]) // 2)
