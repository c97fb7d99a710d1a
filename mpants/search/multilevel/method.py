"""The search: a small population of partitions that combine, and shrinks as time runs out."""

from collections.abc import Sequence

from mpants.jit.arrays import Ids
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import Task, Worker
from mpants.search.base import Method
from mpants.search.multilevel.budget import QUICK_SWEEPS, USUAL_SWEEPS, Costs
from mpants.search.multilevel.operators import (
    COMBINE,
    FRESH,
    Chooser,
    Operator,
    draw_style,
    rework_regions,
)
from mpants.search.multilevel.passes import Style, multilevel_pass

# This share of an epoch goes to fresh partitions, the best of which form the population.
SOWING = 0.25
# Epochs, in usual passes: the first of an open-ended run, and the longest.
FIRST_EPOCH, LONGEST_EPOCH = 40, 20_000
# The best of earlier epochs joins this late, so that it cannot take over.
CHAMPION_JOINS = 0.7
# A rank takes in the shared best at most this many times an epoch.
MIGRATIONS = 20


class Multilevel(Method):
    """A child competes only with its first parent, which keeps the population diverse."""

    name = "multilevel"
    leads_with_best = True

    def __init__(self, problem: Problem, worker: Worker) -> None:
        super().__init__(problem, worker)
        self.population: list[Candidate] = []
        self.costs, self.chooser = Costs(), Chooser(problem)
        self.arrival: Ids | None = None
        self.last_arrival: Ids | None = None
        self.immigrant: Candidate | None = None
        self.next_arrival, self.epoch_seconds = float("inf"), 0.0

    def search(self, starts: Sequence[Candidate]) -> Task[None]:
        problem, worker = self.problem, self.worker
        for start in starts:
            self.offer(start)
        quick = Style(QUICK_SWEEPS, 0.1 if starts else 0.14, growth=7.0)
        task = multilevel_pass(problem, [start.parts for start in starts[:1]], quick, worker)
        first = yield from self.costs.learn(task, quick.sweeps, worker)
        self.offer(first)
        self.population = [*starts, first]
        usual = self.costs.seconds(USUAL_SWEEPS)
        length = FIRST_EPOCH * usual if worker.open_ended else LONGEST_EPOCH * usual
        while True:
            left = worker.end - worker.now()
            yield from self._epoch(left if 0 < left < 1.5 * length else length)
            self.population, length = [], min(2 * length, LONGEST_EPOCH * usual)

    def _epoch(self, seconds: float) -> Task[None]:
        worker, costs, began = self.worker, self.costs, self.worker.now()
        champion = None if self.population else self.best
        self.epoch_seconds, self.next_arrival = seconds, began + SOWING * seconds
        while True:
            self.population.append((yield from self._breed(FRESH, [], costs.sweeps_for(seconds))))
            self._keep_best(costs.population_for(seconds))
            halfway_through_next = worker.now() + costs.seconds(costs.sweeps_for(seconds)) / 2
            if halfway_through_next >= began + SOWING * seconds:
                break
        size = len(self.population)
        while (progress := (worker.now() - began) / seconds) < 1:
            evolved = max(progress - SOWING, 0) / (1 - SOWING)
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
        if self.arrival is not None:
            parts, self.arrival = self.arrival, None
            newcomer = yield from self.problem.judge(parts)
            # The shared best has one place, or its descendants would crowd out the rank's own.
            population[:] = [one for one in population if one is not self.immigrant] or population
            operator, parents = COMBINE, [newcomer, population[0]]
            population.append(newcomer)
            self.immigrant = newcomer
        else:
            operator = self.chooser.choose(len(population), self.problem.k)
            drawn = worker.rng.permutation(len(population))[: max(operator.parents, 1)]
            parents = sorted((population[i] for i in drawn), key=lambda one: one.score)
        base, began = parents[0], worker.now()
        child = yield from self._breed(operator, parents, sweeps)
        gain = base.score.cut - child.score.cut if child.score < base.score else 0
        self.chooser.credit(operator, worker.now() - began, max(gain, 0))
        if child.score <= base.score:
            population[population.index(base)] = child
            self.immigrant = child if base is self.immigrant else self.immigrant

    def _breed(
        self, operator: Operator, parents: list[Candidate], sweeps: float
    ) -> Task[Candidate]:
        problem, worker, costs = self.problem, self.worker, self.costs
        left = worker.end - worker.now()
        sweeps = max(min(sweeps, costs.sweeps_within(left)), QUICK_SWEEPS)
        if operator.flat:  # The finest level is about half of a pass's annealing.
            affordable = 2 * costs.sweeps_within(min(left, self.epoch_seconds / 6))
            sweeps = min(sweeps, max(affordable / operator.effort, 2))
        if operator.refiner:
            until = min(worker.now() + costs.seconds(sweeps), worker.end)
            child = yield from operator.refiner.refine(problem, parents[0], worker, until)
        elif operator.regional:
            until = worker.end - 6 * costs.seconds(sweeps) / problem.k
            child = yield from rework_regions(problem, parents[0], operator, sweeps, worker, until)
        else:
            style = draw_style(operator, sweeps, worker)
            task = multilevel_pass(problem, [parent.parts for parent in parents], style, worker)
            child = yield from (task if operator.flat else costs.learn(task, sweeps, worker))
        self.offer(child)
        return child

    def elites(self) -> list[Candidate]:
        return sorted(self.population, key=lambda one: one.score)

    def standing(self) -> int | None:
        return self.best.score.cut if self.best else None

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
