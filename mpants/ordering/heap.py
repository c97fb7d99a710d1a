"""A binary heap of vertices with the least key on top, for kernels."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Ids, Longs
from mpants.jit.compiler import inline

_ONE = np.uint32(1)


class Heap(NamedTuple):
    """Slots count from 1, and `items[0]` is the size. `slot` is NONE for a vertex outside."""

    keys: Longs
    items: Ids
    slot: Ids


def make_heap(room: int, vertices: int) -> Heap:
    """Allocate an empty heap. Its user fills `slot`."""
    keys, items = np.empty(room + 2, np.int64), np.empty(room + 2, np.uint32)
    items[0] = 0
    return Heap(keys, items, np.empty(vertices, np.uint32))


@inline
def put(heap: Heap, v: np.uint32, key: int) -> None:
    """Enter a vertex, or change its key."""
    keys, items, slot = heap
    at = slot[v]
    if at == NONE:
        items[0] += 1
        at = items[0]
    while at > 1 and keys[at >> _ONE] > key:
        above = np.uint32(at >> _ONE)
        keys[at], items[at], slot[items[above]] = keys[above], items[above], at
        at = above
    while 2 * at <= items[0]:
        below = np.uint32(2 * at)
        below = np.uint32(below + ((below < items[0]) & (keys[below + _ONE] < keys[below])))
        if keys[below] >= key:
            break
        keys[at], items[at], slot[items[below]] = keys[below], items[below], at
        at = below
    keys[at], items[at], slot[v] = key, v, at


@inline
def pop(heap: Heap) -> np.uint32:
    """Take the top vertex out."""
    keys, items, slot = heap
    top, size = items[1], items[0]
    items[0], slot[items[size]] = size - 1, 1
    put(heap, items[size], keys[size])
    slot[top] = NONE
    return top
