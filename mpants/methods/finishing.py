"""Turn what a method has reached into a candidate that meets the constraints, where it can."""

import numpy as np

from mpants.kernels.arrays import NONE, Csr, Ids
from mpants.kernels.patrol import Schedule
from mpants.kernels.pieces import claim_path, flood
from mpants.methods.annealing import Terrain, anneal
from mpants.methods.balancing import rebalance
from mpants.methods.base import Worker
from mpants.problem import Candidate, Problem, Task, pieces_of

# How many pinned pieces one repair links to their part.
LINKS = 64
# Stray pieces up to this share of one part are the noise of annealing, and need no guard.
SPECK = 0.08


def finish(problem: Problem, parts: Ids, worker: Worker) -> Task[Candidate]:
    """Balance `parts` and, if asked, connect them. The balance comes first."""
    yield from rebalance(problem, parts)
    candidate = yield from problem.judge(parts)
    if candidate.score.strays == 0:
        return candidate
    joined = parts.copy()
    yield from link_pins(problem.graph, joined, problem.k)
    yield from absorb_strays(problem.graph, joined, problem.k)

    def plan(terrain: Terrain) -> Schedule:
        hot, cold = 0.07 * terrain.strength, 0.15 * problem.grain
        size = max(problem.total / problem.n, 1.0)
        soft = hot * problem.k / max(terrain.boundary, 1) / size**2
        return Schedule(300, hot, cold, soft, 2 * problem.grain / size**2, 0.02)

    joined = (yield from anneal(problem, problem.graph, joined, plan, worker, guarded=True)).parts
    yield from rebalance(problem, joined, guarded=True)
    yield from rebalance(problem, joined)
    mended = yield from problem.judge(joined)
    return min(candidate, mended, key=lambda one: one.score)


def _main_pieces(graph: Csr, parts: Ids, k: int) -> tuple[Ids, np.ndarray, np.ndarray]:
    """Return each vertex's piece, which pieces are their part's main one, and which hold a pin."""
    count, piece, _ = pieces_of(graph.indptr, graph.indices, parts)
    owner, pinned = np.empty(count, np.int64), np.zeros(count, bool)
    owner[piece], pinned[piece[graph.pins != NONE]] = parts, True
    ranking = np.lexsort((np.bincount(piece, graph.sizes), pinned, owner))
    is_main = np.zeros(count, bool)
    is_main[ranking[np.diff(owner[ranking], append=k) > 0]] = True
    return piece, is_main, pinned


def link_pins(graph: Csr, parts: Ids, k: int) -> Task[None]:
    """Join the pieces that cannot move, since they hold a pin, to their part by a path."""
    for turn in range(LINKS if (graph.pins != NONE).any() else 0):
        piece, is_main, pinned = _main_pieces(graph, parts, k)
        apart = np.flatnonzero(pinned & ~is_main)
        if len(apart) == 0 or turn > 4 * len(apart) + k:
            return
        start = int(np.argmax((piece == apart[turn % len(apart)]) & (graph.pins != NONE)))
        goal = (is_main[piece] & (parts == parts[start])).view(np.uint8)
        claim_path(graph, parts, goal, start, np.full_like(parts, NONE), np.empty_like(parts))
        yield 50_000 + 8 * len(graph.indices)


def absorb_strays(graph: Csr, parts: Ids, k: int) -> Task[bool]:
    """Hand each part's lesser pieces to their neighbours; say if they were more than specks."""
    piece, is_main, pinned = _main_pieces(graph, parts, k)
    yield 50_000 + 4 * len(graph.indices)
    stays = (is_main | pinned)[piece]
    if stays.all():
        return False
    spread, queue = np.where(stays, parts, np.uint32(NONE)), np.empty_like(parts)
    kept = np.flatnonzero(stays)
    queue[: len(kept)] = kept
    flood(graph, spread, queue, len(kept))
    np.copyto(parts, spread, where=spread != NONE)
    yield 2 * len(graph.indices)
    return bool(graph.sizes[~stays].sum() > SPECK * graph.sizes.sum() / k)


def deal_out(problem: Problem, order: np.ndarray) -> Ids:
    """Cut a list of all vertices into runs of about the right weight, and then apply the pins."""
    shares = np.cumsum(problem.lower + problem.upper + 1e-9)
    sizes = problem.graph.sizes[order]
    parts = np.empty(problem.n, np.uint32)
    places = np.cumsum(sizes) - sizes / 2
    parts[order] = np.searchsorted(shares[:-1] * (problem.total / shares[-1]), places)
    parts[problem.pinned] = problem.graph.pins[problem.pinned]
    return parts
