"""The few collective operations that the search needs, on one rank or on a communicator."""

import os
from collections.abc import Callable, Sequence
from typing import Any, NoReturn, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from mpants.model.errors import MpantsError

T = TypeVar("T")
Idle = Callable[[], bool]
Counts = NDArray[np.int64]


def usable_cores() -> NDArray[np.uint8]:
    """Mark the cores that this process may run on."""
    cores = np.zeros(8192, np.uint8)
    if hasattr(os, "sched_getaffinity"):
        cores[list(os.sched_getaffinity(0))] = 1
    else:
        cores[: os.cpu_count() or 1] = 1
    return cores


class World:
    """One rank, without MPI. `MpiWorld` overrides what involves others."""

    rank, size, nodes = 0, 1, 1
    library: str | None = None
    common_failure: BaseException | None = None
    # A Ctrl-C that came during a collective, kept for the next `raise_first`.
    interruption: BaseException | None = None

    def __init__(self) -> None:
        self.waiting_seconds = 0.0
        # The processor's time that the root's thread has spent on polling for late ranks.
        self.polling_seconds = 0.0
        self.bytes_sent = 0
        # The world that this one was split from.
        self.root = self
        self.cores = int(usable_cores().sum())

    def minloc(self, values: Sequence[int], idle: Idle | None = None) -> list[tuple[int, int]]:
        """Return each value's minimum and the lowest rank that has it.

        While it waits, it calls `idle`, which says whether it found something to do.
        """
        return [(value, 0) for value in values]

    def sum(self, values: Sequence[float], idle: Idle | None = None) -> list[float]:
        """Return each value's sum."""
        return list(values)

    def broadcast(self, array: NDArray[Any], root: int) -> None:
        """Fill every rank's array with the root's."""

    def announce(self, value: T, root: int = 0) -> T:
        """Return the root's small Python value."""
        return value

    def gather(self, values: Sequence[int]) -> NDArray[np.int64]:
        """Return a row of values for each rank."""
        return np.array([values], np.int64)

    def join(self, array: NDArray[Any], lengths: NDArray[np.int64]) -> NDArray[Any]:
        """Return the ranks' arrays, which have these lengths, end to end."""
        return array

    def total(self, array: NDArray[Any]) -> NDArray[Any]:
        """Return the sum of the ranks' arrays. Only whole numbers add up alike in every world."""
        return array

    def transpose(self, table: NDArray[np.int64]) -> NDArray[np.int64]:
        """Send each rank its row of a small table, and return the rows that come."""
        return table

    def all_to_all(self, array: NDArray[Any], counts: Counts) -> tuple[NDArray[Any], Counts]:
        """Send rank r the next `counts[r]` entries; return what comes, by rank, and its counts."""
        calls = self.transpose(np.column_stack([counts, np.full(self.size, counts.max())]))
        arriving = calls[:, 0].copy()
        return self.deliver(array, counts, arriving, int(calls[:, 1].max())), arriving

    def deliver(
        self, array: NDArray[Any], counts: Counts, arriving: Counts, longest: int
    ) -> NDArray[Any]:
        """Finish an all-to-all whose counts are known, and the `longest` of any two ranks."""
        return array

    def split(self, colour: int) -> "World":
        """Return the world of the ranks with this colour. It closes with this one."""
        return self

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        """Free what was set up."""

    def together(self, step: Callable[[], T]) -> T:
        """Run a step on every rank. If it raises on any, it raises on all."""
        try:
            value, failure = step(), None
        except (Exception, KeyboardInterrupt) as error:
            failure = error
        self.raise_first(failure)
        return value

    def raise_first(self, failure: BaseException | None) -> None:
        """Raise the lowest rank's failure on every rank, if there is one."""
        failure = failure or self.interruption
        ((fine, rank),) = self.minloc([failure is None])
        if not fine:
            shared = self.announce(
                _portable(failure, self.rank) if rank == self.rank else None, rank
            )
            self.fail(
                (failure if rank == self.rank else shared) or MpantsError(f"rank {rank} failed")
            )

    def fail(self, error: BaseException) -> NoReturn:
        """Raise an error that every rank is raising too."""
        self.common_failure = error
        raise error


def _portable(error: BaseException | None, rank: int) -> BaseException:
    if isinstance(error, MpantsError | KeyboardInterrupt):
        return error
    return MpantsError(f"rank {rank} failed with {type(error).__name__}: {error}")
