"""The ordering behind `nested_dissection`."""

from typing import Any

import numpy as np

from mpants.comm.world import World
from mpants.jit.arrays import Longs
from mpants.model.errors import InputError
from mpants.model.messages import for_library
from mpants.model.options import Options
from mpants.ordering.bisecting import whole_weights
from mpants.pymetis.arrays import graph_of
from mpants.run.ordering import OrderJob, find
from mpants.run.solve import Hooks


def order_of(
    xadj: Any, adjncy: Any, vweights: Any, seed: int, time_limit: float | None
) -> tuple[Longs, Longs]:
    """Return the permutation and its inverse. A vertex of weight w stands for w rows."""
    if len(xadj) < 2:
        return np.arange(0), np.arange(0)
    graph = graph_of(xadj, adjncy, vweights, None)
    weights = graph.vertex_weights
    if weights is not None and weights.size > graph.vertices:
        raise InputError(f"expected vweights for {graph.vertices} vertices, but got {weights.size}")
    rows = None if weights is None else np.maximum(whole_weights(weights.ravel()), 1)
    with for_library(), World() as world:
        options = Options(seed=seed, time_limit=time_limit)
        found = find(world, lambda: OrderJob(graph, options, rows), Hooks())
    assert found is not None
    return found.permutation, found.positions
