"""Computations that pause often and count their work, and the worker that runs them."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mpants.comm.network import meeting_work
from mpants.comm.team import Team
from mpants.problem.csr import Csr

T = TypeVar("T")
# A computation that pauses often, and yields the work done since its last pause.
# A unit of work is roughly two nanoseconds, but it is counted, never timed.
Task = Generator[int, None, T]
WORK_A_SECOND = 500_000_000
SLICE = 500_000
LONE = Team()
_ARCS_A_SLICE = 200_000


def complete(task: Task[T], between: Callable[[], None] = lambda: None) -> T:
    """Run a task to its end, with a call between its slices."""
    try:
        while True:
            next(task)
            between()
    except StopIteration as stop:
        return stop.value


def spans(
    graph: Csr, count: int | None = None, share: float = 1.0
) -> Iterator[tuple[int, int, int]]:
    """Slice a pass over a share of the graph, in `count` items: (start, stop, work)."""
    count = len(graph.vertex_weights) if count is None else count
    size = int(share * (len(graph.indices) + 4 * len(graph.vertex_weights)))
    slices = min(1 + size // _ARCS_A_SLICE, max(count, 1))
    for i in range(slices):
        yield count * i // slices, count * (i + 1) // slices, 5000 + size // slices


@dataclass
class Worker:
    """One rank's random streams, its team, its count of moves considered, and its sense of time.

    `now` and `end` are in seconds: of the clock, or of counted work in a repeatable run.
    An open-ended run may stop well before `end`, when it stalls.

    The members of a team take every decision alike, so they base it on `shared_rng` and `agreed`.
    """

    rng: np.random.Generator
    now: Callable[[], float] = lambda: 0.0
    end: float = math.inf
    open_ended: bool = False
    steps: int = 0
    annealing_work: int = 0
    team: Team = field(default_factory=lambda: LONE)
    team_rng: np.random.Generator | None = None

    @property
    def shared_rng(self) -> np.random.Generator:
        """The stream that the whole team draws from in step."""
        return self.team_rng if self.team.size > 1 and self.team_rng else self.rng

    def seed(self) -> int:
        """Draw a seed for one call of a kernel."""
        return self.rng.bit_generator.random_raw() >> 1

    def agreed(self) -> float:
        """Return the time, as of the team's last meeting."""
        return self.team.seconds if self.team.size > 1 else self.now()

    def meet(self, *arrays: NDArray[Any]) -> Task[list[NDArray[Any]]]:
        """Join each array over the team. Counted time moves on to the slowest member's."""
        if self.team.size == 1:
            return list(arrays)
        arrived = self.now()
        while (joined := self.team.meet(arrays, arrived)) is None:
            yield 0
        waited, sent = self.waited(), meeting_work(self.team, joined)
        self.team.seconds += sent / WORK_A_SECOND
        yield waited + sent
        return joined

    def waited(self) -> int:
        """Return the work that the slowest member was ahead by at the last meeting."""
        return max(round((self.team.seconds - self.now()) * WORK_A_SECOND), 0)

    @contextmanager
    def alone(self) -> Iterator[None]:
        """Work without the team inside the block."""
        team, self.team = self.team, LONE
        try:
            yield
        finally:
            self.team = team
