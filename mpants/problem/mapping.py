"""The cost on a machine: each cut edge's weight times the distance between its parts."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import FrozenIds, FrozenLongs, FrozenTable, Ids
from mpants.jit.compiler import kernel, method
from mpants.problem.csr import Csr
from mpants.problem.objectives import Objective
from mpants.problem.tallies import Tallies
from mpants.problem.tasks import Task, spans


class _Machine(NamedTuple):
    groups: FrozenTable
    steps: FrozenLongs


class Distances(_Machine, Objective):
    """`groups[part, level]`, and in `steps` how much further each level is than the one below."""

    @property
    def nesting(self) -> list[tuple[int, int]]:
        widths = (self.groups == 0).sum(axis=0)
        return list(zip(widths.tolist(), np.cumsum(self.steps).tolist(), strict=True))

    def loaders(self) -> list[Callable[[], object]]:
        return [mapping_cost.load]

    def recount(self, graph: Csr, parts: Ids, k: int, cut: int) -> Task[int]:
        cost = 0
        for start, stop, work in spans(graph):
            cost += mapping_cost(graph, parts, self, start, stop)
            yield work
        return cost // 2

    def strength(self, usual: float, degree: float) -> float:
        # At the heat that suits the nearest parts, the further ones only go downhill.
        return usual * min((distance for _, distance in self.nesting if distance), default=1)

    @method
    def between(self, one: np.uint32, other: np.uint32) -> int:
        """Return the distance between two parts."""
        total = 0
        for level in range(len(self.steps)):
            total += self.steps[level] * (self.groups[one, level] != self.groups[other, level])
        return total

    @method
    def least_rise(self, v: np.uint32, margin: int, strength: int) -> float:
        # By the triangle inequality, no edge gains more than the distance moved.
        return self.steps[0] * margin if margin >= 0 else -np.inf

    @method
    def rise_of(
        self, graph: Csr, part: Ids, tallies: Tallies, v: np.uint32, target: np.uint32, cut: int
    ) -> tuple[int, int]:
        own, change, work = part[v], 0, 0
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            other = part[graph.indices[arc]]
            further = self.between(target, other) - self.between(own, other)
            change, work = change + graph.weights[arc] * further, work + len(self.steps)
        return change, work


@kernel
def mapping_cost(graph: Csr, part: FrozenIds, machine: Distances, start: int, stop: int) -> int:
    """Return weight times distance, over the arcs of the vertices start .. stop - 1."""
    cost = 0
    for v in range(start, stop):
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            if part[graph.indices[arc]] != part[v]:
                cost += graph.weights[arc] * machine.between(part[v], part[graph.indices[arc]])
    return cost
