"""What members say to each other. Each call is collective, and is charged as counted work."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from mpants.comm.network import swap_work
from mpants.comm.team import Swapped
from mpants.jit.arrays import Ids, Longs
from mpants.problem.contraction import grouped
from mpants.problem.tasks import Task, Worker
from mpants.spread.numbers import WORD, find_owners, mark_foreign, number_locally, taken

Array = NDArray[Any]
_NOTHING = np.empty(0, np.int64)


def swap(
    worker: Worker, arrays: Sequence[Array], counts: Longs, summed: Array = _NOTHING
) -> Task[Swapped]:
    """Send member m the next `counts[m]` entries of each array, and add up `summed`."""
    team, arrived = worker.team, worker.now()
    if team.size == 1:
        return Swapped(list(arrays), counts, summed)
    while (swapped := team.swap(arrays, counts, summed, arrived)) is None:
        yield 0
    yield worker.waited() + swap_work(team, counts, swapped)
    return swapped


def added(worker: Worker, values: Array | Sequence[int]) -> Task[Array]:
    """Return the sums of whole numbers over the members."""
    nobody = np.zeros(worker.team.size, np.int64)
    return (yield from swap(worker, [], nobody, np.asarray(values))).sums


def listed(worker: Worker, *values: float) -> Task[Array]:
    """Return a row of values for each member."""
    (table,) = yield from worker.meet(np.array(values, float))
    return table.reshape(worker.team.size, -1)


def starts_of(worker: Worker, count: int) -> Task[Longs]:
    """Return where each member's items start, if all are put end to end; and their total."""
    (counts,) = yield from worker.meet(np.array([count], np.int64))
    return np.append(0, np.cumsum(counts))


def first_text(worker: Worker, text: str) -> Task[str]:
    """Return the text of the lowest member that has one."""
    (joined,) = yield from worker.meet(np.frombuffer(text.encode() + b"\0" * bool(text), np.uint8))
    return joined.tobytes().partition(b"\0")[0].decode()


@dataclass
class Route:
    """Sends each item to its owner, and brings the answers back."""

    order: Ids
    counts: Longs
    arriving: Longs | None = None

    @staticmethod
    def to_owners(numbers: Ids, starts: Longs) -> "Route":
        """Plan the way of items with these global numbers."""
        owners = np.empty(len(numbers), np.uint32)
        find_owners(numbers, starts, owners)
        ends, order = grouped(owners, len(starts) - 1)
        return Route(order, np.diff(ends).astype(np.int64))

    def send(self, worker: Worker, *arrays: Array) -> Task[list[Array]]:
        """Return the items that come, by member and then in that member's order."""
        packed = [taken(array, self.order) for array in arrays]
        yield len(self.order) * (len(arrays) + 4 * (self.arriving is None))
        received, self.arriving, _ = yield from swap(worker, packed, self.counts)
        return received

    def back(self, worker: Worker, answers: Array) -> Task[Array]:
        """Return the answer to each of this member's items."""
        assert self.arriving is not None
        (received,) = (yield from swap(worker, [answers], self.arriving)).arrays
        ordered = np.empty_like(received)
        ordered[self.order] = received
        yield len(ordered)
        return ordered


@dataclass(frozen=True)
class Halo:
    """The ghosts of a member: their global `names`, in rising order.

    The others have this member's vertices `wanted` as ghosts, `counts[m]` of them for member m.
    """

    starts: Longs
    first: int
    own: int
    names: Ids
    wanted: Ids
    counts: Longs

    def fetch(
        self, worker: Worker, values: Array, summed: Array = _NOTHING, kind: DTypeLike | None = None
    ) -> Task[Swapped]:
        """Get each ghost's value from its owner, perhaps in a narrower type."""
        sent = taken(values, self.wanted).astype(kind or values.dtype, copy=False)
        yield len(sent)
        return (yield from swap(worker, [sent], self.counts, summed))

    def extended(self, worker: Worker, values: Array) -> Task[Array]:
        """Return the values of the own vertices, and then those of the ghosts."""
        return np.concatenate([values, *(yield from self.fetch(worker, values)).arrays])

    def global_numbers(self, local: Ids) -> Ids:
        """Translate local numbers."""
        own = np.arange(self.first, self.first + self.own, dtype=np.uint32)
        return taken(np.concatenate([own, self.names]), local)


def localised(worker: Worker, numbers: Ids, starts: Longs, local: Ids) -> Task[Halo]:
    """Fill `local`, which may be `numbers` itself, with local numbers: own ones, then ghosts."""
    first, stop = starts[worker.team.rank : worker.team.rank + 2].tolist()
    table = np.zeros(1 + int(starts[-1]) // WORD, np.int64)
    names = np.empty(mark_foreign(numbers, first, stop, table), np.uint32)
    number_locally(numbers, first, stop, table, local, names)
    yield 2 * len(numbers) + 2 * len(names) + len(table)
    counts = np.diff(np.searchsorted(names, starts.astype(np.uint32)))
    (wanted,), counts, _ = yield from swap(worker, [names], counts)
    return Halo(starts, first, stop - first, names, wanted - np.uint32(first), counts)
