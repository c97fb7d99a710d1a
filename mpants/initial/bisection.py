"""A first partition of the coarsest graph, by recursive greedy bisection."""

import numpy as np

from mpants.initial.growing import Growth, Splits, split
from mpants.jit.arrays import Ids
from mpants.problem.problem import Problem
from mpants.problem.tasks import SLICE, Task, Worker


def bisect_recursively(problem: Problem, tries: int, worker: Worker) -> Task[Ids]:
    """Halve the list of parts again and again, keeping the best of some tries each time."""
    n, k = problem.n, problem.k
    parts, heap, place = np.empty((3, n), np.uint32)
    growth = Growth(np.zeros(n, np.uint8), np.empty(n, np.int64), heap, place)
    shares = np.zeros(k + 1)
    np.cumsum(problem.lower + problem.upper + 1e-9, out=shares[1:])
    pending = np.zeros(1 + 4 * (k.bit_length() + 2), np.int64)
    pending[:5] = 1, 0, n, 0, k
    splits = Splits(np.arange(n, dtype=np.uint32), shares, pending, np.empty(n, np.uint8), parts)
    while pending[0]:
        yield 10_000 + split(problem.graph, splits, growth, tries, SLICE, worker.seed())
    return parts
