"""Breadth-first distances."""

from mpants.jit.arrays import Floats, FrozenIds, Ids
from mpants.jit.compiler import kernel


@kernel
def count_hops(indptr: FrozenIds, indices: FrozenIds, start: int, hops: Floats, queue: Ids) -> None:
    """Fill in each reachable vertex's distance from the start. `hops` starts as -1."""
    hops[start], queue[0] = 0, start
    head, tail = 0, 1
    while head < tail:
        v = queue[head]
        head += 1
        for arc in range(indptr[v], indptr[v + 1]):
            if hops[indices[arc]] < 0:
                hops[indices[arc]], queue[tail] = hops[v] + 1, indices[arc]
                tail += 1
