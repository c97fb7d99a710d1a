"""A first partition of the coarsest graph, by recursive greedy bisection."""

import numpy as np

from mpants.initial.growing import BARRED, OPEN, OUTSIDE, TAKEN, Growth, grow
from mpants.jit.arrays import NONE, Ids
from mpants.problem.csr import Csr
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task, Worker


def bisect_recursively(problem: Problem, graph: Csr, tries: int, worker: Worker) -> Task[Ids]:
    """Halve the list of parts again and again, keeping the best of some tries each time."""
    n = len(graph.vertex_weights)
    ids = [np.empty(n, np.uint32) for _ in range(3)]
    parts, growth = ids[0], Growth(np.zeros(n, np.uint8), np.empty(n, np.int64), ids[1], ids[2])
    shares = np.append(0, np.cumsum(problem.lower + problem.upper + 1e-9))
    degree = 4 + len(graph.indices) // n
    pending = [(worker.rng.permutation(n).astype(np.uint32), 0, problem.k)]
    while pending:
        members, first, stop = pending.pop()
        if stop - first == 1 or len(members) == 0:
            parts[members] = first
            continue
        middle = (first + stop) // 2
        share = (shares[middle] - shares[first]) / (shares[stop] - shares[first])
        goal, pins = share * float(graph.vertex_weights[members].sum()), graph.pins[members]
        forced, free = members[pins < middle], members[pins == NONE]
        opening = np.where((pins < middle) | (pins == NONE), OPEN, BARRED)
        outcomes = []
        for turn in range(tries):
            growth.state[members] = opening
            split = len(free) * turn // tries
            order = np.concatenate([forced, free[split:], free[:split]])
            cut = grow(graph, order, len(forced), growth, goal)
            outcomes.append((cut, growth.state[members] == TAKEN))
            yield 10_000 + 6 * degree * len(members)
        growth.state[members] = OUTSIDE
        taken = min(outcomes, key=lambda outcome: outcome[0])[1]
        pending += [(members[taken], first, middle), (members[~taken], middle, stop)]
    return parts
