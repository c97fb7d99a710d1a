"""Merge groups of vertices into a smaller graph."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, FrozenIds, Ids, Longs, signed
from mpants.jit.compiler import kernel
from mpants.jit.prefetch import prefetch
from mpants.problem.csr import Csr, freeze
from mpants.problem.tasks import Task, spans

# Rows are asked for so many vertices ahead.
AHEAD = 4


class Contracted(NamedTuple):
    """The arrays of the graph being built. `slot` is scratch space that starts as zeros."""

    indptr: Ids
    indices: Ids
    weights: Longs
    vertex_weights: Longs
    fixed: Ids
    slot: Ids


@kernel
def group(label: FrozenIds, starts: Ids, members: Ids) -> None:
    """Sort the vertices by label, leaving out NONE. `starts` has two spare zeros at its end."""
    for own in label:
        if own != NONE:
            starts[own + 2] += 1
    for i in range(2, len(starts)):
        starts[i] += starts[i - 1]
    for v in range(len(label)):
        if label[v] != NONE:
            members[starts[label[v] + 1]] = v
            starts[label[v] + 1] += 1


@kernel
def contract(
    graph: Csr,
    label: FrozenIds,
    starts: Ids,
    members: Ids,
    out: Contracted,
    offset: int,
    start: int,
    stop: int,
) -> None:
    """Build the rows start .. stop - 1, which are the clusters from `offset` on.

    Vertices labelled NONE are left out.
    """
    end = signed(out.indptr[start])
    for cluster in range(start, stop):
        first, size, pin = end, 0, np.uint32(NONE)
        for member in range(starts[cluster], starts[cluster + 1]):
            if member + 3 * AHEAD < len(members):
                prefetch(graph.indptr, members[member + 3 * AHEAD])
                prefetch(graph.vertex_weights, members[member + 3 * AHEAD])
                prefetch(graph.indices, graph.indptr[members[member + AHEAD]])
                prefetch(graph.weights, graph.indptr[members[member + AHEAD]])
            v = members[member]
            size += graph.vertex_weights[v]
            pin = min(pin, graph.fixed[v])
            for arc in range(graph.indptr[v], graph.indptr[v + 1]):
                other = label[graph.indices[arc]]
                if other == NONE:
                    continue
                # Branch-free: a loop or a repeat writes to the spare entry at the row's end.
                out.indices[np.uint32(end)], out.weights[np.uint32(end)] = other, 0
                known = out.slot[other] > first
                at = signed(out.slot[other]) - 1 if known else end
                out.weights[np.uint32(at)] += graph.weights[arc]
                out.slot[other] = (at + 1) * (other != cluster + offset)
                end += (other != cluster + offset) & (not known)
        out.indptr[cluster + 1], out.vertex_weights[cluster], out.fixed[cluster] = end, size, pin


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
        vertex_weights=np.empty(count, np.int64),
        fixed=np.empty(count, np.uint32),
        slot=np.zeros(count, np.uint32),
    )
    yield len(label) * (len(members) < len(label))
    for start, end, work in spans(graph, count, len(members) / len(label)):
        contract(graph, label, starts, members, out, 0, start, end)
        yield 10_000 + 3 * work
    arcs = out.indptr[-1]
    return freeze(out.indptr, out.indices[:arcs], out.weights[:arcs], out.vertex_weights, out.fixed)
