"""Run the boundary ants on one graph."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import HUGE, Floats, Ids
from mpants.problem.csr import Csr
from mpants.problem.problem import Problem
from mpants.problem.tasks import SLICE, Task, Worker, spans
from mpants.refinement.guard import make_guard
from mpants.refinement.ledger import open_ledger
from mpants.refinement.patrol import Boundary, Schedule, make_boundary, patrol, survey
from mpants.refinement.tallies import tallies_for

# With fewer neighbours than this, a look at all of them is as quick as a row of tallies.
HUB_DEGREE = 12
# Rows pay once this share of the boundary's arcs belongs to vertices with a negative margin.
HUB_SHARE = 0.2
# In a mesh, a boundary vertex has about this share of its edges inside its part, or more.
MESH_INSIDE = 0.58


class BoundaryStats(NamedTuple):
    """What a schedule is scaled by: the boundary's length and its vertices' mean edge weight."""

    boundary: int
    strength: float


class Annealed(NamedTuple):
    """`parts` is the best partition within the bounds, or the last if there was none."""

    parts: Ids
    last: Ids
    prices: Floats


def anneal(
    problem: Problem,
    graph: Csr,
    parts: Ids,
    plan: Callable[[BoundaryStats], Schedule],
    worker: Worker,
    *,
    prices: Floats | None = None,
    guarded: bool = False,
) -> Task[Annealed]:
    """Anneal `parts` in place on the problem's graph or a coarser one. `guarded` splits no part."""
    boundary, loads, arcs = make_boundary(len(parts)), np.zeros(problem.k, np.int64), 0
    for start, stop, work in spans(graph):
        arcs += survey(graph, parts, boundary, loads, start, stop)
        yield work
    border = boundary.ring[: boundary.cursor["tail"][0]]
    strength, margin = (
        boundary.gain_cache[name][border].sum(dtype=float) for name in ("strength", "margin")
    )
    # Where most edges are cut anyway, only the others hold a vertex, and parts melt much sooner.
    strength = min(strength, (strength + margin) / 2 / MESH_INSIDE) / max(len(border), 1)
    schedule = plan(BoundaryStats(len(border), max(float(strength), problem.grain)))
    tallies = yield from tallies_for(
        graph, parts, problem.k, _hubs(graph, boundary, border, problem.k)
    )
    ledger = open_ledger(parts, loads, problem.lower, problem.upper, arcs // 2)
    if prices is not None:
        ledger.accounts["price"] = prices
    guard, sweep = make_guard(len(parts), guarded), boundary.cursor["sweep"]
    steps, counted = ledger.totals["steps"], 0
    yield 60_000
    while sweep[0] < schedule.sweeps:
        work = patrol(graph, ledger, boundary, tallies, guard, schedule, SLICE, worker.seed())
        worker.steps += int(steps[0]) - counted
        counted = int(steps[0])
        worker.annealing_work += work
        yield work
    balanced = bool(ledger.totals["best_cut"][0] < HUGE)
    return Annealed(ledger.best if balanced else parts, parts, ledger.accounts["price"])


def _hubs(graph: Csr, boundary: Boundary, border: Ids, k: int) -> np.ndarray:
    """Give rows to busy vertices if many lie mostly outside, where margins filter nothing."""
    degrees = graph.indptr[border + 1] - graph.indptr[border]
    is_hub = (degrees >= max(HUB_DEGREE, k // 4)) & (boundary.gain_cache["margin"][border] < 0)
    worthwhile = degrees[is_hub].sum() > HUB_SHARE * degrees.sum()
    return border[degrees >= max(HUB_DEGREE, k // 4)] if worthwhile else border[:0]
