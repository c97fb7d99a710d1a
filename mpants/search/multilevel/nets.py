"""A pass on a hypergraph: its own coarsening and first split, and the shared annealing."""

from collections.abc import Callable, Sequence

import numpy as np

from mpants.hypergraph.clustering import Shrinking, coarsen_nets, join_clusters
from mpants.hypergraph.communities import communities_of
from mpants.hypergraph.flows import recut_bisection, recut_nets
from mpants.hypergraph.objective import nets_of
from mpants.hypergraph.splitting import Effort, improved, split_recursively
from mpants.hypergraph.two_way import improve
from mpants.jit.arrays import Ids
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task
from mpants.refinement.annealing import Annealer
from mpants.refinement.sweeping import Schedule
from mpants.search.multilevel.phases import Pass, sides
from mpants.search.multilevel.schedules import SMALLEST_PARTS

# The coarsest level has this many times the style's vertices a part, and before a first split at
# least so many in all.
FINER, FEWEST_VERTICES = 4, 1000
# A cluster weighs at most this many of that level's mean vertices.
HEAVIEST_CLUSTER = 2.5
LEVEL_FACTOR, LEVEL_DAMPING = 3.5, 2.0
EFFORT = Effort(hierarchies=3, starts=6)
# Nets hold a vertex in steps of whole nets, so the penalty is stiffer and the end colder.
STIFFER, COLDER = 2.0, 0.6
# Minimum cuts are repeated while they gain, up to so many times.
MOST_CUTS = 3


class NetPass(Pass):
    """With two parts, passes of single moves and minimum cuts follow the last annealing."""

    def coarsen(self, parents: Sequence[Ids]) -> Task[None]:
        problem = self.problem
        goal = max(FINER * self.style.resolution * problem.k, FEWEST_VERTICES * (not parents))
        share = min(problem.total / problem.k, SMALLEST_PARTS * int(problem.upper.min()))
        cap = HEAVIEST_CLUSTER * share * problem.k / goal
        how = Shrinking(goal, cap, LEVEL_FACTOR, LEVEL_DAMPING)
        side = sides(problem, parents)
        if not parents and self.style.communities:
            community = yield from communities_of(nets_of(problem).nets, self.worker)
            side = side + (int(side.max()) + 1) * community.astype(np.int64)
        self.finer, self.level, side = yield from coarsen_nets(problem, side, how, self.worker)
        if parents:
            self.parts = (side % problem.k).astype(np.uint32)

    def split(self) -> Task[None]:
        self.fresh = True
        self.parts = yield from split_recursively(self.level, EFFORT, self.worker)

    def open(self, *, shared: bool = False) -> Task[tuple[Annealer, Schedule]]:
        annealer, usual = yield from super().open(shared=shared)
        soft, cold = STIFFER * usual.soft, usual.cold * (1 if self.finer else COLDER)
        hard, typical = max(usual.hard, soft), annealer.stats.strength
        return annealer, usual._replace(soft=soft, hard=hard, cold=cold, typical=typical)

    def refine(self) -> Task[None]:
        yield from super().refine()
        if self.finer or not _is_bisection(self.problem):
            return
        for _ in range(MOST_CUTS):
            self.kept = (yield from improved(self.level, self.kept, self.worker)).side
            if not (yield from recut_bisection(self.level, self.kept, self.worker)):
                break


def _is_bisection(problem: Problem) -> bool:
    return problem.k == 2 and problem.is_plain


def net_loaders() -> list[Callable[[], object]]:
    """List what loads the kernels of a pass."""
    return [join_clusters.load, improve.load, recut_nets.load]
