"""The budget of a repartitioning."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, FrozenIds, Ids, frozen
from mpants.problem.csr import Csr


class Migration(NamedTuple):
    """Vertices that weigh at most `limit` in all may leave their `home`. New ones have NONE."""

    home: FrozenIds
    limit: int

    def moved(self, graph: Csr, parts: Ids) -> int:
        """Return the weight that is away from home."""
        return int(graph.vertex_weights[(self.home != parts) & (self.home != NONE)].sum())

    def coarsened(self, label: Ids, count: int) -> "Migration":
        """Give each label the home of one of its vertices."""
        home = np.empty(count, np.uint32)
        home[label] = self.home
        return Migration(frozen(home), self.limit)
