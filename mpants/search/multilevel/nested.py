"""Cut a graph among groups of parts, and then within each group, one cut at a time."""

from collections.abc import Sequence

import numpy as np

from mpants.jit.arrays import Ids, Longs
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task, Worker
from mpants.search.multilevel import phases
from mpants.search.multilevel.method import Multilevel
from mpants.search.multilevel.passes import best_of_team
from mpants.search.underway import Stage, Underway

# The outer cuts, which are the dear ones, may use this share of the slack.
OUTER_SLACK = 0.9

# For each level, outermost first: the parts in one of its groups, and its share of the time.
Levels = Sequence[tuple[int, float]]


class NestedCuts:
    """`parts` gives each vertex the first part of its group, as far as the cuts have come.

    The cuts are made in a fixed order, so their count says where to resume.
    """

    def __init__(self, vertices: int, worker: Worker, resumed: Underway | None) -> None:
        self.worker, self.resumed, self.began = worker, resumed, worker.now()
        self.parts, self.cuts = np.zeros(vertices, np.uint32), 0
        # The search for the next cut, its vertices, and the parts in one of its groups.
        self.open: tuple[Multilevel, Longs, int] | None = None

    def divide(self, problem: Problem, members: Longs, levels: Levels, until: float) -> Task[None]:
        """Cut `problem`, which these vertices of one group form, down to single parts."""
        (width, share), worker = levels[0], self.worker
        count, parts = problem.k // width, np.zeros(problem.n, np.uint32)
        if 1 < count <= problem.n:
            seconds = (until - worker.agreed()) * share / sum(share for _, share in levels)
            grouped = problem.grouped(width, OUTER_SLACK)
            parts = (yield from self._cut(grouped, members, width, seconds)) * np.uint32(width)
            self.open, self.cuts = None, self.cuts + 1
        held = problem.fixed_vertices
        parts[held] = problem.graph.fixed[held] // width * width
        self.parts[members] += parts
        for group in range(count if width > 1 else 0):
            names = np.arange(group * width, (group + 1) * width, dtype=np.uint32)
            parts[held] = problem.graph.fixed[held]
            region, inside, _ = yield from problem.restricted(parts, names)
            end = worker.agreed() + (until - worker.agreed()) / (count - group)
            if len(inside):
                yield from self.divide(region, members[inside], levels[1:], end)

    def _cut(self, problem: Problem, members: Longs, width: int, seconds: float) -> Task[Ids]:
        resumed, worker = self.resumed, self.worker
        with worker.alone():
            search, starts = Multilevel(problem, worker), []
            if resumed and self.cuts <= (resumed.stage.cuts or 0):
                draft = (resumed.parts[members] - self.parts[members]) // np.uint32(width)
                if self.cuts != resumed.stage.cuts:
                    return draft
                if draft.any():
                    starts = [(yield from problem.judge(draft))]
                    search.offer(starts[0])
                    search.resumed = Underway(draft, resumed.stage)
            self.open = search, members, width
            found = yield from search.search_for(seconds, starts)
        return (yield from best_of_team(found, worker)).parts

    def underway(self) -> Underway | None:
        """Return the cuts that are made, with the best draft of the next."""
        is_behind = self.resumed and self.cuts <= (self.resumed.stage.cuts or 0)
        if (is_behind and not self.open) or self.worker.now() - self.began < phases.WORTH_KEEPING:
            return self.resumed
        parts, stage = self.parts.copy(), Stage()
        if self.open:
            search, members, width = self.open
            if draft := search.underway() or (search.best and Underway(search.best.parts, stage)):
                parts[members] += draft.parts * np.uint32(width)
                stage = draft.stage
        return Underway(parts, stage._replace(cuts=self.cuts))
