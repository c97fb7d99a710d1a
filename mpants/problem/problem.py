"""The problem as the methods see it: integer weights, two bounds a part, and pins."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Ids, Longs, frozen
from mpants.model.components import pieces_of
from mpants.problem.contraction import contracted
from mpants.problem.counting import weigh
from mpants.problem.csr import Csr
from mpants.problem.extra_weights import ExtraWeights
from mpants.problem.objectives import Distances, Migration, Volume, cost_of
from mpants.problem.tasks import Task, spans


class Score(NamedTuple):
    """Lower is better, in this order. `strays` counts extra pieces, where they matter.

    `cut` is whatever the problem minimises.
    """

    violation: int
    strays: int
    cut: int


@dataclass(frozen=True, eq=False)
class Candidate:
    """A partition, never changed again, with its counted score."""

    score: Score
    parts: Ids


@dataclass(frozen=True, eq=False)
class Problem:
    """A graph, its constraints and, unless that is the cut, its objective."""

    graph: Csr
    lower: Longs
    upper: Longs
    connected: bool = False
    extra: ExtraWeights | None = None
    objective: Distances | Volume | None = None
    migration: Migration | None = None
    # Where groups are contracted: the problem before that, and each of its vertices' group.
    ungrouped: "tuple[Problem, Ids] | None" = None

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.graph.vertex_weights)

    @property
    def k(self) -> int:
        """The number of parts."""
        return len(self.lower)

    @cached_property
    def total(self) -> int:
        """The weight of all vertices."""
        return int(self.graph.vertex_weights.sum())

    @cached_property
    def uniform(self) -> bool:
        """Whether every vertex weighs 1."""
        return bool((self.graph.vertex_weights == 1).all())

    @cached_property
    def pinned(self) -> Ids:
        """The pinned vertices."""
        return np.flatnonzero(self.graph.pins != NONE).astype(np.uint32)

    @cached_property
    def grain(self) -> float:
        """A light edge's weight: the smallest change of the cut that is worth resolving."""
        sample = self.graph.weights[:: 1 + len(self.graph.weights) // 4096]
        positive = np.sort(sample[sample > 0])
        return float(positive[len(positive) // 5]) if len(positive) else 1.0

    def violation(self, loads: Longs) -> int:
        """Return the loads' total distance from their bounds."""
        return int(np.maximum(np.maximum(loads - self.upper, self.lower - loads), 0).sum())

    def loads(self, parts: Ids) -> Longs:
        """Return each part's weight."""
        sizes = None if self.uniform else self.graph.vertex_weights
        return np.bincount(parts, sizes, self.k).astype(np.int64)

    def judge(self, parts: Ids) -> Task[Candidate]:
        """Count a partition's score from scratch."""
        if self.ungrouped:
            whole, group = self.ungrouped
            return Candidate((yield from whole.judge(parts[group])).score, parts)
        loads, arcs, strays = np.zeros(self.k, np.int64), 0, 0
        for start, stop, work in spans(self.graph):
            arcs += weigh(self.graph, parts, loads, start, stop)
            yield work
        cost = arcs // 2
        if self.objective:
            cost = yield from cost_of(self.graph, parts, self.objective, self.k)
        if self.connected:
            strays = pieces_of(self.graph.indptr, self.graph.indices, parts)[0]
            strays -= int(np.count_nonzero(np.bincount(parts)))
            yield 3 * len(self.graph.indices)
        violation = self.violation(loads)
        if self.extra:
            violation += self.extra.violation(parts)
        if self.migration:
            violation += max(self.migration.moved(self.graph, parts) - self.migration.limit, 0)
        return Candidate(Score(violation, strays, cost), parts)

    def coarsened(self, label: Ids, coarse: Csr) -> "Problem":
        """Return the same problem on `coarse`, in which the vertices of each label are one."""
        count = len(coarse.vertex_weights)
        return replace(
            self,
            graph=coarse,
            extra=self.extra and self.extra.coarsened(label, count),
            objective=self.objective and self.objective.coarsened(),
            migration=self.migration and self.migration.coarsened(label, count),
            ungrouped=None,
        )

    @property
    def separable(self) -> bool:
        """Whether some parts can be solved alone, since what lies outside them stays the same."""
        return not (self.objective or self.migration or self.ungrouped)

    def restricted(self, parts: Ids, names: Ids) -> Task[tuple["Problem", Longs, Ids]]:
        """Return the named parts as a problem, its vertices, and their parts in its own numbers."""
        number = np.full(self.k, NONE, np.uint32)
        number[names] = np.arange(len(names))
        label = number[parts]
        members = np.flatnonzero(label != NONE)
        local = label[members]
        label[members] = np.arange(len(members))
        graph = yield from contracted(self.graph, label, len(members))
        if len(self.pinned):
            graph = graph._replace(pins=frozen(np.where(graph.pins == NONE, graph.pins, local)))
        extra = self.extra and self.extra.restricted(members, names)
        region = replace(
            self, graph=graph, lower=self.lower[names], upper=self.upper[names], extra=extra
        )
        return region.tightened(), members, local

    def tightened(self) -> "Problem":
        """Return the problem with bounds that include what the other parts' bounds imply."""
        total, lower, upper = self.total, self.lower, np.minimum(self.upper, self.total)
        least, most = total - (sum(upper.tolist()) - upper), total - (lower.sum() - lower)
        return replace(self, lower=np.clip(least, lower, upper), upper=np.clip(most, lower, upper))
