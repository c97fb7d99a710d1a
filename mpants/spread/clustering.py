"""Cluster a spread level: within each member, or across the members by label propagation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpants.coarsening.hierarchy import LONELY, cluster, lined_up
from mpants.coarsening.propagation import (
    BOOK,
    Books,
    Rule,
    group_leftovers,
    make_clusters,
    propagate,
)
from mpants.jit.arrays import NONE, Bytes, FrozenIds, FrozenLongs, Ids, Longs, records
from mpants.jit.compiler import kernel
from mpants.problem.contraction import contracted
from mpants.problem.csr import Csr, freeze
from mpants.problem.tasks import Task, Worker, spans
from mpants.spread.levels import Level, Piece
from mpants.spread.messages import Halo, Route, added, localised, starts_of, swap
from mpants.spread.numbers import taken

# Across the members, the vertices choose in so many batches, and each sees what the last has done.
BATCHES = 4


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
        return (yield from cluster(level.graph, side, rule, worker))


def cluster_across(level: Level, side: Longs, rule: Rule, worker: Worker) -> Task[Ids]:
    """Return each own vertex's cluster: the global number of the vertex that it began as."""
    halo, own = level.halo, level.piece.own
    with worker.alone():
        order, books = lined_up(level.graph, own, worker)
    books["side"][:own] = side
    label = np.arange(halo.first, halo.first + own, dtype=np.uint32)
    register = _Register(level, rule, books["volume"][:own].copy(), label, books[:own])
    heads, batches = level.global_indices(), []
    for vertices in np.array_split(order, BATCHES):
        batches.append((yield from _batch_of(level, heads, vertices, worker)))
    for batch in batches * rule.rounds:
        yield from register.let_choose(batch, worker, is_last=False)
    weights = books["weight"][:own]
    if (yield from added(worker, [int(np.count_nonzero(weights))]))[0] > LONELY * level.n:
        is_home = label - halo.first == np.arange(own)
        lone = np.flatnonzero(is_home & (weights == level.graph.vertex_weights[:own]))
        batch = yield from _batch_of(level, heads, lone.astype(np.uint32), worker)
        yield from register.let_choose(batch, worker, is_last=True)
    return label


class _Batch(NamedTuple):
    """Vertices that choose together. A member asks only after their neighbours, the `halo`.

    The `graph` numbers them first, then all own vertices, and then those ghosts.
    """

    vertices: Ids
    graph: Csr
    halo: Halo


def _batch_of(level: Level, indices: Ids, vertices: Ids, worker: Worker) -> Task[_Batch]:
    indptr, heads, weights = level.rows_of(vertices, indices)
    halo = yield from localised(worker, heads, level.halo.starts, heads)
    place = np.arange(halo.own + len(halo.names), dtype=np.uint32) + np.uint32(len(vertices))
    place[vertices] = np.arange(len(vertices))
    heads = taken(place, heads)
    sizes = level.graph.vertex_weights[vertices]
    return _Batch(vertices, freeze(indptr, heads, weights, sizes, vertices), halo)


@kernel
def admit(
    wanted: FrozenIds,
    sizes: FrozenLongs,
    strengths: FrozenLongs,
    books: Books,
    cap: int,
    admitted: Bytes,
) -> None:
    """Enter vertices in the books of the clusters that they want, in turn, while there is room."""
    for at in range(len(wanted)):
        book = books[wanted[at]]
        admitted[at] = (book["weight"] + sizes[at] <= cap) | (sizes[at] <= 0)
        book["weight"] += sizes[at] * admitted[at]
        book["volume"] += strengths[at] * admitted[at]


@dataclass
class _Register:
    """The own vertices' clusters, and the `books` of the clusters that began as those vertices."""

    level: Level
    rule: Rule
    strengths: Longs
    label: Ids
    books: Books

    def let_choose(self, batch: _Batch, worker: Worker, *, is_last: bool) -> Task[None]:
        """Let a batch join clusters. The last one, of lone vertices, makes clusters of its own."""
        vertices, graph, halo = batch
        (theirs,), count = (yield from halo.fetch(worker, self.label)).arrays, len(vertices)
        local = np.concatenate([taken(self.label, vertices), self.label, theirs])
        known = yield from localised(worker, local, halo.starts, local)
        books, before = (yield from self._books_of(known, worker)), local[:count].copy()
        clusters = make_clusters(local, books)
        if is_last:
            waiting = np.full(len(books) + 1, NONE, np.uint32)
            group_leftovers(graph, clusters, waiting, self.rule.cap, count)
        else:
            order = np.arange(count, dtype=np.uint32)
            for start, stop, work in spans(graph):
                propagate(graph, clusters, order[start:stop], self.rule)
                yield 10_000 + 4 * work
        movers = np.flatnonzero(local[:count] != before)
        yield from self._move(vertices[movers], known.global_numbers(local[movers]), worker)

    def _books_of(self, known: Halo, worker: Worker) -> Task[Books]:
        """Return a copy of the own books, and then those of the other clusters that are known."""
        own, sent = len(self.books), self.books.take(known.wanted).view(np.int64)
        (theirs,) = (yield from swap(worker, [sent], known.counts * (BOOK.itemsize // 8))).arrays
        books = records(own + len(known.names), BOOK)
        np.concatenate([self.books.view(np.int64), theirs], out=books.view(np.int64))
        return books

    def _move(self, movers: Ids, targets: Ids, worker: Worker) -> Task[None]:
        """A cluster's keeper turns away what would overfill it."""
        loads = self.level.graph.vertex_weights[movers], self.strengths[movers]
        is_in = np.flatnonzero((yield from self._enter(targets, loads, worker)))
        left, self.label[movers[is_in]] = self.label[movers[is_in]], targets[is_in]
        yield from self._enter(left, [-one[is_in] for one in loads], worker)

    def _enter(self, clusters: Ids, loads: Sequence[Longs], worker: Worker) -> Task[Bytes]:
        halo = self.level.halo
        route = Route.to_owners(clusters, halo.starts)
        wanted, sizes, strengths = yield from route.send(worker, clusters, *loads)
        admitted = np.empty(len(wanted), np.uint8)
        admit(wanted - np.uint32(halo.first), sizes, strengths, self.books, self.rule.cap, admitted)
        return (yield from route.back(worker, admitted))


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
