"""Formats with a line an edge: DIMACS, Matrix Market, and lists of numbered edges."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mpants.formats.graphs.assembly import DIRECTED_NOTE, repeat_note
from mpants.jit.arrays import Floats, Ids, Longs
from mpants.model.adjacency import arc_tails, empty_rows, loop_note
from mpants.model.limits import MAX_VERTICES
from mpants.model.messages import Note
from mpants.model.options import Reading
from mpants.model.rows import REFUSE, SUM, scatter
from mpants.problem.tasks import Task, Worker
from mpants.spread.files.blocks import Block, Body, Unusual, scanned
from mpants.spread.messages import Route, added, listed, localised, starts_of
from mpants.spread.numbers import taken
from mpants.spread.shares import Share, row_starts
from mpants.spread.soundness import merged_rows, sort_rows

# A list whose highest number is over so many times its rows has too sparse a range to index.
SPARSEST = 8
_ZERO, _NINE = b"09"


class Edges(NamedTuple):
    """Weights that are empty are all 1."""

    tails: Ids
    heads: Ids
    weights: Floats


class Assembled(NamedTuple):
    """A member's rows; and of all members, the lines, the loops among them, and the edges."""

    share: Share
    lines: int
    loops: int
    edges: int


@dataclass(frozen=True)
class DimacsFile:
    """`directed` arcs are those of a shortest-path problem."""

    body: Body
    vertices: int
    edges: int
    directed: bool
    weighted: bool

    def read(self, worker: Worker) -> Task[tuple[Share, list[Note]]]:
        """Return this member's rows, and the notes."""
        edges = yield from _edges_in(self.body, self._edges, worker)
        directed = self.directed and self.weighted
        found = yield from _assembled(edges, self.vertices, worker, directed=directed)
        if self.edges != found.lines and (self.directed or self.edges != found.edges):
            raise Unusual(f"the header promises {self.edges} edges, but it has {found.lines}")
        return found.share, [DIRECTED_NOTE] * directed + loop_note(found.loops)

    def _edges(self, block: Block) -> Edges:
        table = block.table(tagged=True)
        is_edge = (table.tags == ord("e")) | (table.tags == ord("a"))
        if (odd := ~is_edge & (table.tags != ord("c")) & (table.tags != 0)).any():
            raise table.line_error(odd.argmax(), "this is no edge and no comment")
        lines = np.flatnonzero(is_edge)
        table.require_counts(lines, 2, 3, "two vertices and perhaps a weight")
        first, is_weighted = table.starts[lines], table.counts[lines] == 3
        weights = np.ones(len(lines) * (self.weighted and (self.directed or is_weighted.any())))
        if len(weights):
            weights[is_weighted] = table.weights(first[is_weighted] + 2)
        tails, heads = (table.vertices(first + end, self.vertices) for end in (0, 1))
        return Edges(tails, heads, weights)


@dataclass(frozen=True)
class MatrixFile:
    """The pattern of a matrix, whose entries have up to `width` numbers a line."""

    body: Body
    vertices: int
    edges: int
    width: int

    def read(self, worker: Worker) -> Task[tuple[Share, list[Note]]]:
        """Return this member's rows, and the notes."""
        edges = yield from _edges_in(self.body, self._edges, worker)
        found = yield from _assembled(edges, self.vertices, worker)
        if self.edges != found.lines:
            raise Unusual(f"the header promises {self.edges} entries, but it has {found.lines}")
        return found.share, []

    def _edges(self, block: Block) -> Edges:
        table = block.table()
        lines = np.flatnonzero(table.counts)
        table.require_counts(lines, 2, self.width, "a row and a column")
        first, n = table.starts[lines], self.vertices
        ends = table.vertices(first, n, "row"), table.vertices(first + 1, n, "column")
        return Edges(*ends, np.empty(0))


