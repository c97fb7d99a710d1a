"""Improve a bisection by the passes of Fiduccia and Mattheyses (1982), and grow one by them."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.hypergraph.incidence import Incidence
from mpants.jit.arrays import NONE, FrozenIds, FrozenLongs, Ids, record, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.rng import below, draw

# A vertex's `place` is in its side's heap, or one of these.
IDLE, LOCKED = NONE, NONE - 1
# Among equal gains, the one that changed last comes first.
MOVER = record(gain="i8", stamp="u4", place="u4")
# For each side, a net's pins there and their exclusive or.
HALF = record(count="u4", pins="u4")
TOTALS = record(cut="i8", load="i8", work="i8", stamp="i8")
Movers = Annotated[NDArray[np.void], MOVER, 1, False]
Halves = Annotated[NDArray[np.void], HALF, 1, False]
Totals = Annotated[NDArray[np.void], TOTALS, 1, False]
Heaps = Annotated[NDArray[np.uint32], np.dtype(np.uint32), 2, False]
MOST_PASSES = 8


class Bisection(NamedTuple):
    """Side 0 must weigh from `lower` to `upper`; on the way it may miss that by `leeway`.

    A side's heap has its length in entry 0. `load` is side 0's.
    """

    nets: Incidence
    sizes: FrozenLongs
    fixed: FrozenIds
    lower: int
    upper: int
    leeway: int
    side: Ids
    movers: Movers
    halves: Halves
    heaps: Heaps
    moved: Ids
    totals: Totals


def make_bisection(nets: Incidence, sizes: FrozenLongs, fixed: Ids, *bounds: int) -> Bisection:
    """Allocate a Bisection."""
    n, (lower, upper, leeway) = len(sizes), bounds
    side, moved = np.empty((2, n), np.uint32)
    state = np.empty(n, MOVER), np.empty(2 * len(nets.weights), HALF), np.empty((2, n + 1), "u4")
    return Bisection(
        nets, sizes, fixed, lower, upper, leeway, side, *state, moved, np.zeros(1, TOTALS)
    )


@inline
def _is_before(movers: Movers, one: np.uint32, other: np.uint32) -> bool:
    a, b = movers[one], movers[other]
    return (a["gain"] > b["gain"]) | ((a["gain"] == b["gain"]) & (a["stamp"] > b["stamp"]))


@inline
def _sift(movers: Movers, heap: Ids, v: np.uint32, at: np.uint32) -> None:
    """Put v where it belongs, starting from a place in the heap."""
    while at > 1 and _is_before(movers, v, heap[at >> 1]):
        heap[at] = heap[at >> 1]
        movers[heap[at]]["place"], at = at, np.uint32(at >> 1)
    while 2 * at <= heap[0]:
        child = np.uint32(2 * at)
        right = np.uint32(min(child + 1, heap[0]))
        child = right if _is_before(movers, heap[right], heap[child]) else child
        if not _is_before(movers, heap[child], v):
            break
        heap[at] = heap[child]
        movers[heap[at]]["place"], at = at, child
    heap[at], movers[v]["place"] = v, at


@inline
def _offer(state: Bisection, v: np.uint32) -> None:
    """Enter v in its heap, or move it there, unless it is locked."""
    mover, heap = state.movers[v], state.heaps[state.side[v]]
    if mover["place"] != LOCKED:
        if mover["place"] == IDLE:
            heap[0] += 1
            mover["place"] = heap[0]
        _sift(state.movers, heap, v, mover["place"])


@inline
def _credit(state: Bisection, v: np.uint32, change: int, live: bool) -> None:
    state.movers[v]["gain"] += change
    if live:
        state.movers[v]["stamp"] = state.totals[0]["stamp"]
        _offer(state, v)


@inline
def _flip(state: Bisection, v: np.uint32, live: bool) -> None:
    """Move a locked vertex. If `live`, the heaps follow the gains."""
    nets, totals, own, gain = state.nets, state.totals[0], state.side[v], state.movers[v]["gain"]
    totals["stamp"] += 1
    work = 0
    for at in range(nets.indptr[v], nets.indptr[v + 1]):
        net = nets.nets[at]
        here, there = state.halves[2 * net + own], state.halves[2 * net + 1 - own]
        weight, left, found = nets.weights[net], signed(here["count"]) - 1, signed(there["count"])
        here["count"], here["pins"] = left, here["pins"] ^ v
        if (left == 0) | (found == 0):
            change = weight if found == 0 else -weight
            for pin in range(nets.starts[net], nets.starts[net + 1]):
                _credit(state, nets.pins[pin], change, live)
            work += (left + found) * (1 + 4 * live)
        if left == 1:
            _credit(state, here["pins"], weight, live)
        if found == 1:
            _credit(state, there["pins"], -weight, live)
        there["count"], there["pins"] = found + 1, there["pins"] ^ v
        work += 6
    state.side[v], state.movers[v]["gain"] = 1 - own, -gain
    totals["cut"] -= gain
    totals["load"] += state.sizes[v] if own else -state.sizes[v]
    totals["work"] += 20 + work


@inline
def _count(state: Bisection) -> None:
    """Count the cut, the load and the gains from scratch."""
    nets, side, totals = state.nets, state.side, state.totals[0]
    totals["cut"] = totals["load"] = 0
    for v in range(np.uint32(len(side))):
        state.movers[v]["gain"] = state.movers[v]["stamp"] = 0
        totals["load"] += state.sizes[v] * (side[v] == 0)
    for net in range(np.uint32(len(nets.weights))):
        pins, weight = nets.pins[nets.starts[net] : nets.starts[net + 1]], nets.weights[net]
        count, every, ones = 0, 0, 0
        for v in pins:
            count, every, ones = count + side[v], every ^ v, ones ^ (v * side[v])
        zero, one = state.halves[2 * net], state.halves[2 * net + 1]
        zero["count"], zero["pins"] = len(pins) - count, every ^ ones
        one["count"], one["pins"] = count, ones
        if 0 < count < len(pins):
            totals["cut"] += weight
            for half in (zero, one):
                if half["count"] == 1:
                    state.movers[half["pins"]]["gain"] += weight
        else:
            for v in pins:
                state.movers[v]["gain"] -= weight
    totals["work"] += 3 * len(nets.pins)


@inline
def _miss(state: Bisection, load: int) -> int:
    return max(state.lower - load, load - state.upper, 0)


@inline
def _open_pass(state: Bisection, counter: np.uint64) -> None:
    """Unlock the free vertices, and enter those on cut nets in a random order."""
    nets, movers = state.nets, state.movers
    state.heaps[0, 0] = state.heaps[1, 0] = 0
    for v in range(np.uint32(len(movers))):
        movers[v]["place"] = IDLE if state.fixed[v] == NONE else LOCKED
    for net in range(np.uint32(len(nets.weights))):
        if state.halves[2 * net]["count"] and state.halves[2 * net + 1]["count"]:
            for v in nets.pins[nets.starts[net] : nets.starts[net + 1]]:
                if movers[v]["place"] == IDLE:
                    counter, bits = draw(counter)
                    movers[v]["stamp"] = below(bits, 1024)
                    _offer(state, v)
    state.totals[0]["stamp"] = 1024
    entered = signed(state.heaps[0, 0] + state.heaps[1, 0])
    state.totals[0]["work"] += len(movers) + len(nets.weights) + 15 * entered


@inline
def _side_to_leave(state: Bisection) -> int:
    """Return the heavy side, or within the bounds that of the best gain."""
    load, heaps = state.totals[0]["load"], state.heaps
    if _miss(state, load):
        return int(load < state.lower)
    if heaps[0, 0] == 0 or heaps[1, 0] == 0:
        return int(heaps[0, 0] == 0)
    lead = state.movers[heaps[1, 1]]["gain"] - state.movers[heaps[0, 1]]["gain"]
    return int(lead > 0 if lead else 2 * load < state.lower + state.upper)


@inline
def _run_pass(state: Bisection, patience: int, bits: np.uint64) -> bool:
    """Move until so many moves gain nothing, and go back to the best; say whether that is new."""
    totals, n = state.totals[0], len(state.side)
    best, kept, count, scouted = (_miss(state, totals["load"]), totals["cut"]), 0, 0, 0
    while count - kept < patience:
        own, miss = _side_to_leave(state), _miss(state, totals["load"])
        heap = state.heaps[own]
        while miss and heap[0] == 0 and scouted < n:  # No cut net leads on.
            v, scouted = np.uint32((below(bits, n) + scouted) % n), scouted + 1
            if state.side[v] == own:
                _offer(state, v)
        if heap[0] == 0:
            break
        v, last = heap[1], heap[heap[0]]
        heap[0] -= 1
        _sift(state.movers, heap, last, np.uint32(1))
        state.movers[v]["place"] = LOCKED
        after = _miss(state, totals["load"] + (state.sizes[v] if own else -state.sizes[v]))
        if after <= max(miss, state.leeway):
            _flip(state, v, True)
            state.moved[count], count = v, count + 1
            if (after, totals["cut"]) < best:
                best, kept = (after, totals["cut"]), count
    for at in range(count - 1, kept - 1, -1):
        _flip(state, state.moved[at], False)
    return kept > 0


@kernel
def improve(state: Bisection, patience: int, seed: int) -> tuple[int, int, int]:
    """Make passes while they gain; return the miss of the bounds, the cut and the work.

    From sides that are far from even, the first pass grows the light one greedily.
    """
    counter, totals = np.uint64(seed), state.totals[0]
    totals["work"] = 0
    _count(state)
    for _ in range(MOST_PASSES):
        counter, bits = draw(counter)
        _open_pass(state, bits)
        if not _run_pass(state, patience, bits):
            break
    return _miss(state, totals["load"]), totals["cut"], totals["work"]
