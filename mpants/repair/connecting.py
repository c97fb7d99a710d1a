"""Make parts connected."""

import numpy as np

from mpants.jit.arrays import NONE, Ids
from mpants.model.components import pieces_of
from mpants.problem.csr import Csr
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task
from mpants.repair.spreading import claim_path, flood

# How many pinned pieces one repair links to their part.
LINKS = 64
# Stray pieces up to this share of one part are the noise of annealing, and need no guard.
SPECK = 0.08


def _main_pieces(graph: Csr, parts: Ids, k: int) -> tuple[Ids, np.ndarray, np.ndarray]:
    """Return each vertex's piece, which pieces are their part's main one, and which hold a pin."""
    count, piece, _ = pieces_of(graph.indptr, graph.indices, parts)
    owner, pinned = np.empty(count, np.int64), np.zeros(count, bool)
    owner[piece], pinned[piece[graph.pins != NONE]] = parts, True
    ranking = np.lexsort((np.bincount(piece, graph.vertex_weights), pinned, owner))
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
    return bool(graph.vertex_weights[~stays].sum() > SPECK * graph.vertex_weights.sum() / k)


def connect_level(problem: Problem, graph: Csr, parts: Ids) -> Task[bool]:
    """Connect the parts on one level of a pass; say if annealing must now keep them whole."""
    yield from link_pins(graph, parts, problem.k)
    return (yield from absorb_strays(graph, parts, problem.k)) or len(problem.pinned) > 0
