"""Map a graph onto a machine: cut it among the outermost groups first, and then within each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mpants.problem.objectives import CUT
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import Task, Worker
from mpants.repair.finishing import finish
from mpants.search.multilevel.breeding import LONGEST_PASS_SECONDS
from mpants.search.multilevel.method import Multilevel
from mpants.search.multilevel.nested import NestedCuts
from mpants.search.multilevel.passes import best_of_team
from mpants.search.underway import Underway

# A level's share of the time is this power of its distance.
IMPORTANCE = 0.35
# This share of an epoch goes to the nested cuts; the rest anneals the whole under the true cost.
NESTED = 0.85


class Multisection(Multilevel):
    """Each member of a team solves each step, and the best one counts."""

    def __init__(self, problem: Problem, worker: Worker, quick: bool = False) -> None:
        super().__init__(problem, worker, quick)
        # The parts in a group at each level, and that level's share of the time; outermost first.
        self.levels = [(width, (1.0 + far) ** IMPORTANCE) for width, far in problem.nesting[::-1]]
        self.nesting: NestedCuts | None = None

    def _begin(self, starts: Sequence[Candidate]) -> Task[Candidate]:
        starts = starts or [(yield from self._nested(0.0))]
        return (yield from super()._begin(starts))

    def _epoch(self, seconds: float) -> Task[None]:
        seconds = min(seconds, LONGEST_PASS_SECONDS)
        end = self.worker.agreed() + seconds
        self.epoch_seconds = self.breeder.epoch_seconds = (1 - NESTED) * seconds
        self.next_arrival = end - self.epoch_seconds
        self.population.append((yield from self._nested(NESTED * seconds)))
        while self.worker.agreed() < end:
            self._keep_best(1)
            yield from self._generation(self.breeder.costs.sweeps_for(self.epoch_seconds))

    def _nested(self, seconds: float) -> Task[Candidate]:
        problem, worker = self.problem, self.worker
        self.nesting = NestedCuts(problem.n, worker, self.resumed if self._resumes_cuts else None)
        plain, until = replace(problem, objective=CUT, ungrouped=None), worker.agreed() + seconds
        yield from self.nesting.divide(plain, np.arange(problem.n), self.levels, until)
        with worker.alone():
            found = yield from finish(problem, self.nesting.parts.copy(), worker)
        self.offer(found := (yield from best_of_team(found, worker)))
        self.nesting, self.resumed = None, None if self._resumes_cuts else self.resumed
        return found

    @property
    def _resumes_cuts(self) -> bool:
        return self.resumed is not None and self.resumed.stage.cuts is not None

    def _resume(self) -> Task[None]:
        if not self._resumes_cuts:  # Those go on in the next epoch.
            yield from super()._resume()

    def finish(self, underway: Underway, seconds: float) -> Task[Candidate]:
        self.resumed = underway
        return self._nested(0.0) if self._resumes_cuts else super().finish(underway, seconds)

    def underway(self) -> Underway | None:
        return self.nesting.underway() if self.nesting else super().underway()
