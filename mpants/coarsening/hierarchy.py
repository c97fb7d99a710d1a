"""Build the hierarchy of coarser and coarser graphs."""

from typing import NamedTuple

import numpy as np

from mpants.coarsening.propagation import Clusters, Rule, pair_leftovers, propagate, renumber
from mpants.jit.arrays import NONE, Ids, Longs
from mpants.problem.contraction import contracted
from mpants.problem.csr import Csr
from mpants.problem.tasks import Task, Worker, spans

# Vertices are shuffled only within blocks of this size, which keeps a large graph's locality.
BLOCK = 4096


class Level(NamedTuple):
    """A graph, and for each of its vertices the one of the next coarser graph."""

    graph: Csr
    home: Ids


class Coarsening(NamedTuple):
    """A cluster weighs at most `growth` mean vertices, and in the end at most `cap`.

    With `communities`, vertices follow their heaviest connection instead of the lightest cluster.
    """

    cap: float
    growth: float
    communities: bool


def coarsen(
    graph: Csr, side: Longs, how: Coarsening, worker: Worker
) -> Task[tuple[list[Level], Csr, Longs]]:
    """Return the levels from the finest on, the coarsest graph, and the sides of its vertices."""
    levels: list[Level] = []
    total, cap = max(int(graph.vertex_weights.sum()), 1), 0.0
    while how.cap >= 2 and (cap < how.cap or len(side) < 0.8 * len(levels[-1].home)):
        n = len(side)
        cap = min(max(how.growth * total / n, 1.5 * cap, 2), how.cap)
        home, count = yield from _cluster(graph, side, int(cap), how.communities, worker)
        if count > 0.92 * n:
            if cap >= how.cap:
                break
            continue
        levels.append(Level(graph, home))
        graph = yield from contracted(graph, home, count)
        fine, side = side, np.empty(count, np.int64)
        side[home] = fine
    return levels, graph, side


def _cluster(
    graph: Csr, side: Longs, cap: int, communities: bool, worker: Worker
) -> Task[tuple[Ids, int]]:
    n = len(side)
    label = np.arange(n, dtype=np.uint32)
    clusters = Clusters(label, graph.vertex_weights.copy(), side, np.zeros(n, np.int64))
    order = np.add.outer(label[::BLOCK], worker.rng.permutation(min(n, BLOCK)).astype(np.uint32))
    order = order[order < n]
    rule = Rule(cap, 1e-3 + 4.0 * cap * communities, not communities)
    for _ in range(2 if communities else 1):
        for start, stop, work in spans(graph):
            propagate(graph, clusters, order[start:stop], rule)
            yield 10_000 + 3 * work
    if np.count_nonzero(clusters.weight) > 0.6 * n:
        pair_leftovers(graph, clusters, np.full(n + 1, NONE, np.uint32), cap)
    return label, renumber(label, np.full(n, NONE, np.uint32))
