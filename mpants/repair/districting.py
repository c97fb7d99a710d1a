"""Balance and improve connected parts without ever splitting one."""

import numpy as np

from mpants.jit.arrays import HUGE, Ids
from mpants.problem.problem import Problem
from mpants.problem.tasks import SLICE, Task, Worker
from mpants.repair.balancing import LATE_SHARE, rebalance
from mpants.repair.connecting import absorb_strays
from mpants.repair.recombining import Pace, open_chain, recombine
from mpants.repair.relieving import relieve
from mpants.repair.spanning import MOST_ARCS

# Heats and prices are in light edges. A repair stays cool, and its prices rise fast.
REPAIR_HEAT, REPAIR_PRICE, REPAIR_RISE, REPAIR_FALL = 0.2, 1.0, 1.1, 0.97
# A repair gives up after this much work an arc, and some more, without fewer parts out of bounds.
REPAIR_WORK_AN_ARC, REPAIR_WORK = 600, 1_000_000
# The last few faults among many parts must wander until they meet, which takes longer.
NEARLY, NEARLY_PATIENCE = 0.03, 10
# A search draws its first heat from this range. Its prices rise slowly, and fall as slowly, so
# that parts pass through unbalanced shapes.
HEATS, COLD, RISES = (0.2, 1.0), 0.1, (1.005, 1.05)
# In this last share of a search no price falls, so that all the parts are in bounds at once.
CLOSING = 0.15


def spannable(problem: Problem) -> bool:
    """Say whether two usual parts are small enough for one step of recombination."""
    return problem.k > 1 and 2.5 * len(problem.graph.indices) < problem.k * MOST_ARCS


def rebalance_connected(problem: Problem, parts: Ids, worker: Worker) -> Task[bool]:
    """Bring connected parts within their bounds, in place; say whether that worked."""
    yield from rebalance(problem, parts, worker, guarded=True)
    if problem.uniform:  # Each move of a chain is safe alone, but together they may split a part.
        yield from absorb_strays(problem.graph, parts, problem.k)
        yield from relieve(problem, parts, worker, guarded=True)
    chain = open_chain(problem, parts, REPAIR_PRICE * problem.grain)
    yield 50_000 + 6 * problem.n
    pace = Pace(
        REPAIR_HEAT * problem.grain, REPAIR_RISE, REPAIR_FALL, REPAIR_PRICE * problem.grain, True
    )
    patience = (REPAIR_WORK + REPAIR_WORK_AN_ARC * len(problem.graph.indices)) * spannable(problem)
    missing, fewest, waited = chain.standing["missing"], problem.k + 1, 0
    while missing[0]:
        allowed = patience * (NEARLY_PATIENCE if fewest <= NEARLY * problem.k else 1)
        if waited >= allowed * (1 if worker.now() < worker.end else LATE_SHARE):
            break
        work = recombine(problem.graph, chain, pace, SLICE, worker.seed())
        fewest, waited = min(fewest, missing[0]), (waited + work) * (missing[0] >= fewest)
        yield 10_000 + work
    return not missing[0]


def redistrict(problem: Problem, start: Ids, worker: Worker, budget: int) -> Task[Ids | None]:
    """Anneal connected parts by recombination; return the best in bounds but for the start."""

    def between(low: float, high: float) -> float:
        return float(low * (high / low) ** worker.rng.random())

    chain, spent = open_chain(problem, start.copy(), REPAIR_PRICE * problem.grain), 0
    hot, rise = between(*HEATS), 1 + between(*np.subtract(RISES, 1))
    yield 50_000 + 6 * problem.n
    while spent < budget and worker.now() < worker.end:
        progress = spent / budget
        heat = (hot + (COLD - hot) * progress) * problem.grain
        rates = (rise, 1 / rise) if progress < 1 - CLOSING else (REPAIR_RISE, 1.0)
        pace = Pace(heat, *rates, COLD * problem.grain, False)
        work = recombine(problem.graph, chain, pace, SLICE, worker.seed())
        spent += work
        yield 10_000 + work
    return chain.best if chain.standing["best_cut"][0] < HUGE else None
