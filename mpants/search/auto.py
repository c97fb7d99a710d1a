"""`--method auto`: choose between `colony` and `multilevel`."""

import math
from collections.abc import Callable

import numpy as np

from mpants.coarsening.hierarchy import Coarsening, coarsen
from mpants.problem.csr import freeze
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task, Worker
from mpants.search.multilevel.passes import multilevel_pass
from mpants.search.multilevel.schedules import Style

# A graph with this share of all possible edges is dense.
DENSE = 0.08
# Above this size a trial takes too long, and a sparse graph needs coarsening anyway.
LARGE = 1_000_000
# Coarsening pays if a quick pass cuts under the first share of what a random partition does.
# Up to the second, it pays if clusters share this many times more edges than by chance.
SEPARABLE, TANGLED, LOCAL = 0.45, 0.75, 1.1


def choose(problem: Problem, before_trial: Callable[[], None] = lambda: None) -> Task[str]:
    """Return the method for this graph. It reads no clock, so the choice is repeatable."""
    graph = problem.graph
    if problem.connected or problem.k == 1:
        return "multilevel"
    if len(graph.indices) >= DENSE * problem.n**2:
        return "colony"
    if len(graph.indices) + problem.n + 200 * problem.k > LARGE:
        return "multilevel"
    before_trial()
    worker = Worker(np.random.default_rng(0))
    trial = yield from multilevel_pass(problem, [], Style(sweeps=10), worker)
    random_cut = int(graph.weights.sum()) / 2 * (1 - 1 / problem.k)
    if trial.score.cost <= SEPARABLE * random_cut:
        return "multilevel"
    is_local = (
        trial.score.cost <= TANGLED * random_cut and (yield from _locality(problem, worker)) > LOCAL
    )
    return "multilevel" if is_local else "colony"


def _locality(problem: Problem, worker: Worker) -> Task[float]:
    """Return the edges a pair of neighbouring clusters, over that of a random graph."""
    graph, ones = problem.graph, np.ones(max(len(problem.graph.indices), problem.n), np.int64)
    plain = freeze(
        graph.indptr, graph.indices, ones[: len(graph.indices)], ones[: problem.n], graph.fixed
    )
    _, level, _ = yield from coarsen(
        Problem(plain, problem.lower, problem.upper),
        np.zeros(problem.n, np.int64),
        Coarsening(4, 4, 2),
        worker,
    )
    coarse = level.graph
    edges = int(coarse.weights.sum())
    density = max(edges, 1) / len(coarse.vertex_weights) ** 2
    return edges / max(len(coarse.indices), 1) * -math.expm1(-density) / density
