"""Map a graph onto a machine: cut it among the outermost groups first, and then within each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mpants.jit.arrays import Ids
from mpants.problem.objectives import CUT
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import Task, Worker
from mpants.repair.finishing import finish
from mpants.search.multilevel.breeding import LONGEST_PASS_SECONDS
from mpants.search.multilevel.method import Multilevel
from mpants.search.multilevel.passes import best_of_team

# The outer cuts, which are the dear ones, may use this share of the slack.
OUTER_SLACK = 0.9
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
        plain, worker = replace(self.problem, objective=CUT, ungrouped=None), self.worker
        parts = yield from _divide(plain, self.levels, worker, worker.agreed() + seconds)
        with worker.alone():
            found = yield from finish(self.problem, parts, worker)
        self.offer(found := (yield from best_of_team(found, worker)))
        return found


def _divide(
    problem: Problem, levels: list[tuple[int, float]], worker: Worker, until: float
) -> Task[Ids]:
    (width, share), count = levels[0], problem.k // levels[0][0]
    parts = np.zeros(problem.n, np.uint32)
    if count > 1 and problem.n >= count:
        seconds = (until - worker.agreed()) * share / sum(share for _, share in levels)
        with worker.alone():
            outer = problem.grouped(width, OUTER_SLACK)
            found = yield from Multilevel(outer, worker).search_for(seconds)
        parts = (yield from best_of_team(found, worker)).parts * np.uint32(width)
    parts[problem.fixed_vertices] = problem.graph.fixed[problem.fixed_vertices]
    result = parts.copy()
    for group in range(count if width > 1 else 0):
        names = np.arange(group * width, (group + 1) * width, dtype=np.uint32)
        region, members, _ = yield from problem.restricted(parts, names)
        end = worker.agreed() + (until - worker.agreed()) / (count - group)
        if len(members):
            result[members] = names[(yield from _divide(region, levels[1:], worker, end))]
    return result
