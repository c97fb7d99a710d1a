"""How much effort each piece gets."""

import math

import numpy as np

from mpants.ordering.dissection import Plan
from mpants.ordering.minimum_fill import Greed
from mpants.ordering.pieces import Piece
from mpants.ordering.separators import Recipe

# A graph with fewer vertices is ordered in a moment, so it can afford more attempts.
SMALL, MOST_ATTEMPTS = 50_000, 4


def first_plan(graph: Piece, seed: int) -> Plan:
    """Plan the first dissection. The larger the graph, the less its leaves matter."""
    n = graph.size
    attempts = min(math.ceil(SMALL / n), MOST_ATTEMPTS)
    # Where vertices have many neighbours, a layer of a band is thick already.
    usual = Recipe(attempts=attempts, layers=4 if len(graph.indices) < 8 * n else 2)
    upper, middle = usual._replace(tries=4, flow_levels=1), usual._replace(flow_levels=1)
    top = upper._replace(attempts=max(attempts, 2))

    def recipe(size: int) -> Recipe:
        return (
            top if 3 * size > n else upper if 10 * size > n else middle if 50 * size > n else usual
        )

    return Plan(min(max(n // 150, 100), 1000), recipe, seed)


def trial_plan(graph: Piece, n: int, effort: float, rng: np.random.Generator) -> Plan:
    """Plan a new dissection of a piece, whose trials have `effort` times the first one's time."""
    usual = Recipe(layers=4 if len(graph.indices) < 8 * graph.size else 2, flow_levels=1)
    top = usual._replace(
        evenness=rng.uniform(0.5, 1.5),
        halo=rng.uniform(0.5, 2),
        tries=4,
        flow_levels=2,
        attempts=int(min(max(effort**0.5, 1), MOST_ATTEMPTS)),
    )
    leaf = min(max(n // 100, 100), 1000, int(n * rng.uniform(0.3, 1.3)))
    return Plan(
        leaf,
        lambda size: top if 5 * size > n else usual,
        int(rng.integers(1 << 60)),
        any_greed(rng),
    )


def any_greed(rng: np.random.Generator) -> Greed:
    """Draw one of the rules for greedy orderings."""
    return Greed(min(rng.uniform(0.5, 1.5), 1.0), rng.uniform(0, 1), int(rng.integers(1, 1 << 60)))
