"""Computations that pause often and count their work, and the worker that runs them."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from mpants.problem.csr import Csr

T = TypeVar("T")
# A computation that pauses often, and yields the work done since its last pause.
# A unit of work is roughly two nanoseconds, but it is counted, never timed.
Task = Generator[int, None, T]
WORK_A_SECOND = 500_000_000
SLICE = 500_000
_ARCS_A_SLICE = 200_000


def complete(task: Task[T], between: Callable[[], None] = lambda: None) -> T:
    """Run a task to its end, with a call between its slices."""
    try:
        while True:
            next(task)
            between()
    except StopIteration as stop:
        return stop.value


def spans(graph: Csr, count: int | None = None) -> Iterator[tuple[int, int, int]]:
    """Split a pass over the graph, in `count` items, into slices: (start, stop, work)."""
    count = len(graph.vertex_weights) if count is None else count
    size = len(graph.indices) + 4 * len(graph.vertex_weights)
    slices = min(1 + size // _ARCS_A_SLICE, max(count, 1))
    for i in range(slices):
        yield count * i // slices, count * (i + 1) // slices, 5000 + size // slices


@dataclass
class Worker:
    """One rank's random stream, its count of moves considered, and its sense of time.

    `now` and `end` are in seconds: of the clock, or of counted work in a repeatable run.
    An open-ended run may stop well before `end`, when it stalls.
    """

    rng: np.random.Generator
    now: Callable[[], float] = lambda: 0.0
    end: float = math.inf
    open_ended: bool = False
    steps: int = 0
    annealing_work: int = 0

    def seed(self) -> int:
        """Draw a seed for one call of a kernel."""
        return self.rng.bit_generator.random_raw() >> 1
