"""One member's share of a level: its own rows, and the ghosts that they name."""

from dataclasses import dataclass, field, replace

import numpy as np

from mpants.jit.arrays import NONE, Ids, Longs
from mpants.problem.contraction import grouped
from mpants.problem.csr import Csr, freeze
from mpants.problem.tasks import Task, Worker
from mpants.spread.messages import Halo, Route, localised, starts_of, swap
from mpants.spread.numbers import take_rows, taken
from mpants.spread.shares import row_starts

_UNWEIGHTED = np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class Piece:
    """Consecutive rows. Weights that are None are all 1, on every member alike.

    Vertices may be merged only if all their `marks` agree. Those are parts, or NONE, by name:
    "fixed", "previous", and "parent" for the partition that a pass starts from.
    """

    indptr: Ids
    indices: Ids
    weights: Longs | None = None
    sizes: Longs | None = None
    marks: dict[str, Ids] = field(default_factory=dict)

    @property
    def own(self) -> int:
        """The number of rows."""
        return len(self.indptr) - 1

    @property
    def work(self) -> int:
        """What a look at every row costs."""
        return len(self.indices) + 4 * self.own

    def reordered(self, order: Ids) -> tuple[Ids, Ids, Longs | None]:
        """Return the three arrays of the arcs, with the rows in this order."""
        weights = _UNWEIGHTED if self.weights is None else self.weights
        new = np.empty_like(self.indptr), np.empty_like(self.indices), np.empty_like(weights)
        take_rows(self.indptr, self.indices, weights, order, *new)
        return new[0], new[1], None if self.weights is None else new[2]


@dataclass(frozen=True, eq=False)
class Level:
    """A piece in local numbers. `given` has its neighbours' global numbers, if those are kept."""

    piece: Piece
    halo: Halo
    given: Ids | None = None

    @property
    def n(self) -> int:
        """The number of vertices, on all members."""
        return int(self.halo.starts[-1])

    @property
    def graph(self) -> Csr:
        """The kernels' view. Ghosts are fixed, weigh nothing, and have no rows."""
        # Not a cached_property, whose one lock would make the threads take turns.
        if "_graph" not in vars(self):
            vars(self)["_graph"] = self._padded_graph()
        return vars(self)["_graph"]

    def _padded_graph(self) -> Csr:
        piece = self.piece
        weights = np.ones(len(piece.indices), np.int64) if piece.weights is None else piece.weights
        return freeze(
            self.padded(piece.indptr, len(piece.indices), np.uint32, piece.own + 1),
            piece.indices,
            weights,
            self.padded(1 if piece.sizes is None else piece.sizes, 0, np.int64),
            self.padded(piece.marks.get("fixed", NONE), 0, np.uint32),
        )

    def padded(
        self, values: np.ndarray | int, ghost: int, kind: type, own: int | None = None
    ) -> np.ndarray:
        """Return the own vertices' values, and then the same one for every ghost."""
        own = self.piece.own if own is None else own
        array: np.ndarray = np.empty(own + len(self.halo.names), kind)
        array[:own], array[own:] = values, ghost
        return array

    def marked(self, name: str, values: Ids | None) -> "Level":
        """Return the level with one more mark."""
        if values is None:
            return self
        return replace(self, piece=replace(self.piece, marks=self.piece.marks | {name: values}))

    def rows_of(self, vertices: Ids, indices: Ids | None = None) -> tuple[Ids, Ids, Longs]:
        """Return some own vertices' rows, with local neighbours unless `indices` has others."""
        graph = self.graph
        arcs = int((graph.indptr[vertices + 1] - graph.indptr[vertices]).sum(dtype=np.int64))
        indptr, heads = np.empty(len(vertices) + 1, np.uint32), np.empty(arcs, np.uint32)
        given = _UNWEIGHTED if self.piece.weights is None else graph.weights
        weights = np.empty(arcs if len(given) else 0, np.int64)
        indices = graph.indices if indices is None else indices
        take_rows(graph.indptr, indices, given, vertices, indptr, heads, weights)
        return indptr, heads, weights if len(given) else graph.weights[:arcs]

    def global_indices(self) -> Ids:
        """Return each arc's head by its global number."""
        return self.halo.global_numbers(self.piece.indices) if self.given is None else self.given


def opened(piece: Piece, worker: Worker) -> Task[Level]:
    """Find the ghosts of a piece whose neighbours have global numbers."""
    starts, local = (yield from starts_of(worker, piece.own)), np.empty_like(piece.indices)
    halo = yield from localised(worker, piece.indices, starts, local)
    return Level(replace(piece, indices=local), halo, piece.indices)


@dataclass(frozen=True)
class Move:
    """How a level's vertices have changed members. The i-th that came is now number `place[i]`."""

    route: Route
    place: Ids

    def undone(self, worker: Worker, parts: Ids, k: int) -> Task[Ids]:
        """Bring each vertex's part to where the vertex was."""
        narrow = taken(parts.astype(np.min_scalar_type(k - 1)), self.place)
        return (yield from self.route.back(worker, narrow)).astype(np.uint32)


def moved(level: Level, keys: Ids, ranges: Longs, worker: Worker) -> Task[tuple[Level, Move, Ids]]:
    """Sort all vertices by key; member m gets the keys from `ranges[m]` on.

    Also return where the own vertices of each of those keys start.
    """
    piece, rank, route = level.piece, worker.team.rank, Route.to_owners(keys, ranges)
    (keys,) = yield from route.send(worker, keys)
    ends, order = grouped(keys - np.uint32(ranges[rank]), int(ranges[rank + 1] - ranges[rank]))
    starts, place = (yield from starts_of(worker, len(order))), np.empty_like(order)
    place[order] = np.arange(len(order), dtype=np.uint32)
    numbers = yield from route.back(worker, place + np.uint32(starts[rank]))
    numbers = yield from level.halo.extended(worker, numbers)
    indptr, indices, weights = piece.reordered(route.order)
    indices = taken(numbers, indices)
    yield 3 * piece.work
    counts = np.diff(indptr[np.append(0, np.cumsum(route.counts))].astype(np.int64))
    arcs: list[np.ndarray] = [indices] if weights is None else [indices, weights]
    del keys, numbers, indices, weights
    arcs = (yield from swap(worker, arcs, counts)).arrays
    (degrees,) = (yield from swap(worker, [np.diff(indptr)], route.counts)).arrays
    indptr, indices, weights = Piece(
        row_starts(degrees), arcs[0], arcs[1] if arcs[1:] else None
    ).reordered(order)
    del arcs, degrees
    sizes, marks = piece.sizes, {}
    if sizes is not None:
        sizes = (yield from route.send(worker, sizes))[0][order]
    for name, values in piece.marks.items():
        marks[name] = taken((yield from route.send(worker, values))[0], order)
    piece = Piece(indptr, indices, weights, sizes, marks)
    yield 3 * piece.work
    halo = yield from localised(worker, indices, starts, indices)
    return Level(piece, halo), Move(route, place), ends