@dataclass(frozen=True)
class ListFile:
    """Two whole numbers a line, with one `separator` between them. They are the labels.

    `promised` is what a comment counts the edges as. `edges` is an estimate, and `vertices` is 0.
    """

    body: Body
    vertices: int
    edges: int
    separator: bytes
    first_row: tuple[int, int]
    promised: int
    reading: Reading

    def read(self, worker: Worker) -> Task[tuple[Share, list[Note]]]:
        """Return this member's rows, with the column "label", and the notes."""
        edges = yield from _edges_in(self.body, self._edges, worker)
        own = len(edges.tails), max(int(end.max(initial=0)) for end in edges[:2])
        rows, highest = (yield from listed(worker, *own)).T
        rows, highest, first = int(rows.sum()), int(highest.max()), self.first_row
        if rows - 1 in (*first, 2 * first[0], 2 * first[1]) or rows <= max(first) == highest:
            raise Unusual("its first row may count the others")
        if rows < self.promised != 2 * rows:
            raise Unusual(f"a comment promises {self.promised} edges, but it has {rows}")
        if highest > SPARSEST * rows:
            raise Unusual("its numbers are too far apart")
        looped = edges.tails[edges.tails == edges.heads]
        found = yield from _assembled(edges, highest + 1, worker)
        repeats = found.lines - found.loops - found.edges
        share = yield from _without_gaps(found.share, looped, worker)
        return share, repeat_note(repeats, self.reading) + loop_note(found.loops)

    def _edges(self, block: Block) -> Edges:
        text, (separator,) = block.array, self.separator
        is_digit = text - np.uint8(_ZERO) <= _NINE - _ZERO
        table = replace(block, data=block.data.replace(b",", b" ")).table()
        lines = np.flatnonzero(table.counts)
        table.require_counts(lines, 2, 2, "two vertices")
        others = len(text) - np.count_nonzero(is_digit) - len(table.tags)
        is_padded = (text[:-1] == _ZERO) & is_digit[1:] & ~np.roll(is_digit, 1)[:-1]
        if not others == len(lines) == np.count_nonzero(text == separator) or is_padded.any():
            raise Unusual("some labels are not plain whole numbers")
        table.values += 1
        ends = table.vertices(slice(None), MAX_VERTICES)
        return Edges(ends[0::2], ends[1::2], np.empty(0))


def _edges_in(body: Body, convert: Callable[[Block], Edges], worker: Worker) -> Task[Edges]:
    blocks = yield from scanned(body, convert, worker)
    if (yield from added(worker, [sum(len(one.weights) for one in blocks)]))[0]:
        blocks = [
            one if len(one.weights) else one._replace(weights=np.ones(len(one.tails)))
            for one in blocks
        ]
    return Edges(*map(np.concatenate, zip(*blocks, strict=True)))


def _assembled(edges: Edges, n: int, worker: Worker, *, directed: bool = False) -> Task[Assembled]:
    """Merge the repeats of an edge. Those of a `directed` arc go first; then both ways add."""
    members, is_edge = worker.team.size, edges.tails != edges.heads
    own = len(is_edge), len(is_edge) - int(np.count_nonzero(is_edge)), len(edges.weights)
    lines, loops, weighted = (yield from added(worker, own)).tolist()
    if loops:
        edges = Edges(*(one[is_edge[: len(one)]] for one in edges))
    starts = n * np.arange(members + 1) // members
    if directed:
        share = yield from _rows_of(edges, starts, REFUSE, worker, weighted=True)
        assert share.weights is not None
        tails = arc_tails(share.indptr) + np.uint32(starts[worker.team.rank])
        edges = Edges(tails, share.indices, share.weights)
    arcs = Edges(np.append(*edges[:2]), np.append(*edges[1::-1]), np.tile(edges.weights, 2))
    rule = SUM if directed else REFUSE
    share = yield from _rows_of(arcs, starts, rule, worker, weighted=weighted > 0)
    return Assembled(share, lines, loops, (yield from added(worker, [len(share.indices)]))[0] // 2)


def _rows_of(
    arcs: Edges, starts: Longs, rule: int, worker: Worker, *, weighted: bool
) -> Task[Share]:
    """Send each arc to the owner of its tail, which sorts and merges them."""
    first, stop = starts[worker.team.rank : worker.team.rank + 2].tolist()
    route = Route.to_owners(arcs.tails, starts)
    tails, heads, *weights = yield from route.send(worker, *arcs[: 2 + weighted])
    rows = empty_rows(stop - first, len(tails), weighted)
    scatter(tails - np.uint32(first), heads, weights[0] if weighted else rows.weights, False, rows)
    sort_rows(rows.indptr[:-1], rows.indices, rows.weights)
    share = Share(rows.indptr[:-1], rows.indices, rows.weights if weighted else None)
    merged = merged_rows(share, rule)
    yield 10 * len(tails)
    if (yield from added(worker, [int(merged is None)]))[0] or merged is None:
        raise Unusual("an edge is listed with different weights")
    return merged


def _without_gaps(share: Share, looped: Ids, worker: Worker) -> Task[Share]:
    """Drop the numbers that no line names, and keep the others as labels."""
    rank, degrees = worker.team.rank, np.diff(share.indptr)
    starts, is_named = (yield from starts_of(worker, share.own)), degrees > 0
    (looped,) = yield from Route.to_owners(looped, starts).send(worker, looped)
    is_named[looped - starts[rank]] = True
    labels = (starts[rank] + np.flatnonzero(is_named)).astype(np.uint32)
    new_starts, indices = (yield from starts_of(worker, len(labels))), share.indices
    if new_starts[-1] < starts[-1]:
        halo = yield from localised(worker, indices, starts, indices)
        numbers = (new_starts[rank] - 1 + np.cumsum(is_named)).astype(np.uint32)
        indices = taken((yield from halo.extended(worker, numbers)), indices)
    return Share(row_starts(degrees[is_named]), indices, None, {"label": labels})
