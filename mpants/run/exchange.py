"""The end of a round: allreduce the best cut, broadcast its partition, and reseed."""

import math
from dataclasses import dataclass

import numpy as np

from mpants.comm.world import Idle, World
from mpants.jit.arrays import HUGE, Ids
from mpants.problem.problem import Candidate, Score
from mpants.run.stopping import Stop
from mpants.search.base import Method

# An island lags if its cut is this many standard deviations above the mean. Of two, one always
# does.
LAG = 0.8
# Fewer ranks than this reseed less often, lest they all become one.
CROWD = 8


@dataclass
class Exchange:
    """One rank's side of the exchange. `best` and `steps` are the same on every rank.

    A team is one island, for which its first rank speaks.
    """

    world: World
    method: Method
    policy: str
    best: Candidate | None = None
    steps: float = 0.0
    reseeds: int = 0

    def meet(self, stop: Stop, *, reseeding: bool, idle: Idle | None = None) -> Stop:
        """Share the best partition, and return the weightiest reason to stop that any rank has.

        `Stop.QUICK` alone needs every rank.
        """
        world, method, own = self.world, self.method, self.method.best
        speaks = reseeding and self.policy != "none" and method.team.rank == 0
        standing = method.standing() if speaks else None
        wants_reseed = standing is not None and method.wants_reseed(max(CROWD // world.size, 1))
        pairs = world.minloc(
            [
                Stop.NOT_YET if stop == Stop.QUICK else stop,
                stop == Stop.QUICK,
                not wants_reseed,
                own.score.violation if own else HUGE,
                own.score.cost if own and own.score[:2] == (0, 0) else HUGE,
                HUGE if standing is None else standing.cost,
            ],
            idle,
        )
        (stop_code, _), (all_done, _), (none_wants, _), (violation, _), record, lead = pairs
        if violation < HUGE:
            self._share_best(own, violation, *record)
        shared = self.best if method.leads_with_best else None
        top = shared.score if shared else Score(0, 0, lead[0])
        # A broken constraint counts for more than any cut.
        behind = standing is not None and standing[:2] > top[:2]
        counts = standing is not None and not behind
        gap = float(standing.cost - top.cost) if standing and counts else 0.0
        moments = [method.worker.steps, counts, gap, gap * gap, behind]
        self.steps, count, total, squares, any_behind = world.sum(moments, idle)
        if stop_code == Stop.NOT_YET and not none_wants and (total > 0 or any_behind):
            mean = total / max(count, 1)
            lags = gap >= mean + LAG * math.sqrt(max(squares / max(count, 1) - mean * mean, 0))
            parts = shared.parts if shared else self._leaders_partition(lead[1])
            if wants_reseed:
                takes = behind or (gap > 0 and (lags or self.policy == "all"))
                self.reseeds += method.reseed(parts if takes else None)
        return Stop.QUICK if all_done and stop_code == Stop.NOT_YET else Stop(stop_code)

    def _share_best(self, own: Candidate | None, violation: int, cut: int, owner: int) -> None:
        strays = 0
        if cut == HUGE:  # No rank meets the constraints: settle the order one key at a time.
            level = own is not None and own.score.violation == violation
            ((strays, _),) = self.world.minloc([own.score.strays if own and level else HUGE])
            level = own is not None and own.score[:2] == (violation, strays)
            ((cut, owner),) = self.world.minloc([own.score.cost if own and level else HUGE])
        score = Score(violation, strays, cut)
        if self.best is None or score < self.best.score:
            self.best = Candidate(score, self._broadcast(own.parts if own else None, owner))
            self.method.shared_best = self.best

    def _leaders_partition(self, leader: int) -> Ids:
        return self._broadcast(self.method.lead() if self.world.rank == leader else None, leader)

    def _broadcast(self, parts: Ids | None, root: int) -> Ids:
        """Send a partition in the narrowest type that holds its parts."""
        problem = self.method.problem
        buffer = np.empty(problem.n, np.min_scalar_type(problem.k - 1))
        if self.world.rank == root and parts is not None:
            buffer[:] = parts
        self.world.broadcast(buffer, root)
        return buffer.astype(np.uint32)
