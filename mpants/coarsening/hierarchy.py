"""Build the hierarchy of coarser and coarser problems."""

from typing import NamedTuple

import numpy as np

from mpants.coarsening.propagation import Clusters, Rule, pair_leftovers, propagate, renumber
from mpants.jit.arrays import NONE, Ids, Longs
from mpants.problem.contraction import contracted
from mpants.problem.csr import Csr
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task, Worker, spans

# Vertices are shuffled only within blocks of this size, which keeps a large graph's locality.
BLOCK = 4096
# A level that keeps more than this share of the vertices is not worth its annealing. At the last
# cap, coarsening ends with the first level that keeps the second share.
USELESS, SLOW = 0.92, 0.8
# The cap on a cluster's weight rises at least by this factor from level to level.
CAP_RISE = 1.5
# With more clusters than this share of the vertices, lone ones are paired up.
LONELY = 0.6
# Following communities, a cluster's own weight counts against it as if it were this many caps more.
COMMUNITY_DAMPING = 4.0


class Level(NamedTuple):
    """A problem, and for each of its vertices the one of the next coarser problem."""

    problem: Problem
    home: Ids


class Coarsening(NamedTuple):
    """A cluster weighs at most `growth` mean vertices, and in the end at most `cap`.

    With rounds of `communities`, vertices follow their heaviest connection instead of the lightest
    cluster, and may change their minds.
    """

    cap: float
    growth: float
    communities: int


def coarsen(
    problem: Problem, side: Longs, how: Coarsening, worker: Worker
) -> Task[tuple[list[Level], Problem, Longs]]:
    """Return the levels from the finest on, the coarsest problem, and the sides of its vertices."""
    levels: list[Level] = []
    total, cap = max(problem.total, 1), 0.0
    while how.cap >= 2 and (cap < how.cap or len(side) < SLOW * len(levels[-1].home)):
        n, graph = len(side), problem.graph
        cap = min(max(how.growth * total / n, CAP_RISE * cap, 2), how.cap)
        damping = 1e-3 + COMMUNITY_DAMPING * int(cap) * (how.communities > 0)
        rule = Rule(int(cap), damping, 0.0, how.communities == 0, 0, n)
        home, count = yield from cluster(graph, side, rule, max(how.communities, 1), worker)
        if count > USELESS * n:
            if cap >= how.cap:
                break
            continue
        graph = yield from contracted(graph, home, count)
        levels.append(Level(problem, home))
        problem, fine, side = problem.coarsened(home, graph), side, np.zeros(count, np.int64)
        if fine.any():
            side[home] = fine
    return levels, problem, side


def cluster(
    graph: Csr, side: Longs, rule: Rule, rounds: int, worker: Worker
) -> Task[tuple[Ids, int]]:
    """Return the clusters of the rule's range of vertices, and their number."""
    n, own = len(side), slice(rule.first, rule.stop)
    label = np.arange(n, dtype=np.uint32)
    clusters = Clusters(label, graph.vertex_weights.copy(), side, np.zeros(n, np.int64))
    shuffle = worker.shared_rng.permutation(min(n, BLOCK)).astype(np.uint32)
    order = np.add.outer(label[own][::BLOCK], shuffle)
    order = order[order < rule.stop]
    for _ in range(rounds):
        for start, stop, work in spans(graph, len(order), len(order) / n):
            propagate(graph, clusters, order[start:stop], rule)
            yield 10_000 + 3 * work
    if not rule.repulsion and np.count_nonzero(clusters.weight[own]) > LONELY * len(order):
        pair_leftovers(graph, clusters, np.full(n + 1, NONE, np.uint32), rule)
    return label[own], renumber(label[own], np.full(n, NONE, np.uint32))
