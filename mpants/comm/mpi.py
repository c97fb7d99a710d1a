"""The ranks of an MPI communicator."""

import copy
import os
import pickle
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.comm.world import Counts, Idle, T, World, usable_cores
from mpants.model.errors import InputError

# MPI's LONG_INT, for MINLOC.
PAIR = np.dtype([("value", np.long), ("rank", np.intc)], align=True)
# MPI counts are 32-bit, so large arrays travel in pieces of this many elements.
PIECE = 1 << 28
# A longer message moves a fragment a poll, so a sleep between polls would throttle it: ranks
# that have a core each never sleep on one. A poll that takes so long has moved a fragment.
BULK_BYTES, _COPY_SECONDS = 1 << 16, 2e-5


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
        self.parts: list[Any] = []

    def wait(self, request: Any, idle: Idle | None = None, size: int = 0) -> None:
        """Poll, since a blocking call spins and starves the other ranks of a shared core."""
        try:
            self._poll(request, idle, size)
        except KeyboardInterrupt as error:  # Leaving now would strand the other ranks.
            self.root.interruption = error
            self._poll(request, None, size)

    def _poll(self, request: Any, idle: Idle | None, size: int) -> None:
        waited, quiet, began = 0.0, 0.0, time.thread_time()
        while True:
            start, before = time.perf_counter(), time.thread_time()
            is_done = request.Test()
            if size > BULK_BYTES and (copying := time.thread_time() - before) > _COPY_SECONDS:
                began, quiet, start = began + copying, 0.0, time.perf_counter()
            if is_done:
                break
            if idle is None or not idle():
                if size > BULK_BYTES and (self.cores >= self.root.size or quiet < 1e-4):
                    os.sched_yield()
                elif quiet > 1e-4:
                    time.sleep(min(quiet / 16, 0.005))
                pause = time.perf_counter() - start
                waited, quiet = waited + pause, quiet + pause
        self.waiting_seconds += waited
        if idle is None:
            self.root.polling_seconds += time.thread_time() - began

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
            piece = array[start : start + PIECE]
            self.wait((comm or self.comm).Ibcast(piece, root), size=piece.nbytes)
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

    def gather(self, values: Sequence[int]) -> NDArray[np.int64]:
        table = np.empty((self.size, len(values)), np.int64)
        table[self.rank] = values
        self.wait(self.comm.Iallgather(self.mpi.IN_PLACE, table))
        return table

    def join(self, array: NDArray[Any], lengths: NDArray[np.int64]) -> NDArray[Any]:
        joined, array = np.empty(lengths.sum(), array.dtype), np.ascontiguousarray(array)
        if len(joined) > PIECE:
            blocks = _blocks(joined, lengths)
            blocks[self.rank][:] = array
            for root, block in enumerate(blocks):
                self.broadcast(block, root)
            return joined
        if len(joined):
            self.wait(self.comm.Iallgatherv(array, [joined, lengths.tolist()]), size=joined.nbytes)
        self.bytes_sent += joined.nbytes
        return joined

    def total(self, array: NDArray[Any]) -> NDArray[Any]:
        totals = array.copy()
        for start in range(0, len(totals), PIECE):
            piece = totals[start : start + PIECE]
            self.wait(self.comm.Iallreduce(self.mpi.IN_PLACE, piece), size=piece.nbytes)
        self.bytes_sent += totals.nbytes
        return totals

    def transpose(self, table: NDArray[np.int64]) -> NDArray[np.int64]:
        rows = np.empty(table.shape, np.int64)
        self.wait(self.comm.Ialltoall(np.ascontiguousarray(table, np.int64), rows))
        return rows

    def deliver(
        self, array: NDArray[Any], counts: Counts, arriving: Counts, longest: int
    ) -> NDArray[Any]:
        received, step = np.empty(arriving.sum(), array.dtype), PIECE // self.size
        self.bytes_sent += array.nbytes
        if longest <= step:
            self._deliver(np.ascontiguousarray(array), counts, received, arriving)
            return received
        # Offsets are 32-bit too, so each turn packs a piece of every block.
        sent, coming = _blocks(array, counts), _blocks(received, arriving)
        for start in range(0, longest, step):
            lengths, expected = (np.clip(one - start, 0, step) for one in (counts, arriving))
            packed = np.concatenate([block[start : start + step] for block in sent])
            buffer = np.empty(expected.sum(), array.dtype)
            self._deliver(packed, lengths, buffer, expected)
            for block, piece in zip(coming, _blocks(buffer, expected), strict=True):
                block[start : start + step] = piece
        return received

    def _deliver(
        self, array: NDArray[Any], counts: Counts, received: NDArray[Any], arriving: Counts
    ) -> None:
        request = self.comm.Ialltoallv([array, counts.tolist()], [received, arriving.tolist()])
        self.wait(request, size=array.nbytes + received.nbytes)

    def split(self, colour: int) -> World:
        self.minloc([0])  # It blocks, so arrive together.
        part = copy.copy(self)
        part.comm = self.mpi.Intracomm(self.comm.Split(colour))
        part.rank, part.size = part.comm.rank, part.comm.size
        part.waiting_seconds, part.bytes_sent = 0.0, 0
        self.parts.append(part.comm)
        return part

    def __exit__(self, kind: type[BaseException] | None, error: object = None, *_: object) -> None:
        # Freeing is collective, and after a failure of this rank alone nobody would join in.
        if kind is not None and error is not self.common_failure:
            return
        self.minloc([0])  # It blocks, too, so arrive together.
        for resource in (*self.windows, *self.parts, self.node, self.comm):
            resource.Free()


def _blocks(array: NDArray[Any], counts: Counts) -> list[NDArray[Any]]:
    return np.split(array, np.cumsum(counts[:-1]))
