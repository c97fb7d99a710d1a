"""When to stop. Any rank may find a reason, and the next allreduce tells the others."""

import math
import time
from dataclasses import dataclass, field
from enum import IntEnum

from mpants.model.options import Options

# With no limit given, the search ends after this many seconds at the latest.
DEFAULT_SECONDS = 60.0
# A search has stalled when it has gained nothing for this many times as long as it took to its
# best.
STALL_RATIO = 1.25
# This share of a time limit is kept for --min-neighbours.
THINNING = 0.3


class Stop(IntEnum):
    """The reasons to stop; where ranks differ, the lowest wins."""

    ERROR = 0
    SIGNAL = 1
    TARGET = 2
    ROUNDS = 3
    TIME = 4
    JOB_END = 5
    STALLED = 6
    QUICK = 7
    NOT_YET = 8


@dataclass
class Clock:
    """The run's seconds: from its start, with earlier runs' added and compilation left out."""

    origin: float = field(default_factory=time.monotonic)

    def __call__(self) -> float:
        return time.monotonic() - self.origin

    def set(self, seconds: float) -> None:
        """Make the clock read this now."""
        self.origin = time.monotonic() - seconds


@dataclass(frozen=True)
class StopRule:
    """The limits, in the clock's seconds. `patience` is the least wait for an improvement."""

    options: Options
    patience: float
    job_end: float = math.inf
    # What a very large graph needs to recount and write its result.
    reserve: float = 0.0

    @property
    def open_ended(self) -> bool:
        """Whether the user set no limit."""
        return self.options.time_limit is None and not self.counted

    @property
    def counted(self) -> bool:
        """Whether the search goes by counted work, and so repeats."""
        return self.options.rounds is not None or self.options.quick

    @property
    def time_limit(self) -> float:
        """The limit on the clock, apart from the job's end."""
        limit = DEFAULT_SECONDS if self.open_ended else self.options.time_limit or math.inf
        return limit * (1 - THINNING * self.options.min_neighbours) - self.reserve

    @property
    def deadline(self) -> float:
        """The earliest limit on the clock."""
        return min(self.time_limit, self.job_end)

    def by_clock(self, seconds: float) -> Stop:
        """Return the limit that has run out."""
        if seconds >= self.time_limit:
            return Stop.TIME
        return Stop.JOB_END if seconds >= self.job_end else Stop.NOT_YET

    def by_progress(
        self, rounds: int, seconds: float, history: list[list[float]], cut: float | None
    ) -> Stop:
        """Return what the progress calls for. `cut` is None while a constraint is broken."""
        if cut is not None and cut <= (self.options.target_cut or 0) * (1 + 1e-12):
            return Stop.TARGET
        if rounds >= (self.options.rounds or math.inf):
            return Stop.ROUNDS
        first_at, improved_at = history[0][0], history[-1][0]
        patience = max(self.patience, STALL_RATIO * (improved_at - first_at))
        if self.open_ended and seconds - improved_at > patience:
            return Stop.STALLED
        return Stop.NOT_YET


def patience_for(vertices: int, arcs: int) -> float:
    """Return how long a search of this size may go without an improvement."""
    return min(0.5 + math.sqrt(vertices + arcs / 8) / 20, 30.0)


def reserve_for(arcs: int) -> float:
    """Return the seconds that a very large graph needs to recount and write its result."""
    return max(2.5e-8 * arcs - 0.3, 0.0)
