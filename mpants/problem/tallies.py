"""For chosen vertices, the edge weight to each part."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import Ids, Longs
from mpants.jit.compiler import inline, kernel
from mpants.problem.csr import Csr
from mpants.problem.tasks import Task, spans


class Tallies(NamedTuple):
    """For chosen vertices, the edge weight to each part: `cells[row[v] + part]`.

    The other vertices have row 0, which soaks up updates and is never read.
    """

    row: Ids
    cells: Longs


@kernel
def fill_tallies(graph: Csr, part: Ids, tallies: Tallies, start: int, stop: int) -> None:
    """Add up the zeroed rows of the vertices start .. stop - 1."""
    for v in range(start, stop):
        row = tallies.row[v]
        if row:
            for arc in range(graph.indptr[v], graph.indptr[v + 1]):
                tallies.cells[row + part[graph.indices[arc]]] += graph.weights[arc]


@inline
def shift_tallies(
    graph: Csr, tallies: Tallies, v: np.uint32, source: np.uint32, target: np.uint32
) -> None:
    """Tell the rows of v's neighbours that it has moved."""
    for arc in range(graph.indptr[v], graph.indptr[v + 1]):
        row, weight = tallies.row[graph.indices[arc]], graph.weights[arc]
        tallies.cells[row + source] -= weight
        tallies.cells[row + target] += weight


def tallies_for(graph: Csr, parts: Ids, k: int, chosen: np.ndarray) -> Task[Tallies]:
    """Give the chosen vertices a row each."""
    chosen = chosen[: (2**32 - 1) // k - 1]
    row = np.zeros(len(parts), np.uint32)
    row[chosen] = k * np.arange(1, len(chosen) + 1)
    tallies = Tallies(row, np.zeros(k * (len(chosen) + 1) * (len(chosen) > 0), np.int64))
    for start, stop, work in spans(graph) if len(chosen) else ():
        fill_tallies(graph, parts, tallies, start, stop)
        yield work
    return tallies
