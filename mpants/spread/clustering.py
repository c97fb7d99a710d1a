"""Cluster a spread level: within each member, or across the members by label propagation."""

from dataclasses import dataclass

import numpy as np

from mpants.coarsening.hierarchy import LONELY, cluster, lined_up
from mpants.coarsening.propagation import Rule, group_leftovers, make_clusters, propagate
from mpants.jit.arrays import NONE, Bytes, FrozenIds, FrozenLongs, Ids, Longs
from mpants.jit.compiler import kernel
from mpants.problem.contraction import contracted
from mpants.problem.tasks import Task, Worker, spans
from mpants.spread.knobs import T
from mpants.spread.levels import Level, Piece
from mpants.spread.messages import Route, added, localised, starts_of, swap
from mpants.spread.numbers import taken

# Across the members, the vertices choose in so many batches, and each sees what the last has done.
BATCHES = int(T("BAT", 4))


def sides(level: Level, k: int) -> Longs:
    """Return a number for each own vertex that its cluster must share."""
    side = np.zeros(level.piece.own, np.int64)
    for values in level.piece.marks.values():
        side = side * (k + 1) + np.minimum(values, k)
    return side


def cluster_within(level: Level, side: Longs, rule: Rule, worker: Worker) -> Task[tuple[Ids, int]]:
    """Return each own vertex's cluster and their number. No cluster holds a ghost."""
    if not len(side):
        return np.empty(0, np.uint32), 0
    with worker.alone():
        padded = level.padded(side, -1, np.int64)
        return (yield from cluster(level.graph, padded, rule, 1, worker, len(side)))


def cluster_across(level: Level, side: Longs, rule: Rule, worker: Worker) -> Task[Ids]:
    """Return each own vertex's cluster: the global number of the vertex that it began as."""
    graph, halo, own = level.graph, level.halo, level.piece.own
    with worker.alone():
        order, strengths = lined_up(graph, own, worker)
    label = np.arange(halo.first, halo.first + own, dtype=np.uint32)
    books = [graph.vertex_weights[:own].copy(), strengths[:own].copy()]
    register = _Register(level, rule, strengths, label, books + [side] * bool(level.piece.marks))
    for batch in np.array_split(order, BATCHES):
        yield from register.let_choose(batch, worker)
    if (yield from added(worker, [int(np.count_nonzero(books[0]))]))[0] > LONELY * level.n:
        yield from register.let_choose(None, worker)
    return label


@kernel
def admit(wanted: FrozenIds, sizes: FrozenLongs, weight: Longs, cap: int, admitted: Bytes) -> None:
    """Let the vertices into the clusters that they want, in turn, while there is room."""
    for at in range(len(wanted)):
        admitted[at] = weight[wanted[at]] + sizes[at] <= cap
        weight[wanted[at]] += sizes[at] * admitted[at]


@dataclass
class _Register:
    """The own vertices' clusters, and the `books` of the clusters that began as those vertices.

    The books are each cluster's weight, its volume, and perhaps its side.
    """

    level: Level
    rule: Rule
    strengths: Longs
    label: Ids
    books: list[Longs]

    def let_choose(self, batch: Ids | None, worker: Worker) -> Task[None]:
        """Let a batch of vertices join clusters. Without one, group those that are still alone."""
        graph, halo, own = self.level.graph, self.level.halo, len(self.label)
        local = yield from halo.extended(worker, self.label)
        known = yield from localised(worker, local, halo.starts, local)
        theirs = yield from swap(worker, [one[known.wanted] for one in self.books], known.counts)
        weight, volume, *side = map(np.append, self.books, theirs.arrays)
        side.append(np.zeros(len(weight), np.int64))
        clusters = make_clusters(local, self.strengths, weight, volume, side[0])
        before = local[:own].copy()
        if batch is None:
            waiting = np.full(len(weight) + 1, NONE, np.uint32)
            group_leftovers(graph, clusters, waiting, self.rule.cap, own)
        else:
            for start, stop, work in spans(graph, len(batch), 1 / BATCHES):
                propagate(graph, clusters, batch[start:stop], self.rule)
                yield 10_000 + 3 * work
        movers = np.flatnonzero(local[:own] != before).astype(np.uint32)
        yield from self._move(movers, known.global_numbers(taken(local, movers)), worker)

    def _move(self, movers: Ids, targets: Ids, worker: Worker) -> Task[None]:
        """A cluster's keeper turns away what would overfill it."""
        halo, (weight, volume, *_) = self.level.halo, self.books
        loads, first = (
            (self.level.graph.vertex_weights[movers], self.strengths[movers]),
            np.uint32(halo.first),
        )
        route = Route.to_owners(targets, halo.starts)
        wanted, sizes, strengths = yield from route.send(worker, targets, *loads)
        admitted = np.empty(len(wanted), np.uint8)
        admit(wanted - first, sizes, weight, self.rule.cap, admitted)
        np.add.at(volume, wanted - first, strengths * admitted)
        is_in = np.flatnonzero((yield from route.back(worker, admitted)))
        left, self.label[movers[is_in]] = self.label[movers[is_in]], targets[is_in]
        route = Route.to_owners(left, halo.starts)
        left, *leaving = yield from route.send(worker, left, *(one[is_in] for one in loads))
        for book, amounts in zip((weight, volume), leaving, strict=True):
            np.subtract.at(book, left - first, amounts)


def merged(level: Level, home: Ids, count: int, worker: Worker) -> Task[Level]:
    """Contract clusters that each lie on one member."""
    starts = yield from starts_of(worker, count)
    label = yield from level.halo.extended(worker, home + np.uint32(starts[worker.team.rank]))
    ghosts, label[: len(home)] = label[len(home) :], home
    halo, graph = (yield from localised(worker, ghosts, starts, ghosts)), level.graph
    if len(label):
        graph = yield from contracted(graph, label, count + len(halo.names))
    marks = {name: np.empty(count, np.uint32) for name in level.piece.marks}
    for name, values in marks.items():
        values[home] = level.piece.marks[name]
    rows = graph.indptr[: count + 1], graph.indices, graph.weights, graph.vertex_weights[:count]
    return Level(Piece(*rows, marks), halo)
