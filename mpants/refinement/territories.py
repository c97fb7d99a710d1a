"""A team anneals one partition: each member its own territory, drawn anew at each meeting.

A member that holds the share s of a part's boundary sees s of its excess, under 1 / s of the
penalty. The force on the boundary is then the true one, and the members' corrections add up.
"""

from typing import NamedTuple

import numpy as np

from mpants.coarsening.hierarchy import Coarsening, coarsen
from mpants.coarsening.regions import grown_regions
from mpants.jit.arrays import HUGE, NONE, Floats, Ids, Longs
from mpants.problem.accounts import AWAY, Accounts
from mpants.problem.contraction import grouped
from mpants.problem.csr import Csr
from mpants.problem.problem import Problem
from mpants.problem.tallies import Tallies
from mpants.problem.tasks import SLICE, WORK_A_SECOND, Task, Worker
from mpants.refinement.annealing import CALL_WORK, STAGES, Annealer
from mpants.refinement.boundary import Territories, survey_territory
from mpants.refinement.sweeping import Schedule

# Between two meetings, annealing gets this many times as long as a meeting and its survey take:
# the first figure, and the second divided by the team's size, since a small team has little rim.
WORK_A_MEETING, WORK_A_SMALL_MEETING = 0.7, 12.6
# A level has at least so many meetings, or rims would stay frozen; and needs no more than so many.
FEWEST_MEETINGS, MOST_MEETINGS = 4, 600
# The prices' step at a meeting. Within a territory they stand still, since it sees too little.
PRICE_STEP = 0.5
# Each member has at least so many tiles, which are found by coarsening in large steps.
TILES, TILE_GROWTH = 24, 10.0
# The interpreter's share of a meeting, in units of work.
MEETING_WORK = 60_000
# A sliver of a part counts as this share, or it would be frozen. The shares then add up to more
# than 1, so with fewer than so many parts a member, where all shares are small, it is less.
LEAST_SHARE, PARTS_A_MEMBER = 0.15, 8
_VERTICES_A_SLICE = 40_000


class Tiling(NamedTuple):
    """Territories are made of tiles: `tile` gives each vertex's, and `graph` their neighbours."""

    graph: Csr
    tile: Ids

    def coarsened(self, home: Ids, count: int) -> "Tiling":
        """Give each coarse vertex the tile of one of its vertices."""
        tile = np.empty(count, np.uint32)
        tile[home] = self.tile
        return Tiling(self.graph, tile)


def anneal_together(
    annealer: Annealer, tiling: Tiling, schedule: Schedule, worker: Worker, until: float
) -> Task[None]:
    """Follow the schedule as a team, until a time. The annealer is spent afterwards."""
    team, ledger, tiles = worker.team, annealer.ledger, len(tiling.graph.vertex_weights)
    parts, k, border = ledger.part, len(ledger.accounts), annealer.border
    # These change little within a level.
    lengths = np.bincount(tiling.tile[border], minlength=tiles).astype(np.float64) + 1e-3
    stakes = np.bincount(parts[border], minlength=k)
    goals = np.full(team.size, lengths.sum() / team.size)
    land = Territories(tiling.tile, *grouped(tiling.tile, tiles), np.empty(tiles, np.uint32))
    annealer.boundary.gain_cache["queued"], ledger.totals["best_cut"] = 1, -HUGE
    annealer.tallies = Tallies(np.zeros(len(parts), np.uint32), annealer.tallies.cells[:0])
    truth = annealer.accounts.copy()
    yield 6 * len(parts)
    overhead = meeting_seconds(annealer, tiling, team.size)
    (figures,) = yield from worker.meet(np.array([overhead, until]))
    began, (overhead, until) = team.seconds, figures.reshape(-1, 2).max(axis=0).tolist()
    interval = meeting_interval(overhead, team.size, until - began)
    while interval > 0 and team.seconds < until - interval / 2:
        land.owner[:] = NONE
        order = np.argsort(worker.shared_rng.exponential(size=tiles) / lengths).astype(np.uint32)
        yield 10 * tiles + grown_regions(tiling.graph, land.owner, order, lengths, goals)
        yield from _survey(annealer, land, team.rank, opening=True)
        share = shares_of(np.bincount(parts[annealer.border], minlength=k), stakes, team.size)
        share = np.resize(share, len(truth))
        if annealer.table:
            share[k * len(annealer.table.slopes) :] = 1
            share[AWAY:] = 1 / team.size
        localise(annealer.accounts, truth, share)
        cut, stop = int(ledger.totals["cut"][0]), min(team.seconds + interval, until)
        stiffness = yield from _anneal_until(annealer, schedule, worker, (began, until), stop)
        yield from _survey(annealer, land, team.rank, opening=False)
        yield from _merge(annealer, truth, cut, worker)
        reprice(truth, stiffness)
    annealer.accounts[:] = truth


