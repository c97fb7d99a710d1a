"""The ways to make a child from a partition, and the choice among them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mpants.jit.arrays import Ids
from mpants.problem.contraction import contracted
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import Task, Worker
from mpants.refinement.contract import Refiner
from mpants.refinement.flows import FLOWS
from mpants.repair import catalogue as repairs
from mpants.search.multilevel.passes import multilevel_pass
from mpants.search.multilevel.regions import neighbourhood, rework
from mpants.search.multilevel.schedules import Style


@dataclass(frozen=True)
class Operator:
    """`share` is its part of the time before anything is learnt; `effort` scales its sweeps."""

    share: float
    warmth: tuple[float, float]
    parents: int
    effort: float = 1.0
    flat: bool = False
    regional: bool = False
    shaken: bool = False
    refiner: Refiner | None = None


FRESH = Operator(0.0, (0.09, 0.19), parents=0)
COMBINE = Operator(3.0, (0.035, 0.08), parents=2)
OPERATORS = (
    COMBINE,
    Operator(2.0, (0.08, 0.15), parents=2),
    Operator(1.0, (0.04, 0.12), parents=1),
    Operator(1.0, (0.08, 0.17), parents=1, effort=4.0, flat=True),
    Operator(1.0, (0.11, 0.18), parents=1, effort=25.0, flat=True),
    Operator(0.7, (0.09, 0.19), parents=0, regional=True),
    Operator(0.7, (0.05, 0.14), parents=1, regional=True),
)
# These look for another overall shape, which matters less with more parts: k divides their shares.
SHAKEN = tuple(Operator(4.0, (0.07, 0.17), parents, shaken=True) for parents in (0, 1))
SHAKEN_PARTS = 16
# A region has between these numbers of parts.
REGION = (2, 7)
# The share that is added for the operator that has paid best.
BONUS = 3.0
# Each child makes the earlier ones count for this much.
MEMORY = 0.98
# The ranges of a pass's resolution and growth, and the rounds of one that follows communities.
RESOLUTION, GROWTH, COMMUNITY_ROUNDS = (4, 20), (3, 6), 2
# Deep passes for few parts may all end alike. This share of the fresh ones coarsens as for so many.
SHALLOW_SHARE, SHALLOW = 0.3, 30
REFINERS = (FLOWS, *repairs.REFINERS)


def draw_style(problem: Problem, operator: Operator, sweeps: float, worker: Worker) -> Style:
    """Vary the passes, since no one setting suits every graph."""

    def between(low: float, high: float) -> float:
        return low * (high / low) ** worker.shared_rng.random()

    resolution = math.inf if operator.flat else between(*RESOLUTION)
    if not (operator.parents or operator.regional or problem.objective.of_nets):
        is_shallow = worker.shared_rng.random() < SHALLOW_SHARE
        resolution *= max(is_shallow * SHALLOW / problem.k, 1)
    communities = COMMUNITY_ROUNDS * int(worker.shared_rng.random() < 0.5)
    return Style(
        sweeps * operator.effort,
        between(*operator.warmth),
        resolution,
        between(*GROWTH),
        communities,
        repels=bool(worker.shared_rng.random() < 0.5),
    )


def rework_regions(
    problem: Problem,
    base: Candidate,
    operator: Operator,
    sweeps: float,
    worker: Worker,
    until: float,
) -> Task[Candidate]:
    """Solve disjoint regions anew, one after the other, and keep each that is no worse."""

    def solve(region: Problem, parts: Ids) -> Task[Candidate]:
        return multilevel_pass(
            region, [parts] * operator.parents, draw_style(region, operator, sweeps, worker), worker
        )

    quotient = yield from contracted(problem.graph, base.parts, problem.k)
    free = np.ones(problem.k, bool)
    for first in worker.rng.permutation(problem.k).tolist():
        if free[first] and worker.now() < until:
            chosen = neighbourhood(quotient, free, first, int(worker.rng.integers(*REGION)), worker)
            if len(chosen) > 1:
                child = yield from rework(problem, base, chosen, solve)
                base = child if child.score <= base.score else base
            yield 20_000
    return base


@dataclass
class Record:
    """An operator's recent time and gain."""

    seconds: float = 0.0
    gain: float = 0.0


class Chooser:
    """Shares the time among the operators, with more for those that have paid on this graph."""

    def __init__(self, problem: Problem) -> None:
        refiners = [Operator(one.share(problem), (0, 0), 1, refiner=one) for one in REFINERS]
        usable = [
            op for op in OPERATORS if not op.regional or (problem.separable and problem.k > 3)
        ]
        if problem.objective.separable and problem.k <= SHAKEN_PARTS and not problem.connected:
            usable += [replace(op, share=op.share / problem.k) for op in SHAKEN]
        self.records = {op: Record() for op in (*usable, *refiners) if op.share}

    def choose(self, population: int) -> Operator:
        """Return the usable operator that is furthest behind its share."""
        usable = {op: record for op, record in self.records.items() if op.parents <= population}
        rates = {op: record.gain / max(record.seconds, 1e-9) for op, record in usable.items()}
        top = max(rates.values()) or 1.0
        return min(usable, key=lambda op: usable[op].seconds / (op.share + BONUS * rates[op] / top))

    def credit(self, operator: Operator, seconds: float, gain: float) -> None:
        """Note how a child did. Older children count for less and less."""
        for record in self.records.values():
            record.seconds *= MEMORY
            record.gain *= MEMORY
        self.records[operator].seconds += seconds
        self.records[operator].gain += gain
