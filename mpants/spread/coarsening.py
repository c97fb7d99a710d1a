"""Coarsen a spread level until it is small enough for every member to hold."""

from typing import NamedTuple

import numpy as np

from mpants.coarsening.hierarchy import USELESS, Census, Coarsening, census_of, next_rule
from mpants.comm.span import Span
from mpants.jit.arrays import Ids
from mpants.problem.csr import HUB_SHARE, arcs_at_hubs
from mpants.problem.tasks import Task, Worker
from mpants.spread.cells import regions
from mpants.spread.clustering import cluster_across, cluster_within, merged, sides
from mpants.spread.levels import Level, Move, moved
from mpants.spread.messages import added, listed

# A level is small if a look at it costs this much, or this much for each member, or this part of a
# member's share of the finest; or if it has only so many times the vertices of the coarsest.
SMALL, SMALL_A_MEMBER, OF_A_SHARE, NEARLY_COARSEST = 150_000, 1000, 0.1, 2
# So is a level of so few vertices, up to this work. Its clusters would turn most of them away.
FEW, DENSE_WORK = 8000, 2_000_000
# Shares of the edges that join two members, where 1 is that of shuffled numbers. Past the first, a
# mesh moves into regions, and a network is clustered across members; past the second, any level.
SCATTERED, MIXED = 0.03, 0.5
_SAMPLED_ARCS = 2000


class Merge(NamedTuple):
    """A level, each own vertex's in the next coarser one, and all members' work on the level."""

    level: Level
    home: Ids
    work: int


def mixing_of(level: Level, worker: Worker) -> Task[float]:
    """Return how far the edges join different members, from a sample of each one's."""
    piece, members, arcs = level.piece, worker.team.size, len(level.piece.indices)
    sample = worker.rng.integers(max(arcs, 1), size=min(arcs, _SAMPLED_ARCS))
    weights = np.ones(len(sample)) if piece.weights is None else piece.weights[sample] + 1e-9
    foreign = weights[piece.indices[sample] >= piece.own].sum() / max(weights.sum(), 1e-9)
    arcs, foreign = (yield from listed(worker, arcs, arcs * foreign)).sum(axis=0)
    return float(foreign / max(arcs, 1) * members / max(members - 1, 1))


def has_hubs(level: Level, worker: Worker) -> Task[bool]:
    """Say whether a level is a network, which has no compact regions."""
    (arcs,) = yield from added(worker, [len(level.piece.indices)])
    (at_hubs,) = yield from added(worker, [arcs_at_hubs(level.piece.indptr, arcs / level.n)])
    return bool(at_hubs > HUB_SHARE * arcs)


def settled(level: Level, worker: Worker, span: Span) -> Task[tuple[Level, Move | None]]:
    """Move the vertices into one region a member, unless they lie so already or there are none."""
    if (yield from has_hubs(level, worker)) or (yield from mixing_of(level, worker)) <= SCATTERED:
        return level, None
    keys, ranges = yield from regions(level, worker)
    span.end("finding regions")
    level, move, _ = yield from moved(level, keys, ranges, worker)
    span.end("moving")
    return level, move


def _census(level: Level, worker: Worker) -> Task[tuple[Census, int]]:
    """Return all members' totals, and the work of one look at the level."""
    n, weight, arcs, *rest = (
        (yield from listed(worker, *census_of(level.graph, level.piece.own))).sum(axis=0).tolist()
    )
    return Census(round(n), weight, round(arcs), *rest), round(arcs + 4 * n)


def coarsen(
    level: Level, k: int, how: Coarsening, worker: Worker, span: Span
) -> Task[tuple[list[Merge | Move], Level]]:
    """Return the steps from the finest level on, with at least one merge; and the small level."""
    steps, members = list[Merge | Move](), worker.team.size
    (census, work), cap, stalled = (yield from _census(level, worker)), 0.0, False
    small = max(SMALL, SMALL_A_MEMBER * members, min(OF_A_SHARE * work / members, DENSE_WORK))
    most_mixing = SCATTERED if (yield from has_hubs(level, worker)) else MIXED
    while work > small and level.n * how.cap > NEARLY_COARSEST * census.weight:
        if steps and level.n <= FEW and work <= DENSE_WORK:
            break
        (rule, cap), side = next_rule(how, census, cap), sides(level, k)
        across = (yield from mixing_of(level, worker)) > most_mixing or stalled
        if across:
            label = yield from cluster_across(level, side, rule, worker)
            span.end("clustering")
            level, move, ends = yield from moved(level, label, level.halo.starts, worker)
            steps.append(move)
            sizes = np.diff(ends)
            count = int(np.count_nonzero(sizes))
            home = np.repeat(np.arange(count, dtype=np.uint32), sizes[sizes > 0])
            span.end("moving")
        else:
            home, count = yield from cluster_within(level, side, rule, worker)
            span.end("clustering")
        if stalled := (yield from added(worker, [count]))[0] > USELESS * level.n:
            if across and cap >= how.cap:
                break
            continue
        steps.append(Merge(level, home, work))
        level = yield from merged(level, home, count, worker)
        census, work = yield from _census(level, worker)
        span.end("contracting")
    if not any(isinstance(step, Merge) for step in steps):
        steps.append(Merge(level, np.arange(level.piece.own, dtype=np.uint32), work))
    return steps, level
