"""Lower the most neighbours that any part has.

The parts keep their longest borders, up to a number each. Any other border of a part that has so
many pays a toll, and passes from the partition shrink it until it vanishes.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import FrozenBytes, FrozenIds, Ids, frozen, signed
from mpants.jit.compiler import method
from mpants.jit.rng import below, draw
from mpants.model.graph import arc_tails
from mpants.problem.contraction import contracted
from mpants.problem.csr import Csr
from mpants.problem.objectives import Objective
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tallies import Tallies
from mpants.problem.tasks import Task, Worker
from mpants.search.multilevel.passes import multilevel_pass
from mpants.search.multilevel.schedules import Style

# The first aim is this many times the mean number of neighbours, and each next one is one fewer.
AIM = 1.4
# One neighbour fewer may raise the cost by this share, and all of them by the second.
PRICE, MOST_RISE = 0.012, 0.07
# The passes' tolls, in units of an edge's own weight. The penalty on loads must outweigh them.
TOLLS, STYLE = (4, 10, 30, 30, 30, 30, 30, 30), Style(16, 0.1, 20, 7.0, stiffness=10.0)
# The borders that are kept are marked in a table of at most this size.
MOST_PAIRS = 1 << 24
_NO_ROWS = frozen(np.empty(0, np.uint32))


class _Borders(NamedTuple):
    is_busy: FrozenBytes
    is_kept: FrozenBytes
    toll: int
    indptr: FrozenIds = _NO_ROWS
    indices: FrozenIds = _NO_ROWS


class Tolled(_Borders, Objective):
    """The cut, and a toll on each border of a busy part that is not kept."""

    def opened(self, graph: Csr, parts: Ids, k: int) -> Task[tuple[Objective, Csr]]:
        yield from ()
        return self._replace(indptr=graph.indptr, indices=graph.indices), graph

    @method
    def propose(self, part: Ids, v: np.uint32, bits: np.uint64, usual: np.uint32) -> np.uint32:
        # A third part must be able to creep between two, though it has few of their edges.
        first, degree = self.indptr[v], signed(self.indptr[v + 1] - self.indptr[v])
        other = part[self.indices[first + below(draw(bits)[1], degree)]] if degree else usual
        return usual if other == part[v] else other

    @method
    def is_tolled(self, one: np.uint32, other: np.uint32) -> int:
        """Return 1 if an edge between two parts pays the toll."""
        pair = (signed(one) * len(self.is_busy) + other) & (MOST_PAIRS - 1)
        return signed((self.is_busy[one] | self.is_busy[other]) > self.is_kept[np.uint32(pair)])

    @method
    def least_rise(self, v: np.uint32, margin: int, strength: int) -> float:
        return margin - self.toll * (strength - margin) / 2

    @method
    def rise_of(
        self, graph: Csr, part: Ids, tallies: Tallies, v: np.uint32, target: np.uint32, cut: int
    ) -> tuple[int, int]:
        own, change, first, stop = part[v], 0, graph.indptr[v], graph.indptr[v + 1]
        for arc in range(first, stop):
            other = part[graph.indices[arc]]
            further = self.is_tolled(target, other) - self.is_tolled(own, other)
            change += graph.weights[arc] * further
        return cut + self.toll * change, 2 * signed(stop - first)


def tolls_on(quotient: Csr, most: int, toll: int) -> Tolled:
    """Keep the borders of the graph of the parts, the longest first, while both parts have room."""
    k, tails = len(quotient.fixed), arc_tails(quotient.indptr)
    order, counts = np.argsort(-quotient.weights, kind="stable"), [0] * k
    is_kept = np.zeros(min(k * k, MOST_PAIRS), np.uint8)
    is_kept[np.arange(k) * (k + 1) % MOST_PAIRS] = 1
    for one, other in zip(tails[order].tolist(), quotient.indices[order].tolist(), strict=True):
        if one < other and max(counts[one], counts[other]) < most:
            is_kept[(one * k + other) % MOST_PAIRS] = is_kept[(other * k + one) % MOST_PAIRS] = 1
            counts[one], counts[other] = counts[one] + 1, counts[other] + 1
    is_busy = (np.array(counts) >= most - 1).astype(np.uint8)
    return Tolled(frozen(is_busy), frozen(is_kept), toll)


def thinned(problem: Problem, start: Candidate, worker: Worker) -> Task[tuple[int, Candidate]]:
    """Return the most neighbours, and a partition that keeps what the start keeps."""
    best = found = start
    quotient = yield from contracted(problem.graph, start.parts, problem.k)
    most = first = int(np.diff(quotient.indptr).max())
    aim = math.ceil(AIM * len(quotient.indices) / problem.k)
    for toll in TOLLS:
        if (aim := min(aim, most - 1)) < 1:
            break
        tolled = replace(problem, objective=tolls_on(quotient, aim, toll), ungrouped=None)
        task = multilevel_pass(tolled, [found.parts], STYLE, worker)
        try:
            while worker.now() < worker.end:
                yield next(task)
            break
        except StopIteration as end:
            found = yield from problem.judge(end.value.parts)
        quotient = yield from contracted(problem.graph, found.parts, problem.k)
        count = int(np.diff(quotient.indptr).max())
        allowed = start.score.cost * (1 + min(PRICE * (first - count), MOST_RISE))
        is_sound = found.score[:2] <= start.score[:2] and found.score.cost <= allowed
        if is_sound and (count, found.score) < (most, best.score):
            best, most = found, count
    return most, best
