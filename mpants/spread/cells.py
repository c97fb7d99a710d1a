"""Bring neighbours to one member, whatever their numbers.

Cells grow breadth first from random seeds, a layer a step. The small graph of the cells is then
cut into one region for each member. The cells also order the vertices for the cache.
"""

from typing import NamedTuple

import numpy as np

from mpants.initial.bisection import bisect_recursively
from mpants.jit.arrays import NONE, FrozenIds, FrozenLongs, Ids, Longs, signed
from mpants.jit.compiler import kernel
from mpants.jit.prefetch import prefetch
from mpants.model.components import pieces_of
from mpants.problem.csr import Csr, freeze
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task, Worker
from mpants.spread.levels import Level
from mpants.spread.messages import added, swap
from mpants.spread.numbers import AHEAD, owner_of, taken

# A cell has about this many vertices, within these numbers of cells a member and in all.
CELL_VERTICES, MEMBER_CELLS, MOST_CELLS = 1024, 32, 8192
# The graph of the cells is drawn from this many arcs a cell.
CONTACTS = 48
# A wave of growth ends after so many steps, or when its front has shrunk to this share of its
# longest. What it has not reached gets the next, with seeds this many times as dense.
LONGEST_WAVE, EBB, DENSER = 200, 0.01, 12
_LOW = (1 << 32) - 1


class Outbox(NamedTuple):
    """Claims, each a vertex above a cell: as they are made, and `sorted` by the vertex's owner."""

    claims: Longs
    sorted: Longs
    counts: Longs


@kernel
def advance(
    indptr: FrozenIds,
    indices: FrozenIds,
    cell: FrozenIds,
    front: FrozenIds,
    starts: FrozenLongs,
    out: Outbox,
) -> int:
    """Let the front claim its neighbours; return the claims' number. Without room, only count."""
    count = np.uint64(0)
    for at, v in enumerate(front):
        if at + 2 * AHEAD < len(front):
            prefetch(indptr, front[at + 2 * AHEAD])
            prefetch(cell, front[at + 2 * AHEAD])
            prefetch(indices, indptr[front[at + AHEAD]])
        if count + (indptr[v + 1] - indptr[v]) > len(out.claims):
            count += indptr[v + 1] - indptr[v]
            continue
        for arc in range(indptr[v], indptr[v + 1]):
            out.claims[count] = signed(indices[arc]) << 32 | cell[v]
            count += np.uint64(1)
    if count > len(out.claims):
        return signed(count)
    out.counts[:] = 0
    for claim in out.claims[:count]:
        out.counts[owner_of(np.uint32(claim >> 32), starts) + 2] += 1
    for member in range(2, len(out.counts)):
        out.counts[member] += out.counts[member - 1]
    for claim in out.claims[:count]:
        after = np.uint32(owner_of(np.uint32(claim >> 32), starts) + 1)
        out.sorted[np.uint64(out.counts[after])] = claim
        out.counts[after] += 1
    return signed(count)


@kernel
def grant(claims: Longs, first: int, cell: Ids, front: Ids) -> tuple[int, int]:
    """Give each free vertex to its first claimant; return the lengths of two lists.

    Those vertices are listed in `front`. Pairs of cells that touch replace the `claims`.
    """
    granted, contacts = np.uint64(0), np.uint64(0)
    for at in range(len(claims)):
        if at + 2 * AHEAD < len(claims):
            prefetch(cell, (claims[at + 2 * AHEAD] >> 32) - first)
        v, claimant = np.uint32((claims[at] >> 32) - first), np.uint32(claims[at])
        holder = cell[v]
        cell[v] = claimant if holder == NONE else holder
        front[granted] = v
        granted += np.uint64(holder == NONE)
        claims[contacts] = signed(holder) << 32 | claimant
        contacts += np.uint64(holder < claimant)
    return signed(granted), signed(contacts)


def regions(level: Level, worker: Worker) -> Task[tuple[Ids, Longs]]:
    """Return a key for each own vertex, and the ranges of keys that the members should get."""
    members, n = worker.team.size, level.n
    count = min(max(min(n // CELL_VERTICES, MOST_CELLS), MEMBER_CELLS * members), n)
    cell, contacts = yield from _grown(level, count, worker)
    work = np.bincount(cell, np.diff(level.piece.indptr) + 4.0, count).astype(np.int64)
    sums = yield from added(worker, np.append(work, len(contacts)))
    (contacts,) = yield from worker.meet(contacts[:: 1 + sums[-1] // (CONTACTS * count)])
    graph = _graph_of(contacts, sums[:-1])
    yield 3 * len(cell) + 20 * len(contacts)
    shares = np.ones(members, np.int64)
    tries = 1 + 8 // members
    owner = yield from bisect_recursively(
        Problem(graph, shares, shares), tries, Worker(worker.shared_rng)
    )
    order = pieces_of(graph.indptr, graph.indices, owner)[2]
    key = np.empty(count, np.uint32)
    key[order[np.argsort(owner[order], kind="stable")]] = np.arange(count)
    return taken(key, cell), np.append(0, np.cumsum(np.bincount(owner, minlength=members)))


def _grown(level: Level, count: int, worker: Worker) -> Task[tuple[Ids, Longs]]:
    """Return each own vertex's cell, and the pairs of cells that meet at the own vertices."""
    piece, halo, indices = level.piece, level.halo, level.global_indices()
    cell, contacts = np.full(piece.own, NONE, np.uint32), [np.empty(0, np.int64)]
    first, stop = (count * end // level.n for end in (halo.first, halo.first + piece.own))
    front = worker.rng.choice(piece.own, stop - first, replace=False).astype(np.uint32)
    cell[front], density = np.arange(first, stop), count / level.n
    out = _outbox(0, worker.team.size)
    while True:
        longest = 0
        for _ in range(LONGEST_WAVE):
            given = piece.indptr, indices, cell, front, halo.starts
            while (made := advance(*given, out)) > len(out.claims):
                out = _outbox(2 * made, worker.team.size)
            (claims,), _, (length,) = yield from swap(
                worker, [out.sorted[:made]], np.diff(out.counts[:-1]), np.array([len(front)])
            )
            front = np.empty(len(claims), np.uint32)
            granted, met = grant(claims, halo.first, cell, front)
            front, longest = front[:granted], max(longest, length)
            contacts.append(claims[:met].copy())
            yield 10_000 + 3 * made + 2 * len(claims) + 4 * granted
            if length <= EBB * longest:
                break
        free, density = np.flatnonzero(cell == NONE), DENSER * density
        # Late seeds lie in small components or dead ends, which can go to any member.
        seeds = free[worker.rng.random(len(free)) < density].astype(np.uint32)
        cell[seeds], front = worker.rng.integers(count, size=len(seeds)), np.append(front, seeds)
        if density >= 1 or not (yield from added(worker, [len(free)]))[0]:
            return cell, np.concatenate(contacts)


def _outbox(room: int, members: int) -> Outbox:
    claims, by_owner = np.empty((2, room), np.int64)
    return Outbox(claims, by_owner, np.empty(members + 2, np.int64))


def _graph_of(contacts: Longs, work: Longs) -> Csr:
    arcs, weights = np.unique(
        np.concatenate([contacts, (contacts & _LOW) << 32 | contacts >> 32]), return_counts=True
    )
    indptr = np.searchsorted(arcs, np.arange(len(work) + 1) << 32).astype(np.uint32)
    return freeze(indptr, arcs.astype(np.uint32), weights, work, np.full(len(work), NONE, "u4"))
