"""Anneal the boundary of a partition of one graph."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import HUGE, Floats, Ids
from mpants.problem.accounts import Accounts, Table, excesses, open_accounts, open_table
from mpants.problem.csr import Csr
from mpants.problem.objectives import CUT, Objective
from mpants.problem.problem import Problem
from mpants.problem.tallies import Tallies, fill_tallies, tallies_for
from mpants.problem.tasks import SLICE, WORK_A_SECOND, Task, Worker, spans
from mpants.refinement.boundary import Boundary, make_boundary, survey
from mpants.refinement.guard import Guard, make_guard
from mpants.refinement.ledger import Ledger, open_ledger
from mpants.refinement.sweeping import Schedule, sweep_boundary

# With fewer neighbours than this, a look at all of them is as quick as a row of tallies.
HUB_DEGREE = 12
# Rows pay once this share of the boundary's arcs belongs to vertices with a negative margin.
HUB_SHARE = 0.2
# In a mesh, a boundary vertex has about this share of its edges inside its part, or more.
MESH_INSIDE = 0.58
# The heat follows the mean edge weight, but at most this many medians: else a few heavy edges
# would melt all the light ones.
HEAVY_TAIL = 2.0
# The boundary's figures are taken from about this many of its vertices.
SAMPLE = 2048
# A schedule that follows the clock has this many stages, and at least so many calls.
STAGES, FEWEST_CALLS, LAST_SWEEPS = 1 << 40, 48, 2
# The interpreter's share of setting up a level, and of one call, in units of work.
SETUP_WORK, CALL_WORK = 60_000, 10_000


class BoundaryStats(NamedTuple):
    """What a schedule is scaled by: the boundary's length, and what holds a typical vertex there.

    `edges` is the same in edge weight, whatever the objective; `cut` is the graph's.
    """

    boundary: int
    strength: float
    edges: float
    cut: float


class Annealed(NamedTuple):
    """`parts` is the best partition within the bounds, or the last if there was none.

    `worth` is the last one's cost, with its excess loads at their prices and penalties.
    """

    parts: Ids
    last: Ids
    prices: Floats
    worth: float


@dataclass
class Annealer:
    """The annealer's state on one level."""

    graph: Csr
    ledger: Ledger
    boundary: Boundary
    tallies: Tallies
    guard: Guard | None
    objective: Objective
    table: Table | None
    stats: BoundaryStats
    # The penalty at the end of the last schedule.
    stiffness: float = 0.0

    @property
    def accounts(self) -> Accounts:
        """All the accounts, the first weight's first."""
        return self.table.accounts if self.table else self.ledger.accounts

    @property
    def border(self) -> Ids:
        """The queued vertices, before any has been taken."""
        return self.boundary.ring[: self.boundary.cursor["tail"][0]]

    def run(self, schedule: Schedule, limit: int, worker: Worker) -> int:
        """Call the kernel once, and return its work."""
        state = self.graph, self.ledger, self.boundary, self.tallies, self.guard
        work = sweep_boundary(*state, self.objective, self.table, schedule, limit, worker.seed())
        steps, self.stiffness = self.ledger.totals["steps"], schedule.hard
        worker.steps += int(steps[0])
        worker.annealing_work += work + CALL_WORK
        steps[0] = 0
        return work

    def follow(self, schedule: Schedule, worker: Worker, until: float | None = None) -> Task[None]:
        """Go through a schedule: by its sweeps, or else so that it ends at a given time."""
        sweep, began = self.boundary.cursor["sweep"], worker.now()
        if until is None:
            while sweep[0] < schedule.sweeps:
                yield CALL_WORK + self.run(schedule, SLICE, worker)
            return
        limit = int(min(max((until - began) * WORK_A_SECOND / FEWEST_CALLS, CALL_WORK), SLICE))
        schedule = schedule._replace(sweeps=STAGES)
        while (now := worker.now()) < until:
            sweep[0] = STAGES * (now - began) / (until - began)
            yield CALL_WORK + self.run(schedule, limit, worker)
        # However short the time was, the level must end cold.
        sweep[0], cold, hard = 0, schedule.cold, schedule.hard
        yield from self.follow(schedule._replace(sweeps=LAST_SWEEPS, hot=cold, soft=hard), worker)

    def result(self) -> Annealed:
        """Return where the annealing has got to."""
        ledger, prices = self.ledger, self.accounts["price"].copy()
        balanced = bool(-HUGE < ledger.totals["best_cut"][0] < HUGE)
        excess = excesses(self.accounts)
        # By the prices alone, a partition that has lost a part could pass for the best.
        penalty = self.stiffness / 2 * float(self.accounts["scale"] @ excess**2)
        worth = int(ledger.totals["cut"][0]) + max(float(prices @ excess), 0) + penalty
        return Annealed(ledger.best if balanced else ledger.part, ledger.part, prices, worth)


