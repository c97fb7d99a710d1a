"""One pass: coarsen, then anneal the boundary of each level on the way back."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from mpants.kernels.arrays import NONE, Csr, Ids
from mpants.kernels.patrol import Schedule
from mpants.methods.annealing import Terrain, anneal
from mpants.methods.base import Worker
from mpants.methods.finishing import absorb_strays, finish, link_pins
from mpants.methods.multilevel.bisection import bisect_recursively
from mpants.methods.multilevel.coarsening import Coarsening, coarsen
from mpants.problem import Candidate, Problem, Task


@dataclass(frozen=True)
class Style:
    """How one pass is run."""

    sweeps: float = 100
    warmth: float = 0.09
    # The coarsest graph has at least this many vertices a part.
    resolution: float = 8
    growth: float = 3
    communities: bool = False
    tries: int = 3
    stiff: float = 1.0
    rate: float = 0.02
    hard: float = 1.0
    chill: float = 0.4
    tilt: float = 0.15
    first: float = 1.5
    last: float = 2.0
    cold: float = 0.15
    firm: float = 3.0


def descend(problem: Problem, parents: Sequence[Ids], style: Style, worker: Worker) -> Task[Candidate]:
    """Start afresh, or from the first parent without ever joining what any parent separates."""
    k, pins = problem.k, problem.graph.pins
    side = (parents[0] if parents else np.where(pins == NONE, 0, pins)).astype(np.int64)
    side += k * (pins != NONE)
    for other in parents[1:2]:
        side += 2 * k * other.astype(np.int64)
    cap = float((problem.lower + problem.upper).mean()) / 2 / style.resolution
    cap = min(cap, problem.total / k / style.resolution)
    how = Coarsening(cap, style.growth, style.communities)
    levels, graph, side = yield from coarsen(problem.graph, side, how, worker)
    if parents:
        parts = (side % k).astype(np.uint32)
    else:
        parts = yield from bisect_recursively(problem, graph, style.tries, worker)
    prices, guarded, fresh = None, False, not parents
    while True:
        if problem.connected and not fresh:
            yield from link_pins(graph, parts, k)
            guarded |= yield from absorb_strays(graph, parts, k)
        plan = partial(_schedule, problem, graph, style, fresh)
        reached = yield from anneal(problem, graph, parts, plan, worker, prices=prices, guarded=guarded)
        if not levels:
            break
        graph, home = levels.pop()
        parts, prices, fresh = reached.last[home], reached.prices, False
    return (yield from finish(problem, reached.parts, worker))


def _schedule(problem: Problem, graph: Csr, style: Style, fresh: bool, terrain: Terrain) -> Schedule:
    n = len(graph.sizes)
    size = max(problem.total / n, 1.0)
    hot = style.warmth * terrain.strength
    # A part's load may swing by as much as its boundary wavers of its own accord.
    soft = style.stiff * hot * problem.k / max(terrain.boundary, problem.k) / size**2
    sweeps = style.sweeps * (problem.n / n) ** style.tilt
    if fresh:
        sweeps, hot = 3 * sweeps, style.first * hot
    if graph is not problem.graph:
        return Schedule(int(sweeps) + 1, hot, style.chill * hot, soft, style.firm * soft, style.rate)
    cold, hard = min(style.cold * problem.grain, hot / 2), style.hard * problem.grain / size**2
    return Schedule(int(style.last * sweeps) + 1, hot, cold, soft, max(hard, soft), style.rate)
