"""Solve a few neighbouring parts as a problem of their own. Their cut to the rest cannot change."""

from collections.abc import Callable

import numpy as np

from mpants.jit.arrays import Ids
from mpants.problem.csr import Csr
from mpants.problem.problem import Candidate, Problem, Score
from mpants.problem.tasks import Task, Worker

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
    names = np.array(chosen, np.uint32)
    region, members, local = yield from problem.restricted(base.parts, names)
    before = yield from region.judge(local)
    after = yield from solve(region, local)
    parts = base.parts.copy()
    parts[members] = names[after.parts]
    _, strays, cut = np.add(base.score, after.score) - before.score
    # The region's bounds are tighter than the problem's, so violations do not add up.
    is_balanced = base.score.violation == after.score.violation == 0
    if not is_balanced:
        return (yield from problem.judge(parts))
    return Candidate(Score(0, int(strays), int(cut)), parts)