def meeting_seconds(annealer: Annealer, tiling: Tiling, members: int) -> float:
    """Predict what a meeting and its surveys take."""
    surveyed = (2 * len(annealer.graph.indices) + 5 * len(annealer.ledger.part)) / members
    work = MEETING_WORK + surveyed + 2 * len(tiling.graph.indices) + 3 * len(annealer.border)
    return work / WORK_A_SECOND


def meeting_interval(overhead: float, members: int, seconds: float) -> float:
    """Return the time from one meeting to the next, on a level that gets so many seconds."""
    interval = (1 + WORK_A_MEETING + WORK_A_SMALL_MEETING / members) * overhead
    return min(max(interval, seconds / MOST_MEETINGS), seconds / FEWEST_MEETINGS)


def _survey(annealer: Annealer, land: Territories, owner: int, *, opening: bool) -> Task[None]:
    annealer.boundary.cursor[0] = 0
    own = np.flatnonzero(land.owner == owner).astype(np.uint32)
    step = 1 + _VERTICES_A_SLICE * len(land.owner) // len(land.tile)
    for at in range(0, len(own), step):
        tiles = own[at : at + step]
        yield survey_territory(
            annealer.graph, annealer.ledger.part, annealer.boundary, land, tiles, opening
        )


def shares_of(own: Longs, stakes: Longs, members: int) -> Floats:
    """Return the share of each part's boundary that a member answers for."""
    least = LEAST_SHARE * min(len(stakes) / (PARTS_A_MEMBER * members), 1.0)
    return np.clip(own / np.maximum(stakes, 1), least, 1.0)


def localise(accounts: Accounts, true: Accounts, share: Floats) -> None:
    """Let the accounts count this member's changes alone."""
    accounts["load"], accounts["price"] = 0, true["price"]
    accounts["scale"] = true["scale"] / share
    for bound in ("lower", "upper"):
        accounts[bound] = share * (true[bound] - true["load"])


def _anneal_until(
    annealer: Annealer, schedule: Schedule, worker: Worker, level: tuple[float, float], stop: float
) -> Task[float]:
    """Anneal until the next meeting; return the stiffness, which is the same for every member."""
    began, until = level
    progress = (
        min(((worker.team.seconds + stop) / 2 - began) / (until - began), 1.0) ** schedule.bend
    )
    heat = schedule.hot + (schedule.cold - schedule.hot) * progress
    stiffness = schedule.soft * (schedule.hard / schedule.soft) ** progress**2
    steady = Schedule(STAGES, heat, heat, stiffness, stiffness, 0.0, typical=schedule.typical)
    while True:
        limit = min(max(round((stop - worker.now()) * WORK_A_SECOND), 2 * CALL_WORK), SLICE)
        yield CALL_WORK + annealer.run(steady, limit, worker)
        if worker.now() >= stop:
            return stiffness


def _merge(annealer: Annealer, truth: Accounts, cut: int, worker: Worker) -> Task[None]:
    """Pool the moves, and the changes of the cut and of the loads."""
    ledger = annealer.ledger
    moved = ledger.changed[: ledger.totals["changed"][0]]
    ledger.is_changed[moved], ledger.totals["changed"] = 0, 0
    # `best` is idle here, and holds the partition of the last meeting.
    moved = moved[ledger.part[moved] != ledger.best[moved]]
    changes = annealer.accounts["load"]
    touched = np.flatnonzero(changes)
    rise = ledger.totals["cut"] - cut
    moved, targets, touched, amounts, rises = yield from worker.meet(
        moved, ledger.part[moved], touched, changes[touched], rise
    )
    ledger.part[moved] = ledger.best[moved] = targets
    ledger.totals["cut"] = cut + rises.sum()
    truth["load"] += np.bincount(touched, amounts, len(truth))
    yield MEETING_WORK + 2 * len(moved) + 8 * len(ledger.accounts)


def reprice(accounts: Accounts, stiffness: float) -> None:
    """Move the prices towards the pressure of the true loads."""
    own = stiffness * accounts["scale"]
    shifted = accounts["load"] + accounts["price"] / own
    pressure = own * (shifted - np.clip(shifted, accounts["lower"], accounts["upper"]))
    accounts["price"] += PRICE_STEP * (pressure - accounts["price"])


def draw_tiling(problem: Problem, worker: Worker) -> Task[Tiling]:
    """Cut the graph into tiles that owe nothing to any partition."""
    how = Coarsening(problem.total / (TILES * worker.team.size), TILE_GROWTH, 0)
    plain = Problem(problem.graph, problem.lower, problem.upper)
    levels, tiles, _ = yield from coarsen(plain, np.zeros(problem.n, np.int64), how, worker)
    tile = np.arange(tiles.n, dtype=np.uint32)
    for level in reversed(levels):
        tile = tile[level.home]
    return Tiling(tiles.graph, tile)
