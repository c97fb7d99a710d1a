"""How much effort each piece gets."""

import numpy as np

from mpants.ordering.dissection import Plan
from mpants.ordering.minimum_fill import Greed
from mpants.ordering.separators import Recipe

LEAF = 200


def first_plan(n: int, seed: int) -> Plan:
    """Plan the first dissection of a graph of this size."""

    def recipe(size: int) -> Recipe:
        if size > n / 10:
            return Recipe(attempts=2, tries=3, flow_levels=2, halo=0.6)
        return Recipe(flow_levels=size > n / 200, halo=0.6)

    return Plan(LEAF, recipe, seed)


def trial_plan(n: int, effort: float, rng: np.random.Generator) -> Plan:
    """Plan a new dissection of a piece, whose trials have `effort` times the first one's time."""
    plan = first_plan(n, int(rng.integers(1 << 60)))
    return plan._replace(leaf=min(LEAF, int(n * rng.uniform(0.3, 1.3))), greed=any_greed(rng))


def any_greed(rng: np.random.Generator) -> Greed:
    """Draw one of the rules for greedy orderings."""
    return Greed(min(rng.uniform(0.5, 1.5), 1.0), rng.uniform(0, 1), int(rng.integers(1, 1 << 60)))
