"""Turn what a method has reached into a candidate that meets the constraints, where it can."""

from mpants.jit.arrays import Ids
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import Task, Worker
from mpants.refinement.annealing import BoundaryStats, anneal
from mpants.refinement.patrol import Schedule
from mpants.repair.balancing import rebalance
from mpants.repair.connecting import absorb_strays, link_pins


def finish(problem: Problem, parts: Ids, worker: Worker) -> Task[Candidate]:
    """Balance `parts` and, if asked, connect them. The balance comes first."""
    yield from rebalance(problem, parts)
    candidate = yield from problem.judge(parts)
    if candidate.score.strays == 0:
        return candidate
    joined = parts.copy()
    yield from link_pins(problem.graph, joined, problem.k)
    yield from absorb_strays(problem.graph, joined, problem.k)

    def plan(stats: BoundaryStats) -> Schedule:
        hot, cold = 0.07 * stats.strength, 0.15 * problem.grain
        size = max(problem.total / problem.n, 1.0)
        soft = hot * problem.k / max(stats.boundary, 1) / size**2
        return Schedule(300, hot, cold, soft, 2 * problem.grain / size**2, 0.02)

    joined = (yield from anneal(problem, problem.graph, joined, plan, worker, guarded=True)).parts
    yield from rebalance(problem, joined, guarded=True)
    yield from rebalance(problem, joined)
    mended = yield from problem.judge(joined)
    return min(candidate, mended, key=lambda one: one.score)
