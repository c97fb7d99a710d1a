"""Make one child at a time, alone or as a team, and learn what that costs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mpants.jit.arrays import Ids
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import Task, Worker
from mpants.refinement.flows import FLOWS
from mpants.refinement.territories import Tiling, draw_tiling
from mpants.search.multilevel.budget import QUICK_SWEEPS, Costs, longest_useful_sweeps
from mpants.search.multilevel.operators import Operator, draw_style, rework_regions
from mpants.search.multilevel.passes import best_of_team, drive
from mpants.search.multilevel.phases import Pass, pass_for
from mpants.search.multilevel.schedules import Outline, Style
from mpants.search.multilevel.shaking import shaken_pass
from mpants.search.multilevel.starts import Starter

# The first pass, and the only one of --quick: coarse steps, so that a partition exists early.
FIRST = Style(QUICK_SWEEPS, 0.14, resolution=5.0, growth=7.0)
# Small parts are mostly boundary, and gain most from more sweeps: as many again where a part has
# this size, and at most so many times as many. But where more passes follow, the first must keep
# the time limit, and parts of under so many vertices get fewer.
SMALL_PART, MOST_EFFORT, TINY_PART = 600, 3.0, 16
QUICK_STRETCH = 8.0
# It is cooler from a given partition, which it should not melt.
WARM_START = 0.1
# A member adds this share of a lone rank's annealing to its team's.
TEAM_EFFICIENCY = 0.6
# Minimum cuts follow every pass while they gain this share of the cut on recent average.
FLOWS_PAY, FLOWS_MEMORY = 0.008, 0.7
# They are tried only if the first cut is at most this share of all edges.
THIN = 0.03
# Among hubs, luck counts for more than a pass's length, unless this share of the edges is cut.
TANGLED = 0.6
# Among hubs, connecting parts afterwards takes long and costs much of the cut. Only one pass in so
# many tries it, and only until any has succeeded.
LATE_EVERY = 8
# A pass that may take this many seconds follows the clock, since a wrong prediction would be dear.
TIMED_FROM = 0.1
# No pass is planned for longer than this, since a run without a checkpoint can lose it.
LONGEST_PASS_SECONDS = 900.0
# A flat pass takes at most this share of an epoch, and a region so many parts' share of a pass.
FLAT_SHARE, REGION_PARTS = 1 / 6, 6


def first_style(whole: Outline, *, is_last: bool) -> Style:
    """Return the style of a run's first pass, which may be its only one."""
    if not is_last:
        return replace(FIRST, sweeps=FIRST.sweeps * min(whole.n / whole.k / TINY_PART, 1.0))
    effort = min(1 + SMALL_PART * whole.k / whole.work, MOST_EFFORT)
    return replace(FIRST, sweeps=FIRST.sweeps * effort, stretch=QUICK_STRETCH)


