"""METIS's format: a line a vertex."""

from dataclasses import dataclass

import numpy as np

from mpants.jit.arrays import Floats, Ids
from mpants.model.messages import Note
from mpants.problem.tasks import Task, Worker
from mpants.spread.files.blocks import Block, Body, Unusual, scanned
from mpants.spread.messages import added, starts_of
from mpants.spread.shares import Share, row_starts
from mpants.spread.soundness import is_sound


@dataclass(frozen=True)
class MetisFile:
    """What the header says, and whether the weights are wanted."""

    body: Body
    vertices: int
    edges: int
    on_vertices: bool
    on_edges: bool
    weighted: bool

    def read(self, worker: Worker) -> Task[tuple[Share, list[Note]]]:
        """Return this member's rows, and the notes."""
        blocks = yield from scanned(self.body, self._rows, worker)
        degrees, heads, weights, sizes = map(np.concatenate, zip(*blocks, strict=True))
        del blocks
        starts = yield from starts_of(worker, len(degrees))
        own = max(self.vertices - int(starts[worker.team.rank]), 0)  # Blank lines may follow.
        strays = degrees[own:].any() or (np.isnan(sizes) != (np.arange(len(sizes)) >= own)).any()
        arcs, strays = yield from added(worker, [len(heads), int(strays)])
        if starts[-1] < self.vertices or strays or arcs != 2 * self.edges:
            raise Unusual("the lines do not match the header's counts; is it truncated?")
        share = Share(row_starts(degrees[:own]), heads, weights if self.on_edges else None)
        if not (yield from is_sound(share, worker)):
            raise Unusual("an edge is a loop, is repeated, or differs between its two ends")
        if not self.weighted:
            return Share(share.indptr, heads), []
        share.columns.update({"weight": sizes[:own]} if self.on_vertices else {})
        return share, []

    def _rows(self, block: Block) -> tuple[Ids, Ids, Floats, Floats]:
        """Return the degrees, neighbours and weights. A blank line's vertex weighs NaN."""
        table, width = block.table(), 1 + self.on_edges
        lines, none = np.flatnonzero(table.tags == 0), np.empty(0)
        listed, sizes = table.counts[lines], none
        if not (self.on_vertices or self.on_edges):
            heads = table.vertices(slice(None), self.vertices, "neighbour")
            return listed.astype(np.uint32), heads, none, none
        is_arc = np.ones(len(table.values), bool)
        if self.on_vertices:
            sizes, leading = np.full(len(lines), np.nan), table.starts[lines[listed > 0]]
            sizes[listed > 0], is_arc[leading] = table.weights(leading), False
            listed = np.maximum(listed - 1, 0)
        if (odd := listed % width).any():
            raise table.line_error(lines[odd.argmax()], "the last neighbour's weight is missing")
        places = np.flatnonzero(is_arc)[::width]
        weights = table.weights(places + 1) + 0.0 if self.on_edges else none
        heads = table.vertices(places, self.vertices, "neighbour")
        return (listed // width).astype(np.uint32), heads, weights, sizes
