"""Find a separator on the coarsest level, and improve it on each finer one by moving vertices.

A vertex that leaves the separator for one side draws its neighbours on the other side in. All
moves of a pass go to one side, so gains only rise (Ashcraft and Liu, 1994).
"""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Bytes, Ids, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.rng import below, draw
from mpants.ordering.heap import Heap, make_heap, pop, put
from mpants.ordering.levels import LEFT, RIGHT, SEPARATOR, Levels

_OVERLOADED = 1e12


class Aim(NamedTuple):
    """No side's load may pass `cap`. Below it, `evenness` is the price of imbalance."""

    cap: float
    evenness: float


class Moves(NamedTuple):
    """Scratch space: the separator's vertices, the vertices that a pass changed, the best sides."""

    heap: Heap
    members: Ids
    log: Ids
    kept: Bytes


def make_moves(vertices: int, levels: Levels) -> Moves:
    """Allocate for levels of up to so many vertices."""
    members, log = np.empty(vertices + 1, np.uint32), np.empty(2 * vertices + 1, np.uint32)
    return Moves(make_heap(vertices, len(levels.size)), members, log, np.empty(vertices, np.uint8))


@inline
def rate(size: int, one: float, other: float, aim: Aim) -> float:
    """Return a separator's score: its size, raised by the imbalance of the sides' loads."""
    if max(one, other) > aim.cap:
        return _OVERLOADED * (1 + max(one, other) / (aim.cap + 1))
    return (size + 1e-3) * (1 + aim.evenness * (one - other) ** 2 / (4 * abs(one * other) + 1e-3))


@inline
def _grow(levels: Levels, first: int, stop: int, root: int, queue: Ids, share: float) -> None:
    """Let the left side take a share of the load, breadth first. Its frontier separates."""
    side, wanted, head, tail = levels.side, 0.0, 0, 0
    for v in range(first, stop):
        side[v], wanted = RIGHT, wanted + share * levels.load[v]
    while wanted > 0 and head < stop - first:
        while head == tail:
            if side[root] == RIGHT:
                queue[tail], tail = root, tail + 1
            root = root + 1 if root + 1 < stop else first
        u, head = queue[head], head + 1
        side[u], wanted = LEFT, wanted - levels.load[u]
        for arc in range(levels.indptr[u], levels.indptr[u + 1]):
            if side[levels.indices[arc]] == RIGHT:
                side[levels.indices[arc]], queue[tail] = SEPARATOR, levels.indices[arc]
                tail += 1


@inline
def _enter(levels: Levels, heap: Heap, v: np.uint32, other: int, tie: int) -> None:
    loss = -signed(levels.size[v])
    for arc in range(levels.indptr[v], levels.indptr[v + 1]):
        u = levels.indices[arc]
        loss += levels.size[u] * (levels.side[u] == other)
    put(heap, v, loss << 30 | (tie & 0x3FFFFFFF))


@inline
def _improve(levels: Levels, level: int, moves: Moves, aim: Aim, patience: int, seed: int) -> float:
    """Improve a level's separator until neither side gains; return its score.

    A pass ends `patience` moves after its best state.
    """
    indptr, indices, sizes, side = levels.indptr, levels.indices, levels.size, levels.side
    heap, members, log, _ = moves
    count, size, gaining, losing = 0, 0, 0.0, 0.0
    for v in range(levels.starts[level], levels.starts[level + 1]):
        heap.slot[v], members[count] = NONE, v
        count, size = count + (side[v] == SEPARATOR), size + sizes[v] * (side[v] == SEPARATOR)
        gaining += levels.load[v] * (side[v] == LEFT)
        losing += levels.load[v] * (side[v] == RIGHT)
    to, failures, counter = LEFT, 0, np.uint64(seed)
    if gaining > losing:
        to, gaining, losing = RIGHT, losing, gaining
    score = rate(size, gaining, losing, aim)
    while failures < 2:
        other, logged, idle, tie = 1 - to, 0, 0, 1 << 29
        for u in members[:count]:
            counter, bits = draw(counter)
            _enter(levels, heap, u, other, tie + signed(below(bits, 1 << 29)))
        best = 0, size, gaining, losing
        while heap.items[0] and idle < min(patience, 8 + 2 * count):
            u = pop(heap)
            if gaining + levels.load[u] > aim.cap:
                break
            side[u], log[logged], logged = to, u, logged + 1
            size, gaining = size - sizes[u], gaining + levels.load[u]
            for arc in range(indptr[u], indptr[u + 1]):
                drawn = indices[arc]
                if side[drawn] != other:
                    continue
                side[drawn], log[logged], logged = SEPARATOR, drawn, logged + 1
                size, losing, tie = size + sizes[drawn], losing - levels.load[drawn], tie - 1
                loss = -signed(sizes[drawn])
                for onward in range(indptr[drawn], indptr[drawn + 1]):
                    near = indices[onward]
                    loss += sizes[near] * (side[near] == other)
                    if side[near] == SEPARATOR:
                        was = heap.keys[heap.slot[near]] >> 30
                        put(heap, near, (was - sizes[drawn]) << 30 | (tie & 0x3FFFFFFF))
                put(heap, drawn, loss << 30 | (tie & 0x3FFFFFFF))
            now, idle = rate(size, gaining, losing, aim), idle + 1
            if now < score * (1 - 1e-9):
                score, idle, best = now, 0, (logged, size, gaining, losing)
        for u in heap.items[1 : heap.items[0] + 1]:
            heap.slot[u] = NONE
        heap.items[0] = 0
        kept, size, losing, gaining = best
        for at in range(logged - 1, kept - 1, -1):
            side[log[at]] = other if side[log[at]] == SEPARATOR else SEPARATOR
        before, count = count, 0
        for at in range(before + kept):
            u = members[at] if at < before else log[at - before]
            members[count], count = u, count + (side[u] == SEPARATOR)
        to, failures = other, 0 if kept else failures + 1
    return score


class Descent(NamedTuple):
    """From level `top` to `bottom`. With no `starts`, the top level has its separator already."""

    top: int
    bottom: int
    starts: int
    patience: int
    seed: int


@kernel
def descend(levels: Levels, moves: Moves, aim: Aim, way: Descent) -> float:
    """Keep the best of some first separators, carry it down, and return its score there."""
    side, counter, best, score = levels.side, np.uint64(way.seed), np.inf, np.inf
    for step in range(-way.starts, max(way.top - way.bottom, way.starts == 0)):
        level = way.top if step < 0 else max(way.top - step - 1, way.bottom)
        first, stop = levels.starts[level], levels.starts[level + 1]
        counter, bits = draw(counter)
        if step < 0:
            share = 0.3 + 0.2 * signed(bits & np.uint64(255)) / 255
            _grow(levels, first, stop, first + below(bits, stop - first), moves.log, share)
        elif level < way.top:
            for v in range(first, stop):
                side[v] = side[levels.home[v]]
        score = _improve(levels, level, moves, aim, way.patience, signed(bits))
        if step < 0:
            for v in range(first, stop):
                moves.kept[v - first] = side[v] if score < best else moves.kept[v - first]
                side[v] = moves.kept[v - first]
            score = best = min(best, score)
    return score
