"""Ranks that work side by side on their own steps, and meet to see whether they go on."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.comm.world import World

# The time between meetings, which is also what one of `rounds` counts for.
ROUND_SECONDS = 0.1
# What a counted arc or vertex takes, roughly.
WORK_SECONDS = 4e-8
REASONS = ("signal", "target", "time", "job_end")


@dataclass
class Crew:
    """One rank's view of a search. The limits are on `time.monotonic`.

    With `rounds` it goes by counted work, and so repeats.
    """

    world: World
    seed: int = 0
    quick: bool = False
    rounds: int | None = None
    target: float | None = None
    deadline: float = math.inf
    job_end: float = math.inf
    interrupted: Callable[[], bool] = lambda: False
    work: int = 0
    # The agreed reason to stop, and whether it cut the first pass short.
    stop: str | None = None
    was_rushed: bool = False
    _has_result: bool = False
    rng: np.random.Generator = field(init=False)

    def __post_init__(self) -> None:
        self.rng = np.random.default_rng([self.seed, self.world.rank])

    def now(self) -> float:
        """Return the time by which the search is planned."""
        return time.monotonic() if self.rounds is None else self.work * WORK_SECONDS

    def end_first_pass(self) -> float | None:
        """Meet; return when the further search should end, or None if there is to be none."""
        self.meet()
        self.was_rushed = not self.world.minloc([not self.was_rushed])[0][0]
        self._has_result = True
        if self.stop or self.quick:
            return None
        if self.rounds is not None:
            return self.now() + self.rounds * ROUND_SECONDS
        return None if self.deadline == math.inf else min(self.deadline, self.job_end)

    def reason(self) -> str:
        """Say why the search ended."""
        if self.stop or self.quick or (self.rounds is None and self.deadline == math.inf):
            return self.stop or "quick"
        return "time" if self.rounds is None else "rounds"

    def must_rush(self) -> bool:
        """Say whether work that cannot be left undone must be done the quickest way."""
        self.was_rushed |= not self._has_result and self.is_over()
        return self.was_rushed

    def is_over(self) -> bool:
        """Say whether this rank has a reason to stop at once."""
        return self.interrupted() or time.monotonic() >= min(self.deadline, self.job_end)

    def meet(self, *, has_reached: bool = False) -> None:
        """Agree on the time, and on whether to stop."""
        wall = time.monotonic()
        holds = [self.interrupted(), has_reached, wall >= self.deadline, wall >= self.job_end]
        *free, (least, _) = self.world.minloc([*(not one for one in holds), -self.work])
        agreed = (name for name, (is_free, _) in zip(REASONS, free, strict=True) if not is_free)
        self.stop, self.work = self.stop or next(agreed, None), -least

    def run(self, steps: Iterator[None], tend: Callable[[], None] = lambda: None) -> None:
        """Take each rank's steps until all are done or stop. All call `tend` after each round."""

        def step() -> bool:
            return not self.is_over() and next(steps, False) is None

        def round_has_work() -> bool:
            end = self.now() + ROUND_SECONDS
            while step():
                if self.now() >= end:
                    return True
            return False

        def idle() -> bool:
            try:
                return self.rounds is None and not failures and step()
            except Exception as error:  # Leaving now would strand the other ranks.
                failures.append(error)
                return False

        failures: list[BaseException] = []
        is_done = 0
        while not (is_done or self.stop):
            try:
                has_work = round_has_work()
            except (Exception, KeyboardInterrupt) as error:
                failures.append(error)
                has_work = False
            ((is_done, _),) = self.world.minloc([not has_work], idle)
            self.world.raise_first(next(iter(failures), None))
            self.meet()
            tend()

    def share_best(self, cost: float, *arrays: NDArray[Any]) -> float:
        """Give every rank the arrays of the one with the least cost; return that cost."""
        ((_, winner),) = self.world.minloc([int(np.float64(cost).view(np.int64))])
        for array in arrays:
            self.world.broadcast(array, winner)
        return self.world.announce(cost, winner)


def dealt(costs: Sequence[float], ranks: int) -> list[int]:
    """Return a rank for each job: the dearest first, each to the rank that has the least."""
    loads, owners = np.zeros(ranks), [0] * len(costs)
    for job in sorted(range(len(costs)), key=lambda job: -costs[job]):
        owners[job] = int(loads.argmin())
        loads[owners[job]] += costs[job]
    return owners
