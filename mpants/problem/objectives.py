"""What can be minimised in place of the cut, and the budget of a repartitioning."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, FrozenIds, FrozenLongs, FrozenTable, Ids, Longs, frozen
from mpants.jit.compiler import inline, kernel
from mpants.problem.csr import Csr
from mpants.problem.tasks import Task, spans

# The edges of a vertex hold it about as strongly as this many times its size does under the volume.
VOLUME_PULL = 8


class Distances(NamedTuple):
    """A machine: `groups[part, level]`, and how much further each level is than the one below."""

    groups: FrozenTable
    steps: FrozenLongs

    def coarsened(self) -> "Distances":
        """Contraction preserves this cost."""
        return self


class Volume(NamedTuple):
    """Each vertex costs its size once for every other part among its neighbours."""

    sizes: FrozenLongs

    def coarsened(self) -> None:
        """Contraction does not preserve the volume, so the cut stands in on coarse levels."""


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


@inline
def distance(machine: Distances, one: np.uint32, other: np.uint32) -> int:
    """Return the distance between two parts."""
    total = 0
    for level in range(len(machine.steps)):
        total += machine.steps[level] * (machine.groups[one, level] != machine.groups[other, level])
    return total


@kernel
def mapping_cost(graph: Csr, part: FrozenIds, machine: Distances, start: int, stop: int) -> int:
    """Return weight times distance, over the arcs of the vertices start .. stop - 1."""
    cost = 0
    for v in range(start, stop):
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            if part[graph.indices[arc]] != part[v]:
                cost += graph.weights[arc] * distance(machine, part[v], part[graph.indices[arc]])
    return cost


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


def cost_of(graph: Csr, parts: Ids, objective: Distances | Volume, k: int) -> Task[int]:
    """Count an objective from scratch."""
    cost, seen = 0, np.full(k, -1)
    for start, stop, work in spans(graph):
        if isinstance(objective, Volume):
            cost += volume_cost(graph, parts, objective, seen, start, stop)
        else:
            cost += mapping_cost(graph, parts, objective, start, stop)
        yield work
    return cost if isinstance(objective, Volume) else cost // 2
