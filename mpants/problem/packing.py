"""The balance as bin packing, with no look at the edges: a greedy answer, and proofs of none."""

import heapq

import numpy as np

from mpants.jit.arrays import NONE, Floats, Ids, Longs, signed
from mpants.jit.compiler import kernel
from mpants.problem.tasks import SLICE, Task

# The work of one vertex's turn at Python's heap.
_PLACING = 600
# Each proof is tried only where it takes a few milliseconds.
_SORTED_VERTICES, _SUM_BITS, _TRIED_VERTICES, _TRIED_LOADS = 100_000, 1 << 27, 60, 20_000


def packed(sizes: Longs, fixed: Ids, target: Floats) -> Task[Ids]:
    """Put the heaviest vertex first, into the part that is furthest below its target."""
    parts, held = fixed.copy(), fixed != NONE
    loads = np.bincount(fixed[held], sizes[held], len(target))
    heap = sorted(zip((loads - target).tolist(), range(len(target)), strict=True))
    free = np.flatnonzero(~held)
    free = free[np.argsort(-sizes[free], kind="stable")]
    yield 40 * len(sizes) + _PLACING * len(target)
    for start in range(0, len(free), SLICE // _PLACING):
        batch, chosen = free[start : start + SLICE // _PLACING], []
        for size in sizes[batch].tolist():
            excess, part = heap[0]
            heapq.heapreplace(heap, (excess + size, part))
            chosen.append(part)
        parts[batch] = chosen
        yield _PLACING * len(batch)
    fill_empty_parts(parts, free[::-1], len(target))
    return parts


@kernel
def fill_bins(rising: Longs, rooms: Longs, below: Ids, bins: Ids) -> None:
    """Fill one bin after the other, each time with the heaviest item left that fits.

    `below[i]` starts as i, and leads to the number of items up to the last one left among the
    first i.
    """
    for one in range(len(rooms)):
        room, stop = rooms[one], len(rising)
        while stop:
            low = 0
            while low < stop:
                middle = (low + stop) // 2
                low, stop = (middle + 1, stop) if rising[middle] <= room else (low, middle)
            while below[stop] != stop:
                below[stop] = below[below[stop]]
                stop = signed(below[stop])
            if stop:
                stop -= 1
                bins[stop], below[stop + 1], room = one, stop, room - rising[stop]


def first_fit(sizes: Longs, rooms: Longs) -> Ids:
    """Put the heaviest item first, into the first bin with room; or NONE where none has any."""
    order, bins = np.argsort(sizes, kind="stable"), np.full(len(sizes), NONE, np.uint32)
    fill_bins(sizes[order], rooms, np.arange(len(sizes) + 1, dtype=np.uint32), bins)
    bins[order] = bins.copy()
    return bins


def fill_empty_parts(parts: Ids, offered: np.ndarray, k: int) -> None:
    """Give each empty part the first offered vertex that its own part can spare."""
    counts = np.bincount(parts, minlength=k)
    if counts.all():
        return
    last = np.zeros(k, np.int64)
    last[parts[offered]] = np.arange(len(offered))
    is_spare = np.ones(len(offered), bool)
    is_spare[last[(counts > 0) & (np.bincount(parts[offered], minlength=k) == counts)]] = False
    empty = np.flatnonzero(counts == 0)
    taken = offered[is_spare][: len(empty)]
    parts[taken] = empty[: len(taken)]


def ruled_out(sizes: Longs, fixed: Ids, lower: Longs, upper: Longs) -> bool:
    """Say whether there is a quick proof that no partition keeps these bounds."""
    heaviest, total = int(sizes.max()), int(sizes.sum())
    if (lower > upper).any() or not lower.sum() <= total <= upper.sum(dtype=float):
        return True
    if heaviest > upper.max() or sizes.min() > upper.min():
        return True
    held = fixed != NONE
    loads = np.bincount(fixed[held], sizes[held], len(lower)).astype(np.int64)
    spare = min(upper.sum(dtype=float) - total, total - np.maximum(lower, loads).sum())
    if spare < 0 or (loads > upper).any():
        return True
    if spare >= len(lower) * (heaviest - 1) or len(sizes) > _SORTED_VERTICES:
        return False
    if _crowded(sizes, upper) or _no_such_sum(sizes, lower, upper):
        return True
    free = sizes[~held & (sizes > 0)]
    return len(free) <= _TRIED_VERTICES and _every_way_fails(free, lower - loads, upper - loads)


def _crowded(sizes: Longs, upper: Longs) -> bool:
    """Of the j * k + 1 heaviest vertices, some part has j + 1."""
    sums = np.append(0, np.cumsum(np.sort(sizes)[::-1]))
    ends = np.arange(1, len(sums), len(upper))
    return bool((sums[ends] - sums[ends - np.arange(len(ends)) - 1]).max() > upper.max())


def _no_such_sum(sizes: Longs, lower: Longs, upper: Longs) -> bool:
    """Say whether no set of vertices fits the largest part, or none the smallest."""
    values, counts = np.unique(sizes, return_counts=True)
    if int(upper.max()) * int(np.log2(2 * counts).sum()) > _SUM_BITS:
        return False
    sums, mask = 1, (2 << int(upper.max())) - 1
    for value, count in zip(values.tolist(), counts.tolist(), strict=True):
        left, step = min(count, int(upper.max()) // max(value, 1)), 1
        while left:  # Bundles of 1, 2, 4... make up every count.
            sums |= (sums << value * min(step, left)) & mask
            left, step = max(left - step, 0), 2 * step
    ranges = [(int(lower[part]), int(upper[part])) for part in (upper.argmax(), upper.argmin())]
    return any((sums & ((2 << high) - 1)) >> low == 0 for low, high in ranges)


def _every_way_fails(sizes: Longs, lower: Longs, upper: Longs) -> bool:
    """Search depth first. A state is what each part still needs, and what it has room for."""
    order = sorted(sizes.tolist(), reverse=True)
    start = (0, tuple(sorted(zip(np.maximum(lower, 0).tolist(), upper.tolist(), strict=True))))
    stack, seen = [start], {start}
    while stack and len(seen) * len(lower) < _TRIED_LOADS:
        at, state = stack.pop()
        if sum(need for need, _ in state) > sum(order[at:]):
            continue
        if at == len(order):
            return False
        for part, (need, room) in enumerate(state):
            if order[at] <= room and (need, room) not in state[part + 1 : part + 2]:
                filled = (max(need - order[at], 0), room - order[at])
                after = (at + 1, tuple(sorted((*state[:part], filled, *state[part + 1 :]))))
                if after not in seen:
                    seen.add(after)
                    stack.append(after)
    return not stack