def open_annealer(
    problem: Problem, parts: Ids, prices: Floats | None, guarded: bool
) -> Task[Annealer]:
    """Survey a partition, which the annealer will change in place. `guarded` splits no part."""
    k = problem.k
    objective, graph = yield from problem.objective.opened(problem.graph, parts, k)
    boundary, loads, arcs = make_boundary(len(parts), k), np.zeros(k, np.int64), 0
    for start, stop, work in spans(graph):
        arcs += survey(graph, parts, boundary, loads, start, stop)
        yield work
    objective = yield from objective.surveyed(parts, boundary)
    border = boundary.ring[: boundary.cursor["tail"][0]]
    sample = border[:: 1 + len(border) // SAMPLE]
    entries, degrees = boundary.gain_cache[sample], graph.indptr[sample + 1] - graph.indptr[sample]
    if (hubs := objective.tallied(graph, k)) is None:
        hubs = _hubs(graph, border, degrees, entries["margin"], k)
    tallies = yield from tallies_for(graph, parts, k, hubs)
    table = None if problem.is_plain else open_table(problem, parts)
    accounts = table.accounts if table else open_accounts(loads, problem.lower, problem.upper)
    accounts["price"] = 0 if prices is None else prices
    # Other objectives count from the cut, since only their changes matter here.
    ledger = open_ledger(parts, accounts, k, arcs // 2)
    guard = make_guard(len(parts), True) if guarded else None
    strength = max(_strength(entries, degrees), problem.grain)
    degree = int(degrees.sum()) / max(len(degrees), 1)
    stats = BoundaryStats(len(border), objective.strength(strength, degree), strength, arcs / 2)
    yield SETUP_WORK
    return Annealer(graph, ledger, boundary, tallies, guard, objective, table, stats)


def annealer_loaders(problem: Problem) -> list[Callable[[], object]]:
    """List what loads the annealer's kernels, for each choice that they will be called with."""
    table = None if problem.is_plain else open_table(problem, np.zeros(problem.n, np.uint32))
    variants = [
        partial(sweep_boundary.load, guard, objective, table)
        for guard in [None, *[make_guard(0, True)] * problem.connected]
        for objective in (CUT, problem.objective)[problem.objective.of_nets :]
    ]
    return [*variants, survey.load, fill_tallies.load]


def _strength(entries: np.ndarray, degrees: Ids) -> float:
    """Return the edge weight that holds a typical boundary vertex."""
    if len(entries) == 0:
        return 0.0
    strength, margin = entries["strength"].astype(float), entries["margin"].astype(float)
    # Where most edges are cut anyway, only the others hold a vertex, and parts melt much sooner.
    mean = min(strength.sum(), (strength + margin).sum() / 2 / MESH_INSIDE) / len(entries)
    edge = np.sort(strength / np.maximum(degrees, 1))[len(entries) // 2]
    return float(min(mean, HEAVY_TAIL * edge * degrees.sum() / len(entries)))


def _hubs(graph: Csr, border: Ids, degrees: Ids, margins: np.ndarray, k: int) -> np.ndarray:
    """Give rows to busy vertices if many lie mostly outside, where margins filter nothing."""
    least = max(HUB_DEGREE, k // 4)
    if degrees[(degrees >= least) & (margins < 0)].sum() <= HUB_SHARE * degrees.sum():
        return border[:0]
    return border[graph.indptr[border + 1] - graph.indptr[border] >= least]
