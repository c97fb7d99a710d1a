"""The search: one long pass, or a small population that combines and shrinks as time runs out.

The members of a team all run this code, and take the same decisions.
"""

import weakref
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mpants.jit.arrays import Ids
from mpants.problem.problem import Candidate, Problem, Score
from mpants.problem.tasks import Task, Worker
from mpants.problem.volume import Volume
from mpants.search.base import Method
from mpants.search.multilevel.breeding import Breeder
from mpants.search.multilevel.budget import QUICK_SWEEPS, USUAL_SWEEPS
from mpants.search.multilevel.operators import COMBINE, FRESH, Chooser, draw_style
from mpants.search.multilevel.schedules import Style
from mpants.search.underway import Underway

# This share of an epoch goes to fresh partitions, the best of which form the population.
FRESH_SHARE = 0.25
# Epochs, in usual passes: the first of an open-ended run, and the longest.
FIRST_EPOCH, LONGEST_EPOCH = 40, 20_000
# An epoch stretches by up to this factor, to end with the run.
STRETCH = 1.5
# The best of earlier epochs joins this late, so that it cannot take over.
CHAMPION_JOINS = 0.7
# A rank takes in the shared best at most this many times an epoch.
MIGRATIONS = 20
# Before a long pass, short ones try these styles in this share of its time. They also leave a
# good partition, should the run be stopped.
PROBES = (Style(0, 0.15, 12), Style(0, 0.13, 12, communities=2), Style(0, 0.17, 12))
PROBING = 0.1
# If the probes differ by more than this share, luck counts for more than length does.
LUCK = 0.03
# A pass on a volume's nets takes about five on its graph. It needs the time of so many of those.
NETS_FROM = 15


def suits_nets(problem: Problem, worker: Worker) -> bool:
    """Say whether a problem is a volume that nets can stand for. They know no teams."""
    is_free = problem.is_plain and not problem.connected and worker.team.size == 1
    return isinstance(problem.objective, Volume) and is_free and problem.work < 1 << 31


