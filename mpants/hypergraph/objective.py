"""Cut nets and connectivity, as objectives of the shared annealer."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from mpants.hypergraph.counts import (
    BITS,
    LARGE,
    ONE,
    Counts,
    add_pin,
    count_pins,
    make_counts,
    net_cost,
    pins_in,
    queue_boundary,
    take_pin,
)
from mpants.hypergraph.incidence import (
    Incidence,
    contracted_nets,
    list_nets,
    merge_nets,
    slices,
)
from mpants.jit.arrays import NONE, FrozenIds, Ids, Longs, signed
from mpants.jit.compiler import inline, method
from mpants.jit.rng import below, chance, draw
from mpants.problem.csr import Csr, freeze
from mpants.problem.objectives import Objective
from mpants.problem.problem import Problem
from mpants.problem.tallies import Tallies
from mpants.problem.tasks import Task, complete
from mpants.refinement.boundary import Boundary, enqueue, make_boundary

# The share of proposals that go to any part, and how many cut nets agree on each of the others.
ANYWHERE, VOTERS = 1 / 32, 3
# The strength is taken from about this many vertices of the boundary.
SAMPLE = 2048
# Nets of more than so many pins on the mean hold a vertex that much less. Opening one lets many
# pins move for free, so parts melt sooner, and no single move closes it. Cut nets melt soonest.
USUAL_PINS, USUAL_CUT_PINS = 3.5, 2.2


class _Nets(NamedTuple):
    nets: Incidence
    once: bool
    fixed: FrozenIds
    counts: Counts
    boundary: Boundary


class Nets(_Nets, Objective):
    """A net costs its weight `once` if it is cut, or else once for each part past its first.

    The other fields are empty except while annealing.
    """

    separable = of_nets = True

    @classmethod
    def of(cls, nets: Incidence, *, once: bool) -> "Nets":
        """Return the objective, with no partition yet."""
        return cls(nets, once, nets.pins[:0], *_IDLE)

    @property
    def pins(self) -> int:
        return len(self.nets.pins)

    def loaders(self) -> list[Callable[[], object]]:
        return [one.load for one in (net_cost, count_pins, queue_boundary, merge_nets, list_nets)]

    def merged(self, label: Ids, count: int) -> Task["Nets"]:
        """Make one vertex of each label. Those labelled NONE are in other parts for good."""
        starts, pins, weights, _, _ = self.nets
        nets = yield from contracted_nets(starts, pins, weights, label, count, whole=self.once)
        return self.of(nets, once=self.once)

    def coarsened(self, label: Ids, count: int) -> "Nets":
        return complete(self.merged(label, count))

    def restricted(self, members: Longs) -> "Nets":
        label = np.full(len(self.nets.indptr) - 1, NONE, np.uint32)
        label[members] = np.arange(len(members))
        return self.coarsened(label, len(members))

    def recount(self, graph: Csr, parts: Ids, k: int, cut: int) -> Task[int]:
        cost, seen = 0, np.full(k, -1)
        for start, stop, pins in slices(self.nets.starts):
            cost += net_cost(self.nets, parts, self.once, seen, start, stop)
            yield 5000 + 2 * pins
        return cost

    def opened(self, graph: Csr, parts: Ids, k: int) -> Task[tuple[Objective, Csr]]:
        yield from ()
        counts = make_counts(len(self.nets.weights), len(self.nets.pins), k)
        opened = self._replace(counts=counts, fixed=graph.fixed)
        return opened, edgeless(graph.vertex_weights, graph.fixed)

    def surveyed(self, parts: Ids, boundary: Boundary) -> Task[Objective]:
        for start, stop, pins in slices(self.nets.starts):
            count_pins(self.nets, parts, self.counts, boundary, start, stop)
            yield 10_000 + 5 * pins
        queue_boundary(boundary, self.fixed)
        return self._replace(boundary=boundary)

    def strength(self, usual: float, degree: float) -> float:
        border = self.boundary.ring[: self.boundary.cursor["tail"][0]]
        entries = self.boundary.gain_cache[border[:: 1 + len(border) // SAMPLE]]
        held = entries["strength"][entries["strength"] > 0]
        share = min((USUAL_CUT_PINS if self.once else USUAL_PINS) / mean_pins(self.nets), 1.0)
        return max(share * float(np.median(held)), usual) if len(held) else usual

    @method
    def propose(self, part: Ids, v: np.uint32, bits: np.uint64, usual: np.uint32) -> np.uint32:
        k, (counter, bits) = self.counts.k, draw(bits)
        if k == 2:
            return np.uint32(1 - part[v])
        first, stop = signed(self.nets.indptr[v]), signed(self.nets.indptr[v + 1])
        at, spare = first + signed(below(bits, stop - first)), draw(counter)[1]
        wanted, voters = ~(ONE << np.uint64(part[v] % BITS)), 0
        for _ in range(0 if chance(bits, ANYWHERE) else stop - first):
            row = self.counts.rows[self.nets.nets[np.uint32(at)]]
            at = at + 1 if at + 1 < stop else first
            if k > BITS and row["spread"] > 1:
                return _foreign_part(self, part, row, part[v], spare)
            common = wanted & row["touched"] if k <= BITS else np.uint64(0)
            wanted, voters = common if common else wanted, voters + (common != 0)
            if voters == VOTERS:
                break
        start = np.uint64(below(spare, k))
        if voters == 0:
            return np.uint32(start)
        later = wanted >> start << start
        return np.uint32(trailing_zeros(later if later else wanted))

    @method
    def rise_of(
        self, graph: Csr, part: Ids, tallies: Tallies, v: np.uint32, target: np.uint32, cut: int
    ) -> tuple[int, int]:
        counts, own, rise = self.counts, part[v], 0
        first, stop = self.nets.indptr[v], self.nets.indptr[v + 1]
        for at in range(first, stop):
            row = counts.rows[self.nets.nets[at]]
            if counts.k <= BITS:
                is_there = signed(row["touched"] >> np.uint64(target) & ONE)
                is_lone = signed(row["lone"] >> np.uint64(own) & ONE)
            else:
                is_there = signed(pins_in(counts, row, target) > 0)
                is_lone = signed(pins_in(counts, row, own) == 1)
            if self.once:
                frees = signed(row["spread"] == 2) & is_there & is_lone
                rise += row["weight"] * (signed(row["spread"] == 1) - frees)
            else:
                rise += row["weight"] * (1 - is_there - is_lone)
        return rise, 12 + signed(stop - first) * (2 if counts.k <= BITS else 6)

    @method
    def before_move(
        self, graph: Csr, part: Ids, v: np.uint32, target: np.uint32, tail: int
    ) -> tuple[int, int]:
        counts, cache, own, margin, work = self.counts, self.boundary.gain_cache, part[v], 0, 0
        for at in range(self.nets.indptr[v], self.nets.indptr[v + 1]):
            row = counts.rows[self.nets.nets[at]]
            weight, was_whole = row["weight"], row["spread"] == 1
            left, last = take_pin(counts, row, v, own)
            found, only = add_pin(counts, row, v, target)
            # Without a branch, v itself takes the changes that are nobody's.
            cache[last if left == 1 else v]["margin"] -= weight
            cache[only if found == 1 else v]["margin"] += weight
            margin -= weight * (found == 0)
            work += 6
            if (was_whole | (row["spread"] == 1)) & (row["size"] <= LARGE):
                margin += weight * (not was_whole)
                work += 4 + signed(row["size"])
                for pin in range(row["pin"], row["pin"] + row["size"]):
                    u = self.nets.pins[pin]
                    cache[u]["margin"] += -weight if was_whole else weight
                    tail = enqueue(self.boundary, u, tail)
            elif left == 1:
                tail = enqueue(self.boundary, last, tail)
        cache[v]["margin"] = margin
        return tail, work


_IDLE = make_counts(0, 0, 1), make_boundary(0)


@inline
def _foreign_part(
    objective: Nets, part: Ids, row: np.void, own: np.uint32, bits: np.uint64
) -> np.uint32:
    """Draw a part that a cut net touches; `own` only if the net has a slot for every part."""
    if row["size"] >= objective.counts.k:
        return part[objective.nets.pins[row["pin"] + below(bits, row["size"])]]
    slots = objective.counts.slots
    drawn = slots[row["slot"] + below(bits, row["spread"] - 1)]["part"]
    return drawn if drawn != own else slots[np.uint32(row["slot"] + row["spread"] - 1)]["part"]


def mean_pins(nets: Incidence) -> float:
    """Return the mean size, by weight, of a sample of the nets that are not large."""
    step = 1 + len(nets.weights) // SAMPLE
    sizes = nets.starts[1::step] - nets.starts[:-1:step]
    weights = nets.weights[::step] * (sizes <= LARGE).astype(float)
    return max(float(weights @ sizes) / max(weights.sum(), 1.0), 2.0)


def edgeless(sizes: Longs, fixed: Ids) -> Csr:
    """Return vertices that only nets join."""
    indptr = np.zeros(len(sizes) + 1, np.uint32)
    return freeze(indptr, indptr[:0], sizes[:0], sizes, fixed)


def nets_of(problem: Problem) -> Nets:
    """Return the objective of a hypergraph's problem."""
    assert isinstance(problem.objective, Nets)
    return problem.objective
