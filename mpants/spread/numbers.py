"""Kernels on global vertex numbers. Member m owns those from `starts[m]` to `starts[m + 1] - 1`."""

import numpy as np

from mpants.jit.arrays import FrozenFloats, FrozenIds, FrozenLongs, Ids, Longs, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.prefetch import prefetch

# Entries that lie at random are asked for so many steps ahead.
AHEAD = 16
# A table of marks has a word for 32 numbers: a bit for each, below the count of all earlier marks.
WORD = 32


@inline
def owner_of(number: np.uint32, starts: FrozenLongs) -> np.uint32:
    """Search without branches, since they would be mispredicted."""
    low, size = np.uint32(0), np.uint32(len(starts) - 1)
    while size > 1:
        half = np.uint32(size >> 1)
        low = np.uint32(low + half * (starts[np.uint32(low + half)] <= number))
        size = np.uint32(size - half)
    return low


@kernel
def find_owners(numbers: FrozenIds, starts: FrozenLongs, owners: Ids) -> None:
    """Fill in each number's owner."""
    for at in range(len(numbers)):
        owners[at] = owner_of(numbers[at], starts)


@inline
def _ones(bits: np.uint64) -> np.uint64:
    bits -= (bits >> np.uint64(1)) & np.uint64(0x5555555555555555)
    pairs = np.uint64(0x3333333333333333)
    bits = (bits & pairs) + ((bits >> np.uint64(2)) & pairs)
    bits = (bits + (bits >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return (bits * np.uint64(0x0101010101010101)) >> np.uint64(56)


@kernel
def mark_foreign(numbers: FrozenIds, first: int, stop: int, table: Longs) -> int:
    """Mark the numbers outside first .. stop - 1 in a table of zeros; return how many differ."""
    for number in numbers:
        if np.uint64(number - first) >= np.uint64(stop - first):
            table[number >> np.uint32(5)] |= 1 << (number & np.uint32(31))
    count = 0
    for word in range(len(table)):
        bits = table[word]
        table[word] = bits | count << WORD
        count += signed(_ones(np.uint64(bits)))
    return count


@kernel
def number_locally(
    numbers: FrozenIds, first: int, stop: int, table: FrozenLongs, local: Ids, names: Ids
) -> None:
    """Number the own vertices from 0, and then the marked ones, which `names` lists in order."""
    own, one = np.uint64(stop - first), np.uint64(1)
    for at in range(len(numbers)):
        number = numbers[at]
        entry, offset = np.uint64(table[number >> np.uint32(5)]), np.uint64(number - first)
        earlier = entry & ((one << np.uint64(number & np.uint32(31))) - one)
        ghost = own + (entry >> np.uint64(WORD)) + _ones(earlier)
        local[at] = offset if offset < own else ghost
    count = np.uint64(0)
    for word in range(len(table)):
        bits = np.uint64(np.uint32(table[word]))
        while bits:
            names[count] = np.uint64(WORD * word) + _ones(~bits & (bits - one))
            bits &= bits - one
            count += one


@kernel
def look_up(table: FrozenIds, places: FrozenIds, found: Ids) -> None:
    """Do `found[:] = table[places]`, without numpy's conversion of the places."""
    for at in range(len(places)):
        if at + 2 * AHEAD < len(places):
            prefetch(table, places[at + 2 * AHEAD])
        found[at] = table[places[at]]


@kernel
def take_rows(
    indptr: FrozenIds,
    indices: FrozenIds,
    weights: FrozenLongs,
    order: FrozenIds,
    new_indptr: Ids,
    new_indices: Ids,
    new_weights: Longs,
) -> None:
    """List the rows in the given order. The weights may be empty."""
    end = np.uint32(0)
    new_indptr[0] = 0
    for at, v in enumerate(order):
        if at + 2 * AHEAD < len(order):
            prefetch(indptr, order[at + 2 * AHEAD])
            prefetch(indices, indptr[order[at + AHEAD]])
        for arc in range(indptr[v], indptr[v + 1]):
            new_indices[end] = indices[arc]
            if len(weights):
                new_weights[end] = weights[arc]
            end = np.uint32(end + 1)
        new_indptr[at + 1] = end


def taken(table: np.ndarray, places: Ids) -> np.ndarray:
    """Return `table[places]`."""
    if table.dtype != np.uint32:
        return table[places]
    found = np.empty(len(places), np.uint32)
    look_up(table, places, found)
    return found


@kernel
def count_cut(indptr: FrozenIds, indices: FrozenIds, weights: FrozenFloats, parts: Ids) -> float:
    """Return the weight of the cut arcs. Weights that are empty are all 1."""
    count, weight = 0, 0.0
    for v in range(len(indptr) - 1):
        for arc in range(indptr[v], indptr[v + 1]):
            is_cut = parts[indices[arc]] != parts[v]
            count += is_cut
            if len(weights):
                weight += weights[arc] * is_cut
    return weight if len(weights) else float(count)
