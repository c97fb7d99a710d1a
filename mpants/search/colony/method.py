"""`--method colony`: walking ants whose moves are accepted by a falling temperature."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mpants.initial.dealing import deal_out
from mpants.jit.arrays import HUGE, Ids
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import SLICE, Task, Worker, spans
from mpants.refinement.ledger import Ledger, open_ledger
from mpants.refinement.tallies import tallies_for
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


class Colony(FlatMethod):
    """Anneals in cycles of growing length, the last of which ends with the run."""

    name = "colony"
    # benchmarks/walk.py turns this off, to measure what the walk adds.
    walking = True

    def __init__(self, problem: Problem, worker: Worker, ants: int | None = None) -> None:
        super().__init__(problem, worker)
        self.ants = np.zeros(ants or ANTS, np.uint32)
        self.size = max(problem.total / problem.n, 1.0)
        self.cycle = FIRST_CYCLE
        self.selecting = False
        self.dense = self._allocate_dense()
        # The clustering of a part pulls vertices in; the penalty must outweigh that.
        self.pull = float(problem.graph.weights.sum()) / problem.n**2

    def search(self, starts: Sequence[Candidate]) -> Task[None]:
        problem, worker = self.problem, self.worker
        began, plain = worker.now(), deal_out(problem, np.arange(problem.n))
        self.offer(starts[0] if starts else (yield from finish(problem, plain.copy(), worker)))
        hot, cold = yield from self._calibrate(plain)
        self.ants[:] = worker.rng.integers(problem.n, size=len(self.ants))
        for cycle in self._cycles(began):
            self.cycle, began = cycle, began + cycle
            if began > worker.now():
                assert self.best is not None
                yield from self._anneal(self.best.parts.copy(), began, hot, cold)

    def _cycles(self, began: float) -> Iterator[float]:
        """Yield the cycles' lengths. All ranks plan alike, so their temperatures stay in phase."""
        problem, worker = self.problem, self.worker
        length = max(FIRST_CYCLE, 2e-6 * problem.n)
        # A run that may stop on stalling must finish each cycle before its patience ends.
        growth = 2.0 if worker.open_ended else CYCLE_GROWTH
        arcs = 0 if len(self.dense.table) else len(problem.graph.indices)
        repair_seconds = (1e-7 * arcs + 1e-4 * problem.k) * (10 if problem.connected else 1)
        while True:
            left = 0.99 * (worker.end - began)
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
            self.selecting = 0.1 < progress < 0.95
            ledger = yield from self.take_arrival(ledger)
            # Cliques and heavy edges can hold parts out of bounds; then the penalty must stiffen.
            tolerated = (1 - progress) * self.size * self.problem.k
            direction = 1 if ledger.totals["violation"][0] > tolerated else -1
            boost = max(boost * math.exp(10 * direction * (progress - before)), 1)
            heat = _cooling(hot, cold, progress)
            stiffness = boost * self._stiffness(heat, progress)
            work = self._walk(ledger, heat, stiffness, SLICE, worker.seed())
            self.collect(ledger, work)
            yield work
        self.selecting = False
        reached = ledger.best if ledger.totals["best_cut"][0] < HUGE else ledger.part
        self.offer((yield from finish(self.problem, reached.copy(), worker)))

    def _stiffness(self, heat: float, progress: float) -> float:
        soft, hard = SOFT * heat + 1.5 * self.pull, HARD * self.problem.grain + self.pull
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
        stage, seed = min(20_000 + 5 * problem.n, 400_000), 0
        steps, uphill = ledger.totals["steps"], ledger.totals["uphill"]
        while heat > 0.1 * problem.grain:
            steps[0] = uphill[0] = 0
            while steps[0] < stage:
                seed += 1
                yield self._walk(ledger, heat, self._stiffness(heat, 0), SLICE // 4, seed << 32)
            self.worker.steps += int(steps[0])
            share = uphill[0] / steps[0]
            if share < COLD_UPHILL:
                break
            hot = heat if share >= HOT_UPHILL else hot
            heat *= 0.6 if share > 2.5 * HOT_UPHILL else 0.88
        return hot, min(heat, hot / 2)

    def _allocate_dense(self) -> Dense:
        graph, n = self.problem.graph, self.problem.n
        width = -(-n // ROW_BLOCK) * ROW_BLOCK
        fits = n * width <= MATRIX_CELLS and n * n <= 48 * len(graph.indices)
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
            chosen = np.flatnonzero(np.diff(graph.indptr) >= max(8, k // 4))
        self.tallies = yield from tallies_for(graph, parts, k, chosen)
        cut = (yield from problem.judge(parts)).score.cut
        ledger = open_ledger(parts, problem.loads(parts), problem.lower, problem.upper, cut)
        self.ledger = ledger
        return ledger

    def standing(self) -> int | None:
        return super().standing() if self.selecting else None

    def reseed_interval(self) -> float:
        return self.cycle / 50


def _cooling(hot: float, cold: float, progress: float) -> float:
    """Fall in a line to the cold end, and quench in the last twentieth."""
    if progress < 0.95:
        return hot + (cold - hot) * progress / 0.95
    return cold * 0.2 ** ((progress - 0.95) / 0.05)
