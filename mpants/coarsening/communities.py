"""Find communities by modularity, level by level (Blondel and others, 2008)."""

import numpy as np

from mpants.coarsening.hierarchy import cluster
from mpants.coarsening.propagation import Rule
from mpants.jit.arrays import HUGE, Ids, frozen
from mpants.problem.contraction import contracted
from mpants.problem.csr import Csr
from mpants.problem.tasks import Task, Worker

ROUNDS = 4
# The search ends at a level that keeps more than this share of its vertices.
SETTLED = 0.98


def find_communities(graph: Csr, resolution: float, worker: Worker) -> Task[tuple[Ids, int]]:
    """Return each vertex's community, and their number. A higher resolution makes more."""
    running = np.append(0, np.cumsum(graph.weights))
    graph = graph._replace(vertex_weights=frozen(np.diff(running[graph.indptr])))
    community = np.arange(len(graph.fixed), dtype=np.uint32)
    repulsion = resolution / max(int(running[-1]), 1)
    yield 2 * len(graph.indices)
    while True:
        n = len(graph.fixed)
        rule = Rule(HUGE, float(HUGE), repulsion, 0, ROUNDS, weights_are_strengths=True)
        label, count = yield from cluster(graph, np.zeros(n, np.int64), rule, worker)
        community = label[community]
        if count > SETTLED * n:
            return community, count
        graph = yield from contracted(graph, label, count)
