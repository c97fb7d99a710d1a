"""Turn what a method has reached into a candidate that meets the constraints, where it can."""

from dataclasses import replace

import numpy as np

from mpants.jit.arrays import Ids, frozen
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import Task, Worker
from mpants.refinement.annealing import open_annealer
from mpants.refinement.sweeping import Schedule
from mpants.repair.balancing import rebalance
from mpants.repair.connecting import HOPELESS, absorb_strays, link_fixed
from mpants.repair.districting import rebalance_connected

# Polishing starts at this share of a boundary vertex's edges and ends at this share of a light one.
WARMTH, COLD, PRICE_RATE = 0.07, 0.15, 0.02
# Near this warmth parts melt, which reshapes them.
MELTING = 0.15
# The sweeps that smooth what connecting has left; past the time limit, fewer.
POLISH_SWEEPS, LATE_SWEEPS = 300, 10
# Stray pieces below this share of a part are absorbed with no need to polish.
CRUMBS = 0.01


def better(one: Candidate, other: Candidate) -> Candidate:
    """Return the better candidate, or the first of equals."""
    return other if other.score < one.score else one


def finish(
    problem: Problem, parts: Ids, worker: Worker, *, connects: bool = True
) -> Task[Candidate]:
    """Balance `parts` and, if asked, connect them. Parts stay in pieces rather than unbalanced."""
    reached = parts.copy() if problem.wider or problem.connected else parts
    yield from rebalance(problem, parts, worker)
    best = yield from problem.judge(parts)
    for tier in range(1, len(problem.wider) + 1):
        if problem.tier(best.parts) < tier and not problem.misses(best):
            break
        # The failed attempt at narrower bounds has cost some cut, so start again.
        again = reached.copy()
        yield from rebalance(problem.loosened(tier), again, worker)
        best = better(best, (yield from problem.judge(again)))
    if best.score.strays == 0:
        return best
    if not connects:
        yield from rebalance(problem, reached, worker, guarded=True)
        return better(best, (yield from problem.judge(reached)))
    return better(best, (yield from _connect(problem, reached, worker)))


def _connect(problem: Problem, parts: Ids, worker: Worker) -> Task[Candidate]:
    """Connect the parts, and then balance them within the narrowest bounds that can be met."""
    if problem.ungrouped:
        return (yield from _connect_groups(problem, parts, worker))
    if not problem.loads(parts).all():
        yield from rebalance(problem, parts, worker)
    yield from link_fixed(problem.graph, parts, problem.k, worker)
    astray = yield from absorb_strays(problem.graph, parts, problem.k)
    is_rough = astray > CRUMBS
    if is_rough and astray <= HOPELESS * problem.k:
        parts = yield from polish(problem, parts, worker, POLISH_SWEEPS)
    for tier in range(len(problem.wider) + 1):
        loose, mended = problem.loosened(tier), parts.copy()
        if (yield from rebalance_connected(loose, mended, worker)):
            break
    best = yield from problem.judge(mended)
    if best.score.strays or not is_rough or (mended == parts).all():
        return best
    if loose.violation(loose.loads(mended)) == 0:
        smoothed = yield from polish(loose, mended.copy(), worker, POLISH_SWEEPS // 3)
        best = better(best, (yield from problem.judge(smoothed)))
    return best


def _connect_groups(problem: Problem, parts: Ids, worker: Worker) -> Task[Candidate]:
    """A group may be in pieces itself, so connect the true graph, with the groups fixed."""
    assert problem.ungrouped
    whole, group = problem.ungrouped
    contracted = yield from _connect(replace(problem, ungrouped=None), parts, worker)
    best = yield from problem.judge(contracted.parts)
    if best.score.strays == 0:
        return best
    spread = best.parts[group]
    fixed = np.where(np.bincount(group)[group] > 1, spread, whole.graph.fixed)
    held = replace(whole, graph=whole.graph._replace(fixed=frozen(fixed)))
    linked = np.empty_like(parts)
    linked[group] = (yield from _connect(held, spread, worker)).parts
    return better(best, (yield from problem.judge(linked)))


def polish(
    problem: Problem, parts: Ids, worker: Worker, sweeps: int, warmth: float = WARMTH
) -> Task[Ids]:
    """Anneal `parts` gently, in place; return the best within the bounds, or else the last."""
    annealer = yield from open_annealer(problem, parts, None, problem.connected)
    hot, size = warmth * annealer.stats.strength, max(problem.total / problem.n, 1.0)
    soft = hot * problem.k / max(annealer.stats.boundary, 1) / size**2
    length = sweeps if worker.now() < worker.end else min(sweeps, LATE_SWEEPS)
    cold, hard = COLD * problem.grain, 2 * problem.grain / size**2
    yield from annealer.follow(Schedule(length, hot, cold, soft, hard, PRICE_RATE), worker)
    return annealer.result().parts
