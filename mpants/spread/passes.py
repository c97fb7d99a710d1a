"""The spread pass: large levels stay spread, and each member partitions the small one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mpants.coarsening.hierarchy import Coarsening
from mpants.comm.span import Span
from mpants.jit.arrays import Floats, Ids
from mpants.problem.counting import weigh
from mpants.problem.csr import freeze
from mpants.problem.problem import Candidate, Problem, Score
from mpants.problem.tasks import Task, Worker
from mpants.search.multilevel.phases import ATTEMPT_WORK, MOST_ATTEMPTS, SMALLEST_PARTS, Pass
from mpants.search.multilevel.schedules import Outline, Style, effort_for, schedule_for, time_share
from mpants.search.multilevel.starts import Starter
from mpants.spread.annealing import open_spread_annealer
from mpants.spread.closing import closed
from mpants.spread.coarsening import Merge, coarsen
from mpants.spread.goal import Goal
from mpants.spread.knobs import T
from mpants.spread.levels import Level, Move
from mpants.spread.messages import added, listed
from mpants.spread.numbers import taken
from mpants.spread.shares import row_starts

# Of a pass that follows the clock, the small levels and the closing get these shares.
SMALL_SHARE, CLOSING_SHARE = T("SSH", 0.15), T("CSH", 0.05)


def outline_of(level: Level, goal: Goal, worker: Worker) -> Task[Outline]:
    """Return the finest level's figures."""
    piece = level.piece
    grain = 1.0 if piece.weights is None else goal.posed_on(level.graph, None).grain
    works, arcs, grains = (yield from listed(worker, piece.work, len(piece.indices), grain)).T
    grain = float(np.median(grains[arcs > 0])) if arcs.any() else 1.0
    return Outline(level.n, goal.k, goal.rules.total, grain, int(works.sum()))


@dataclass
class SpreadPass:
    """One member's part in a pass. Once any `is_late`, all skip the rest of the annealing."""

    goal: Goal
    whole: Outline
    style: Style
    worker: Worker
    span: Span
    is_late: Callable[[], bool] = lambda: False
    # Whether there is a partition, if only of a small level.
    has_parts: bool = False
    steps: list[Merge | Move] = field(default_factory=list)

    def run(self, level: Level) -> Task[Ids]:
        """Return the parts of the own vertices. The mark "parent" is a partition to start from."""
        goal, whole, style, worker, span = self.goal, self.whole, self.style, self.worker, self.span
        until = style.seconds and worker.agreed() + (1 - CLOSING_SHARE) * style.seconds
        cap = min(whole.total / goal.k, SMALLEST_PARTS * int(goal.rules.upper.min()))
        how = Coarsening(cap / style.resolution, style.growth, 0)
        self.steps, level = yield from coarsen(level, goal.k, how, worker, span)
        parts, prices = yield from self._search_small(level, until)
        self.has_parts, late = True, False
        span.end("small levels")
        while self.steps:
            if isinstance(step := self.steps.pop(), Move):
                parts = yield from step.undone(worker, parts, goal.k)
                span.end("moving")
                continue
            level, parts = step.level, taken(parts, step.home)
            sizes = [one.work for one in (*self.steps, step) if isinstance(one, Merge)]
            if late and len(sizes) > 1:
                continue
            annealer = yield from open_spread_annealer(level, goal, parts, prices, worker)
            effort = effort_for(whole.work / step.work, False)
            schedule = schedule_for(whole, level.n, style, effort, annealer.stats)
            end = until and worker.agreed() + (until - worker.agreed()) * time_share(sizes)
            late = yield from annealer.follow(schedule, end, self.is_late, worker)
            parts, prices = annealer.own.ledger.part[: level.halo.own], annealer.truth["price"]
            span.end("refining")
            if len(sizes) == 1:
                parts = yield from closed(level, goal, annealer, whole.total / whole.n, worker)
                span.end("balancing")
            del annealer, step
        return parts

    def _search_small(self, level: Level, until: float | None) -> Task[tuple[Ids, Floats]]:
        """Let each member make a pass of its own; return the best one's parts and prices."""
        worker, states = self.worker, list[Pass]()
        problem, parents = yield from _replicated(level, self.goal, worker)
        seconds = until and max(SMALL_SHARE * (until - worker.agreed()), 1e-6)
        style = replace(self.style, seconds=seconds)
        allowed, spent = ATTEMPT_WORK * self.whole.work / worker.team.size, 0

        def descend(parents: Sequence[Ids], style: Style) -> Task[Candidate]:
            states.append(state := Pass(problem, style, worker))
            state.whole, state.small = self.whole, 0
            yield from state.descend(parents)
            return Candidate(Score(0, 0, round(state.worth)), state.parts)

        with worker.alone():
            starter = Starter(problem, worker, descend)
            while len(states) * worker.team.size < MOST_ATTEMPTS:
                for work in (
                    descend(parents, style) if parents else starter.fresh_pass(style, sure=True)
                ):
                    spent += work
                    yield work
                if seconds or spent + spent / len(states) > allowed:
                    break
        state = min(states, key=lambda one: one.worth)
        is_best = worker.team.rank == (yield from listed(worker, state.worth)).argmin()
        kept = slice(None if is_best else 0)
        parts, prices = yield from worker.meet(state.parts[kept], state.prices[kept])
        return parts[level.halo.first :][: level.halo.own], prices


def _replicated(level: Level, goal: Goal, worker: Worker) -> Task[tuple[Problem, list[Ids]]]:
    """Give every member the whole level, and the parent if there is one."""
    graph, own, marks = level.graph, level.piece.own, level.piece.marks
    arcs = np.diff(level.piece.indptr), level.global_indices(), graph.weights
    degrees, *arrays = yield from worker.meet(*arcs, graph.vertex_weights[:own], graph.fixed[:own])
    marks = dict(zip(marks, (yield from worker.meet(*marks.values())), strict=True))
    problem = goal.posed_on(freeze(row_starts(degrees), *arrays), marks.get("previous"))
    return problem, [marks["parent"]] if "parent" in marks else []


def score_of(level: Level, goal: Goal, parts: Ids, worker: Worker) -> Task[Score]:
    """Count from scratch what the own vertices' parts come to on all members."""
    seen, sums = (yield from level.halo.extended(worker, parts)), np.zeros(goal.k + 2, np.int64)
    sums[-1] = weigh(level.graph, seen, sums[:-2], 0, len(parts))
    if migration := goal.problem_on(level).migration:
        sums[-2] = migration.moved(seen)
    yield level.piece.work
    sums = yield from added(worker, sums)
    return Score(goal.violation(sums[:-2], int(sums[-2])), 0, int(sums[-1]) // 2)
