"""Anneal a spread level. Each member moves its own vertices, and sees its ghosts a step late.

A member that holds the share s of a part's boundary sees s of its excess, under 1 / s of the
penalty, as in `refinement/territories.py`.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mpants.jit.arrays import HUGE, Floats, Ids
from mpants.problem.accounts import AWAY, Accounts
from mpants.problem.csr import Csr
from mpants.problem.tasks import SLICE, WORK_A_SECOND, Task, Worker
from mpants.refinement.annealing import CALL_WORK, STAGES, Annealer, BoundaryStats, open_annealer
from mpants.refinement.sweeping import Schedule
from mpants.refinement.territories import localise, reprice, shares_of
from mpants.spread.ghosts import follow_ghosts, ghost_rows, rims_of
from mpants.spread.goal import Goal
from mpants.spread.levels import Level
from mpants.spread.messages import Array, Halo, added, listed

# The sweeps from one exchange of the ghosts to the next. A short boundary gets more, until a
# member visits so many vertices, since else the exchanges would take most of the time.
STEP_SWEEPS, STEP_VISITS, FEWEST_COUNTED_STEPS = 2, 10_000, 12
# A step that follows the clock has this much work a boundary arc, and at least this much in all.
STEP_AN_ARC, SHORTEST_STEP = 1.5, 300_000
FEWEST_STEPS = 6
# A part's shares add up to at most this, or the members' corrections would overshoot ever more.
MOST_SHARES = 1.25
# The interpreter's share of a step, in units of work.
STEP_WORK = 30_000
# From this share of a schedule on, the two sides of a rim take turns, or their stale moves would
# keep it warm. A vertex that waits is held by so much weight.
TURNS_FROM, HELD = 0.8, 1 << 60


@dataclass
class SpreadAnnealer:
    """A member's annealer, with the `truth` of all members' accounts and the `stats` of all."""

    own: Annealer
    halo: Halo
    ghost_rows: Csr
    seen: Array
    truth: Accounts
    share: Floats
    stats: BoundaryStats
    degree: float
    rims: list[Ids]

    def steps(
        self, schedule: Schedule, until: float | None, worker: Worker
    ) -> Iterator[tuple[float, Task[None]]]:
        """Yield the share of the schedule that each step ends at, and its task.

        They go by the sweeps, or else end at a given time. An `exchange` must follow each.
        """
        cheap = STEP_VISITS * worker.team.size / (self.stats.boundary + 1)
        sweeps = max(STEP_SWEEPS, int(min(cheap, schedule.sweeps / FEWEST_COUNTED_STEPS)))
        steps, began = max(round(schedule.sweeps / sweeps), 2), worker.agreed()
        seconds, step, done = 0.0, 0, 0.0
        if until is not None:
            degree = self.degree + 4
            work = max(STEP_AN_ARC * degree * self.stats.boundary / worker.team.size, SHORTEST_STEP)
            seconds = max(min(work / WORK_A_SECOND, (until - began) / FEWEST_STEPS), 1e-9)
        while done < 1:
            done = step / (steps - 1)
            if until is not None:
                done = min((worker.agreed() - began) / max(until - began - 2 * seconds, 1e-9), 1.0)
            progress, step = done**schedule.bend, step + 1
            heat = schedule.hot + (schedule.cold - schedule.hot) * progress
            stiffness = schedule.soft * (schedule.hard / schedule.soft) ** progress**2
            steady = schedule._replace(hot=heat, cold=heat, soft=stiffness, hard=stiffness)
            waiting = self.rims[step % 2][: None if done >= TURNS_FROM else 0]
            steady = steady._replace(sweeps=sweeps, price_rate=0.0)
            yield done, self._step(steady, seconds, waiting, worker)
            reprice(self.truth, stiffness)

    def _step(self, steady: Schedule, seconds: float, waiting: Ids, worker: Worker) -> Task[None]:
        own, stop = self.own, worker.agreed() + seconds
        localise(own.accounts, self.truth, self.share)
        own.boundary.cursor["sweep"] = 0
        if not self.halo.own:
            return
        self._hold(waiting, HELD)
        if not seconds:
            yield from own.follow(steady, worker)
        while seconds:
            limit = min(max(round((stop - worker.now()) * WORK_A_SECOND), 2 * CALL_WORK), SLICE)
            yield CALL_WORK + own.run(steady._replace(sweeps=STAGES), limit, worker)
            seconds *= worker.now() < stop
        self._hold(waiting, -HELD)

    def _hold(self, vertices: Ids, weight: int) -> None:
        for figure in ("margin", "strength"):
            self.own.boundary.gain_cache[figure][vertices] += weight

    def exchange(self, is_late: bool, worker: Worker) -> Task[bool]:
        """Pool the changes of the loads, and let the ghosts follow; say if any member is late."""
        own, parts = self.own, self.own.ledger.part
        changes = np.append(own.accounts["load"], is_late)
        (now,), _, sums = yield from self.halo.fetch(worker, parts, changes, self.seen.dtype)
        moved, self.seen = np.flatnonzero(now != self.seen), now
        ghosts, targets = (self.halo.own + moved).astype(np.uint32), now[moved].astype(np.uint32)
        work = follow_ghosts(self.ghost_rows, parts, own.boundary, own.tallies, ghosts, targets)
        self.truth["load"] += sums[:-1]
        yield STEP_WORK + work + len(now) // 4
        return bool(sums[-1])


def open_spread_annealer(
    level: Level, goal: Goal, own_parts: Ids, prices: Floats | None, worker: Worker
) -> Task[SpreadAnnealer]:
    """Survey a partition."""
    halo, k, members = level.halo, goal.k, worker.team.size
    seen = yield from halo.extended(worker, own_parts.astype(np.min_scalar_type(k - 1)))
    own = yield from open_annealer(goal.problem_on(level), seen.astype(np.uint32), prices, False)
    own.ledger.totals["best_cut"] = -HUGE
    rows, truth = ghost_rows(level.graph, halo.own), own.accounts.copy()
    yield len(level.graph.indices) + 4 * len(rows.indices)
    stakes = np.bincount(seen[own.border], minlength=k)
    sums = yield from added(worker, np.append(truth["load"], stakes))
    truth["load"] = sums[: len(truth)]
    share = shares_of(stakes, sums[len(truth) :], members)
    thousandths = yield from added(worker, np.ceil(1000 * share).astype(np.int64))
    share = np.resize(share * np.minimum(1000 * MOST_SHARES / thousandths, 1.0), len(truth))
    if own.table:
        share[AWAY:] = 1 / members
    degree = len(level.graph.indices) / max(halo.own, 1)
    lengths, *typical, cuts, degrees = (yield from listed(worker, *own.stats, degree)).T
    strength, edges, degree = np.average([*typical, degrees], 1, lengths + 1e-9).tolist()
    stats = BoundaryStats(int(lengths.sum()), strength, edges, cuts.sum())
    rims = rims_of(halo, worker.team.rank)
    return SpreadAnnealer(own, halo, rows, seen[halo.own :], truth, share, stats, degree, rims)
