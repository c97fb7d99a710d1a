"""Spend more time on a tree, from its root down, where its operations are.

A piece's operations depend on nothing but its own order and its halo. So it is dissected anew a few
times, the count decides, and the winner's parts get the rest of the time.
"""

from collections.abc import Callable, Iterator

import numpy as np

from mpants.ordering.counting import column_costs
from mpants.ordering.crew import dealt
from mpants.ordering.dissection import Dissector, Range, Tree, by_component, pool, unordered
from mpants.ordering.plans import trial_plan

# The share of a piece's time that goes to the piece as a whole.
OWN_SHARE = 0.3
# All ranks work on a piece that has more than this many times one rank's share of the operations.
SHARED_ABOVE = 1.3
# A piece that is no larger has no parts worth the time.
SMALLEST = 24


class Improving:
    """`pace` is the seconds that the first dissection took for a vertex."""

    def __init__(self, dissector: Dissector, tree: Tree, pace: float) -> None:
        self.dissector, self.crew, self.tree, self.pace = dissector, dissector.crew, tree, pace
        # The piece that all ranks are working on, or else this rank's own.
        self._shared: Tree | None = None
        self._own: list[Range] = []

    def sweep(self, end: float, tend: Callable[[], None]) -> None:
        """Go over the tree once by this time. `tend` may call `pool`."""
        crew, world, tree = self.crew, self.crew.world, self.tree
        costs = {(0, len(tree.order)): 1.0}
        while costs and not crew.stop:
            start, stop = dearest = max(costs, key=costs.__getitem__)
            share = costs[dearest] / sum(costs.values())
            if share * world.size <= SHARED_ABOVE:
                break
            piece = self._shared = tree.within(start, stop)
            crew.run(self._redo(piece, OWN_SHARE * share * (end - crew.now())), tend)
            self.pool()
            self._shared = None
            del costs[dearest]
            costs |= {(start + a, start + b): cost for (a, b), cost in self._parts(piece).items()}
        owners = dealt(list(costs.values()), world.size)
        self._own = [one for one, owner in zip(costs, owners, strict=True) if owner == world.rank]
        crew.run(self._share_out(tree, {one: costs[one] for one in self._own}, end), tend)
        self.pool()
        self._own = []

    def pool(self) -> None:
        """Let all ranks see each other's work."""
        if self._shared:
            self.crew.share_best(self._costs(self._shared).sum(), *self._shared)
        pool(self.crew.world, self.tree, self._own)

    def _share_out(self, tree: Tree, costs: dict[Range, float], end: float) -> Iterator[None]:
        """The cheapest go first, so that the time which they cannot use goes to the others."""
        left = sum(costs.values())
        for one in sorted(costs, key=costs.__getitem__):
            piece, now = tree.within(*one), self.crew.now()
            seconds = (end - now) * costs[one] / max(left, costs[one])
            left -= costs[one]
            if seconds > self.pace * len(piece.order):
                is_last = len(piece.order) <= SMALLEST or piece.span[-1] == 0
                yield from self._redo(piece, seconds * (OWN_SHARE + 0.3 * is_last))
                yield from self._share_out(piece, self._parts(piece), now + seconds)

    def _redo(self, tree: Tree, seconds: float) -> Iterator[None]:
        """Dissect a piece anew as often as fits, and keep the best."""
        crew, n = self.crew, len(tree.order)
        end, least = crew.now() + seconds, self._costs(tree).sum()
        effort, took = seconds / (self.pace * n), 0.0
        while crew.now() + took / 2 < end:
            began, trial = crew.now(), unordered(tree.order)
            yield from self.dissector.dissect(
                trial, trial_plan(self.dissector.graph, n, effort, crew.rng)
            )
            if (cost := self._costs(trial).sum()) < least:
                least = self._costs(tree).sum()  # Another rank may have bettered it meanwhile.
            if cost < least:
                least = cost
                tree.take(trial)
            took = crew.now() - began

    def _costs(self, tree: Tree) -> np.ndarray:
        """Return the operations by position."""
        piece, vertices, _ = self.dissector.cutter.cut(tree.order)
        return column_costs(piece, self.dissector.cutter.places(vertices, tree.order))

    def _parts(self, tree: Tree) -> dict[Range, float]:
        """Make each component below the separator a range; return them, and their operations."""
        n = len(tree.order)
        below = tree.within(0, n - int(np.count_nonzero(tree.span == n)))
        piece, vertices, ends = self.dissector.cutter.cut(below.order)
        if n <= SMALLEST or (len(below.order) == n and len(ends) == 1):
            return {}
        order = self.dissector.cutter.places(vertices, below.order)
        costs = column_costs(piece, order)
        places, ranges = by_component(ends, SMALLEST)
        if ranges == [(0, n)]:
            return {}
        # Each vertex goes to its component's range, and they keep their order there.
        range_of = np.empty(len(order), np.int64)
        range_of[places] = np.repeat(np.arange(len(ranges)), [b - a for a, b in ranges])
        moved = np.argsort(range_of[order], kind="stable")
        below.take(Tree(below.order[moved], below.span[moved]))
        return dict(zip(ranges, np.bincount(range_of[order], costs).tolist(), strict=True))
