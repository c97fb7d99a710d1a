"""What the two methods that work on the whole graph share."""

from abc import abstractmethod

from mpants.jit.arrays import HUGE, Ids
from mpants.problem.problem import Candidate, Problem, Score
from mpants.problem.tasks import Task, Worker
from mpants.refinement.ledger import Ledger
from mpants.search.base import Method

# The best is copied out once in so much work a vertex.
WORK_A_COPIED_VERTEX = 20


class FlatMethod(Method):
    """A method with one partition in motion. Ranks compare, and copy, that partition."""

    def __init__(self, problem: Problem, worker: Worker) -> None:
        super().__init__(problem, worker)
        self.ledger: Ledger | None = None
        self.arrival: Ids | None = None
        self.reseeded_at = worker.now()
        self._uncollected = 0

    @abstractmethod
    def settle(self, parts: Ids) -> Task[Ledger]:
        """Set up the kernel's state for a partition, and make it the one in motion."""

    @abstractmethod
    def reseed_interval(self) -> float:
        """Return the least time between two reseedings."""

    def standing(self) -> Score | None:
        if self.ledger is None:
            return None
        return Score(0, 0, int(self.ledger.totals["cut"][0]))

    def lead(self) -> Ids:
        assert self.ledger is not None
        return self.ledger.part

    def wants_reseed(self, patience: int) -> bool:
        return self.worker.now() - self.reseeded_at >= patience * self.reseed_interval()

    def reseed(self, parts: Ids | None) -> bool:
        self.arrival, self.reseeded_at = parts, self.worker.now()
        return parts is not None

    def take_arrival(self, ledger: Ledger) -> Task[Ledger]:
        """Switch to a partition that another rank sent, if there is one."""
        if self.arrival is None:
            return ledger
        parts, self.arrival = self.arrival.copy(), None
        self.collect(ledger, HUGE)
        return (yield from self.settle(parts))

    def collect(self, ledger: Ledger, work: int) -> None:
        """Count the kernel's steps, and offer its best whenever a copy is cheap beside the work."""
        self.worker.steps += int(ledger.totals["steps"][0])
        ledger.totals["steps"] = 0
        self._uncollected += work
        cut = int(ledger.totals["best_cut"][0])
        if (
            self._uncollected > WORK_A_COPIED_VERTEX * self.problem.n
            and cut < HUGE
            and not self.problem.connected
        ):
            self._uncollected = 0
            if self.best is None or Score(0, 0, cut) < self.best.score:
                self.best = Candidate(Score(0, 0, cut), ledger.best.copy())
