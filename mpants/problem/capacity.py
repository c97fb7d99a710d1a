"""How many parts a largest size needs, where the user leaves their number open."""

import math
from collections.abc import Sequence

import numpy as np

from mpants.jit.arrays import Longs
from mpants.model.balance import ROUNDING, is_whole, weight_columns
from mpants.model.graph import Graph
from mpants.model.options import Slack, figures_of
from mpants.problem.fixed_point import integer_weights
from mpants.problem.packing import first_fit


def fewest_parts(
    graph: Graph, max_size: Slack, groups: Longs | None = None, apart: Sequence[Sequence[int]] = ()
) -> int:
    """Return the parts that first-fit packing fills, or that a group to keep apart needs."""
    counts = [1, *map(len, apart)]
    for weights, size in zip(weight_columns(graph), figures_of(max_size), strict=False):
        sizes, unit = integer_weights(weights, graph.vertices)
        if groups is not None:
            joined = np.bincount(groups + 1, sizes)[1:].astype(np.int64)
            sizes = np.append(sizes[groups < 0], joined)
        noise = 0 if is_whole(weights) else ROUNDING
        total, room = int(sizes.sum()), math.floor(min(size / unit * (1 + noise), 2.0**62))
        # What is too heavy for any part is refused later, by name.
        least = min(-(-total // max(room, 1)), len(sizes))
        if least * (room - int(sizes.max()) + 1) < total and sizes.max() <= room:
            least = int(first_fit(sizes, np.full(len(sizes), room)).max()) + 1
        counts.append(least)
    return min(max(counts), graph.vertices)
