"""Build the hierarchy of coarser and coarser problems. A team shares the large levels."""

from typing import NamedTuple

import numpy as np

from mpants.coarsening.propagation import Clusters, Rule, pair_leftovers, propagate, renumber
from mpants.jit.arrays import NONE, Ids, Longs
from mpants.problem.contraction import contracted, contracted_together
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
# A member of a team takes at least this many vertices, or the messages would cost more than it
# saves.
SHARED_FROM = 2000
# Members cluster their own ranges of vertices if at most this share of the edges joins two ranges.
# Thin ranges make flat clusters, which cost more cut than any annealing wins back.
SEAMS = 0.02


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
        # MPI counts the joined arcs in 32 bits.
        shared = 1 < worker.team.size <= n // SHARED_FROM and len(graph.indices) < 2**31
        in_ranges = shared and _reach(graph) * worker.team.size < SEAMS * n
        first, stop = worker.team.share(n) if in_ranges else (0, n)
        damping = 1e-3 + COMMUNITY_DAMPING * int(cap) * (how.communities > 0)
        rule = Rule(int(cap), damping, 0.0, how.communities == 0, first, stop)
        home, count = yield from cluster(graph, side, rule, max(how.communities, 1), worker)
        if not in_ranges:
            first, stop = worker.team.share(count)
        else:
            home, counts = yield from worker.meet(home, np.array([count]))
            ends = np.cumsum(counts).tolist()
            for member, offset in enumerate(ends[:-1], 1):
                home[slice(*worker.team.share(n, member))] += offset
            first, stop, count = ends[worker.team.rank] - count, ends[worker.team.rank], ends[-1]
        if count > USELESS * n:
            if cap >= how.cap:
                break
            continue
        if shared:
            graph = yield from contracted_together(graph, home, count, (first, stop), worker)
        else:
            graph = yield from contracted(graph, home, count)
        levels.append(Level(problem, home))
        problem, fine, side = problem.coarsened(home, graph), side, np.zeros(count, np.int64)
        if fine.any():
            side[home] = fine
    return levels, problem, side


def _reach(graph: Csr) -> float:
    """Return the mean difference between the numbers of an edge's ends, from a sample."""
    arcs = np.arange(0, len(graph.indices), 1 + len(graph.indices) // 1000, dtype=np.uint32)
    tails = np.searchsorted(graph.indptr, arcs, side="right") - 1
    return float(abs(tails - graph.indices[arcs]).sum() / max(len(arcs), 1))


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
