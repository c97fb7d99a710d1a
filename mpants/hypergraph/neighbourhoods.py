"""A graph's volume is the connectivity of nets: each vertex with its neighbours."""

from dataclasses import replace

import numpy as np

from mpants.hypergraph.incidence import Incidence, contracted_nets
from mpants.hypergraph.objective import Nets
from mpants.jit.arrays import frozen
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task
from mpants.problem.volume import Volume

_IDS = np.empty(0, np.uint32)
# What the kernels are loaded for.
NO_NETS = Nets.of(Incidence(_IDS, _IDS, np.empty(0, np.int64), _IDS, _IDS), once=False)


def as_nets(problem: Problem) -> Task[Problem]:
    """Return a problem with the same scores, whose cost contraction preserves."""
    whole, label = problem.ungrouped or (problem, np.arange(problem.n, dtype=np.uint32))
    assert isinstance(whole.objective, Volume)
    graph, sizes, own = whole.graph, whole.objective.sizes, np.arange(whole.n + 1, dtype=np.uint32)
    pins = np.insert(graph.indices, graph.indptr[:-1].astype(np.int64), own[:-1])
    yield 2 * whole.work
    nets = yield from contracted_nets(graph.indptr + own, pins, sizes, label, problem.n)
    # Annealing takes its finest step from the edges.
    lightest = sizes[sizes > 0].min(initial=max(sizes.max(), 1))
    edges = frozen(np.full(len(problem.graph.weights), lightest))
    objective = Nets.of(nets, once=False)
    return replace(problem, graph=problem.graph._replace(weights=edges), objective=objective)
