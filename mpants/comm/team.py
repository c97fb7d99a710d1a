"""A few ranks that work on one partition, and meet often to pool what they have done."""

import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.comm.world import Counts, World

# A meeting carries up to this many arrays.
ARRAYS = 6
_PAUSE = -1


class Swapped(NamedTuple):
    """The arrays that have come, with how many entries from each member, and the sums."""

    arrays: list[NDArray[Any]]
    counts: Counts
    sums: NDArray[Any]


@dataclass
class Team:
    """Each meeting opens with a roll call, in which a member may instead end the round.

    Every member answers a roll call at the end of each round, whatever has happened to it. So no
    member waits longer than a round, and a stop never leaves a collective unfinished.
    """

    world: World = field(default_factory=World)
    # The clock of the member that came last to the last meeting.
    seconds: float = 0.0
    paused: bool = False

    @property
    def size(self) -> int:
        """The number of members."""
        return self.world.size

    @property
    def rank(self) -> int:
        """This member's number."""
        return self.world.rank

    def meet(self, arrays: Sequence[NDArray[Any]], seconds: float) -> list[NDArray[Any]] | None:
        """Return each array joined over the members, or None if the round has ended first."""
        lengths = [len(array) for array in arrays] + [0] * (ARRAYS - len(arrays))
        with _uninterrupted(self.world):
            if (calls := self._roll_call(seconds, lengths)) is None:
                return None
            return [self.world.join(array, calls[:, i]) for i, array in enumerate(arrays)]

    def swap(
        self, arrays: Sequence[NDArray[Any]], counts: Counts, summed: NDArray[Any], seconds: float
    ) -> Swapped | None:
        """Send member m the next `counts[m]` entries of each array, and add up `summed`."""
        world = self.world
        with _uninterrupted(world):
            if (calls := self._roll_call(seconds, [counts, counts.max()])) is None:
                return None
            arriving, longest = calls[:, 0].copy(), int(calls[:, 1].max())
            if longest:
                arrays = [world.deliver(array, counts, arriving, longest) for array in arrays]
            return Swapped(list(arrays), arriving, world.total(summed) if len(summed) else summed)

    def _roll_call(self, seconds: float, columns: Sequence[int | Counts]) -> Counts | None:
        """Return what each member has for this one, or None if any has ended the round."""
        table = np.zeros((self.size, 1 + ARRAYS), np.int64)
        for at, column in enumerate([round(1e9 * seconds), *columns]):
            table[:, at] = column
        calls = self.world.transpose(table)
        if calls[:, 1].min() == _PAUSE:
            self.paused = True
            return None
        self.seconds = int(calls[:, 0].max()) / 1e9
        return calls[:, 1:]

    def end_round(self) -> None:
        """Answer the round's last roll call, unless a meeting has turned out to be that."""
        if self.size > 1 and not self.paused:
            self._roll_call(0.0, [_PAUSE])
        self.paused = False

    def share(self, count: int, member: int | None = None) -> tuple[int, int]:
        """Return a member's range of so many items; by default, this one's."""
        member = self.rank if member is None else member
        return count * member // self.size, count * (member + 1) // self.size


def form_team(world: World, teams: int) -> Team:
    """Split the ranks into teams of consecutive ranks, which tend to share a node."""
    if teams >= world.size:
        return Team()
    return Team(world.split(world.rank * teams // world.size))


@contextmanager
def _uninterrupted(world: World) -> Iterator[None]:
    """Keep a Ctrl-C for the round's end, since the others would wait in the meeting for ever."""

    def keep(*_: object) -> None:
        world.root.interruption = KeyboardInterrupt()

    raises = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not raises or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, keep)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
