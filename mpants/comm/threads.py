"""Ranks that are threads of this process. Kernels release the interpreter's lock."""

import threading
import time
from collections.abc import Callable, Sequence
from contextvars import copy_context
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.comm.world import Counts, Idle, T, World

# A waiting thread looks this often whether another has left.
_LOOK_SECONDS = 0.05


class _Deserted(BaseException):
    """A thread has left, so no collective can finish."""


@dataclass
class _Board:
    """Where the threads of one world post their values, turn by turn."""

    size: int
    failures: list[BaseException]
    turns: dict[int, dict[int, Any]] = field(default_factory=dict)
    changed: threading.Condition = field(default_factory=threading.Condition)


class ThreadWorld(World):
    """One thread's view. Its collectives give what `MpiWorld`'s would."""

    def __init__(self, board: _Board, rank: int) -> None:
        super().__init__()
        self.board, self.rank, self.size, self._turn = board, rank, board.size, 0

    def _post(self, value: T, idle: Idle | None = None) -> list[T]:
        board, self._turn, began = self.board, self._turn + 1, time.thread_time()
        with board.changed:
            posted = board.turns.setdefault(self._turn, {})
            posted[self.rank] = value
            if len(posted) == self.size:
                del board.turns[self._turn]
                board.changed.notify_all()
        while len(posted) < self.size:
            if board.failures:
                raise _Deserted
            start = time.perf_counter()
            try:
                if idle is None or not idle():
                    with board.changed:
                        board.changed.wait_for(lambda: len(posted) == self.size, _LOOK_SECONDS)
                    self.waiting_seconds += time.perf_counter() - start
            except KeyboardInterrupt as error:  # Leaving now would lose the last save.
                self.root.interruption = error
        self.root.polling_seconds += (time.thread_time() - began) * (idle is None)
        return [posted[rank] for rank in range(self.size)]

    def _stacked(self, array: NDArray[Any]) -> NDArray[Any]:
        """Return all the threads' arrays in one. Each fills its row, so the work is shared."""
        shape = (self.size, *array.shape)
        stack = self._post(np.empty(0 if self.rank else shape, array.dtype))[0]
        stack[self.rank] = array
        self._post(None)
        return stack

    def minloc(self, values: Sequence[int], idle: Idle | None = None) -> list[tuple[int, int]]:
        table = np.array(self._post(values, idle), np.int64)
        return list(zip(table.min(axis=0).tolist(), table.argmin(axis=0).tolist(), strict=True))

    def sum(self, values: Sequence[float], idle: Idle | None = None) -> list[float]:
        return np.array(self._post(values, idle), float).sum(axis=0).tolist()

    def broadcast(self, array: NDArray[Any], root: int) -> None:
        sent = self._post(array.copy() if self.rank == root else None)[root]
        if self.rank != root:
            array[:] = sent
        self.bytes_sent += array.nbytes

    def announce(self, value: T, root: int = 0) -> T:
        return self._post(value)[root]

    def gather(self, values: Sequence[int]) -> NDArray[np.int64]:
        return np.array(self._post(values), np.int64)

    def join(self, array: NDArray[Any], lengths: NDArray[np.int64]) -> NDArray[Any]:
        joined = np.concatenate(self._post(array))
        self._post(None)  # Only now may the owners change their arrays.
        self.bytes_sent += joined.nbytes
        return joined

    def total(self, array: NDArray[Any]) -> NDArray[Any]:
        self.bytes_sent += array.nbytes
        return self._stacked(array).sum(axis=0, dtype=array.dtype)

    def transpose(self, table: NDArray[np.int64]) -> NDArray[np.int64]:
        return self._stacked(table)[:, self.rank].copy()

    def deliver(
        self, array: NDArray[Any], counts: Counts, arriving: Counts, longest: int
    ) -> NDArray[Any]:
        posted, rank = self._post((array, [0, *accumulate(counts.tolist())])), self.rank
        received = np.concatenate([sent[ends[rank] : ends[rank + 1]] for sent, ends in posted])
        self._post(None)  # Only now may the owners change their arrays.
        self.bytes_sent += array.nbytes
        return received

    def split(self, colour: int) -> World:
        colours = self._post(colour)
        mates = [rank for rank, other in enumerate(colours) if other == colour]
        board = self._post(_Board(len(mates), self.board.failures))[mates[0]]
        part = ThreadWorld(board, mates.index(self.rank))
        part.root = self
        return part


def on_threads(count: int, work: Callable[[World], T]) -> T:
    """Run `work` on so many ranks, and return what rank 0, the calling thread, returns."""
    board = _Board(count, [])

    def serve(rank: int) -> None:
        world = ThreadWorld(board, rank)
        try:
            work(world)
        except (Exception, KeyboardInterrupt, _Deserted) as error:
            if error is not world.common_failure:
                board.failures.append(error)

    threads = [
        threading.Thread(target=copy_context().run, args=[serve, rank], daemon=True)
        for rank in range(1, count)
    ]
    try:
        for thread in threads:
            thread.start()
        return work(ThreadWorld(board, 0))
    except _Deserted:
        raise board.failures[0] from None
    finally:
        board.failures.append(_Deserted())
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join()
