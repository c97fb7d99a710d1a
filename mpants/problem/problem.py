"""The problem as the methods see it: integer weights, two bounds a part, and fixed vertices."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Ids, Longs, frozen
from mpants.model.components import trace_pieces
from mpants.problem.apart import Apart
from mpants.problem.contraction import contracted
from mpants.problem.counting import weigh
from mpants.problem.csr import HUB_SHARE, Csr, arcs_at_hubs
from mpants.problem.extra_weights import ExtraWeights
from mpants.problem.objectives import CUT, Objective
from mpants.problem.tasks import Task, spans
from mpants.problem.ties import Migration

# Each part's lower and upper bound.
Range = tuple[Longs, Longs]


class Score(NamedTuple):
    """Lower is better, in this order. Only a fully valid partition starts with two zeros.

    `violation` ranks the faults: first the wider bounds that were needed, then parts in pieces,
    and last the distance from the widest bounds. `strays` is 1 if parts that should be connected
    are not; how badly is no reason to cut more. `cost` is whatever the problem minimises.
    """

    violation: int
    strays: int
    cost: int


@dataclass(frozen=True, eq=False)
class Candidate:
    """A partition, never changed again, with its counted score."""

    score: Score
    parts: Ids


@dataclass(frozen=True, eq=False)
class Problem:
    """A graph, its constraints and its objective."""

    graph: Csr
    lower: Longs
    upper: Longs
    connected: bool = False
    extra: ExtraWeights | None = None
    objective: Objective = CUT
    migration: Migration | None = None
    apart: Apart | None = None
    # Where groups are contracted: the problem before that, and each of its vertices' group.
    ungrouped: "tuple[Problem, Ids] | None" = None
    # Ever wider bounds to settle for, where the vertex weights may not allow the wanted ones.
    fallbacks: tuple[Range, ...] = ()
    # Where the lower bounds include a floor, which yields to all else: the bounds without it.
    asked: Range | None = None

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.graph.vertex_weights)

    @property
    def k(self) -> int:
        """The number of parts."""
        return len(self.lower)

    @property
    def work(self) -> int:
        """What one look at every vertex costs."""
        return len(self.graph.indices) + self.objective.pins + 4 * self.n

    @property
    def is_plain(self) -> bool:
        """Whether only the first weight is bounded."""
        return not (self.extra or self.migration or self.apart)

    @cached_property
    def total(self) -> int:
        """The weight of all vertices."""
        return int(self.graph.vertex_weights.sum())

    @cached_property
    def uniform(self) -> bool:
        """Whether every vertex weighs 1."""
        return bool((self.graph.vertex_weights == 1).all())

    @cached_property
    def has_hubs(self) -> bool:
        """Whether it is a network."""
        arcs = len(self.graph.indices)
        return arcs_at_hubs(self.graph.indptr, arcs / self.n) > HUB_SHARE * arcs

    @cached_property
    def fixed_vertices(self) -> Ids:
        """The vertices that are fixed in a part."""
        return np.flatnonzero(self.graph.fixed != NONE).astype(np.uint32)

    @cached_property
    def grain(self) -> float:
        """A light edge's weight: the smallest change of the cut that is worth resolving."""
        sample = self.graph.weights[:: 1 + len(self.graph.weights) // 4096]
        positive = np.sort(sample[sample > 0])
        return float(positive[len(positive) // 5]) if len(positive) else 1.0

    def violation(self, loads: Longs) -> int:
        """Return the loads' total distance from their bounds."""
        return _distance(loads, self.lower, self.upper)

    @property
    def wider(self) -> tuple[Range, ...]:
        """The bounds of each tier after the first."""
        return (self.asked,) if self.asked else self.fallbacks

    def tier(self, parts: Ids, loads: Longs | None = None) -> int:
        """Return how many times the bounds must give way to wider ones, for this partition."""
        if self.asked and self.extra and self.extra.violation(parts):
            return 1
        if (moves := self.migration) and not moves.is_asked and moves.moved(parts) > moves.limit:
            return len(self.wider)
        loads = self.loads(parts) if loads is None else loads
        ranges = ((self.lower, self.upper), *self.wider)[:-1]
        return sum(_distance(loads, *one) > 0 for one in ranges)

    def loosened(self, tier: int) -> "Problem":
        """Return the problem with the bounds of a tier. Its scores are not this problem's."""
        if tier == 0:
            return self
        (lower, upper), *rest = self.wider[tier - 1 :]
        extra = self.extra and self.extra.without_floor()
        loose = replace(self, lower=lower, upper=upper, extra=extra, fallbacks=tuple(rest))
        if self.migration and not self.migration.is_asked and not rest:
            loose = replace(loose, migration=self.migration._replace(limit=1 << 53, is_asked=True))
        return replace(loose, asked=None, ungrouped=None)

    def budgeted(self, migration: Migration) -> "Problem":
        """Return the problem with a budget of moves, and a last tier without it if it may yield."""
        limited = replace(self, migration=migration)
        if migration.is_asked or self.asked:
            return limited
        if self.fallbacks:
            return replace(limited, fallbacks=(*self.fallbacks, self.fallbacks[-1]))
        return replace(limited, asked=(self.lower, self.upper))

    def floored(self, floor: Longs) -> "Problem":
        """Return the problem with these lower bounds as its floor, if it has any to add."""
        lower, upper = self.asked or (self.lower, self.upper)
        plain = replace(self, lower=lower, upper=upper, asked=None)
        if (floor <= lower).all() and not (
            self.extra and (self.extra.lower > self.extra.asked).any()
        ):
            return plain
        return replace(plain, lower=np.maximum(floor, lower), asked=(lower, upper)).tightened()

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
        cost = yield from self.objective.recount(self.graph, parts, self.k, arcs // 2)
        filled = self.k if loads.all() else int(np.count_nonzero(np.bincount(parts)))
        if self.connected:
            pieces = yield from trace_pieces(self.graph.indptr, self.graph.indices, parts)
            strays = int(pieces[0] > filled)
        tiers, widest = len(self.wider) + 1, self.loosened(len(self.wider))
        miss = max(widest.violation(loads), self.k - filled)
        if widest.extra:
            miss += widest.extra.violation(parts)
            yield 10_000 + 8 * widest.extra.weights.size
        if widest.migration:
            miss += max(widest.migration.moved(parts) - widest.migration.limit, 0)
        if self.apart:
            miss += int(self.apart.clashes(parts).sum()) * max(self.total // self.n, 1)
            yield 40_000 + 30 * len(self.apart.members)
        if miss:
            return Candidate(Score(tiers * (1 + self.connected) - 1 + miss, strays, cost), parts)
        return Candidate(Score(self.tier(parts, loads) + tiers * strays, strays, cost), parts)

    def misses(self, found: Candidate) -> bool:
        """Say whether a candidate breaks even the widest bounds."""
        return found.score.violation >= (len(self.wider) + 1) * (1 + self.connected)

    def coarsened(self, label: Ids, coarse: Csr) -> "Problem":
        """Return the same problem on `coarse`, in which the vertices of each label are one."""
        count = len(coarse.vertex_weights)
        return replace(
            self,
            graph=coarse,
            extra=self.extra and self.extra.coarsened(label, count),
            objective=self.objective.coarsened(label, count),
            migration=self.migration and self.migration.coarsened(label, count, self.k),
            apart=self.apart and self.apart.coarsened(label, count),
            ungrouped=None,
        )

    @property
    def separable(self) -> bool:
        """Whether some parts can be solved alone, since what lies outside them stays the same."""
        is_tied = self.migration or (self.ungrouped and self.connected)
        return self.objective.separable and not is_tied

    @property
    def nesting(self) -> list[tuple[int, int]]:
        """The objective's nested groups of parts, if they can be cut one after the other."""
        return [] if self.migration else self.objective.nesting

    def grouped(self, width: int, slack: float) -> "Problem":
        """Make one part of every so many consecutive ones, with a share of their slack."""
        if width == 1:
            return self

        def summed(lower: Longs, upper: Longs, total: Longs | int) -> Range:
            low, high = (one.reshape(-1, width, *one.shape[1:]).sum(1) for one in (lower, upper))
            even = total * (low + high + 1e-9) / (low + high + 1e-9).sum(axis=0)
            inner = np.floor(even + slack * (low - even)), np.ceil(even + slack * (high - even))
            least, most = (np.clip(one, low, high).astype(np.int64) for one in inner)
            return least, most

        fixed, extra = self.graph.fixed, self.extra
        graph = self.graph._replace(fixed=frozen(np.where(fixed == NONE, fixed, fixed // width)))
        if extra:
            lower, upper = summed(extra.lower, extra.upper, extra.weights.sum(axis=0))
            asked = summed(extra.asked, extra.upper, extra.weights.sum(axis=0))[0]
            asked = frozen(np.minimum(asked, lower))
            extra = extra._replace(lower=frozen(lower), upper=frozen(upper), asked=asked)
        coarser = replace(self, graph=graph, extra=extra, apart=None)
        return coarser.rebounded(lambda lower, upper: summed(lower, upper, self.total))

    def restricted(self, parts: Ids, names: Ids) -> Task[tuple["Problem", Longs, Ids]]:
        """Return the named parts as a problem, its vertices, and their parts in its own numbers."""
        number = np.full(self.k, NONE, np.uint32)
        number[names] = np.arange(len(names))
        label = number[parts]
        members = np.flatnonzero(label != NONE)
        local = label[members]
        label[members] = np.arange(len(members))
        graph = yield from contracted(self.graph, label, len(members))
        if len(self.fixed_vertices):
            graph = graph._replace(fixed=frozen(np.where(graph.fixed == NONE, graph.fixed, local)))
        extra = self.extra and self.extra.restricted(members, names)
        objective = self.objective.restricted(members)
        region = replace(self, graph=graph, extra=extra, objective=objective, ungrouped=None)
        region = replace(region, apart=self.apart and self.apart.coarsened(label, len(members)))
        return region.rebounded(lambda lower, upper: (lower[names], upper[names])), members, local

    def rebounded(self, change: Callable[[Longs, Longs], Range]) -> "Problem":
        """Return the problem with each tier's bounds on the first weight changed."""
        lower, upper = change(self.lower, self.upper)
        fallbacks = tuple(change(*one) for one in self.fallbacks)
        asked = self.asked and change(*self.asked)
        return replace(self, lower=lower, upper=upper, fallbacks=fallbacks, asked=asked).tightened()

    def tightened(self) -> "Problem":
        """Return the problem with bounds that include what the other parts' bounds imply."""
        total, lower, upper = self.total, self.lower, np.minimum(self.upper, self.total)
        least, most = total - (sum(upper.tolist()) - upper), total - (lower.sum() - lower)
        return replace(self, lower=np.clip(least, lower, upper), upper=np.clip(most, lower, upper))


def _distance(loads: Longs, lower: Longs, upper: Longs) -> int:
    return int(np.maximum(np.maximum(loads - upper, lower - loads), 0).sum())
