"""The few collective operations that the search needs, on one rank or on a communicator."""

import os
import pickle
import time
from collections.abc import Callable, Sequence
from typing import Any, NoReturn, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from mpants.errors import InputError, MpantsError

T = TypeVar("T")
Idle = Callable[[], bool]
# MPI's LONG_INT, for MINLOC.
PAIR = np.dtype([("value", np.long), ("rank", np.intc)], align=True)
# MPI counts are 32-bit, so large arrays travel in pieces of this many elements.
PIECE = 1 << 28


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
        self.bytes_sent = 0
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


class MpiWorld(World):
    """The ranks of a communicator. It is duplicated, so that the caller's messages stay apart."""

    def __init__(self, comm: Any) -> None:
        from mpi4py import MPI

        super().__init__()
        if not isinstance(comm, MPI.Intracomm) or comm == MPI.COMM_NULL:
            raise InputError(f"comm must be an mpi4py intracommunicator, not {comm!r}")
        self.mpi, self.rank, self.size = MPI, comm.rank, comm.size
        self.library = " ".join(MPI.Get_library_version().splitlines()[0].split(",")[0].split())
        self.comm, request = comm.Idup()
        self.wait(request)
        self.node: Any = self.comm.Split_type(MPI.COMM_TYPE_SHARED)
        cores, first = usable_cores(), self.node.rank == 0
        self.wait(self.node.Iallreduce(MPI.IN_PLACE, cores, MPI.BOR))
        self.nodes, self.cores = map(round, self.sum([first, first * int(cores.sum())]))
        self.windows: list[Any] = []

    def wait(self, request: Any, idle: Idle | None = None) -> None:
        """Poll, since a blocking call spins and starves the other ranks of a shared core."""
        try:
            self._poll(request, idle)
        except KeyboardInterrupt as error:  # Leaving now would strand the other ranks.
            self.interruption = error
            self._poll(request, None)

    def _poll(self, request: Any, idle: Idle | None) -> None:
        waited = 0.0
        while not request.Test():
            start = time.perf_counter()
            if idle is None or not idle():
                if waited > 1e-4:
                    time.sleep(min(waited / 16, 0.005))
                waited += time.perf_counter() - start
        self.waiting_seconds += waited

    def minloc(self, values: Sequence[int], idle: Idle | None = None) -> list[tuple[int, int]]:
        pairs = np.array([(value, self.rank) for value in values], PAIR)
        message = [pairs.view(np.uint8), len(pairs), self.mpi.LONG_INT]
        self.wait(self.comm.Iallreduce(self.mpi.IN_PLACE, message, self.mpi.MINLOC), idle)
        return pairs.tolist()

    def sum(self, values: Sequence[float], idle: Idle | None = None) -> list[float]:
        totals = np.array(values, np.float64)
        self.wait(self.comm.Iallreduce(self.mpi.IN_PLACE, totals), idle)
        return totals.tolist()

    def broadcast(self, array: NDArray[Any], root: int, comm: Any = None) -> None:
        for start in range(0, len(array), PIECE):
            self.wait((comm or self.comm).Ibcast(array[start : start + PIECE], root))
        self.bytes_sent += array.nbytes

    def announce(self, value: T, root: int = 0) -> T:
        try:
            data = bytearray(pickle.dumps(value) if self.rank == root else b"")
            length = np.array([len(data)])
        except (pickle.PicklingError, AttributeError, TypeError):
            length = np.array([-1])
        self.broadcast(length, root)
        if length[0] < 0:
            self.fail(
                InputError("the labels cannot be pickled, so they cannot reach the other ranks")
            )
        buffer = np.frombuffer(data if self.rank == root else bytearray(length[0]), np.uint8)
        self.broadcast(buffer, root)
        return value if self.rank == root else pickle.loads(buffer.data)

    def __exit__(self, kind: type[BaseException] | None, error: object = None, *_: object) -> None:
        # Freeing is collective, and after a failure of this rank alone nobody would join in.
        if kind is not None and error is not self.common_failure:
            return
        self.minloc([0])  # It blocks, too, so arrive together.
        for resource in (*self.windows, self.node, self.comm):
            resource.Free()
