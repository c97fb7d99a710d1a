"""One pass: coarsen, then anneal the boundary of each level on the way back."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from mpants.coarsening.hierarchy import Coarsening, coarsen
from mpants.initial.bisection import bisect_recursively
from mpants.jit.arrays import NONE, Ids
from mpants.problem.csr import Csr
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import Task, Worker
from mpants.refinement.annealing import BoundaryStats, anneal
from mpants.refinement.patrol import Schedule
from mpants.repair.connecting import connect_level
from mpants.repair.finishing import finish

# The penalty's stiffness, in units at which a part's load wavers as much as its boundary does.
STIFFNESS = 3.0
PRICE_RATE = 0.05
# A coarse level cools to this share of its heat; the finest, to this share of a light edge.
COARSE_COLD, FINEST_COLD = 0.4, 0.15
# Coarse levels are cheap, and get more sweeps by this power of their shrinkage.
TILT = 0.2


@dataclass(frozen=True)
class Style:
    """How one pass is run.

    Annealing starts at `warmth` times a boundary vertex's edge weight; near 0.16, parts melt.
    The coarsest graph has at least `resolution` vertices a part; at infinity, it is the finest.
    """

    sweeps: float
    warmth: float = 0.14
    resolution: float = 8.0
    growth: float = 4.0
    communities: bool = False


def multilevel_pass(
    problem: Problem, parents: Sequence[Ids], style: Style, worker: Worker
) -> Task[Candidate]:
    """Start afresh, or from the first parent without ever joining what any parent separates."""
    k, pins = problem.k, problem.graph.pins
    side = (parents[0] if parents else np.where(pins == NONE, 0, pins)).astype(np.int64)
    side += k * (pins != NONE)
    for other in parents[1:2]:
        side += 2 * k * other.astype(np.int64)
    cap = min(problem.total / k, 4 * int(problem.upper.min())) / style.resolution
    how = Coarsening(cap, style.growth, style.communities)
    levels, graph, side = yield from coarsen(problem.graph, side, how, worker)
    if parents:
        parts = (side % k).astype(np.uint32)
    else:
        parts = yield from bisect_recursively(problem, graph, 2, worker)
    prices, fresh = None, not parents
    guarded = False
    while True:
        if problem.connected and not fresh:
            guarded |= yield from connect_level(problem, graph, parts)
        plan = partial(_schedule, problem, graph, style, fresh)
        reached = yield from anneal(
            problem, graph, parts, plan, worker, prices=prices, guarded=guarded
        )
        if not levels:
            break
        graph, home = levels.pop()
        parts, prices, fresh = reached.last[home], reached.prices, False
    return (yield from finish(problem, reached.parts, worker))


def _schedule(
    problem: Problem, graph: Csr, style: Style, fresh: bool, stats: BoundaryStats
) -> Schedule:
    n = len(graph.vertex_weights)
    size = max(problem.total / n, 1.0)
    hot = style.warmth * stats.strength
    soft = STIFFNESS * hot * problem.k / max(stats.boundary, problem.k) / size**2
    sweeps = style.sweeps * (problem.n / n) ** TILT
    if fresh:
        sweeps *= 3
    if graph is not problem.graph:
        return Schedule(int(sweeps) + 1, hot, COARSE_COLD * hot, soft, soft, PRICE_RATE)
    cold, hard = min(FINEST_COLD * problem.grain, hot / 2), problem.grain / size**2
    return Schedule(int(2 * sweeps) + 1, hot, cold, soft, max(hard, soft), PRICE_RATE)
