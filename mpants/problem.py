"""The problem as the methods see it: integer weights, two bounds a part, and pins."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from mpants.kernels.arrays import NONE, Csr, Ids, Longs, freeze
from mpants.kernels.coarsen import Contracted, contract, group
from mpants.kernels.count import weigh
from mpants.kernels.pieces import find_pieces

T = TypeVar("T")
# A computation that pauses often, and yields the work done since its last pause.
# A unit of work is roughly two nanoseconds, but it is counted, never timed.
Task = Generator[int, None, T]
WORK_A_SECOND = 500_000_000
SLICE = 500_000
_ARCS_A_SLICE = 200_000


class Score(NamedTuple):
    """Lower is better, in this order. `strays` counts extra pieces, where they matter."""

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
    """A graph and its constraints."""

    graph: Csr
    lower: Longs
    upper: Longs
    connected: bool = False

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.graph.sizes)

    @property
    def k(self) -> int:
        """The number of parts."""
        return len(self.lower)

    @cached_property
    def total(self) -> int:
        """The weight of all vertices."""
        return int(self.graph.sizes.sum())

    @cached_property
    def uniform(self) -> bool:
        """Whether every vertex weighs 1."""
        return bool((self.graph.sizes == 1).all())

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
        sizes = None if self.uniform else self.graph.sizes
        return np.bincount(parts, sizes, self.k).astype(np.int64)

    def judge(self, parts: Ids) -> Task[Candidate]:
        """Count a partition's score from scratch."""
        loads, arcs, strays = np.zeros(self.k, np.int64), 0, 0
        for start, stop, work in spans(self.graph):
            arcs += weigh(self.graph, parts, loads, start, stop)
            yield work
        if self.connected:
            strays = pieces_of(self.graph.indptr, self.graph.indices, parts)[0]
            strays -= int(np.count_nonzero(np.bincount(parts)))
            yield 3 * len(self.graph.indices)
        return Candidate(Score(self.violation(loads), strays, arcs // 2), parts)


def tightened(graph: Csr, lower: Longs, upper: Longs, connected: bool) -> Problem:
    """Make a Problem whose bounds include what the other parts' bounds imply."""
    total = int(graph.sizes.sum())
    upper = np.minimum(upper, total)
    least, most = total - (sum(upper.tolist()) - upper), total - (lower.sum() - lower)
    return Problem(graph, np.clip(least, lower, upper), np.clip(most, lower, upper), connected)


def complete(task: Task[T], between: Callable[[], None] = lambda: None) -> T:
    """Run a task to its end, with a call between its slices."""
    try:
        while True:
            next(task)
            between()
    except StopIteration as stop:
        return stop.value


def spans(graph: Csr, count: int | None = None) -> Iterator[tuple[int, int, int]]:
    """Split a pass over the graph, in `count` items, into slices: (start, stop, work)."""
    count = len(graph.sizes) if count is None else count
    size = len(graph.indices) + 4 * len(graph.sizes)
    slices = min(1 + size // _ARCS_A_SLICE, max(count, 1))
    for i in range(slices):
        yield count * i // slices, count * (i + 1) // slices, 5000 + size // slices


def grouped(label: Ids, count: int) -> tuple[Ids, Ids]:
    """Return (starts, members): label c has the vertices `members[starts[c]:starts[c + 1]]`."""
    starts, members = np.zeros(count + 2, np.uint32), np.empty(len(label), np.uint32)
    group(label, starts, members)
    return starts[:-1], members[: starts[count]]


def contracted(graph: Csr, label: Ids, count: int) -> Task[Csr]:
    """Merge the vertices of each label into one, and leave out those labelled NONE."""
    starts, members = grouped(label, count)
    room = len(graph.indices) + 1
    out = Contracted(
        indptr=np.zeros(count + 1, np.uint32),
        indices=np.empty(room, np.uint32),
        weights=np.empty(room, np.int64),
        sizes=np.empty(count, np.int64),
        pins=np.empty(count, np.uint32),
        slot=np.zeros(count, np.uint32),
    )
    for start, stop, work in spans(graph, count):
        contract(graph, label, starts, members, out, start, stop)
        yield 10_000 + 3 * work * len(members) // len(label)
    arcs = out.indptr[count]
    return freeze(out.indptr, out.indices[:arcs], out.weights[:arcs], out.sizes, out.pins)


def pieces_of(indptr: Ids, indices: Ids, parts: Ids) -> tuple[int, Ids, Ids]:
    """Return the number of connected pieces, each vertex's piece, and a breadth-first order."""
    piece, order = np.full(len(parts), NONE, np.uint32), np.empty(len(parts), np.uint32)
    return find_pieces(indptr, indices, parts, piece, order), piece, order
