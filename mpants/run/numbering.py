"""Number interchangeable parts, so that a block of consecutive ranks is a compact region."""

from dataclasses import dataclass

import numpy as np

from mpants.initial.bisection import bisect_recursively
from mpants.jit.arrays import NONE, Ids
from mpants.problem.contraction import contracted
from mpants.problem.csr import freeze
from mpants.problem.problem import Candidate, Problem, Score
from mpants.problem.tasks import Worker, complete

# The graph of the parts is halved by the best of so many tries, or fewer within this much work.
MOST_TRIES, TRIED_ARCS = 128, 200_000


@dataclass
class Numbering:
    """Parts take the numbers of `like` if it is given, and else `compact` ones.

    A checkpoint's best, whose score is `kept`, has been numbered already.
    """

    like: Ids | None = None
    kept: Score | None = None
    compact: bool = False
    _last: tuple[Candidate, Candidate] | None = None

    def __call__(self, problem: Problem, found: Candidate) -> Candidate:
        if found.score == self.kept or not (self.compact or self.like is not None):
            return found
        if self._last is None or self._last[0] is not found:
            if self.like is None:
                numbers = _nearby(problem, found.parts)
            else:
                numbers = _overlapping(found.parts, self.like, problem.k)
            self._last = found, Candidate(found.score, numbers[found.parts])
        return self._last[1]


def _nearby(problem: Problem, parts: Ids) -> Ids:
    """Bisect the graph of the parts again and again, down to one in each place."""
    k = problem.k
    quotient, ones = complete(contracted(problem.graph, parts, k)), np.ones(k, np.int64)
    graph = freeze(
        quotient.indptr, quotient.indices, quotient.weights, ones, np.full(k, NONE, "u4")
    )
    tries = min(1 + TRIED_ARCS // (k + len(graph.indices)), MOST_TRIES, 2 * k)
    worker = Worker(np.random.default_rng(0))
    return complete(bisect_recursively(Problem(graph, ones, ones), tries, worker))


def _overlapping(parts: Ids, like: Ids, k: int) -> Ids:
    """Match the parts that have the most vertices in common first."""
    pairs, counts = np.unique(parts.astype(np.int64) * k + like, return_counts=True)
    numbers, taken = dict[int, int](), set[int]()
    for pair in pairs[np.argsort(-counts, kind="stable")].tolist():
        new, old = divmod(pair, k)
        if new not in numbers and old not in taken:
            numbers[new] = old
            taken.add(old)
    free = (old for old in range(k) if old not in taken)
    return np.array([numbers[new] if new in numbers else next(free) for new in range(k)], np.uint32)
