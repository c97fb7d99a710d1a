"""Make parts connected, whatever that does to the balance."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Ids
from mpants.model.components import trace_pieces
from mpants.problem.csr import Csr
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task, Worker
from mpants.repair.boundary import loose_vertices
from mpants.repair.spreading import claim_path, flood

# How many fixed pieces one repair links to their part.
LINKS = 64
# Stray pieces up to this share of one part are the noise of annealing, and need no guard.
SPECK = 0.08
# Where more than this share of the graph is astray, as in trees and social networks, connecting
# a level wrecks the pass. It runs on freely, so that failing to connect costs no cut.
HOPELESS = 0.1


class Pieces(NamedTuple):
    """Each vertex's piece, each part's main piece, and the pieces that hold a fixed vertex."""

    piece: Ids
    is_main: np.ndarray
    anchored: np.ndarray


def _main_pieces(graph: Csr, parts: Ids, k: int) -> Task[Pieces]:
    count, piece, _ = yield from trace_pieces(graph.indptr, graph.indices, parts)
    owner, anchored = np.empty(count, np.int64), np.zeros(count, bool)
    owner[piece], anchored[piece[graph.fixed != NONE]] = parts, True
    ranking = np.lexsort((np.bincount(piece, graph.vertex_weights), anchored, owner))
    is_main = np.zeros(count, bool)
    is_main[ranking[np.diff(owner[ranking], append=k) > 0]] = True
    yield 40_000 + 5 * len(parts) + 100 * count
    return Pieces(piece, is_main, anchored)


def link_fixed(graph: Csr, parts: Ids, k: int, worker: Worker | None = None) -> Task[None]:
    """Join the pieces that hold a fixed vertex to their part by a path."""
    for turn in range(LINKS if (graph.fixed != NONE).any() else 0):
        piece, is_main, anchored = yield from _main_pieces(graph, parts, k)
        apart = np.flatnonzero(anchored & ~is_main)
        is_late = worker is not None and worker.now() >= worker.end
        if len(apart) == 0 or turn > 4 * len(apart) + k or (is_late and turn > len(apart)):
            return
        start = int(np.argmax((piece == apart[turn % len(apart)]) & (graph.fixed != NONE)))
        goal = (is_main[piece] & (parts == parts[start])).view(np.uint8)
        parent = np.full_like(parts, NONE)
        claim_path(graph, parts, goal, start, parent, np.empty_like(parts))
        yield 20_000 + 3 * len(parts) + 3 * int(np.diff(graph.indptr)[parent != NONE].sum())


def absorb_strays(graph: Csr, parts: Ids, k: int) -> Task[float]:
    """Hand each part's lesser pieces to their neighbours; return their weight, in mean parts."""
    piece, is_main, anchored = yield from _main_pieces(graph, parts, k)
    if (is_main | anchored).all():
        return 0.0
    stays = (is_main | anchored)[piece]
    yield from hand_over(graph, parts, stays)
    return k * float(graph.vertex_weights[~stays].sum()) / max(int(graph.vertex_weights.sum()), 1)


def hand_over(graph: Csr, parts: Ids, stays: np.ndarray) -> Task[None]:
    """Give each vertex that does not stay the part of the nearest that does, if there is one."""
    spread, queue = np.where(stays, parts, np.uint32(NONE)), np.empty_like(parts)
    borders = yield from loose_vertices(graph, stays.astype(np.uint32), -1.0)
    shore = np.flatnonzero(stays & borders)
    queue[: len(shore)] = shore
    flood(graph, spread, queue, len(shore))
    np.copyto(parts, spread, where=spread != NONE)
    yield 30_000 + 5 * len(parts) + 4 * int(np.diff(graph.indptr)[~stays].sum())


def connect_level(problem: Problem, graph: Csr, parts: Ids) -> Task[bool]:
    """Connect the parts on one level of a pass; say if annealing must now keep them whole."""
    joined = parts.copy()
    yield from link_fixed(graph, joined, problem.k)
    astray = yield from absorb_strays(graph, joined, problem.k)
    if astray > HOPELESS * problem.k:
        return False
    parts[:] = joined
    return astray > SPECK or len(problem.fixed_vertices) > 0 or problem.migration is not None