class Breeder:
    """Every child goes to `offer`."""

    def __init__(self, problem: Problem, worker: Worker, offer: Callable[[Candidate], None]):
        self.problem, self.worker, self.offer = problem, worker, offer
        self.costs, self.starter = Costs(problem.k), Starter(problem, worker)
        self.tiling: Tiling | None = None
        self.running: Pass | None = None
        self.passes = self.first_cost = 0
        self.epoch_seconds, self.has_connected = math.inf, False
        self.flow_gain: float | None = None if FLOWS.share(problem) else 0.0

    def run(self, parents: Sequence[Ids], style: Style) -> Task[Candidate]:
        """Run a pass where checkpoints can see it."""
        may_connect_late = not self.has_connected and self.passes % LATE_EVERY == 0
        if self.problem.connected and self.problem.has_hubs and not may_connect_late:
            style = replace(style, connect_early=True, stays_whole=True)
        self.passes += 1
        self.running = pass_for(self.problem, style, self.worker)
        child = yield from drive(self.running, parents, self.tiling)
        self.has_connected |= self.problem.connected and child.score[:2] == (0, 0)
        self.running = None
        return child

    def first(self, starts: Sequence[Ids], *, is_last: bool) -> Task[Candidate]:
        """Make a partition soon, from a given one if there is one."""
        # A rough partition would take longer to connect than the sweeps that it saves.
        style = first_style(Outline.of(self.problem), is_last=is_last or self.problem.connected)
        style = replace(style, communities=int(self.problem.objective.of_nets))
        if starts:
            task = self.run(starts, replace(style, warmth=WARM_START))
        else:
            task = self.starter.fresh_pass(self.run, style)
        self.offer(child := (yield from self.costs.learn(task, style.sweeps, self.worker)))
        self.first_cost = child.score.cost
        return child

    def _share(self, cost: int) -> float:
        """Return the share of all edges that a cost stands for."""
        return 2 * cost / max(float(self.problem.graph.weights.sum()), 1.0)

    def get_ready(self) -> Task[None]:
        """Let a team agree on what passes cost, and draw its tiles."""
        worker, costs = self.worker, self.costs
        if worker.team.size > 1:
            self.tiling = yield from draw_tiling(self.problem, worker)
            (figures,) = yield from worker.meet(np.array([costs.overhead, costs.sweep]))
            costs.overhead, sweep = np.median(figures.reshape(-1, 2), axis=0).tolist()
            costs.sweep = sweep / (TEAM_EFFICIENCY * worker.team.size)

    def try_starts(self) -> Task[list[Candidate]]:
        """Give each other way to start a quick pass, while there is time."""
        worker, children = self.worker, []
        while (
            self.starter.untried
            and worker.agreed() + 2 * self.costs.seconds(FIRST.sweeps) < worker.end
        ):
            style = replace(FIRST, warmth=WARM_START)
            task = self.starter.fresh_pass(self.run, style)
            if worker.team.size == 1:
                task = self.costs.learn(task, style.sweeps, worker)
            children.append((yield from task))
            self.offer(children[-1])
        return children

    def prefers_one_pass(self, seconds: float) -> bool:
        """Say whether one pass would use this time better than a population."""
        sweeps = self.costs.sweeps_within(seconds)
        is_chancy = any(start.from_fixed or start.is_whole for start in self.starter.starts)
        if self.problem.has_hubs:
            is_chancy |= self.problem.connected or self._share(self.first_cost) <= TANGLED
        is_smooth = not is_chancy and (self.flow_gain or 0) < FLOWS_PAY
        fits = 2 * QUICK_SWEEPS < sweeps < longest_useful_sweeps(self.problem.k)
        return is_smooth and fits and seconds < LONGEST_PASS_SECONDS

    def fitted(self, sweeps: float) -> float:
        """Shorten a pass that would outlast the run."""
        left = self.worker.end - self.worker.agreed()
        return max(min(sweeps, self.costs.sweeps_within(left)), QUICK_SWEEPS)

    def fresh(self, style: Style, *, sure: bool = False) -> Task[Candidate]:
        """Make a child without parents."""
        style = self._timed(style, 1.0)
        return self._run(self.starter.fresh_pass(self.run, style, sure=sure), style, learn=True)

    def breed(self, operator: Operator, parents: list[Candidate], sweeps: float) -> Task[Candidate]:
        """Make a child of the first parent."""
        problem, worker, costs, sweeps = self.problem, self.worker, self.costs, self.fitted(sweeps)
        if not (operator.refiner or operator.regional or operator.shaken):
            if operator.flat:  # The finest level is about half of a pass's annealing.
                seconds = min(worker.end - worker.agreed(), FLAT_SHARE * self.epoch_seconds)
                sweeps = min(sweeps, max(2 * costs.sweeps_within(seconds) / operator.effort, 2))
            style = self._timed(
                draw_style(problem, operator, sweeps, worker), 0.5 if operator.flat else 1.0
            )
            task = self.run([one.parts for one in parents], style)
            return (yield from self._run(task, style, learn=not operator.flat))
        until = min(worker.agreed() + costs.seconds(sweeps), worker.end - costs.overhead / 4)
        members = worker.team.size
        with worker.alone():
            if operator.refiner:
                child = yield from operator.refiner.refine(problem, parents[0], worker, until)
            elif operator.shaken:
                style = draw_style(problem, operator, sweeps / members, worker)
                child = yield from shaken_pass(
                    problem, [parents[0].parts] * operator.parents, style, worker
                )
            else:
                if members == 1:
                    until = worker.end - REGION_PARTS * costs.seconds(sweeps) / problem.k
                child = yield from rework_regions(
                    problem, parents[0], operator, sweeps / members, worker, until
                )
        self.offer(child := (yield from best_of_team(child, worker)))
        return child

    def _timed(self, style: Style, share: float) -> Style:
        """Let long passes follow the clock, and a team's, whose members must arrive together."""
        seconds = share * self.costs.seconds(style.sweeps)
        if style.seconds or (self.tiling is None and seconds < TIMED_FROM):
            return style
        return replace(style, seconds=seconds)

    def _run(self, task: Task[Candidate], style: Style, *, learn: bool) -> Task[Candidate]:
        worker, began = self.worker, self.worker.agreed()
        if learn and worker.team.size == 1:
            task = self.costs.learn(task, None if style.seconds else style.sweeps, worker)
        self.offer(child := (yield from task))
        if self.flow_gain is None and self._share(child.score.cost) > THIN:
            self.flow_gain = 0.0
        if self.flow_gain is None or self.flow_gain >= FLOWS_PAY:
            child = yield from self._polish(child, worker.agreed() - began)
        return child

    def _polish(self, child: Candidate, seconds: float) -> Task[Candidate]:
        worker = self.worker
        until = worker.agreed() + (seconds / 2 if self.flow_gain is None else 2 * seconds)
        with worker.alone():
            polished = yield from FLOWS.refine(self.problem, child, worker, min(until, worker.end))
        self.offer(polished := (yield from best_of_team(polished, worker)))
        gain = 1 - polished.score.cost / max(child.score.cost, 1)
        known = gain if self.flow_gain is None else self.flow_gain
        self.flow_gain = FLOWS_MEMORY * known + (1 - FLOWS_MEMORY) * gain
        return polished
