"""Lists of uneven length in two arrays, and the numbers by which files name nodes and cells."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.formats.meshes import incidence
from mpants.formats.meshes.incidence import Lists
from mpants.jit.arrays import NONE, Longs
from mpants.model.errors import InputError

Array = NDArray[Any]


def joined(arrays: Sequence[Array]) -> Array:
    """Concatenate arrays, of which there may be none."""
    return np.concatenate(arrays) if len(arrays) else np.empty(0, np.int64)


def starts_of(lengths: Any) -> Longs:
    """Return where lists of these lengths start, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def spans(firsts: Array, lengths: Array) -> Longs:
    """Return the ranges of these starts and lengths, one after another."""
    places = np.repeat(firsts - starts_of(lengths)[:-1], lengths)
    places += np.arange(len(places))
    return places


def taken(lists: Lists, rows: Array) -> Lists:
    """Return some of the lists."""
    lengths = lists.starts[1:][rows] - lists.starts[rows]
    return Lists(starts_of(lengths), lists.items[spans(lists.starts[rows], lengths)])


def checked(lengths: Any, nodes: Any, count: int) -> Lists:
    """Copy lists of nodes, which must be below `count`."""
    lengths, nodes = np.asarray(lengths, np.int64), np.asarray(nodes)
    if lengths.min(initial=0) < 0 or lengths.sum() != len(nodes):
        raise InputError(f"its cells should have {lengths.sum()} nodes in all, not {len(nodes)}")
    if len(nodes) and not 0 <= nodes.min() <= nodes.max() < count:
        raise InputError(f"a cell names a node that is not among the mesh's {count}")
    return Lists(starts_of(lengths), nodes.astype(np.uint32))


def distinct(lists: Lists, count: int) -> Lists:
    """Return the lists with each item once. A collapsed cell names a node twice."""
    lists = Lists(lists.starts.copy(), lists.items.copy())
    incidence.drop_repeats(lists, np.full(count, NONE, np.uint32))
    return Lists(lists.starts, lists.items[: lists.starts[-1]])


def with_lengths(lists: Lists) -> Longs:
    """Return each list after its length, all in one row."""
    return np.insert(lists.items.astype(np.int64), lists.starts[:-1], np.diff(lists.starts))


def prefixed(stream: Array, count: int) -> tuple[Longs, Array]:
    """Split `count` lists that each follow their length; return the lengths and the items."""
    numbers, heads, at = np.ascontiguousarray(stream, np.int64).data, [], 0
    while at < len(numbers) and numbers[at] >= 0:
        heads.append(at)
        at += numbers[at] + 1
    if (at, len(heads)) != (len(numbers), count):
        raise InputError(f"its lists of nodes do not make the {count} that it counts")
    return stream[heads].astype(np.int64), np.delete(stream, heads)


def grouped(keys: Array) -> dict[int, Longs]:
    """Return the places of each key."""
    order = np.argsort(keys, kind="stable")
    values, firsts = np.unique(keys[order], return_index=True)
    return dict(zip(values.tolist(), np.split(order, firsts[1:]), strict=False))


def first_equal(*keys: Array) -> Longs:
    """Return, for each place, the first place that has all the same keys."""
    order = np.lexsort(keys)
    is_new = np.ones(len(order), bool)
    is_new[1:] = np.logical_or.reduce([key[order[1:]] != key[order[:-1]] for key in keys])
    firsts = np.empty_like(order)
    firsts[order] = order[is_new][np.cumsum(is_new) - 1]
    return firsts


def fingerprints(lists: Lists) -> NDArray[np.uint64]:
    """Hash each list, whatever its order."""
    mixed = (lists.items + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed ^= mixed >> np.uint64(29)
    mixed *= mixed | np.uint64(1)
    sums = np.zeros(len(mixed) + 1, np.uint64)
    np.cumsum(mixed, out=sums[1:])
    return np.diff(sums[lists.starts])


class Numbering:
    """Finds the place of a node or a cell from its number in the file."""

    def __init__(self, numbers: Array, noun: str, stride: int = 2**62) -> None:
        # Messages leave out the multiples of `stride` that keep several numberings apart.
        self.stride = stride
        self.noun, self.numbers = noun, whole(numbers, noun)
        self.order = np.argsort(self.numbers, kind="stable")
        self.rising = self.numbers[self.order]
        if not (steps := np.diff(self.rising)).all():
            number = self.rising[steps.argmin()]
            raise InputError(f"two {noun}s have the number {math.fmod(number, stride):.15g}")
        self.has_gaps = bool((steps > 1).any())

    def find(self, numbers: Array) -> Longs:
        """Return the places, with -1 for unknown numbers."""
        if len(self.rising) == 0:
            return np.full(numbers.shape, -1)
        ranks = np.searchsorted(self.rising, numbers) if self.has_gaps else numbers - self.rising[0]
        ranks = ranks.astype(np.int64, copy=False).clip(0, len(self.rising) - 1)
        return np.where(self.rising[ranks] == numbers, self.order[ranks], -1)

    def known(self, numbers: Array) -> Longs:
        """Return the places of those numbers that are known."""
        places = self.find(numbers)
        return places[places >= 0]

    def places(self, numbers: Array) -> Longs:
        """Return the places of numbers that must be known."""
        places = self.find(numbers)
        if places.min(initial=0) < 0:
            number = math.fmod(numbers.ravel()[places.argmin()], self.stride)
            raise InputError(f"it names the {self.noun} {number:.15g}, but does not define it")
        return places


def whole(numbers: Array, noun: str) -> Longs:
    """Refuse numbers that are not whole."""
    with np.errstate(invalid="ignore"):
        rounded = numbers.astype(np.int64, copy=False)
    if (wrong := rounded != numbers).any():
        raise InputError(f"a {noun}'s number must be whole, not {numbers[wrong][0]}")
    return rounded
