"""The five phases of a pass, and the state that they hand on. They know nothing of teams."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mpants.coarsening.hierarchy import Level, coarsen
from mpants.initial.bisection import bisect_recursively
from mpants.initial.starts import grown_from
from mpants.jit.arrays import Floats, Ids, Longs
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import Task, Worker
from mpants.refinement.annealing import Annealer, open_annealer
from mpants.refinement.sweeping import Schedule
from mpants.repair.connecting import connect_level
from mpants.repair.finishing import finish
from mpants.search.multilevel.schedules import (
    Outline,
    Style,
    coarsening_for,
    rest_of,
    schedule_for,
    time_share,
)
from mpants.search.underway import Stage, Underway

# The tries of a first split; they may visit this many arcs more than the graph's size allows.
FEWEST_TRIES, MOST_TRIES, SPLIT_ARCS = 2, 8, 5000
# The levels below this fraction of the graph's size are passed through several times. That may take
# so much work for each unit of the size, in at most so many attempts of so many sweeps.
SMALL, ATTEMPT_WORK, MOST_ATTEMPTS, ATTEMPT_SWEEPS = 1 / 32, 4, 12, 16
# A pass goes into checkpoints, and is wrapped up at a signal, once it has taken so many seconds.
WORTH_KEEPING = 1.5
# A level's mean vertex weighs about this share of the cap on its clusters.
MEAN_FILL = 0.7


class Pass:
    """`parts` is a partition of `level`, which is `problem` or coarser; `finer` leads back.

    Annealing changes `parts` in place. `kept` is the level's best within the bounds, and `worth`
    the cost of `parts` with its excess loads at their `prices`.
    """

    def __init__(self, problem: Problem, style: Style, worker: Worker) -> None:
        self.problem, self.style, self.worker = problem, style, worker
        self.level, self.finer, self.whole = problem, list[Level](), Outline.of(problem)
        self.parts = self.kept = np.empty(0, np.uint32)
        self.prices: Floats = np.empty(0)
        self.worth = 0.0
        # Whether the level has just been split, and whether moves must keep the parts whole.
        self.fresh = self.guarded = False
        # A fresh pass leaves the levels up to this size to `split`.
        self.small = int(SMALL * problem.work)
        self.began = worker.agreed()
        self.until = None if style.seconds is None else self.began + style.seconds
        # The share of this level that an earlier run did, and the times of the rest.
        self.skipped, self.span = style.progress or 0.0, (math.inf, math.inf)

    def coarsen(self, parents: Sequence[Ids]) -> Task[None]:
        """Never join what any parent separates, and go on from the first one, if there is one."""
        problem, style = self.problem, self.style
        how = coarsening_for(self.whole, int(problem.upper.min()), style)
        how = how._replace(enough=0 if parents or style.from_fixed else self.small)
        self.finer, self.level, side = yield from coarsen(
            problem, sides(problem, parents), how, self.worker
        )
        if parents:
            self.guarded = style.stays_whole
            self.parts = (side % problem.k).astype(np.uint32)

    def split(self) -> Task[None]:
        """Make a first partition of the coarsest level."""
        level, self.fresh = self.level, True
        if self.style.from_fixed:
            self.parts = yield from grown_from(level, level.graph.fixed, self.worker)
        elif level.work <= self.small:
            with self.worker.alone():
                best = yield from self._best_attempt()
            self.parts, self.prices = best.parts, best.prices
            self.fresh = False
        else:
            self.parts = yield from bisect_recursively(level, self._tries(), self.worker)

    def project(self) -> None:
        """Go to the next finer level."""
        self.level, home = self.finer.pop()
        self.parts, self.fresh = self.parts[home], False
        self.skipped, self.span = 0.0, (math.inf, math.inf)

    def refine(self) -> Task[None]:
        """Lower the cost on this level: in its share of the time, or else in the style's sweeps."""
        annealer, schedule = yield from self.open()
        yield from annealer.follow(
            schedule, self.worker, self.until and self.plan_level(self.until)
        )
        self.close(annealer)

    def balance(self) -> Task[Candidate]:
        """Bring the finest level within its constraints."""
        return finish(self.problem, self.kept, self.worker, connects=not self.style.stays_whole)

    def open(self, *, shared: bool = False) -> Task[tuple[Annealer, Schedule]]:
        """Set up the annealing of this level, which several may share."""
        problem, level = self.problem, self.level
        if problem.connected and self.style.connect_early and not self.fresh:
            self.guarded |= yield from connect_level(problem, level.graph, self.parts)
        prices = self.prices if len(self.prices) else None
        annealer = yield from open_annealer(level, self.parts, prices, self.guarded)
        figures = self.whole, level.n, level.work, self.style, annealer.stats
        schedule = schedule_for(*figures, fresh=self.fresh, shared=shared)
        return annealer, rest_of(schedule, self.skipped**schedule.bend)

    def close(self, annealer: Annealer) -> None:
        """Take over where the annealing has got to."""
        self.kept, self.parts, self.prices, self.worth = annealer.result()

    def plan_level(self, until: float) -> float:
        """Return when this level must be done, for the pass to end at a given time."""
        now, works = self.worker.now(), [*(one.problem.work for one in self.finer), self.level.work]
        self.span = now, now + (until - now) * time_share(works, self.skipped)
        return self.span[1]

    def underway(self) -> Underway | None:
        """Project a copy of the partition, if there is one and the pass has been long."""
        now, parts, (began, end) = self.worker.now(), self.parts.copy(), self.span
        if now - self.began < WORTH_KEEPING or len(parts) != self.level.n:
            return None
        for level in reversed(self.finer):
            parts = parts[level.home]
        done = min((now - began) / (end - began), 1.0) if began < min(now, end) else 0.0
        resolution = MEAN_FILL * self.level.n / self.problem.k if self.finer else math.inf
        left = max((self.until or now) - now, 0.0)
        progress = self.skipped + (1 - self.skipped) * done
        return Underway(parts, Stage(resolution, self.style.warmth, progress, left))

    def descend(self, parents: Sequence[Ids]) -> Task[None]:
        """Go through all the phases but the last."""
        yield from self.coarsen(parents)
        if not parents:
            yield from self.split()
        yield from self.refine()
        while self.finer:
            self.project()
            yield from self.refine()

    def _best_attempt(self) -> Task["Pass"]:
        """Pass through the small levels again and again: a narrow cut is found there or never."""
        level = replace(self.level, connected=False)
        style = replace(self.style, sweeps=ATTEMPT_SWEEPS, seconds=None, stretch=1.0)
        attempts, spent, allowed = list[Pass](), 0, ATTEMPT_WORK * self.problem.work
        for count in range(1, MOST_ATTEMPTS + 1):
            attempts.append(Pass(level, style, self.worker))
            attempts[-1].small = 0
            for work in attempts[-1].descend([]):
                spent += work
                yield work
            if spent + spent / count > allowed:
                break
        return min(attempts, key=lambda one: one.worth)

    def _tries(self) -> int:
        """Try each first split as often as is cheap beside the coarsening."""
        fine, coarse = self.problem.work, self.level.work
        affordable = (SPLIT_ARCS + fine // 4) // (coarse * self.problem.k.bit_length())
        fewest = FEWEST_TRIES if fine > 2 * coarse else 1
        return min(max(affordable, fewest), MOST_TRIES)


def pass_for(problem: Problem, style: Style, worker: Worker) -> Pass:
    """Return a new pass of the kind that the problem needs."""
    if problem.objective.of_nets:
        from mpants.search.multilevel.nets import NetPass

        return NetPass(problem, style, worker)
    return Pass(problem, style, worker)


def sides(problem: Problem, parents: Sequence[Ids]) -> Longs:
    """Return a number for each vertex that its cluster must share. Modulo k, it is the part."""
    k, side = problem.k, np.zeros(problem.n, np.int64)
    if parents:
        side += parents[0]
    if len(held := problem.fixed_vertices):
        side[held] = k + problem.graph.fixed[held].astype(np.int64)
    others = [*parents[1:2], *([problem.migration.home] if problem.migration else [])]
    for other in others:
        side += k * (1 + int(side.max()) // k) * np.minimum(other, k).astype(np.int64)
    return side
