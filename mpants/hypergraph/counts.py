"""How many pins each net has in each part. A net has no more slots for that than it has pins."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.hypergraph.incidence import Incidence
from mpants.jit.arrays import NONE, FrozenIds, Ids, Longs, record
from mpants.jit.compiler import inline, kernel
from mpants.refinement.boundary import Boundary, enqueue

# A net of more pins than this is large. It puts no vertex on the boundary, so no move visits all
# its pins.
LARGE = 200
# With up to so many parts, a net has a bit for each: in `touched`, and in `lone` if it has one pin
# there.
BITS = 64
ONE = np.uint64(1)

# A net of k pins or more has a slot for each part. A smaller one uses its first `spread` slots.
# `pins` is the exclusive or of the pins, and so the pin itself where there is just one.
SLOT = record(part="u4", count="u4", pins="u4")
NET = record(weight="i8", touched="u8", lone="u8", spread="u4", slot="u4", pin="u4", size="u4")
NetRows = Annotated[NDArray[np.void], NET, 1, False]
Slots = Annotated[NDArray[np.void], SLOT, 1, False]


class Counts(NamedTuple):
    """The nets of a partition into k parts."""

    rows: NetRows
    slots: Slots
    k: int


def make_counts(nets: int, pins: int, k: int) -> Counts:
    """Allocate the counts for `count_pins` to fill."""
    return Counts(np.empty(nets, NET), np.empty(min(pins, nets * k), SLOT), k)


@inline
def pins_in(counts: Counts, row: np.void, part: np.uint32) -> int:
    """Return how many pins a net has in a part."""
    if row["size"] >= counts.k:
        return counts.slots[row["slot"] + part]["count"]
    count = 0
    for at in range(row["slot"], row["slot"] + row["spread"]):
        count += counts.slots[at]["count"] * (counts.slots[at]["part"] == part)
    return count


@inline
def _slot_of(counts: Counts, row: np.void, part: np.uint32) -> np.void:
    """Return a part's slot. A net that does not touch the part gets an empty one."""
    if row["size"] >= counts.k:
        return counts.slots[row["slot"] + part]
    end = row["slot"] + row["spread"]
    for at in range(row["slot"], end):
        if counts.slots[at]["part"] == part:
            return counts.slots[at]
    slot = counts.slots[end]
    slot["part"], slot["count"], slot["pins"] = part, 0, 0
    return slot


@inline
def add_pin(counts: Counts, row: np.void, v: np.uint32, part: np.uint32) -> tuple[int, np.uint32]:
    """Return how many pins the part had before, and which if it was one."""
    slot, bit = _slot_of(counts, row, part), np.uint64(part % BITS)
    count, pins = slot["count"], slot["pins"]
    slot["count"], slot["pins"] = count + 1, pins ^ v
    row["spread"] += count == 0
    row["touched"] |= ONE << bit
    row["lone"] ^= np.uint64(count <= 1) << bit
    return count, pins


@inline
def take_pin(counts: Counts, row: np.void, v: np.uint32, part: np.uint32) -> tuple[int, np.uint32]:
    """Return how many pins the part has left, and which if it is one."""
    slot, bit = _slot_of(counts, row, part), np.uint64(part % BITS)
    count, pins = np.uint32(slot["count"] - 1), np.uint32(slot["pins"] ^ v)
    slot["count"], slot["pins"] = count, pins
    row["spread"] -= count == 0
    row["touched"] ^= np.uint64(count == 0) << bit
    row["lone"] ^= np.uint64(count <= 1) << bit
    if (count == 0) & (row["size"] < counts.k):
        last = counts.slots[row["slot"] + row["spread"]]
        slot["part"], slot["count"], slot["pins"] = last["part"], last["count"], last["pins"]
    return int(count), pins


@kernel
def count_pins(
    nets: Incidence, part: Ids, counts: Counts, boundary: Boundary, start: int, stop: int
) -> None:
    """Count the nets start .. stop - 1, and add them to their pins' strengths and margins.

    A margin is the weight of a vertex's uncut nets, less that of those where it is alone.
    """
    cache, slots, k, first = boundary.gain_cache, counts.slots, counts.k, 0
    if start:
        first = counts.rows[start - 1]["slot"] + min(counts.rows[start - 1]["size"], k)
    for net in range(np.uint32(start), np.uint32(stop)):
        row, pins = counts.rows[net], nets.pins[nets.starts[net] : nets.starts[net + 1]]
        row["weight"], row["slot"], row["pin"] = nets.weights[net], first, nets.starts[net]
        row["size"], row["spread"], row["touched"], row["lone"] = len(pins), 0, 0, 0
        is_dense = len(pins) >= k
        for at in range(first, first + k * is_dense):
            slots[at]["count"] = slots[at]["pins"] = 0
        for v in pins:
            add_pin(counts, row, v, part[v])
        holding = row["weight"] * (len(pins) <= LARGE)
        for v in pins:
            cache[v]["strength"] += holding
            cache[v]["margin"] += holding * (row["spread"] == 1)
        for at in range(first, first + (k if is_dense else row["spread"])):
            if slots[at]["count"] == 1:
                cache[slots[at]["pins"]]["margin"] -= row["weight"]
        first += min(len(pins), k)


@kernel
def queue_boundary(boundary: Boundary, fixed: FrozenIds) -> None:
    """Queue the free vertices that a cut net has, or no net holds."""
    tail = 0
    for v in range(np.uint32(len(fixed))):
        entry = boundary.gain_cache[v]
        entry["queued"] = fixed[v] != NONE
        if entry["margin"] < entry["strength"] or entry["strength"] == 0:
            tail = enqueue(boundary, np.uint32(v), tail)
    boundary.cursor[0]["tail"] = tail


@kernel
def net_cost(
    nets: Incidence, part: FrozenIds, once: bool, seen: Longs, start: int, stop: int
) -> int:
    """Return the cost of the nets start .. stop - 1. `seen` starts with a -1 for each part."""
    cost = 0
    for net in range(start, stop):
        further = -1
        for at in range(nets.starts[net], nets.starts[net + 1]):
            own = part[nets.pins[at]]
            further += seen[own] != net
            seen[own] = net
        cost += nets.weights[net] * (min(further, 1) if once else further)
    return cost
