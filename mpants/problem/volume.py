"""The volume: each vertex costs its size once for every other part among its neighbours."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import FrozenIds, FrozenLongs, Ids, Longs, frozen
from mpants.jit.compiler import kernel, method
from mpants.problem.csr import Csr
from mpants.problem.objectives import CUT, Objective
from mpants.problem.tallies import Tallies
from mpants.problem.tasks import Task, spans

# A move looks at neighbours' neighbours, so rows of tallies pay from this degree on.
HUB_DEGREE = 7
# The heat follows this many mean vertex sizes, and more by the degree.
STRENGTH, STRENGTH_AN_EDGE = 2.0, 0.2


class _Sizes(NamedTuple):
    sizes: FrozenLongs


class Volume(_Sizes, Objective):
    """The annealer sees edges of weight 1, so that its tallies count neighbours."""

    def loaders(self) -> list[Callable[[], object]]:
        return [volume_cost.load]

    def coarsened(self, label: Ids, count: int) -> Objective:
        return CUT  # Contraction does not preserve the volume.

    def recount(self, graph: Csr, parts: Ids, k: int, cut: int) -> Task[int]:
        cost, seen = 0, np.full(k, -1)
        for start, stop, work in spans(graph):
            cost += volume_cost(graph, parts, self, seen, start, stop)
            yield work
        return cost

    def opened(self, graph: Csr, parts: Ids, k: int) -> Task[tuple[Objective, Csr]]:
        yield from ()
        return self, graph._replace(weights=frozen(np.ones(len(graph.indices), np.int64)))

    def tallied(self, graph: Csr, k: int) -> Longs:
        return np.flatnonzero(np.diff(graph.indptr) >= max(HUB_DEGREE, k // 4))

    def strength(self, usual: float, degree: float) -> float:
        return max((STRENGTH + STRENGTH_AN_EDGE * degree) * float(self.sizes.mean()), 1.0)

    @method
    def least_rise(self, v: np.uint32, margin: int, strength: int) -> float:
        # The margin bounds nothing, but the interior can wait.
        return margin * (1 + self.sizes[v]) if margin == strength else -np.inf

    @method
    def rise_of(
        self, graph: Csr, part: Ids, tallies: Tallies, v: np.uint32, target: np.uint32, cut: int
    ) -> tuple[int, int]:
        own, change, work, sees_own, sees_target = part[v], 0, 0, False, False
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            u = graph.indices[arc]
            other, row, in_own, in_target = part[u], tallies.row[u], 0, 0
            if row:
                in_own, in_target = tallies.cells[row + own], tallies.cells[row + target]
            else:
                for onward in range(graph.indptr[u], graph.indptr[u + 1]):
                    in_own += part[graph.indices[onward]] == own
                    in_target += part[graph.indices[onward]] == target
                    work += 1
            gained, lost = (in_target == 0) & (other != target), (in_own == 1) & (other != own)
            change += self.sizes[u] * (int(gained) - int(lost))
            sees_own |= other == own
            sees_target |= other == target
            work += 2
        return change + self.sizes[v] * (int(sees_own) - int(sees_target)), work


@kernel
def volume_cost(
    graph: Csr, part: FrozenIds, volume: Volume, seen: Longs, start: int, stop: int
) -> int:
    """Return the volume of the vertices start .. stop - 1. `seen` has a -1 for each part."""
    cost = 0
    for v in range(start, stop):
        seen[part[v]] = v
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            other = part[graph.indices[arc]]
            cost += volume.sizes[v] * (seen[other] != v)
            seen[other] = v
    return cost
