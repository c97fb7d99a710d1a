"""What a spread pass aims at: all that a `Problem` holds beside its graph."""

from dataclasses import dataclass, replace

import numpy as np

from mpants.jit.arrays import NONE, Ids, Longs
from mpants.problem.csr import Csr, freeze
from mpants.problem.problem import Problem
from mpants.problem.ties import Migration
from mpants.spread.levels import Level


def lump(total: int) -> Csr:
    """Return the graph in which everything is one vertex."""
    no_arcs = np.zeros(2, np.uint32), np.empty(0, np.uint32), np.empty(0, np.int64)
    return freeze(*no_arcs, np.array([total], np.int64), np.array([NONE], np.uint32))


@dataclass(frozen=True, eq=False)
class Goal:
    """The problem on a `lump`, and the weight that may leave its previous part."""

    rules: Problem
    most_moved: int = 0

    @property
    def k(self) -> int:
        """The number of parts."""
        return self.rules.k

    def problem_on(self, level: Level) -> Problem:
        """Return a member's view. Its loads are the member's own, but its bounds are global."""
        previous = level.piece.marks.get("previous")
        homes = None if previous is None else level.padded(previous, NONE, np.uint32)
        return self.posed_on(level.graph, homes)

    def posed_on(self, graph: Csr, homes: Ids | None) -> Problem:
        """Return the problem on any graph, whose vertices may have previous parts."""
        if homes is None:
            return replace(self.rules, graph=graph)
        migration = Migration.of(homes, graph.vertex_weights, self.most_moved)
        return replace(self.rules, graph=graph, migration=migration)

    def violation(self, loads: Longs, moved: int) -> int:
        """Return what `Score.violation` is for a partition with these figures."""
        rules = self.rules
        miss = rules.loosened(len(rules.wider)).violation(loads) + max(moved - self.most_moved, 0)
        return len(rules.wider) + miss if miss else rules.tier(np.empty(0, np.uint32), loads)

    def is_met(self, violation: int) -> bool:
        """Say whether a violation is within the widest bounds."""
        return violation <= len(self.rules.wider)
