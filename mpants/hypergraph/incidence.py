"""The nets as the kernels see them, and their contraction."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, FrozenIds, FrozenLongs, Ids, Longs, frozen, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.rng import draw
from mpants.problem.tasks import Task

_PINS_A_SLICE = 100_000


class Incidence(NamedTuple):
    """Net e has `pins[starts[e]:starts[e + 1]]`, and vertex v `nets[indptr[v]:indptr[v + 1]]`.

    No two nets are alike, and each has a weight and at least two pins.
    """

    starts: FrozenIds
    pins: FrozenIds
    weights: FrozenLongs
    indptr: FrozenIds
    nets: FrozenIds


class Merged(NamedTuple):
    """The nets being built. `seen` has each vertex's last net, and `table` finds nets by hash."""

    starts: Ids
    pins: Ids
    weights: Longs
    degrees: Ids
    seen: Ids
    table: Ids


def slices(starts: Ids) -> Iterator[tuple[int, int, int]]:
    """Slice a pass over the rows of nets or of vertices: (start, stop, pins)."""
    count, pins = len(starts) - 1, int(starts[-1])
    goals = np.arange(_PINS_A_SLICE, pins, _PINS_A_SLICE, dtype=np.uint32)
    for start, stop in pairwise([0, *np.searchsorted(starts, goals).tolist(), count]):
        yield start, stop, int(starts[stop] - starts[start])


@inline
def _is_twin(out: Merged, other: np.uint32, size: int, net: int) -> bool:
    """Say whether a finished net has just the pins that `net` has marked as seen."""
    if out.starts[other + 1] - out.starts[other] != size:
        return False
    marked = 0
    for at in range(out.starts[other], out.starts[other + 1]):
        marked += out.seen[out.pins[at]] == net
    return marked == size


@kernel
def merge_nets(
    starts: FrozenIds,
    pins: FrozenIds,
    weights: FrozenLongs,
    label: FrozenIds,
    whole: bool,
    out: Merged,
    count: int,
    start: int,
    stop: int,
) -> int:
    """Add the nets start .. stop - 1 to the `count` that are there; return their new number."""
    mask = np.uint64(len(out.table) - 1)
    for net in range(np.uint32(start), np.uint32(stop)):
        first = out.starts[np.uint32(count)]
        end, key, is_left = first, np.uint64(0), False
        for at in range(starts[net], starts[net + 1]):
            v = label[pins[at]]
            if v == NONE:
                is_left = True
                continue
            is_new = out.seen[v] != net
            out.seen[v], out.pins[end] = net, v
            end = np.uint32(end + is_new)
            key += draw(np.uint64(v))[1] * np.uint64(is_new)
        size = signed(end) - signed(first)
        if size < 2 or weights[net] == 0 or (whole and is_left):
            continue
        key &= mask
        while out.table[key] != NONE and not _is_twin(out, out.table[key], size, net):
            key = (key + np.uint64(1)) & mask
        if out.table[key] == NONE:
            out.table[key], out.weights[count], out.starts[count + 1] = count, 0, end
            count += 1
            for at in range(first, end):
                out.degrees[out.pins[at]] += 1
        out.weights[out.table[key]] += weights[net]
    return count


@kernel
def list_nets(
    starts: FrozenIds, pins: FrozenIds, ends: Ids, nets: Ids, start: int, stop: int
) -> None:
    """Append each of the nets start .. stop - 1 to the lists of its pins, which end at `ends`."""
    for net in range(np.uint32(start), np.uint32(stop)):
        for at in range(starts[net], starts[net + 1]):
            nets[ends[pins[at]]] = net
            ends[pins[at]] += 1


def contracted_nets(
    starts: Ids, pins: Ids, weights: Longs, label: Ids, n: int, *, whole: bool = False
) -> Task[Incidence]:
    """Make one vertex of each of n labels, and one net of each set of like nets.

    Vertices labelled NONE are left out, and with `whole` so are their nets.
    """
    out = Merged(
        starts=np.zeros(len(starts), np.uint32),
        pins=np.empty(len(pins) + 1, np.uint32),
        weights=np.empty(len(weights), np.int64),
        degrees=np.zeros(n, np.uint32),
        seen=np.full(n, NONE, np.uint32),
        table=np.full(2 << len(weights).bit_length(), NONE, np.uint32),
    )
    count = 0
    for start, stop, size in slices(starts):
        count = merge_nets(starts, pins, weights, label, whole, out, count, start, stop)
        yield 20_000 + 6 * size
    starts, pins = out.starts[: count + 1], out.pins[: out.starts[count]]
    indptr, nets = np.zeros(n + 1, np.uint32), np.empty(len(pins), np.uint32)
    np.cumsum(out.degrees[:-1], out=indptr[2:])
    for start, stop, size in slices(starts):
        list_nets(starts, pins, indptr[1:], nets, start, stop)
        yield 10_000 + 2 * size
    weights = frozen(out.weights[:count])
    return Incidence(frozen(starts), frozen(pins), weights, frozen(indptr), frozen(nets))
