"""`--method colony`: walking ants whose moves are accepted by a falling temperature."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mpants.initial.dealing import deal_out
from mpants.jit.arrays import HUGE, Ids, frozen
from mpants.problem.accounts import open_table
from mpants.problem.problem import Candidate, Problem, Score
from mpants.problem.tallies import tallies_for
from mpants.problem.tasks import SLICE, Task, Worker, spans
from mpants.refinement.ledger import Ledger, open_ledger
from mpants.repair.finishing import finish
from mpants.search.colony.walk import ROW_BLOCK, Conditions, Dense, fill_dense, walk
from mpants.search.flat import FlatMethod

ANTS = 8
# A cycle cools between the temperatures at which these shares of the steps go uphill.
HOT_UPHILL, COLD_UPHILL = 0.06, 0.0005
FIRST_CYCLE, CYCLE_GROWTH = 0.05, 4.0
PRICE_RATE = 0.02
# The penalty's stiffness: at first a share of the heat, at last a multiple of a light edge.
SOFT, HARD = 0.2, 1.0
# The fast paths' memory: cells of the adjacency matrix, and of a row of tallies for every vertex.
MATRIX_CELLS, TALLY_CELLS = 1 << 26, 1 << 22
# The matrix pays if at least one cell in so many is an edge; a lone row, from this degree.
MATRIX_SPARSITY, ROW_DEGREE = 48, 8
# The first cycle has at least this many seconds a vertex. With no limit, cycles grow more slowly.
CYCLE_SECONDS_A_VERTEX, OPEN_GROWTH = 2e-6, 2.0
# The last cycle leaves this share of the time, and these seconds for the repairs.
SPARE, REPAIR_AN_ARC, REPAIR_A_PART, CONNECTING = 0.01, 1e-7, 1e-4, 10
# Ranks copy each other between these points of a cycle, at most so often.
SELECTING, RESEEDS_A_CYCLE = (0.1, 0.95), 50
# The soft penalty is this many times the pull of a part's clustering, and can rise by e to this
# power over a cycle while parts stay out of bounds.
PULL_MARGIN, BOOST_RATE = 1.5, 10
# Calibration: a stage's steps, as a base, a share a vertex and a cap; the cooling far above the
# hot end and near it; and the lowest heat, in light edges.
STAGE_STEPS = (20_000, 5, 400_000)
FAR_ABOVE, FAST_COOLING, SLOW_COOLING, LOWEST_HEAT = 2.5, 0.6, 0.88, 0.1
# A cycle ends with a quench, from this point on and down to this share of the cold end.
QUENCH_FROM, QUENCHED = 0.95, 0.2


class Colony(FlatMethod):
    """Anneals in cycles of growing length, the last of which ends with the run."""

    name = "colony"
    # benchmarks/walk.py turns this off, to measure what the walk adds.
    walking = True

    def __init__(self, problem: Problem, worker: Worker, ants: int | None = None) -> None:
        super().__init__(problem, worker)
        self.true_problem = problem
        problem, self.offset = _without_floor(problem)
        self.problem, self.has_lagged = problem, False
        self.ants = np.zeros(ants or ANTS, np.uint32)
        self.size = max(problem.total / problem.n, 1.0)
        self.cycle = FIRST_CYCLE
        self.selecting = False
        self.dense = self._allocate_dense()
        # The clustering of a part pulls vertices in; the penalty must outweigh that.
        self.pull = float(problem.graph.weights.sum()) / problem.n**2

    @property
    def settings(self) -> dict[str, Any]:
        return {"ants": len(self.ants)}

    def search(self, starts: Sequence[Candidate]) -> Task[None]:
        problem, worker = self.problem, self.worker
        began, plain = worker.now(), deal_out(problem, np.arange(problem.n))
        self.offer(
            starts[0] if starts else (yield from finish(self.true_problem, plain.copy(), worker))
        )
        hot, cold = yield from self._calibrate(plain)
        self.ants[:] = worker.rng.integers(problem.n, size=len(self.ants))
        for cycle in self._cycles(began):
            self.cycle, began = cycle, began + cycle
            if began > worker.now():
                assert self.best is not None
                start = min(self.best, self.shared_best or self.best, key=lambda one: one.score)
                start, self.has_lagged = start if self.has_lagged else self.best, False
                yield from self._anneal(start.parts.copy(), began, hot, cold)

    def _cycles(self, began: float) -> Iterator[float]:
        """Yield the cycles' lengths. All ranks plan alike, so their temperatures stay in phase."""
        problem, worker = self.problem, self.worker
        length = max(FIRST_CYCLE, CYCLE_SECONDS_A_VERTEX * problem.n)
        # A run that may stop on stalling must finish each cycle before its patience ends.
        growth = OPEN_GROWTH if worker.open_ended else CYCLE_GROWTH
        arcs = 0 if len(self.dense.table) else len(problem.graph.indices)
        repair_seconds = REPAIR_AN_ARC * arcs + REPAIR_A_PART * problem.k
        repair_seconds *= CONNECTING if problem.connected else 1
        while True:
            left = (1 - SPARE) * (worker.end - began)
            left -= min(repair_seconds, left / 3)
            cycle = left if 0 < left < length * (1 + growth) else length
            yield cycle
            began += cycle
            length = max(min(length * growth, worker.end - began), FIRST_CYCLE)

    def _anneal(self, parts: Ids, end: float, hot: float, cold: float) -> Task[None]:
        worker = self.worker
        ledger, begin = (yield from self.settle(parts)), worker.now()
        self.arrival, boost, progress = None, 1.0, 0.0
        while (now := worker.now()) < end:
            before, progress = progress, (now - begin) / (end - begin)
            self.selecting = SELECTING[0] < progress < SELECTING[1]
            ledger = yield from self.take_arrival(ledger)
            # Cliques and heavy edges can hold parts out of bounds; then the penalty must stiffen.
            tolerated = (1 - progress) * self.size * self.problem.k
            direction = 1 if ledger.totals["violation"][0] > tolerated else -1
            boost = max(boost * math.exp(BOOST_RATE * direction * (progress - before)), 1)
            heat = _cooling(hot, cold, progress)
            stiffness = boost * self._stiffness(heat, progress)
            work = self._walk(ledger, heat, stiffness, SLICE, worker.seed())
            self.collect(ledger, work)
            yield work
        self.selecting = False
        reached = ledger.best if ledger.totals["best_cut"][0] < HUGE else ledger.part
        self.offer((yield from finish(self.true_problem, reached.copy(), worker)))

    def _stiffness(self, heat: float, progress: float) -> float:
        soft, hard = SOFT * heat + PULL_MARGIN * self.pull, HARD * self.problem.grain + self.pull
        return (soft + max(hard - soft, 0) * progress**2) / self.size**2

    def _walk(self, ledger: Ledger, heat: float, stiffness: float, budget: int, seed: int) -> int:
        conditions = Conditions(heat, stiffness, PRICE_RATE, self.walking)
        graph = self.problem.graph
        return walk(graph, ledger, self.ants, self.dense, self.tallies, conditions, budget, seed)

    def _calibrate(self, parts: Ids) -> Task[tuple[float, float]]:
        """Cool quickly and watch the uphill moves die out. The seeds are the same on every rank."""
        problem = self.problem
        ledger = yield from self.settle(parts)
        heat = hot = max(self.pull * problem.n / 2, problem.grain)
        stage, seed = min(STAGE_STEPS[0] + STAGE_STEPS[1] * problem.n, STAGE_STEPS[2]), 0
        steps, uphill = ledger.totals["steps"], ledger.totals["uphill"]
        while heat > LOWEST_HEAT * problem.grain:
            steps[0] = uphill[0] = 0
            while steps[0] < stage:
                seed += 1
                yield self._walk(ledger, heat, self._stiffness(heat, 0), SLICE // 4, seed << 32)
            self.worker.steps += int(steps[0])
            share = uphill[0] / steps[0]
            if share < COLD_UPHILL:
                break
            hot = heat if share >= HOT_UPHILL else hot
            heat *= FAST_COOLING if share > FAR_ABOVE * HOT_UPHILL else SLOW_COOLING
        return hot, min(heat, hot / 2)

    def _allocate_dense(self) -> Dense:
        graph, n = self.problem.graph, self.problem.n
        width = -(-n // ROW_BLOCK) * ROW_BLOCK
        fits = n * width <= MATRIX_CELLS and n * n <= MATRIX_SPARSITY * len(graph.indices)
        if fits:
            heaviest = int(graph.weights.max())
            fits = heaviest < 2**7 and heaviest * int(np.diff(graph.indptr).max()) < 2**15
        matrix = np.zeros((n * fits, width), np.int8)
        return Dense(matrix, np.zeros((self.problem.k * fits, width), np.int16))

    def settle(self, parts: Ids) -> Task[Ledger]:
        problem, graph, k = self.problem, self.problem.graph, self.problem.k
        if len(self.dense.table):
            self.dense.table[:] = 0
            for start, stop, work in spans(graph):
                fill_dense(graph, parts, self.dense, start, stop)
                yield work
            chosen = np.arange(0)
        elif problem.n * k <= TALLY_CELLS:
            chosen = np.arange(problem.n)
        else:
            chosen = np.flatnonzero(np.diff(graph.indptr) >= max(ROW_DEGREE, k // 4))
        self.tallies = yield from tallies_for(graph, parts, k, chosen)
        cut = (yield from problem.judge(parts)).score.cost + self.offset
        ledger = open_ledger(parts, open_table(problem, parts).accounts, problem.k, cut)
        self.ledger = ledger
        return ledger

    def standing(self) -> Score | None:
        return super().standing() if self.selecting else None

    def reseed(self, parts: Ids | None) -> bool:
        self.has_lagged |= parts is not None
        return super().reseed(parts)

    def reseed_interval(self) -> float:
        return self.cycle / RESEEDS_A_CYCLE


def _without_floor(problem: Problem) -> tuple[Problem, int]:
    """Take the lightest weight off every edge of a complete graph; return what a cut loses.

    With fixed sizes it changes no comparison, but it would freeze single moves.
    """
    graph, n, k = problem.graph, problem.n, problem.k
    is_even = (problem.lower >= n // k).all() and (problem.upper <= -(-n // k)).all()
    is_fixed = is_even or (problem.lower == problem.upper).all()
    if not (0 < len(graph.indices) == n * (n - 1) and problem.uniform and is_fixed):
        return problem, 0
    floor, sizes = int(graph.weights.min()), problem.lower.copy()
    sizes[: n - sizes.sum()] += 1
    lighter = graph._replace(weights=frozen(graph.weights - floor))
    return replace(problem, graph=lighter), floor * (n * n - int(sizes @ sizes)) // 2


def _cooling(hot: float, cold: float, progress: float) -> float:
    """Fall in a line to the cold end, and quench in the last twentieth."""
    if progress < QUENCH_FROM:
        return hot + (cold - hot) * progress / QUENCH_FROM
    return cold * QUENCHED ** ((progress - QUENCH_FROM) / (1 - QUENCH_FROM))
