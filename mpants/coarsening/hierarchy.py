"""Build the hierarchy of coarser and coarser problems."""

from typing import NamedTuple

import numpy as np

from mpants.coarsening import propagation
from mpants.coarsening.propagation import BOOK, Books, Rule
from mpants.jit.arrays import NONE, Ids, Longs, records
from mpants.problem.contraction import contracted
from mpants.problem.csr import Csr
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task, Worker, spans

# Vertices are shuffled only within blocks, which keeps their locality: of the first size, or of the
# second in a level of more vertices than the third, which outgrows the cache.
BLOCK, SMALL_BLOCK, CACHED = 4096, 64, 100_000
# A level that keeps more than this share of the vertices is not worth its annealing. At the last
# cap, coarsening ends with the first level that keeps the second share.
USELESS, SLOW = 0.92, 0.8
# The cap on a cluster's weight rises at least by this factor from level to level.
CAP_RISE = 1.5
# With more clusters than this share of the vertices, the lone ones are grouped.
LONELY = 0.2
# Following communities, a cluster's own weight counts against it as if it were this many caps more.
COMMUNITY_DAMPING = 4.0
# Modularity's resolution, which keeps a network's hubs from swallowing each other's communities.
RESOLUTION = 3.0
# The damping, in mean vertices, for each unit by which a level's skew exceeds a lattice's.
SKEW_DAMPING = 4.0
# A level with more skew than this has hubs.
HUBS = 3.0
# Degrees past this many times the mean are all of one class.
HIGHEST_CLASS = 256


class Level(NamedTuple):
    """A problem, and for each of its vertices the one of the next coarser problem."""

    problem: Problem
    home: Ids


class Coarsening(NamedTuple):
    """A cluster weighs at most `growth` mean vertices times the skew, and in the end at most `cap`.

    With rounds of `communities`, vertices follow their heaviest connection instead of the lightest
    cluster, and may change their minds. A level whose size is `enough` or less is the last.
    A finest level with hubs gets `hub_rounds`.
    """

    cap: float
    growth: float
    communities: int
    enough: int = 0
    hub_rounds: int = 1
    repels: bool = True


class Census(NamedTuple):
    """A level's totals: vertices, their weight, arcs, their weight, and the squared degrees."""

    n: int
    weight: float
    arcs: int
    volume: float
    squares: float


def census_of(graph: Csr, count: int) -> Census:
    """Add up the first vertices."""
    degrees = np.diff(graph.indptr[: count + 1]).astype(float)
    weight, arcs = int(graph.vertex_weights[:count].sum()), int(graph.indptr[count])
    volume = int(graph.weights[:arcs].sum())
    return Census(count, weight, arcs, volume, float(np.einsum("i,i", degrees, degrees)))


def next_rule(how: Coarsening, level: Census, last_cap: float) -> tuple[Rule, float]:
    """Return how to cluster a level, and the cap unrounded.

    The skew is 1 on a lattice, and grows with the degree of a typical neighbour over the mean.
    Small clusters would merge few arcs around hubs, so they grow with it and follow their edges.
    """
    mean, degree = max(level.weight, 1) / level.n, max(level.arcs, 1) / level.n
    skew = max(level.squares / level.n / degree**2, 1.0) ** 2
    cap = min(max(how.growth * skew**1.5 * mean, CAP_RISE * last_cap, 2), how.cap)
    damping = 1e-3 + SKEW_DAMPING * (skew - 1) * skew * mean
    damping += COMMUNITY_DAMPING * int(cap) * (how.communities > 0)
    rounds = max(how.communities, how.hub_rounds if skew > HUBS and not last_cap else 1)
    anchored = 0 if rounds > 1 else int(2 * degree / skew)
    repulsion = how.repels * RESOLUTION / max(level.volume, 1)
    return Rule(int(cap), damping, repulsion, anchored, rounds), cap


def coarsen(
    problem: Problem, side: Longs, how: Coarsening, worker: Worker
) -> Task[tuple[list[Level], Problem, Longs]]:
    """Return the levels from the finest on, the coarsest problem, and the sides of its vertices."""
    levels: list[Level] = []
    cap = 0.0
    while how.cap >= 2 and (cap < how.cap or len(side) < SLOW * len(levels[-1].home)):
        n, graph = len(side), problem.graph
        if problem.work <= how.enough:
            break
        rule, cap = next_rule(how, census_of(graph, n), cap)
        home, count = yield from cluster(graph, side, rule, worker)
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


def lined_up(graph: Csr, count: int, worker: Worker) -> tuple[Ids, Books]:
    """Return the order in which the first vertices choose, and their books, padded with zeros."""
    degree = int(graph.indptr[count]) / max(count, 1)
    degrees = np.arange(1, min(HIGHEST_CLASS * (degree + 1), len(graph.fixed), BLOCK) + 2)
    classes = np.round(np.log2(degrees / (degree + 1)))
    classes = (classes - classes[0]).astype(np.uint32)
    block = SMALL_BLOCK if count > CACHED else max(min(count, BLOCK), 1)
    shuffle = worker.shared_rng.permutation(block).astype(np.uint32)
    order, books = np.empty(count, np.uint32), records(len(graph.fixed), BOOK)
    propagation.line_up(graph, shuffle, classes, np.zeros(classes[-1] + 2, "u4"), order, books)
    return order, books


def cluster(graph: Csr, side: Longs, rule: Rule, worker: Worker) -> Task[tuple[Ids, int]]:
    """Return the clusters of the first vertices, which have a side, and their number."""
    n, count = len(graph.fixed), len(side)
    order, books = lined_up(graph, count, worker)
    if side.any():
        books["side"][:count] = side
    books["side"][count:] = -1
    if rule.weights_are_strengths:
        books["volume"] = books["weight"]
    label = np.arange(n, dtype=np.uint32)
    clusters = propagation.make_clusters(label, books)
    for _ in range(rule.rounds):
        for start, stop, work in spans(graph, count, count / n):
            propagation.propagate(graph, clusters, order[start:stop], rule)
            yield 10_000 + 3 * work
    if not rule.weights_are_strengths and np.count_nonzero(books["weight"]) > LONELY * count:
        propagation.group_leftovers(graph, clusters, np.full(n + 1, NONE, "u4"), rule.cap, count)
    return label[:count], propagation.renumber(label[:count], np.full(n, NONE, np.uint32))
