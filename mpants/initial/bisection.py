"""A first partition of the coarsest graph, by recursive greedy bisection."""

import numpy as np

from mpants.initial.growing import OUTSIDE, Halves, Splits, split
from mpants.jit.arrays import Ids
from mpants.problem.problem import Problem
from mpants.problem.tasks import SLICE, Task, Worker


def bisect_recursively(problem: Problem, tries: int, worker: Worker) -> Task[Ids]:
    """Halve the list of parts again and again, keeping the best of some tries each time."""
    n, k = problem.n, problem.k
    parts, pending = np.empty(n, np.uint32), np.zeros(1 + 4 * (k.bit_length() + 2), np.int64)
    pending[:5] = 1, 0, n, 0, k
    shares, caps = np.zeros((2, k + 1))
    np.cumsum(problem.lower + problem.upper + 1e-9, out=shares[1:])
    np.cumsum(problem.upper, dtype=float, out=caps[1:])
    members, chosen = np.arange(n, dtype=np.uint32), np.empty(n, np.uint8)
    splits, halves = Splits(members, shares, caps, pending, chosen, parts), make_halves(n)
    while pending[0]:
        yield 10_000 + split(problem.graph, splits, halves, tries, SLICE, worker.seed())
    return parts


def make_halves(n: int) -> Halves:
    """Allocate the scratch space of a split."""
    half, (place, moved) = np.full(n, OUTSIDE, np.uint8), np.empty((2, n), np.uint32)
    heap, sizes = np.empty(2 * n, np.uint32), np.zeros(2, np.int64)
    return Halves(half, np.empty(n, np.int64), np.empty(n), heap, sizes, place, moved)
