"""Fresh passes: how each starts, and which way has done best on this graph."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mpants.initial.starts import core_first, grown_from, packed_communities
from mpants.jit.arrays import Ids
from mpants.problem.problem import Candidate, Problem, Score
from mpants.problem.tasks import Task, Worker
from mpants.search.multilevel.schedules import Style

# A graph is a network, not a mesh, if its degrees deviate by this share of their mean.
SKEWED = 0.75
# Below this mean degree a graph is mostly chains, which need minimum cuts more than long passes.
CHAIN_DEGREE = 2.9
# A start that is whole already is annealed at this share of the heat, lest it melt.
GENTLE = 0.22
# Small communities pack best in a network, and whole ones where each should fill a share.
NETWORK_RESOLUTIONS, SHARE_RESOLUTIONS = (2.0, 3.5), (0.7, 1.6)
# Once each way has been tried, this share of the passes still take one at random.
EXPLORING = 0.2

Runner = Callable[[Sequence[Ids], Style], Task[Candidate]]


@dataclass(frozen=True)
class Start:
    """`build` makes a whole partition. Without it, the pass splits its coarsest graph."""

    build: Callable[[Problem, Worker], Task[Ids]] | None = None
    from_fixed: bool = False
    warmth: float = 1.0
    flat: bool = False
    connect_early: bool = True


def _previous(problem: Problem, worker: Worker) -> Task[Ids]:
    assert problem.migration is not None
    home, pinned = problem.migration.home.copy(), problem.fixed_vertices
    home[pinned] = problem.graph.fixed[pinned]
    return grown_from(problem, home, worker)


def _communities(resolutions: tuple[float, float]) -> Start:
    return Start(partial(packed_communities, resolutions=resolutions), warmth=GENTLE, flat=True)


def is_skewed(problem: Problem) -> bool:
    """Say whether the graph has hubs, as social networks do."""
    degrees = np.diff(problem.graph.indptr[: 1 + (1 << 20)])
    return bool(degrees.std() > SKEWED * degrees.mean())


def is_chained(problem: Problem) -> bool:
    """Say whether the graph is mostly chains, as road networks are."""
    return len(problem.graph.indices) < CHAIN_DEGREE * problem.n


def starts_for(problem: Problem) -> list[Start]:
    """Return the ways to start that may suit a problem, the likeliest first."""
    if problem.migration:
        return [Start(_previous)]
    starts = [Start()]
    if len(problem.fixed_vertices):
        starts.insert(0, Start(from_fixed=True))
    if is_skewed(problem):
        starts += [Start(core_first, warmth=GENTLE)]
        packed = _communities(NETWORK_RESOLUTIONS)
        if problem.connected:  # Packing scatters each part, and mending that can outlast the run.
            first, *others = starts
            return [first, replace(first, connect_early=False), packed, *others]
        return [packed, *starts]
    if np.ptp(problem.upper) > 1:  # Unequal shares may be meant for unequal clusters.
        starts.append(_communities(SHARE_RESOLUTIONS))
    return starts


class Starter:
    """Tries each start once, and then mostly the best."""

    def __init__(self, problem: Problem, worker: Worker, run: Runner) -> None:
        self.problem, self.worker, self.run = problem, worker, run
        self.starts = starts_for(problem)
        self.scores: dict[Start, Score] = {}

    @property
    def untried(self) -> list[Start]:
        """The starts that have had no pass yet."""
        return [start for start in self.starts if start not in self.scores]

    def fresh_pass(self, style: Style, *, sure: bool = False) -> Task[Candidate]:
        """Run a fresh pass. A `sure` one takes the best start that is known."""
        problem, worker, rng = self.problem, self.worker, self.worker.shared_rng
        start = min(self.scores, key=self.scores.__getitem__, default=self.starts[0])
        if self.untried and not sure:
            start = self.untried[0]
        elif len(self.starts) > 1 and not sure and rng.random() < EXPLORING:
            start = self.starts[rng.integers(len(self.starts))]
        parents, began = [], worker.agreed()
        if start.build:
            with worker.alone():
                parts = yield from start.build(problem, worker)
            parents = yield from worker.meet(parts[: len(parts) * (worker.team.rank == 0)])
        style = replace(
            style,
            warmth=style.warmth * start.warmth,
            sweeps=style.sweeps * (1 + start.flat),
            from_fixed=start.from_fixed,
            connect_early=start.connect_early,
            resolution=math.inf if start.flat else style.resolution,
            seconds=style.seconds and max(style.seconds + began - worker.agreed(), 1e-6),
        )
        child = yield from self.run(parents, style)
        self.scores[start] = min(child.score, self.scores.get(start, child.score))
        return child
