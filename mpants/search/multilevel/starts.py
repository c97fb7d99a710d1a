"""Fresh passes: how each starts, and which way has done best on this graph."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mpants.initial.starts import grown_from, packed_communities
from mpants.jit.arrays import Ids
from mpants.problem.problem import Candidate, Problem, Score
from mpants.problem.tasks import Task, Worker
from mpants.repair.relocating import relocate
from mpants.search.multilevel.schedules import Style

# A start that is whole already is annealed as it is, at this share of the heat, lest it melt.
GENTLE = 0.22
# Once each way has been tried, this share of the passes still take one at random.
EXPLORING = 0.2

Runner = Callable[[Sequence[Ids], Style], Task[Candidate]]


@dataclass(frozen=True)
class Start:
    """`build` makes a whole partition. Without it, the pass splits its coarsest graph."""

    build: Callable[[Problem, Worker], Task[Ids]] | None = None
    from_fixed: bool = False
    is_whole: bool = False
    connect_early: bool = True


def _previous(problem: Problem, worker: Worker) -> Task[Ids]:
    assert problem.migration is not None
    home, held = problem.migration.home.copy(), problem.fixed_vertices
    home[held] = problem.graph.fixed[held]
    parts = yield from grown_from(problem, home, worker)
    if problem.connected:
        yield from relocate(problem, parts, worker)
    return parts


def starts_for(problem: Problem) -> list[Start]:
    """Return the ways to start that may suit a problem, the likeliest first."""
    if problem.migration:
        return [Start(_previous)]
    starts = [Start()]
    if len(problem.fixed_vertices) and not problem.objective.of_nets:
        starts.insert(0, Start(from_fixed=True))
    if problem.connected:
        starts.append(replace(starts[0], connect_early=False))
    if np.ptp(problem.upper) > 1 and not problem.objective.of_nets:
        # Unequal shares may be meant for unequal clusters.
        starts.append(Start(packed_communities, is_whole=True))
    return starts


class Starter:
    """Tries each start once, and then mostly the best."""

    def __init__(self, problem: Problem, worker: Worker) -> None:
        self.problem, self.worker = problem, worker
        self.starts = starts_for(problem)
        self.scores: dict[Start, Score] = {}

    @property
    def untried(self) -> list[Start]:
        """The starts that have had no pass yet."""
        return [start for start in self.starts if start not in self.scores]

    def fresh_pass(self, run: Runner, style: Style, *, sure: bool = False) -> Task[Candidate]:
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
        if start.is_whole:
            style = replace(style, warmth=GENTLE * style.warmth, resolution=math.inf)
        style = replace(
            style,
            from_fixed=start.from_fixed,
            connect_early=start.connect_early,
            seconds=style.seconds and max(style.seconds + began - worker.agreed(), 1e-6),
        )
        child = yield from run(parents, style)
        self.scores[start] = min(child.score, self.scores.get(start, child.score))
        return child
