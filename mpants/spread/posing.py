"""From the members' shares to the kernels' integers, and the recount in the user's units."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Floats, Ids, Longs
from mpants.model.balance import Bounds, Total, bounds_for
from mpants.model.metrics import Sizes
from mpants.model.options import Options
from mpants.problem.costs import budget_for, shifted
from mpants.problem.fixed_point import TOTAL_BITS
from mpants.problem.problem import Problem
from mpants.problem.reachable import light_tiers
from mpants.problem.tasks import Task, Worker
from mpants.spread.goal import Goal, lump
from mpants.spread.levels import Level, Piece, opened
from mpants.spread.messages import added, listed
from mpants.spread.numbers import count_cut
from mpants.spread.shares import Share

# A part must have room for so many of the heaviest vertices, or it takes packing to fill it.
LIGHT = 20


class Scale(NamedTuple):
    """Of all members' weights of one kind: the sum, the largest, and the kernels' unit."""

    total: float
    heaviest: float
    is_whole: bool
    unit: float

    def integers(self, weights: Floats | None) -> Longs | None:
        """Convert a member's weights."""
        if weights is None:
            return None
        return np.maximum(np.rint(weights / self.unit), weights > 0).astype(np.int64)


class Counted(NamedTuple):
    """A partition's figures, on all members and in the user's units."""

    cut: float
    sizes: Sizes
    counts: Longs
    moved: float | None
    keeps_fixed: bool


@dataclass(frozen=True, eq=False)
class Posed:
    """The finest level and its goal. `budget` is the share that may move, and the forced one."""

    share: Share
    level: Level
    goal: Goal
    bounds: Bounds
    on_edges: Scale
    on_vertices: Scale
    budget: tuple[float, float] | None

    def recount(self, parts: Ids, worker: Worker) -> Task[Counted]:
        """Count on the rows as they were given."""
        share, k, piece = self.share, self.goal.k, self.level.piece
        seen = yield from self.level.halo.extended(worker, parts.astype(np.min_scalar_type(k - 1)))
        weights = np.empty(0) if share.weights is None else share.weights
        cut = count_cut(piece.indptr, piece.indices, weights, seen.astype(np.uint32))
        sizes, moved, strays = share.columns.get("weight"), 0.0, 0
        if (previous := share.columns.get("previous")) is not None:
            has_moved = (previous >= 0) & (previous != parts)
            moved = float((has_moved if sizes is None else sizes[has_moved]).sum())
        if (fixed := share.columns.get("fixed")) is not None:
            strays = int(np.count_nonzero((fixed >= 0) & (fixed != parts)))
        own = np.bincount(parts, minlength=k)
        loads = counts = yield from added(worker, own)
        if sizes is not None:
            loads = (yield from listed(worker, *np.bincount(parts, sizes, k))).sum(axis=0)
        cut, moved, strays = (
            (yield from listed(worker, cut / 2, moved, strays)).sum(axis=0).tolist()
        )
        yield piece.work
        return Counted(
            round(cut) if self.on_edges.is_whole else cut,
            loads.astype(np.int64) if self.on_vertices.is_whole else loads,
            counts,
            None if previous is None else moved / self.on_vertices.total,
            not strays,
        )


