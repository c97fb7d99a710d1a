"""First partitions for requests that recursive bisection does not suit."""

import bisect

import numpy as np

from mpants.coarsening.communities import find_communities
from mpants.coarsening.regions import grown_regions
from mpants.jit.arrays import NONE, Ids
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task, Worker

# Only so many communities a part are packed; the small rest grows onto them.
PACKED = 16
# Around modularity's own resolution, since whole communities should fill the shares.
RESOLUTIONS = 0.7, 1.6


def grown_from(problem: Problem, seeds: Ids, worker: Worker) -> Task[Ids]:
    """Grow the parts from the vertices that have one, such as fixed ones. The others have NONE."""
    parts, shares = seeds.copy(), problem.lower + problem.upper + 1e-9
    order = worker.rng.permutation(np.flatnonzero(seeds == NONE)).astype(np.uint32)
    weights, goals = (
        problem.graph.vertex_weights.astype(float),
        shares * problem.total / shares.sum(),
    )
    yield grown_regions(problem.graph, parts, order, weights, goals)
    return parts


def packed_communities(problem: Problem, worker: Worker) -> Task[Ids]:
    """Put each community, the heaviest first, into the part that it fills best."""
    graph, resolution = problem.graph, worker.rng.uniform(*RESOLUTIONS)
    community, count = yield from find_communities(graph, resolution, worker)
    weights = np.bincount(community, graph.vertex_weights, count)
    rooms = sorted(zip(problem.upper.tolist(), range(problem.k), strict=True))
    owner = np.full(count, NONE, np.uint32)
    for one in np.argsort(-weights, kind="stable")[: PACKED * problem.k].tolist():
        room, owner[one] = rooms.pop(min(bisect.bisect(rooms, (weights[one], -1)), problem.k - 1))
        bisect.insort(rooms, (room - weights[one], int(owner[one])))
        yield 2000
    seeds = np.where(graph.fixed == NONE, owner[community], graph.fixed)
    return (yield from grown_from(problem, seeds, worker))
