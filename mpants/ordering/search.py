"""The search for an ordering: dissect, compare with greedy orders, and improve the best."""

from collections.abc import Callable, Iterator

import numpy as np

from mpants.jit.arrays import Ids
from mpants.ordering.counting import column_costs
from mpants.ordering.crew import Crew
from mpants.ordering.dissection import CALL_WORK, Dissector, Tree
from mpants.ordering.first import dissect_together
from mpants.ordering.improving import Improving
from mpants.ordering.multisection import multisection, regreedy, skeleton
from mpants.ordering.pieces import Piece
from mpants.ordering.plans import any_greed, first_plan

# Reports are this many seconds apart, or further, so that they take no more than this share.
REPORT_SECONDS, REPORT_SHARE = 2.0, 0.05
# The tree gets this share of the time, unless a greedy order has under so much of its operations.
TREE_SHARE, HOPELESS = 0.9, 0.85

# Multisections of an improved tree free the separators of pieces down to this size.
FINEST = 64
# An order, and each vertex's depth as a separator.
Best = tuple[Ids, np.ndarray]


class OrderSearch:
    """`report` gets each new best order on rank 0, and says whether it is good enough."""

    def __init__(self, graph: Piece, crew: Crew, report: Callable[[Best], bool]) -> None:
        self.graph, self.crew, self.report = graph, crew, report
        self.cost, self.order = np.inf, np.arange(graph.size, dtype=np.uint32)
        self.depths = np.full(graph.size, -1, np.int8)
        self.best = self.order, self.depths
        self._reported, self._due = np.inf, 0.0

    def run(self) -> Best:
        """Return the best order, on every rank."""
        crew, dissector, n = self.crew, Dissector(self.graph, self.crew), self.graph.size
        if n == 0:
            return self.best
        began, plan = crew.now(), first_plan(self.graph, crew.seed)
        tree, greedy = dissect_together(dissector, plan)
        end = crew.end_first_pass()
        pace = (crew.now() - began) * crew.world.size / n
        nested = self._offer(tree, plan.leaf, greedy, is_alone=end is None and not len(greedy))
        if end is None:
            return self.best
        self._tend()
        if self.cost > HOPELESS * nested:
            improving = Improving(dissector, tree, pace)
            tree_end = crew.now() + TREE_SHARE * (end - crew.now())
            while not crew.stop and crew.world.announce(crew.now() + pace * n / 4 < tree_end):
                improving.sweep(tree_end, lambda: self._tend(improving))
                self._offer(tree, FINEST, greedy[:0])
                crew.work += n + CALL_WORK
        crew.run(self._vary_tails(end), self._tend)
        self.cost = crew.share_best(self.cost, self.order)
        return self.best

    def _offer(self, tree: Tree, least: int, greedy: Ids, *, is_alone: bool = False) -> float:
        """Judge a tree's multisection, and a greedy order if there is one; return the tree's cost.

        What `is_alone` need not be counted.
        """
        graph, world = self.graph, self.crew.world

        def work() -> tuple[Ids, list[float]]:
            # With a second rank, that one counts meanwhile.
            counts = world.rank == 1 % world.size and not is_alone
            orders = tree.order, greedy
            costs = [column_costs(graph, one).sum() if counts and len(one) else 0 for one in orders]
            saved, order = (0.0, tree.order) if world.rank else multisection(graph, tree, least)
            return order.copy(), [saved, *costs]

        order, figures = world.together(work)
        saved, nested, greedy_cost = world.sum(figures)
        world.broadcast(order, 0)
        if nested - saved < self.cost:
            self.cost, self.order[:], self.depths[:] = nested - saved, order, tree.depths()
        if 0 < greedy_cost < self.cost:
            self.cost, self.order[:], self.depths[:] = greedy_cost, greedy, -1
        return nested - saved

    def _vary_tails(self, end: float) -> Iterator[None]:
        """Order the last columns anew, which hold most of the operations, by other greedy rules."""
        crew, n = self.crew, self.graph.size
        while crew.now() < end:
            order = self.order.copy()
            costs = column_costs(self.graph, order)
            # The tail starts where anything from none to half of the operations are done.
            start = int(
                np.searchsorted(costs.cumsum(), costs.sum() * 0.5 ** crew.rng.uniform(1, 12))
            )
            top = skeleton(self.graph, order[start:])
            crew.work += n + len(self.graph.indices)
            for _ in range(min(n // top.size + 2, 8)):
                before, after, places = regreedy(top, n - start, any_greed(crew.rng))
                if (cost := costs.sum() - before + after) < self.cost:
                    new = np.concatenate([order[:start], order[start:][places]])
                    self.cost, self.order[:] = cost, new
                crew.work += 3 * (CALL_WORK + top.size + len(top.indices))
                yield

    def _tend(self, improving: Improving | None = None) -> None:
        """Agree on the best order so far, and report it, if it is time."""
        crew, began = self.crew, self.crew.now()
        is_due = crew.world.announce(began >= self._due)
        if improving is None:
            self.cost = crew.share_best(self.cost, self.order)
        elif is_due and not crew.stop:
            improving.pool()
            self._offer(improving.tree, FINEST, self.order[:0])
        if is_due and not crew.stop:
            is_news, self._reported = self.cost < self._reported and crew.world.rank == 0, self.cost
            crew.meet(has_reached=crew.world.together(lambda: is_news and self.report(self.best)))
            self._due = began + max(REPORT_SECONDS, (crew.now() - began) / REPORT_SHARE)
