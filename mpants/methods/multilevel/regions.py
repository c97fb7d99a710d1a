"""Solve a few neighbouring parts as a problem of their own. Their cut to the rest cannot change."""

from collections.abc import Callable

import numpy as np

from mpants.kernels.arrays import NONE, Csr, Ids, freeze
from mpants.methods.base import Worker
from mpants.problem import Candidate, Problem, Score, Task, contracted, tightened

Solver = Callable[[Problem, Ids], Task[Candidate]]


def neighbourhood(
    quotient: Csr, free: np.ndarray, first: int, size: int, worker: Worker
) -> list[int]:
    """Grow a set of free parts from the first, favouring those that share much cut with it."""
    chosen, shared = [first], dict[int, float]()
    free[first] = False
    while len(chosen) < size:
        row = slice(quotient.indptr[chosen[-1]], quotient.indptr[chosen[-1] + 1])
        for other, weight in zip(
            quotient.indices[row].tolist(), quotient.weights[row].tolist(), strict=True
        ):
            if free[other]:
                shared[other] = shared.get(other, 0) + weight
        if not shared:
            break
        luck = worker.rng.exponential(size=len(shared))
        chosen.append(list(shared)[int(np.argmax(np.sqrt(luck) * list(shared.values())))])
        free[chosen[-1]] = False
        del shared[chosen[-1]]
    return chosen


def rework(problem: Problem, base: Candidate, chosen: list[int], solve: Solver) -> Task[Candidate]:
    """Return the base with the chosen parts solved anew, better or not."""
    names, number = np.array(chosen, np.uint32), np.full(problem.k, NONE, np.uint32)
    number[names] = np.arange(len(names))
    label = number[base.parts]
    members = np.flatnonzero(label != NONE)
    local = label[members]
    label[members] = np.arange(len(members))
    graph = yield from contracted(problem.graph, label, len(members))
    if len(problem.pinned):
        graph = freeze(*graph[:4], np.where(graph.pins == NONE, graph.pins, local))
    region = tightened(graph, problem.lower[names], problem.upper[names], problem.connected)
    before = yield from region.judge(local)
    after = yield from solve(region, local)
    parts = base.parts.copy()
    parts[members] = names[after.parts]
    _, strays, cut = np.add(base.score, after.score) - before.score
    # The region's bounds are tighter than the problem's, so violations do not add up.
    is_balanced = base.score.violation == after.score.violation == 0
    violation = 0 if is_balanced else problem.violation(problem.loads(parts))
    return Candidate(Score(violation, int(strays), int(cut)), parts)
