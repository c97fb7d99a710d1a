"""A first partition by recursive bisection. Each bisection is multilevel, and the best of some."""

from typing import NamedTuple

import numpy as np

from mpants.hypergraph.clustering import Shrinking, coarsen_nets
from mpants.hypergraph.objective import edgeless, nets_of
from mpants.hypergraph.two_way import Bisection, improve, make_bisection
from mpants.jit.arrays import NONE, Ids, Longs
from mpants.problem.problem import Problem
from mpants.problem.tasks import Task, Worker

# A bisection starts on about so many vertices, none heavier than so many mean ones.
COARSEST, HEAVIEST = 100, 2.5
# Each of its levels shrinks by this factor; see `Shrinking`.
SHRINKAGE, DAMPING = 2.5, 2.0
# A pass ends after so many moves without a gain, and this share of the vertices.
PATIENCE, PATIENT_SHARE = 15, 0.02
# A coarse level may miss its bounds by this many mean vertices.
LEEWAY = 3
# A bisection may use the slack divided by this power of the bisections still to come.
SLACK_POWER = 0.5


class Halved(NamedTuple):
    """A bisection's miss of its bounds, its cut, and each vertex's side."""

    miss: int
    cut: int
    side: Ids


class Effort(NamedTuple):
    """How often each bisection is coarsened anew, and how many starts it then gets."""

    hierarchies: int
    starts: int


def _state_of(problem: Problem) -> Bisection:
    graph, bounds = problem.graph, (int(problem.lower[0]), int(problem.upper[0]))
    leeway = LEEWAY * (1 + problem.total // problem.n)
    return make_bisection(nets_of(problem).nets, graph.vertex_weights, graph.fixed, *bounds, leeway)


def _improved(state: Bisection, side: Ids, worker: Worker) -> Task[Halved]:
    state.side[:] = side
    patience = PATIENCE + int(PATIENT_SHARE * len(side))
    miss, cut, work = improve(state, min(patience, 400), worker.seed())
    yield 15_000 + work
    return Halved(miss, cut, state.side.copy())


def improved(problem: Problem, side: Ids, worker: Worker) -> Task[Halved]:
    """Improve a partition into two parts. It may only get nearer to its bounds."""
    return _improved(_state_of(problem), side, worker)


def _best(tried: list[Halved]) -> Halved:
    return min(tried, key=lambda one: one[:2])


def _started(problem: Problem, starts: int, worker: Worker) -> Task[Halved]:
    """Return the best of some starts: grown on either side, or random."""
    state, fixed, tried = _state_of(problem), problem.graph.fixed, []
    for turn in range(starts):
        side = turn % 3 if turn % 3 < 2 else worker.rng.integers(2, size=problem.n, dtype=np.uint32)
        tried.append((yield from _improved(state, np.where(fixed == NONE, side, fixed), worker)))
    return _best(tried)


def _bisected(problem: Problem, effort: Effort, worker: Worker) -> Task[Ids]:
    tried, apart = [], problem.graph.fixed.astype(np.int64)
    for _ in range(effort.hierarchies if problem.n > COARSEST else 1):
        how = Shrinking(COARSEST, HEAVIEST * problem.total / COARSEST, SHRINKAGE, DAMPING)
        finer, coarsest, _ = yield from coarsen_nets(problem, apart, how, worker)
        found = yield from _started(coarsest, effort.starts, worker)
        for level, home in reversed(finer):
            found = yield from improved(level, found.side[home], worker)
        tried.append(found)
    return _best(tried).side


def _bounds(total: int, lower: Longs, upper: Longs) -> tuple[Longs, Longs]:
    """Bound both halves of some parts, and leave a share of the slack to later bisections."""
    middle, share = len(lower) // 2, (len(lower) - 1).bit_length() ** -SLACK_POWER
    low, high = (np.add.reduceat(one, [0, middle], dtype=float) for one in (lower, upper))
    even = total * (high[0] + 1e-9) / (high.sum() + 2e-9)
    least, most = sorted((max(low[0], total - high[1]), min(high[0], total - low[1])))
    even = min(max(even, least), most)
    least, most = int(even + share * (least - even)), -int(-even - share * (most - even))
    return np.array([least, total - most]), np.array([most, total - least])


def split_recursively(problem: Problem, effort: Effort, worker: Worker) -> Task[Ids]:
    """Halve the list of parts again and again."""
    parts, graph = np.zeros(problem.n, np.uint32), problem.graph
    pending = [(np.arange(problem.n), nets_of(problem), 0, problem.k)] * (problem.k > 1)
    while pending:
        members, nets, first, stop = pending.pop()
        sizes, fixed, middle = (
            graph.vertex_weights[members],
            graph.fixed[members],
            (first + stop) // 2,
        )
        bounds = _bounds(int(sizes.sum()), problem.lower[first:stop], problem.upper[first:stop])
        vertices = edgeless(sizes, np.where(fixed == NONE, fixed, fixed >= middle))
        side = yield from _bisected(Problem(vertices, *bounds, objective=nets), effort, worker)
        for half, (low, high) in enumerate([(first, middle), (middle, stop)]):
            inside = np.flatnonzero(side == half)
            parts[members[inside]] = low
            if high - low > 1 and len(inside):
                label = np.full(len(members), NONE, np.uint32)
                label[inside] = np.arange(len(inside))
                pending.append(
                    (members[inside], (yield from nets.merged(label, len(inside))), low, high)
                )
        yield 60_000
    return parts
