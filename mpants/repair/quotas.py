"""A quota for each part and each weight, with a price for missing it.

A price rises while its quota is missed, until some move pays: Morris's breakout method (1993).
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import FrozenTable, Ids, frozen, record
from mpants.jit.compiler import inline
from mpants.problem.problem import Problem

# `unit` is one over a mean vertex's weight, so that all the weights count alike.
QUOTA = record(load="i8", lower="i8", upper="i8", unit="f8", price="f8")
QuotaTable = Annotated[NDArray[np.void], QUOTA, 2, False]
# The smallest miss counts as this share of a vertex, or it would take ages to outprice an edge.
LEAST_MISS = 0.1


class Quotas(NamedTuple):
    """`weights` has a row for each vertex and `table` for each part; a column is one weight."""

    weights: FrozenTable
    table: QuotaTable


def open_quotas(problem: Problem, parts: Ids, price: float) -> Quotas:
    """Weigh the parts."""
    columns = [problem.graph.vertex_weights, problem.loads(parts), problem.lower, problem.upper]
    weights, *sides = (column.reshape(-1, 1) for column in columns)
    if extra := problem.extra:
        weights = np.hstack([weights, extra.weights])
        more = extra.loads(parts), extra.lower, extra.upper
        sides = [np.hstack(pair) for pair in zip(sides, more, strict=True)]
    table = np.empty(sides[0].shape, QUOTA)
    table["load"], table["lower"], table["upper"] = sides
    table["unit"], table["price"] = problem.n / np.maximum(sides[0].sum(axis=0), 1), price
    return Quotas(frozen(np.ascontiguousarray(weights)), table)


def misses(table: QuotaTable) -> NDArray[np.float64]:
    """Return each load's distance from its bounds, in mean vertices."""
    distance = np.maximum(table["load"] - table["upper"], table["lower"] - table["load"])
    return np.maximum(distance, 0) * table["unit"]


@inline
def miss_at(quota: np.void, load: int) -> float:
    """Return how badly a load would miss a quota."""
    distance = max(load - quota["upper"], quota["lower"] - load)
    return distance * quota["unit"] + LEAST_MISS if distance > 0 else 0.0


@inline
def fine(quota: np.void, change: int) -> float:
    """Return how much a change of load adds to what a quota's miss costs."""
    return quota["price"] * (miss_at(quota, quota["load"] + change) - miss_at(quota, quota["load"]))
