"""`--method paper`: the published ants algorithm. Its main loop is `kernels.paper.run_ants`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mpants.initial.dealing import deal_out
from mpants.jit.arrays import Ids
from mpants.problem.accounts import open_table
from mpants.problem.contraction import grouped
from mpants.problem.problem import Candidate, Problem, Score
from mpants.problem.tasks import SLICE, Task, Worker, spans
from mpants.refinement.ledger import Ledger, open_ledger
from mpants.repair.finishing import finish
from mpants.search.flat import FlatMethod
from mpants.search.paper.ants import PARTNERS, Colouring, initialise_local_costs, run_ants

PM, PC = 0.9, 0.85
# While no partition has been balanced, this share of the slices ends with a recount.
JUDGED = 0.02
# Reseedings are this many seconds apart, and more by the arcs, whose costs are counted anew.
RESEED_SECONDS, RESEED_SECONDS_AN_ARC = 0.1, 1e-7


def default_ants(vertices: int) -> int:
    """Return 3 ants for the paper's smallest graph, and one more at each doubling, up to 9."""
    return min(max(round(math.log2(vertices)) - 2, 3), 9)


class Paper(FlatMethod):
    """Ants that recolour the worst neighbour, and swap to keep the balance."""

    name = "paper"
    leads_with_best = True

    def __init__(
        self,
        problem: Problem,
        worker: Worker,
        ants: int | None,
        pm: float | None,
        pc: float | None,
        partner: str | None = None,
    ) -> None:
        super().__init__(problem, worker)
        self.ants = worker.rng.integers(problem.n, size=ants or default_ants(problem.n), dtype="u4")
        self.pm, self.pc = PM if pm is None else pm, PC if pc is None else pc
        self.partner = partner or "highest"

    @property
    def settings(self) -> dict[str, Any]:
        return {"ants": len(self.ants), "pm": self.pm, "pc": self.pc, "partner": self.partner}

    def search(self, starts: Sequence[Candidate]) -> Task[None]:
        problem, worker = self.problem, self.worker
        if not starts:
            colours = deal_out(problem, worker.rng.permutation(problem.n))
            starts = [(yield from finish(problem, colours, worker))]
        self.offer(starts[0])
        ledger = yield from self.settle(starts[0].parts.copy())
        while True:
            ledger = yield from self.take_arrival(ledger)
            work = run_ants(
                problem.graph,
                ledger,
                self.state,
                self.ants,
                self.pm,
                self.pc,
                PARTNERS[self.partner],
                SLICE,
                worker.seed(),
            )
            self.collect(ledger, work)
            if self.best and self.best.score.violation and worker.rng.random() < JUDGED:
                # The kernel keeps only balanced partitions, and these weights may allow none.
                self.offer((yield from problem.judge(ledger.part.copy())))
            yield work

    def settle(self, parts: Ids) -> Task[Ledger]:
        problem, n = self.problem, self.problem.n
        starts, members = grouped(parts, problem.k)
        slot = np.empty(n, np.uint32)
        slot[members] = np.arange(n)
        tally = np.zeros(problem.k, np.int64)
        state = Colouring(np.empty(n, np.int64), np.empty(n), members, starts, slot, tally)
        arcs = 0
        for start, stop, work in spans(problem.graph):
            arcs += initialise_local_costs(problem.graph, parts, state, start, stop)
            yield work
        self.state = state
        self.ledger = open_ledger(parts, open_table(problem, parts).accounts, problem.k, arcs // 2)
        return self.ledger

    def standing(self) -> Score | None:
        return self.best.score if self.best else None

    def reseed(self, parts: Ids | None) -> bool:
        taken = super().reseed(parts)
        if taken and self.shared_best:  # Else it would still lag, and never get to work on it.
            self.offer(self.shared_best)
        return taken

    def reseed_interval(self) -> float:
        return RESEED_SECONDS + RESEED_SECONDS_AN_ARC * len(self.problem.graph.indices)