def posed(share: Share, n: int, options: Options, worker: Worker) -> Task[Posed | None]:
    """Return None where only a look at the whole graph can meet or refuse the request."""
    k, weights = options.k, share.columns.get("weight")
    on_edges = yield from _scale(share.weights, len(share.indices), worker)
    on_vertices = yield from _scale(weights, share.own, worker)
    bounds = bounds_for([Total(n, on_vertices.total, on_vertices.is_whole)], options)
    if not 0 < LIGHT * on_vertices.heaviest <= bounds.target.min():
        return None
    marks = {
        name: np.where(column < k, column, -1).astype(np.uint32)
        for name in ("fixed", "previous")
        if (column := share.columns.get(name)) is not None
    }
    sizes, unit = on_vertices.integers(weights), on_vertices.unit
    piece = Piece(share.indptr, share.indices, on_edges.integers(share.weights), sizes, marks)
    (total,) = (yield from added(worker, [share.own if sizes is None else sizes.sum()])).tolist()
    mean = total / n if bounds.exact and weights is not None else None
    tiers = light_tiers(bounds, unit, total, mean, on_vertices.heaviest / unit)
    floor = tiers.pop(0)[0] if bounds.floor else None
    while len(tiers) > 1 and not _may_hold(*tiers[0], total):
        del tiers[0]
    held = yield from _loads(marks.get("fixed", share.indices[:0]), sizes, k, worker)
    if not _may_hold(np.maximum(tiers[0][0], held), tiers[0][1], total):
        return None
    rules = Problem(lump(total), *tiers[0], fallbacks=tuple(tiers[1:])).tightened()
    goal, budget = Goal(rules if floor is None else rules.floored(floor)), None
    if "previous" in marks:
        is_gone = share.columns["previous"] >= k
        goal, budget = yield from _budgeted(goal.rules, piece, is_gone, options.max_moved, worker)
    level = yield from opened(piece, worker)
    return Posed(share, level, goal, bounds, on_edges, on_vertices, budget)


def _may_hold(lower: Longs, upper: Longs, total: int) -> bool:
    return bool((lower <= upper).all() and lower.sum() <= total <= upper.sum(dtype=float))


def _scale(weights: Floats | None, count: int, worker: Worker) -> Task[Scale]:
    """Whole weights are divided by their common factor, and others rounded to 51 bits in all."""
    if weights is None:
        return Scale(int((yield from added(worker, [count]))[0]), 1, True, 1)
    own, divisor = weights.sum(), 0
    if is_whole := own < 2**TOTAL_BITS and (weights == np.rint(weights)).all():
        divisor = 1 if (weights == 1).any() else np.gcd.reduce(weights.astype(np.int64))
    table = yield from listed(worker, own, weights.max(initial=0), is_whole, divisor)
    total, heaviest = float(table[:, 0].sum()), float(table[:, 1].max())
    if table[:, 2].all() and total < 2**TOTAL_BITS:
        return Scale(
            total, heaviest, True, max(int(np.gcd.reduce(table[:, 3].astype(np.int64))), 1)
        )
    return Scale(total, heaviest, False, max(2.0 ** (np.ceil(np.log2(total)) - TOTAL_BITS), 5e-324))


def _loads(parts: Ids, sizes: Longs | None, k: int, worker: Worker) -> Task[Longs]:
    """Weigh each part, on all members. NONE is no part."""
    named = np.flatnonzero(parts != NONE)
    own = np.bincount(parts[named], None if sizes is None else sizes[named], k)
    return added(worker, own.astype(np.int64))


def _budgeted(
    rules: Problem, piece: Piece, is_gone: np.ndarray, max_moved: float | None, worker: Worker
) -> Task[tuple[Goal, tuple[float, float]]]:
    """Do what `costs.with_budget` does for a whole graph."""
    homes, sizes = piece.marks["previous"], np.ones(piece.own, "i8")
    sizes = sizes if piece.sizes is None else piece.sizes
    fixed = piece.marks.get("fixed", homes)
    start = np.where(fixed == NONE, homes, fixed)
    own = sizes[is_gone].sum(), sizes[(homes != NONE) & (homes != start)].sum()
    departed, displaced = (yield from added(worker, own)).tolist()
    loads = yield from _loads(start, sizes, rules.k, worker)

    def shift(tier: int) -> float:
        aim = rules.loosened(tier)
        return shifted(loads, rules.total, aim.lower, aim.upper)

    forced, likely = (
        max(displaced, shift(len(rules.wider))),
        displaced + shift(len(rules.fallbacks)),
    )
    limit, share, least = budget_for(rules.total, departed, forced, likely, max_moved)
    while rules.asked and displaced + shift(0) > limit:
        rules = rules.floored(rules.lower * 3 // 4)
    return Goal(rules, limit), (share, least)
