"""What the round loop asks of a method."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

from mpants.jit.arrays import Ids
from mpants.problem.problem import Candidate, Problem, Score
from mpants.problem.tasks import Task, Worker
from mpants.search.underway import Underway


class Method(ABC):
    """A search that advances in small slices, offers its best, and reseeds from another's."""

    name: ClassVar[str]
    # Whether `lead` is the best partition, which every rank has already.
    leads_with_best: ClassVar[bool] = False
    # Whether `search` ends after one pass.
    quick = False

    def __init__(self, problem: Problem, worker: Worker) -> None:
        self.problem, self.worker = problem, worker
        # The worker leaves its team now and then.
        self.team = worker.team
        self.best: Candidate | None = None
        # The best of all ranks, as of the last round.
        self.shared_best: Candidate | None = None
        # A checkpoint's unfinished pass, until it has been taken up again.
        self.resumed: Underway | None = None

    @property
    def settings(self) -> dict[str, Any]:
        """The values that this method has chosen or been given, for the summary."""
        return {}

    def offer(self, candidate: Candidate) -> None:
        """Keep a candidate if it beats the best."""
        if self.best is None or candidate.score < self.best.score:
            self.best = candidate

    def elites(self) -> list[Candidate]:
        """Return the partitions that are worth a place in a checkpoint."""
        return [self.best] if self.best else []

    def underway(self) -> Underway | None:
        """Return a copy of the pass in progress, if it is too long to lose."""
        return None

    def wrap_up(self, worker: Worker) -> Task[Candidate | None]:
        """Finish a copy of that pass by the end of another, lone worker's time."""
        yield 0
        return None

    @abstractmethod
    def search(self, starts: Sequence[Candidate]) -> Task[None]:
        """Search for ever, from the given partitions if there are any."""

    @abstractmethod
    def standing(self) -> Score | None:
        """Return the score by which ranks are compared, or None while there is none."""

    @abstractmethod
    def lead(self) -> Ids:
        """Return the partition behind `standing`."""

    @abstractmethod
    def wants_reseed(self, patience: int) -> bool:
        """Say whether it is time to reseed, should this rank lag. Patience makes it rarer."""

    @abstractmethod
    def reseed(self, parts: Ids | None) -> bool:
        """Take in the leader's partition, or None if this rank keeps up; say whether it is news."""
