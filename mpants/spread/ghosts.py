"""Let the annealer follow the moves that other members make with its ghosts."""

import numpy as np

from mpants.jit.arrays import FrozenIds, Ids, Longs
from mpants.jit.compiler import kernel
from mpants.problem.csr import Csr, freeze
from mpants.problem.tallies import Tallies, shift_tallies
from mpants.refinement.boundary import Boundary
from mpants.refinement.sweeping import tell_neighbours
from mpants.spread.messages import Halo


@kernel
def count_ghost_arcs(graph: Csr, own: int, ends: Ids) -> int:
    """Prepare `ends`, zeros with two spare entries, for `fill_ghost_rows`; return the arcs."""
    for head in graph.indices:
        if head >= own:
            ends[head + 2] += 1
    for at in range(own + 2, len(ends)):
        ends[at] += ends[at - 1]
    return int(ends[-1])


@kernel
def fill_ghost_rows(graph: Csr, own: int, ends: Ids, indices: Ids, weights: Longs) -> None:
    """Reverse the arcs that lead to ghosts."""
    for v in range(np.uint32(own)):
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            head = graph.indices[arc]
            if head >= own:
                at = ends[head + 1]
                indices[at], weights[at], ends[head + 1] = v, graph.weights[arc], at + 1


def ghost_rows(graph: Csr, own: int) -> Csr:
    """Return the graph in which only the ghosts have rows."""
    ends = np.zeros(len(graph.indptr) + 1, np.uint32)
    arcs = count_ghost_arcs(graph, own, ends)
    indices, weights = np.empty(arcs, np.uint32), np.empty(arcs, np.int64)
    fill_ghost_rows(graph, own, ends, indices, weights)
    return freeze(ends[:-1], indices, weights, graph.vertex_weights, graph.fixed)


def rims_of(halo: Halo, rank: int) -> list[Ids]:
    """List the own vertices that touch only lower members, and those that touch only higher."""
    touches = np.zeros((2, halo.own), bool)
    for row, vertices in zip(
        touches, np.split(halo.wanted, [halo.counts[:rank].sum()]), strict=True
    ):
        row[vertices] = True
    return [np.flatnonzero(one).astype(np.uint32) for one in touches & ~touches[::-1]]


@kernel
def follow_ghosts(
    rows: Csr,
    part: Ids,
    boundary: Boundary,
    tallies: Tallies,
    ghosts: FrozenIds,
    targets: FrozenIds,
) -> int:
    """Move these ghosts, and update their neighbours' entries; return the work done."""
    cursor, work = boundary.cursor[0], 0
    for at, ghost in enumerate(ghosts):
        cursor["tail"] = tell_neighbours(rows, part, boundary, ghost, targets[at], cursor["tail"])
        if len(tallies.cells):
            shift_tallies(rows, tallies, ghost, part[ghost], targets[at])
        part[ghost] = targets[at]
        work += 8 + 3 * (rows.indptr[ghost + 1] - rows.indptr[ghost])
    return work
