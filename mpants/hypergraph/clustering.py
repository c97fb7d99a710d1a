"""Coarsen a hypergraph: vertices join the clusters that they share the most small nets with."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpants.coarsening.hierarchy import Level
from mpants.hypergraph.incidence import Incidence
from mpants.hypergraph.objective import edgeless, mean_pins, nets_of
from mpants.jit.arrays import NONE, Floats, Ids, Longs, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.rng import below, draw
from mpants.problem.objectives import CUT
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task, Worker

# Of a larger net, a vertex looks at only so many pins, so that no net costs its square.
WINDOW = 64
# Nets of more pins on the mean rate near and far neighbours alike, and would grow ragged clusters.
# A cluster's weight then counts for that much more.
SMALL_NET = 5
# Vertices are shuffled only within blocks of this size, which keeps a large input's locality.
BLOCK = 4096
# Coarsening ends at a level that keeps more than this share of the vertices.
SLOW = 0.9
_PINS_A_SLICE = 30_000


class Clusters(NamedTuple):
    """Each vertex's cluster, named after a member, and each cluster's weight and head count.

    A cluster never spans two sides. `rating` starts as zeros, and `rated` is scratch space.
    """

    label: Ids
    weight: Longs
    members: Ids
    side: Longs
    rating: Floats
    rated: Ids


class Rule(NamedTuple):
    """No cluster outweighs `cap`. Its rating is divided by its weight plus `damping`."""

    cap: int
    damping: float


class Shrinking(NamedTuple):
    """Go down to about `goal` vertices, each level by at most `factor`.

    A cluster counts against itself as if it weighed `damping` mean vertices more than it does.
    """

    goal: float
    cap: float
    factor: float
    damping: float


@inline
def _rate(nets: Incidence, clusters: Clusters, v: np.uint32, bits: np.uint64) -> tuple[int, int]:
    """Add weight / (pins - 1) for each neighbour; return the clusters rated, and the work."""
    count, work = 0, 0
    for at in range(nets.indptr[v], nets.indptr[v + 1]):
        net = nets.nets[at]
        first, size = nets.starts[net], signed(nets.starts[net + 1] - nets.starts[net])
        share, seen = nets.weights[net] / (size - 1), min(size, WINDOW)
        first = np.uint32(first + below(bits, size - seen + 1))
        for pin in range(first, np.uint32(first + seen)):
            other = clusters.label[nets.pins[pin]]
            clusters.rated[np.uint32(count)] = other
            count += clusters.rating[other] == 0
            clusters.rating[other] += share
        work += 4 + seen
    return count, work


@kernel
def join_clusters(
    nets: Incidence, clusters: Clusters, order: Ids, rule: Rule, wanted: int, seed: int
) -> tuple[int, int]:
    """Let the lone vertices of `order` join clusters, up to so many; return them and the work."""
    label, weight, members, side, rating, rated = clusters
    counter, joined, work, loose = np.uint64(seed), 0, 0, np.uint32(NONE)
    for v in order:
        if members[v] != 1 or joined >= wanted:
            continue
        counter, bits = draw(counter)
        count, looked = _rate(nets, clusters, v, bits)
        best, highest, room = v, 0.0, rule.cap - weight[v]
        for at in range(count):
            other = rated[at]
            fits = (other != v) & (weight[other] <= room) & (side[other] == side[v])
            luck = 1 + 1e-6 * signed((other * bits) >> np.uint64(56))
            worth = fits * luck * rating[other] / (weight[other] + rule.damping)
            best, highest = (other, worth) if worth > highest else (best, highest)
            rating[other] = 0
        if count == 0:  # Vertices in no net gather, or they would outnumber the clusters.
            fits = loose != NONE and weight[loose] <= room and side[loose] == side[v]
            best = loose = loose if fits and members[loose] < 3 else v
        if best != v:
            label[v], members[v] = best, 0
            members[best] += 1
            weight[best] += weight[v]
            joined += 1
        work += 12 + looked + 2 * count
    return joined, work


def _clustered(problem: Problem, side: Longs, how: Shrinking, worker: Worker) -> Task[Clusters]:
    n, nets, mean = problem.n, nets_of(problem).nets, max(problem.total, 1) / problem.n
    label, sizes = np.arange(n, dtype=np.uint32), problem.graph.vertex_weights
    scratch = np.zeros(n), np.empty(n + 1, np.uint32)
    clusters = Clusters(label, sizes.copy(), np.ones(n, np.uint32), side, *scratch)
    order = worker.rng.permutation(min(n, BLOCK)).astype(np.uint32)
    if n > BLOCK:
        order = np.add.outer(worker.rng.permutation(label[::BLOCK]), order)
        order = order[order < n]
    damping = how.damping * mean * min(SMALL_NET / mean_pins(nets), 1.0)
    rule, wanted = Rule(int(how.cap), damping), n - int(max(n / how.factor, how.goal))
    step = 1 + n // (1 + len(nets.pins) // _PINS_A_SLICE)
    for at in range(0, n, step):
        batch = order[at : at + step]
        joined, work = join_clusters(nets, clusters, batch, rule, wanted, worker.seed())
        wanted -= joined
        yield 20_000 + work
    return clusters


def coarsen_nets(
    problem: Problem, side: Longs, how: Shrinking, worker: Worker
) -> Task[tuple[list[Level], Problem, Longs]]:
    """Return the levels from the finest on, the coarsest problem, and the sides of its vertices."""
    levels: list[Level] = []
    while SLOW * problem.n > how.goal:
        clusters = yield from _clustered(problem, side, how, worker)
        is_head = clusters.members > 0
        heads = np.flatnonzero(is_head)
        if len(heads) > SLOW * problem.n:
            break
        home = (np.cumsum(is_head, dtype=np.uint32) - np.uint32(1))[clusters.label]
        objective = yield from nets_of(problem).merged(home, len(heads))
        graph = edgeless(clusters.weight[heads], problem.graph.fixed[heads])
        levels.append(Level(problem, home))
        coarse = replace(problem, objective=CUT).coarsened(home, graph)
        problem, side = replace(coarse, objective=objective), side[heads]
        yield 30_000 + 6 * len(home)
    return levels, problem, side
