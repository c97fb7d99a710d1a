"""Communities of a hypergraph, which clusters should not span (Heuer and Schlag, 2017)."""

import numpy as np

from mpants.coarsening.communities import find_communities
from mpants.hypergraph.incidence import Incidence
from mpants.jit.arrays import NONE, Ids
from mpants.problem.csr import freeze
from mpants.problem.tasks import Task, Worker

# A net of more pins, such as a clock, says little of who belongs together, and counts for less.
TELLING_PINS = 30
# Modularity's resolution is drawn from this range, and a mean net weighs so many whole units.
RESOLUTIONS, UNITS = (1.0, 6.0), 1000


def communities_of(nets: Incidence, worker: Worker) -> Task[Ids]:
    """Return each vertex's community in the graph that joins it to its nets."""
    n, sizes = len(nets.indptr) - 1, np.diff(nets.starts)
    unit = max(float(nets.weights.sum()), 1) / max(len(sizes), 1) / UNITS
    damped = nets.weights / unit / np.maximum(sizes / TELLING_PINS, 1) ** 2
    weights, count = np.ceil(damped).astype(np.int64), n + len(sizes)
    graph = freeze(
        np.append(nets.indptr, nets.starts[1:] + np.uint32(len(nets.pins))),
        np.append(nets.nets + np.uint32(n), nets.pins),
        np.append(weights[nets.nets], weights.repeat(sizes)),
        np.ones(count, np.int64),
        np.full(count, NONE, np.uint32),
    )
    return (yield from find_communities(graph, worker.rng.uniform(*RESOLUTIONS), worker))[0][:n]
