"""The boundary queue and the gain cache."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import NONE, Ids, Longs, record, records
from mpants.jit.compiler import inline, kernel
from mpants.problem.csr import Csr

# strength: the weight of all edges. margin: those inside the part, less those that leave it.
GAIN_ENTRY = record(margin="i8", strength="i8", size="f8", queued="i8")
CURSOR = record(head="i8", tail="i8", sweep="i8", sweep_end="i8")
GainCache = Annotated[NDArray[np.void], GAIN_ENTRY, 1, False]
Cursor = Annotated[NDArray[np.void], CURSOR, 1, False]


class Boundary(NamedTuple):
    """The queue is a `ring`, whose length is a power of two above the vertex count.

    `pull` and `seen` are scratch space for one vertex's edge weight to each part.
    """

    gain_cache: GainCache
    ring: Ids
    cursor: Cursor
    pull: Longs
    seen: Ids


class Territories(NamedTuple):
    """Each vertex's tile, and each tile's `members[starts[t]:starts[t + 1]]` and owner."""

    tile: Ids
    starts: Ids
    members: Ids
    owner: Ids


def make_boundary(vertices: int, k: int = 0) -> Boundary:
    """Allocate a Boundary for `survey` to fill."""
    ring = np.empty(1 << vertices.bit_length(), np.uint32)
    pull, seen = np.zeros(k, np.int64), np.empty(k + 1, np.uint32)
    return Boundary(records(vertices, GAIN_ENTRY), ring, np.zeros(1, CURSOR), pull, seen)


@inline
def enqueue(boundary: Boundary, v: np.uint32, tail: int) -> int:
    """Queue v unless it is queued; return the new tail."""
    boundary.ring[np.uint32(tail & (len(boundary.ring) - 1))] = v
    tail += 1 - boundary.gain_cache[v]["queued"]
    boundary.gain_cache[v]["queued"] = 1
    return tail


@inline
def _enter(graph: Csr, part: Ids, boundary: Boundary, v: np.uint32) -> int:
    """Fill in v's entry, and queue it if it is on the boundary; return its cut arcs' weight."""
    own, strength, outside = part[v], 0, 0
    for arc in range(graph.indptr[v], graph.indptr[v + 1]):
        other = part[graph.indices[arc]]
        strength += graph.weights[arc]
        outside += graph.weights[arc] * (other != own)
    entry = boundary.gain_cache[v]
    entry["margin"], entry["strength"] = strength - 2 * outside, strength
    entry["size"] = graph.vertex_weights[v]
    # A fixed vertex counts as queued, so that nothing ever queues it.
    entry["queued"] = graph.fixed[v] != NONE
    if outside > 0 or strength == 0:
        boundary.cursor[0]["tail"] = enqueue(boundary, v, boundary.cursor[0]["tail"])
    return outside


@kernel
def survey(graph: Csr, part: Ids, boundary: Boundary, loads: Longs, start: int, stop: int) -> int:
    """Fill in the vertices start .. stop - 1 and their loads; return their cut arcs' weight."""
    cut = 0
    for v in range(np.uint32(start), np.uint32(stop)):
        cut += _enter(graph, part, boundary, np.uint32(v))
        loads[part[v]] += graph.vertex_weights[v]
    return cut


@kernel
def survey_territory(
    graph: Csr, part: Ids, boundary: Boundary, land: Territories, tiles: Ids, opening: bool
) -> int:
    """Open some tiles of one owner to the annealer, or close them again; return the work done.

    A vertex with a neighbour of a higher owner stays closed, so no edge has two movers.
    """
    work = 0
    for tile in tiles:
        for at in range(land.starts[tile], land.starts[tile + 1]):
            v, highest = land.members[at], land.owner[tile]
            boundary.gain_cache[v]["queued"] = 1
            if opening:
                for arc in range(graph.indptr[v], graph.indptr[v + 1]):
                    highest = max(highest, land.owner[land.tile[graph.indices[arc]]])
                    work += 2
                if highest == land.owner[tile]:
                    _enter(graph, part, boundary, v)
            work += 1 + 3 * opening
    return work
