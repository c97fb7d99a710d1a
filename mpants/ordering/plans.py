"""How much effort each piece gets."""

import numpy as np

from mpants.ordering.dissection import Plan
from mpants.ordering.minimum_fill import Greed
from mpants.ordering.separators import Recipe

LEAF = 200
# A graph with fewer vertices is ordered in a moment, so it can afford more attempts.
SMALL = 50_000


def first_plan(n: int, seed: int) -> Plan:
    """Plan the first dissection of a graph of this size."""
    attempts = min(max(SMALL // n, 1), 4)

    def recipe(size: int) -> Recipe:
        if size > n / 10:
            return Recipe(attempts=max(attempts, 1 + (size > n / 3)), tries=4, flow_levels=1)
        return Recipe(attempts=attempts, flow_levels=int(size > n / 100))

    return Plan(LEAF if attempts == 1 else LEAF // 2, recipe, seed)


def trial_plan(n: int, effort: float, rng: np.random.Generator) -> Plan:
    """Plan a new dissection of a piece, whose trials have `effort` times the first one's time."""
    plan = first_plan(n, int(rng.integers(1 << 60)))
    return plan._replace(leaf=min(LEAF, int(n * rng.uniform(0.3, 1.3))), greed=any_greed(rng))


def any_greed(rng: np.random.Generator) -> Greed:
    """Draw one of the rules for greedy orderings."""
    return Greed(min(rng.uniform(0.5, 1.5), 1.0), rng.uniform(0, 1), int(rng.integers(1, 1 << 60)))
