"""The search for one small separator of a whole graph."""

from collections.abc import Callable, Iterator

import numpy as np

from mpants.jit.arrays import Bytes, Floats
from mpants.ordering.crew import Crew
from mpants.ordering.levels import LEFT, RIGHT, SEPARATOR
from mpants.ordering.pieces import Cutter, Piece
from mpants.ordering.search import REPORT_SECONDS
from mpants.ordering.separators import Recipe, Separating

FIRST_ATTEMPTS = 8
# The kernels' whole weights add up to about this at most.
_MOST_WEIGHT = 1 << 28


def whole_weights(weights: Floats) -> np.ndarray:
    """Return weights that the kernels can take: the same, or scaled and rounded up."""
    is_fit = weights.sum() <= _MOST_WEIGHT and (weights == np.rint(weights)).all()
    return np.ceil(weights if is_fit else weights / weights.sum() * _MOST_WEIGHT).astype(np.int32)


class SeparatorSearch:
    """No side may weigh more than `cap`. `report` is as in `OrderSearch`."""

    def __init__(
        self, graph: Piece, weights: Floats, cap: float, crew: Crew, report: Callable[[Bytes], bool]
    ) -> None:
        self.piece, self.vertices, _ = Cutter(graph).cut(np.arange(graph.size, dtype=np.uint32))
        self.weights, self.cap, self.crew, self.report = weights, cap, crew, report
        self.separating = Separating(self.piece)
        self.size, self.sides = np.inf, np.full(graph.size, SEPARATOR, np.uint8)
        self._reported, self._due = np.inf, 0.0

    def run(self) -> Bytes:
        """Return each vertex's side, on every rank."""
        crew, world = self.crew, self.crew.world
        # Runs of attempts go to rising ranks, so that ties fall alike on any number of them.
        own = np.array_split(np.arange(FIRST_ATTEMPTS), world.size)[world.rank].tolist()

        def attempts() -> None:
            for one in own:
                self._try(hash((crew.seed, one)) >> 3)

        world.together(attempts)
        self.size = crew.share_best(self.size, self.sides)
        if (end := crew.end_first_pass()) is not None:
            self._tend()
            crew.run(self._go_on(end), self._tend)
        return self.sides

    def _go_on(self, end: float) -> Iterator[None]:
        while self.crew.now() < end and self.size > 0:
            self._try(int(self.crew.rng.integers(1 << 60)))
            yield

    def _try(self, seed: int) -> None:
        if self.size < np.inf and self.crew.must_rush():
            return
        rng, piece = np.random.default_rng(abs(seed)), self.piece
        recipe = Recipe(
            cap=self.cap / max(self.weights.sum(), 1e-300),
            evenness=1e-4,
            tries=4,
            flow_levels=3,
            layers=int(rng.integers(3, 12)),
            growth=rng.uniform(2.5, 4),
            patience=400,
        )
        sides = np.empty_like(self.sides)
        sides[self.vertices] = self.separating.find(piece, recipe, seed)[1]
        self.crew.work += 3 * (piece.size + len(piece.indices))
        for side in (LEFT, RIGHT):  # Any vertex may join the separator, so the cap always holds.
            members = np.flatnonzero(sides == side)
            if self.weights[members].sum() > self.cap:
                members = members[np.argsort(self.weights[members], kind="stable")]
                sides[_surplus(members, self.weights[members], self.cap)] = SEPARATOR
        if (size := self.weights[sides == SEPARATOR].sum()) < self.size:
            self.size, self.sides[:] = size, sides

    def _tend(self) -> None:
        crew = self.crew
        self.size = crew.share_best(self.size, self.sides)
        is_reached = self.size <= (crew.target or 0)
        if crew.world.announce(crew.now() >= self._due) and self.size < self._reported:
            self._reported, self._due = self.size, crew.now() + REPORT_SECONDS
            crew.world.together(lambda: crew.world.rank == 0 and self.report(self.sides))
        crew.meet(has_reached=is_reached)


def _surplus(members: np.ndarray, rising: Floats, cap: float) -> np.ndarray:
    """Return light vertices without which the rest are within the cap."""
    excess = rising.sum() - cap
    if rising[-1] >= excess and rising[rising < excess].sum() < excess:
        return members[np.searchsorted(rising, excess)][None]
    return members[: np.searchsorted(rising.cumsum(), excess) + 1]
