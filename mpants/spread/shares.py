"""A member's rows of the user's graph, in the user's numbers and units."""

import hashlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from mpants.comm.world import World
from mpants.jit.arrays import Floats, Ids, Longs
from mpants.model.errors import InputError
from mpants.problem.tasks import Task, Worker
from mpants.spread.messages import Array, added, starts_of, swap

# The first member takes in about so many bytes at a time of what it streams.
TURN_BYTES = 4 << 20


@dataclass(frozen=True, eq=False)
class Share:
    """Consecutive rows, sorted, with global numbers. Weights that are None are all 1.

    `columns` have a value for each row: "weight", "label", "fixed", "previous" or "initial". All
    members have the same arrays, even those with no rows.
    """

    indptr: Ids
    indices: Ids
    weights: Floats | None = None
    columns: dict[str, Array] = field(default_factory=dict)

    @property
    def own(self) -> int:
        """The number of rows."""
        return len(self.indptr) - 1

    def emptied(self) -> "Share":
        """Return the share of a member with no rows."""
        weights = None if self.weights is None else np.empty(0)
        columns = {name: values[:0].copy() for name, values in self.columns.items()}
        return Share(np.zeros(1, np.uint32), np.empty(0, np.uint32), weights, columns)


def row_starts(degrees: Array) -> Ids:
    """Return the `indptr` of rows with these lengths."""
    if (arcs := int(degrees.sum(dtype=np.int64))) >= 1 << 32:
        raise InputError(f"one rank would hold {arcs // 2} edges, too many; start more ranks")
    indptr = np.zeros(len(degrees) + 1, np.uint32)
    np.cumsum(degrees, dtype=np.uint32, out=indptr[1:])
    return indptr


def shifted(share: Share, counts: Longs, worker: Worker) -> Task[Share]:
    """Hand member m the next `counts[m]` rows."""
    lengths = np.diff(share.indptr[np.append(0, np.cumsum(counts))].astype(np.int64))
    by_arc: list[Array] = (
        [share.indices] if share.weights is None else [share.indices, share.weights]
    )
    indptr, named = (
        row_starts((yield from swap(worker, [np.diff(share.indptr)], counts)).arrays[0]),
        {},
    )
    indices, *weights = (yield from swap(worker, by_arc, lengths)).arrays
    for name, values in share.columns.items():
        width = values.shape[1:]
        (flat,) = (yield from swap(worker, [values.ravel()], counts * math.prod(width))).arrays
        named[name] = flat.reshape(-1, *width)
    return Share(indptr, indices, weights[0] if weights else None, named)


def evened(share: Share, worker: Worker) -> Task[Share]:
    """Give all members equal work. The ranges then depend on the graph alone, not on its source."""
    members, work = worker.team.size, share.indptr + np.arange(0, 4 * share.own + 1, 4)
    starts = yield from starts_of(worker, int(work[-1]))
    limits = starts[-1] * np.arange(members + 1) // members - starts[worker.team.rank]
    share = yield from shifted(share, np.diff(np.searchsorted(work[:-1], limits)), worker)
    weights = [share.weights, share.columns.get("weight")]
    are_given = [one is not None and (one.ndim > 1 or (one != 1).any()) for one in weights]
    on_edges, on_vertices = yield from added(worker, np.array(are_given, np.int64))
    columns = {name: one for name, one in share.columns.items() if name != "weight" or on_vertices}
    return replace(share, weights=share.weights if on_edges else None, columns=columns)


def streamed(array: Array, world: World, take: Callable[[Iterator[Array]], None]) -> None:
    """Let rank 0 `take` all the members' arrays, in order and a few at a time.

    The stream runs to its end even if `take` fails.
    """
    turns, is_first = (
        np.cumsum(world.gather([array.nbytes])) // TURN_BYTES,
        np.arange(world.size) == 0,
    )

    def chunks() -> Iterator[Array]:
        for turn in sorted(set(turns.tolist())):
            sent = array if turn == turns[world.rank] else array[:0]
            yield world.all_to_all(sent, len(sent) * is_first)[0]

    stream = chunks()
    try:
        if world.rank == 0:
            take(stream)
    finally:
        for _ in stream:
            pass


def fingerprint_of(share: Share, world: World) -> str:
    """Return on rank 0 what `model.graph.fingerprint` gives for the whole graph."""
    digest, arcs = hashlib.sha256(), world.gather([len(share.indices)])
    kind = np.uint32 if arcs.sum() < 1 << 32 else np.uint64
    ends = share.indptr[int(world.rank > 0) :] + kind(arcs[: world.rank].sum())
    for array in (ends, share.indices, share.weights, share.columns.get("weight")):
        digest.update(b"%d;" % (-1 if array is None else world.gather([array.size]).sum()))
        if array is not None:
            streamed(array, world, partial(_feed, digest))
    return digest.hexdigest()[:32]


def column_fingerprint(numbers: Array | None, world: World) -> str | None:
    """Return on rank 0 what `model.graph.array_fingerprint` gives for the whole column."""
    if numbers is None:
        return None
    streamed(numbers.astype(np.int64), world, partial(_feed, digest := hashlib.sha256()))
    return digest.hexdigest()[:32]


def _feed(digest: Any, chunks: Iterator[Array]) -> None:
    for chunk in chunks:
        digest.update(np.ascontiguousarray(chunk, chunk.dtype.newbyteorder("<")).data)
