"""Sort a member's rows, and check with the others that they form one graph."""

import numpy as np

from mpants.jit.arrays import Floats, FrozenIds, FrozenLongs, Ids, signed
from mpants.jit.compiler import kernel
from mpants.jit.rng import draw
from mpants.model.adjacency import arc_tails
from mpants.model.rows import REFUSE, Rows, merge_repeats
from mpants.problem.tasks import Task, Worker
from mpants.spread.messages import Route, added, first_text, starts_of
from mpants.spread.shares import Share

_NO_WEIGHTS = np.empty(0)


@kernel
def sort_rows(indptr: FrozenIds, indices: Ids, weights: Floats) -> None:
    """Sort each row by Shell's method. The weights may be empty."""
    for row in range(len(indptr) - 1):
        first, stop, falls = np.uint64(indptr[row]), np.uint64(indptr[row + 1]), 0
        for arc in range(first + np.uint64(1), stop):
            falls += indices[arc - np.uint64(1)] > indices[arc]
        gap = np.uint64(falls > 0)
        while gap and np.uint64(9) * gap < stop - first:
            gap = np.uint64(3) * gap + np.uint64(1)
        while gap:
            for arc in range(first + gap, stop):
                head, at = indices[arc], np.uint64(arc)
                weight = weights[arc] if len(weights) else 0.0
                while at >= first + gap and indices[at - gap] > head:
                    indices[at] = indices[at - gap]
                    if len(weights):
                        weights[at] = weights[at - gap]
                    at -= gap
                indices[at] = head
                if len(weights):
                    weights[at] = weight
            gap //= np.uint64(3)


@kernel
def fold_arcs(
    indptr: FrozenIds, indices: FrozenIds, weight_bits: FrozenLongs, first: int
) -> tuple[int, int]:
    """Return a sum of hashes in which an arc cancels its reverse, and the loops and repeats."""
    balance, faults = np.uint64(0), 0
    for row in range(len(indptr) - 1):
        tail, before = np.uint64(first + row), np.uint64(first + row)
        for arc in range(indptr[row], indptr[row + 1]):
            head = np.uint64(indices[arc])
            bits = draw(np.minimum(tail, head) << np.uint64(32) | np.maximum(tail, head))[1]
            if len(weight_bits):
                bits = draw(bits + np.uint64(weight_bits[arc]))[1]
            balance += bits if tail < head else np.uint64(0) - bits
            faults += (head == tail) | (head == before)
            before = head
    return signed(balance), faults


def is_sound(share: Share, worker: Worker) -> Task[bool]:
    """Sort the rows in place; say if all are symmetric, and without loops or repeats."""
    first = (yield from starts_of(worker, share.own))[worker.team.rank]
    weights = _NO_WEIGHTS if share.weights is None else share.weights
    sort_rows(share.indptr, share.indices, weights)
    folded = fold_arcs(share.indptr, share.indices, weights.view(np.int64), first)
    yield 2 * len(share.indices)
    return not (yield from added(worker, folded)).any()


def merged_rows(share: Share, rule: int = REFUSE) -> Share | None:
    """Merge the repeats of sorted rows in place. Return None where their weights conflict."""
    weights = _NO_WEIGHTS if share.weights is None else share.weights
    rows = Rows(np.append(share.indptr, share.indptr[-1]), share.indices, weights)
    rows.indices[:] += share.own  # Or a neighbour's number could pass for a loop.
    _, conflict, _ = merge_repeats(rows, rule)
    rows.indices[:] -= share.own
    arcs = rows.indptr[-2]
    kept = None if share.weights is None else weights[:arcs]
    return (
        None if conflict >= 0 else Share(rows.indptr[:-1], rows.indices[:arcs], kept, share.columns)
    )


def mismatch(share: Share, worker: Worker) -> Task[str]:
    """Name an arc of sorted rows that has no reverse, or one of another weight."""
    starts = yield from starts_of(worker, share.own)
    tails = arc_tails(share.indptr).astype(np.int64) + starts[worker.team.rank]
    weights = np.ones(len(tails)) if share.weights is None else share.weights
    route, arcs = Route.to_owners(share.indices, starts), tails << 32 | share.indices
    reverses = share.indices.astype(np.int64) << 32 | tails
    reverses, theirs = yield from route.send(worker, reverses, weights)
    places, text = np.searchsorted(arcs, reverses), ""
    for faulty, cause in (
        (np.append(weights, 0)[places] != theirs, "the edge between {0} and {1} has two weights"),
        (
            np.append(arcs, -1)[places] != reverses,
            "vertex {1} lists {0}, but {0} does not list {1}",
        ),
    ):
        if faulty.any():
            text = cause.format(*divmod(int(reverses[faulty.argmax()]), 1 << 32))
    return (yield from first_text(worker, text))