class Multilevel(Method):
    """A child competes only with its first parent, which keeps the population diverse."""

    name = "multilevel"
    leads_with_best = True

    def __init__(self, problem: Problem, worker: Worker, quick: bool = False) -> None:
        super().__init__(problem, worker)
        self.quick = quick
        self.given: Score | None = None
        self.population: list[Candidate] = []
        # A bound method would make a cycle, which keeps the problem alive after the run.
        offer = partial(Method.offer, weakref.proxy(self))
        self.breeder, self.chooser = Breeder(problem, worker, offer), Chooser(problem)
        self.arrival: Ids | None = None
        self.last_arrival: Ids | None = None
        self.immigrant: Candidate | None = None
        self.next_arrival, self.epoch_seconds = float("inf"), 0.0

    @property
    def settings(self) -> dict[str, Any]:
        return {"team_size": self.team.size}

    def search(self, starts: Sequence[Candidate]) -> Task[None]:
        worker = self.worker
        self.given = starts[0].score if starts else None
        for start in starts:
            self.offer(start)
        self.population = [*starts, (yield from self._begin(starts))]
        if self.quick:
            self.resumed = None
            return
        if suits_nets(self.problem, worker):
            yield from self._turn_to_nets()
        yield from self.breeder.get_ready()
        yield from self._resume()
        self.population += yield from self.breeder.try_starts()
        usual = self.breeder.costs.seconds(USUAL_SWEEPS)
        length = FIRST_EPOCH * usual if worker.open_ended else LONGEST_EPOCH * usual
        while True:
            left = worker.end - worker.agreed()
            yield from self._epoch(left if 0 < left < STRETCH * length else length)
            self.population, length = [], min(2 * length, LONGEST_EPOCH * usual)

    def _turn_to_nets(self) -> Task[None]:
        """Let the later passes see the volume on every level, if there is time for some."""
        from mpants.hypergraph.neighbourhoods import as_nets

        worker = self.worker
        if worker.end - worker.now() > NETS_FROM * self.breeder.costs.seconds(QUICK_SWEEPS):
            problem = yield from as_nets(self.problem)
            self.breeder = Breeder(problem, worker, self.breeder.offer)
            self.chooser = Chooser(problem)
            self.population.append((yield from self.breeder.first([], is_last=False)))

    def search_for(self, seconds: float, starts: Sequence[Candidate]) -> Task[Candidate]:
        """Search for a while, as one step of a larger search. With no time, make one pass."""
        worker, end = self.worker, self.worker.end
        worker.end = worker.now() + seconds
        try:
            self.population = [(yield from self._begin(starts))]
            yield from self._resume()
            if (left := worker.end - worker.now()) > self.breeder.costs.seconds(USUAL_SWEEPS):
                yield from self._epoch(left)
        finally:
            worker.end = end
        assert self.best is not None
        return self.best

    def _begin(self, starts: Sequence[Candidate]) -> Task[Candidate]:
        parents = [start.parts for start in starts[:1]]
        if self.resumed and not parents:  # It was the first pass that was interrupted.
            parents = [self.resumed.parts]
        return self.breeder.first(parents, is_last=self.quick)

    def _resume(self) -> Task[None]:
        """Finish the pass that a checkpoint holds."""
        if self.resumed and self.resumed.stage.seconds:
            left = self.breeder.costs.annealing_within(self.worker.end - self.worker.agreed())
            seconds = max(min(self.resumed.stage.seconds, left), 1e-6)
            self.population.append((yield from self.finish(self.resumed, seconds)))
        self.resumed = None

    def finish(self, underway: Underway, seconds: float) -> Task[Candidate]:
        """Take an interrupted pass to its end, in this time."""
        style = Style.resuming(underway.stage, seconds)
        self.offer(child := (yield from self.breeder.run([underway.parts], style)))
        return child

    def underway(self) -> Underway | None:
        running = self.breeder.running
        if running is None or (self.resumed and running.style.progress is None):
            return self.resumed
        return running.underway() or self.resumed

    def wrap_up(self, worker: Worker) -> Task[Candidate | None]:
        if (underway := self.underway()) is None:
            return None
        alone = type(self)(self.problem, worker)
        return (yield from alone.finish(underway, worker.end - worker.now()))

    def _epoch(self, seconds: float) -> Task[None]:
        worker, end = self.worker, self.worker.agreed() + seconds
        champion = None if self.population else self.best
        self.next_arrival = float("inf")
        if self.breeder.prefers_one_pass(seconds):
            yield from self._long_pass(end)
        if end - worker.agreed() > self.breeder.costs.overhead or not self.population:
            yield from self._evolve(max(end - worker.agreed(), 1e-6), champion)
        else:
            yield from self._generation(USUAL_SWEEPS)

    def _long_pass(self, end: float) -> Task[None]:
        """Spend the epoch on one pass, unless the probes speak against it."""
        worker, breeder, costs = self.worker, self.breeder, self.breeder.costs
        probing, cuts = PROBING * (end - worker.agreed()), {}
        count = min(int(probing / costs.seconds(USUAL_SWEEPS)), len(PROBES))
        for style in PROBES[:count]:
            self.population.append(
                (yield from breeder.fresh(replace(style, seconds=probing / count)))
            )
            cuts[style] = self.population[-1].score.cost
        if cuts and max(cuts.values()) > (1 + LUCK) * min(cuts.values()):
            return
        if cuts and self.given and self.given.cost < (1 - LUCK / 3) * min(cuts.values()):
            return  # A long search has been here already.
        if breeder.prefers_one_pass(left := end - worker.agreed()):
            style = min(cuts, key=cuts.__getitem__, default=PROBES[0])
            style = replace(style, seconds=costs.annealing_within(left))
            self.population.append((yield from breeder.fresh(style, sure=True)))

    def _evolve(self, seconds: float, champion: Candidate | None) -> Task[None]:
        worker, breeder, costs = self.worker, self.breeder, self.breeder.costs
        began = worker.agreed()
        self.epoch_seconds = breeder.epoch_seconds = seconds
        self.next_arrival = began + FRESH_SHARE * seconds
        while True:
            style = draw_style(
                self.problem, FRESH, breeder.fitted(costs.sweeps_for(seconds)), worker
            )
            if self.population and costs.seconds(style.sweeps) > seconds / 2:
                break
            self.population.append((yield from breeder.fresh(style)))
            self._keep_best(costs.population_for(seconds))
            halfway_through_next = worker.agreed() + costs.seconds(style.sweeps) / 2
            if halfway_through_next >= began + FRESH_SHARE * seconds:
                break
        self._keep_best(costs.population_for(seconds))
        size = len(self.population)
        while (progress := (worker.agreed() - began) / seconds) < 1:
            evolved = max(progress - FRESH_SHARE, 0) / (1 - FRESH_SHARE)
            self._keep_best(max(round(size ** (1 - evolved)), min(size, 2)))
            if champion and progress > CHAMPION_JOINS:
                self.population.append(champion)
                champion = None
            yield from self._generation(costs.sweeps_for(seconds))

    def _keep_best(self, size: int) -> None:
        self.population = sorted(self.population, key=lambda one: one.score)[:size]

    def _generation(self, sweeps: float) -> Task[None]:
        """Make one child, and let it replace its first parent if it is no worse."""
        worker, population = self.worker, self.population
        arrival, self.arrival = self.arrival, None
        (parts,) = yield from worker.meet(np.empty(0, np.uint32) if arrival is None else arrival)
        if len(parts):
            newcomer = yield from self.problem.judge(parts)
            # The shared best has one place, or its descendants would crowd out the rank's own.
            population[:] = [one for one in population if one is not self.immigrant] or population
            operator, parents = COMBINE, [newcomer, population[0]]
            population.append(newcomer)
            self.immigrant = newcomer
        else:
            operator = self.chooser.choose(len(population))
            drawn = worker.shared_rng.permutation(len(population))[: max(operator.parents, 1)]
            parents = sorted((population[i] for i in drawn), key=lambda one: one.score)
        base, began = parents[0], worker.agreed()
        child = yield from self.breeder.breed(operator, parents, sweeps)
        gain = base.score.cost - child.score.cost if child.score < base.score else 0
        self.chooser.credit(operator, worker.agreed() - began, max(gain, 0))
        if child.score <= base.score:
            population[population.index(base)] = child
            self.immigrant = child if base is self.immigrant else self.immigrant

    def elites(self) -> list[Candidate]:
        return sorted(self.population, key=lambda one: one.score)

    def standing(self) -> Score | None:
        return self.best.score if self.best else None

    def lead(self) -> Ids:
        assert self.best is not None
        return self.best.parts

    def wants_reseed(self, patience: int) -> bool:
        return self.worker.now() >= self.next_arrival

    def reseed(self, parts: Ids | None) -> bool:
        if parts is None or parts is self.last_arrival:
            return False
        self.arrival = self.last_arrival = parts
        self.next_arrival = self.worker.now() + self.epoch_seconds / MIGRATIONS
        return True
