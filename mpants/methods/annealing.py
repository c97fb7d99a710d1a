"""Run the boundary ants on one graph."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mpants.kernels.arrays import HUGE, Csr, Floats, Ids
from mpants.kernels.count import fill_tallies
from mpants.kernels.ledger import Tallies, open_ledger
from mpants.kernels.patrol import Beat, Schedule, make_beat, patrol, survey
from mpants.kernels.pieces import make_guard
from mpants.methods.base import Worker
from mpants.problem import SLICE, Problem, Task, spans

# With fewer neighbours than this, a look at all of them is as quick as a row of tallies.
HUB_DEGREE = 12
# Rows pay once this share of the boundary's arcs belongs to vertices with a negative margin.
HUB_SHARE = 0.2
# In a mesh, a boundary vertex has about this share of its edges inside its part, or more.
MESH_INSIDE = 0.58


class Terrain(NamedTuple):
    """What a schedule is scaled by: the boundary's length and its vertices' mean edge weight."""

    boundary: int
    strength: float


class Annealed(NamedTuple):
    """`parts` is the best partition within the bounds, or the last if there was none."""

    parts: Ids
    last: Ids
    prices: Floats


def tallies_for(graph: Csr, parts: Ids, k: int, chosen: np.ndarray) -> Task[Tallies]:
    """Give the chosen vertices a row each."""
    chosen = chosen[: (2**32 - 1) // k - 1]
    row = np.zeros(len(parts), np.uint32)
    row[chosen] = k * np.arange(1, len(chosen) + 1)
    tallies = Tallies(row, np.zeros(k * (len(chosen) + 1) * (len(chosen) > 0), np.int64))
    for start, stop, work in spans(graph) if len(chosen) else ():
        fill_tallies(graph, parts, tallies, start, stop)
        yield work
    return tallies


def anneal(
    problem: Problem,
    graph: Csr,
    parts: Ids,
    plan: Callable[[Terrain], Schedule],
    worker: Worker,
    *,
    prices: Floats | None = None,
    guarded: bool = False,
) -> Task[Annealed]:
    """Anneal `parts` in place on the problem's graph or a coarser one. `guarded` splits no part."""
    beat, loads, arcs = make_beat(len(parts)), np.zeros(problem.k, np.int64), 0
    for start, stop, work in spans(graph):
        arcs += survey(graph, parts, beat, loads, start, stop)
        yield work
    boundary = beat.ring[: beat.cursor["tail"][0]]
    strength, margin = (
        beat.spots[name][boundary].sum(dtype=float) for name in ("strength", "margin")
    )
    # Where most edges are cut anyway, only the others hold a vertex, and parts melt much sooner.
    strength = min(strength, (strength + margin) / 2 / MESH_INSIDE) / max(len(boundary), 1)
    schedule = plan(Terrain(len(boundary), max(float(strength), problem.grain)))
    tallies = yield from tallies_for(
        graph, parts, problem.k, _hubs(graph, beat, boundary, problem.k)
    )
    ledger = open_ledger(parts, loads, problem.lower, problem.upper, arcs // 2)
    if prices is not None:
        ledger.accounts["price"] = prices
    guard, sweep = make_guard(len(parts), guarded), beat.cursor["sweep"]
    steps, counted = ledger.totals["steps"], 0
    yield 60_000
    while sweep[0] < schedule.sweeps:
        work = patrol(graph, ledger, beat, tallies, guard, schedule, SLICE, worker.seed())
        worker.steps += int(steps[0]) - counted
        counted = int(steps[0])
        worker.annealing_work += work
        yield work
    balanced = bool(ledger.totals["best_cut"][0] < HUGE)
    return Annealed(ledger.best if balanced else parts, parts, ledger.accounts["price"])


def _hubs(graph: Csr, beat: Beat, boundary: Ids, k: int) -> np.ndarray:
    """Give rows to busy vertices if many lie mostly outside, where margins filter nothing."""
    degrees = graph.indptr[boundary + 1] - graph.indptr[boundary]
    is_hub = (degrees >= max(HUB_DEGREE, k // 4)) & (beat.spots["margin"][boundary] < 0)
    worthwhile = degrees[is_hub].sum() > HUB_SHARE * degrees.sum()
    return boundary[degrees >= max(HUB_DEGREE, k // 4)] if worthwhile else boundary[:0]
