"""The one table of loads, bounds and prices, which annealing and every repair keep as they move."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import Floats, FrozenTable, Ids, Longs, frozen, record
from mpants.jit.compiler import inline
from mpants.problem.problem import Problem
from mpants.problem.ties import NO_TIES, Ties

# Loads are whole numbers below 2^53, so floats hold them exactly. Annealing shifts the bounds by
# the price to `low` and `high`, and multiplies its stiffness by `scale`. Repairs multiply a miss by
# `unit`, which gives mean vertices. So all accounts count alike.
ACCOUNT = record(
    load="f8", lower="f8", upper="f8", price="f8", low="f8", high="f8", scale="f8", unit="f8"
)
Accounts = Annotated[NDArray[np.void], ACCOUNT, 1, False]
# The last accounts belong to no part. They count the weight that is away from home.
AWAY = -1
# To a repair, the smallest miss counts as this share of a vertex, or it would take ages to
# outprice an edge.
LEAST_MISS = 0.1


class Table(NamedTuple):
    """Vertex v has `weights[v, c]`, and part p's sum of them is in `accounts[c * k + p]`.

    `slopes` is the annealer's scratch space, with an entry for each weight.
    """

    accounts: Accounts
    k: int
    weights: FrozenTable
    stakes: Ties
    slopes: Floats


def open_accounts(loads: Longs, lower: Longs, upper: Longs) -> Accounts:
    """Start an account for each load."""
    accounts = np.zeros(len(loads), ACCOUNT)
    accounts["load"], accounts["lower"], accounts["upper"] = loads, lower, upper
    accounts["scale"] = 1
    return accounts


def open_table(problem: Problem, parts: Ids, price: float = 0.0) -> Table:
    """Count all that the problem bounds."""
    k, weights, stakes = problem.k, problem.graph.vertex_weights[:, None], NO_TIES
    rows, worth = [(problem.loads(parts), problem.lower, problem.upper)], [1.0]
    if extra := problem.extra:
        weights, worth = np.hstack([weights, extra.weights]), [1.0, *extra.scale]
        rows += zip(extra.loads(parts).T, extra.lower.T, extra.upper.T, strict=True)
    accounts = open_accounts(*np.pad(np.hstack(rows), ((0, 0), (0, -AWAY))))
    accounts["price"] = price
    accounts["scale"][:AWAY] = np.repeat(np.maximum(np.square(worth), 1e-100), k)
    accounts["unit"][:AWAY] = np.repeat([problem.n / max(row[0].sum(), 1) for row in rows], k)
    if migration := problem.migration:
        away, stakes = accounts[AWAY], migration.stakes
        away["load"], away["upper"] = migration.moved(parts), migration.limit
        away["scale"] = migration.worth**2 / k  # All the parts' boundaries push on it.
        away["unit"] = migration.worth * problem.n / max(problem.total, 1)
    return Table(accounts, k, frozen(np.ascontiguousarray(weights)), stakes, np.zeros(len(rows)))


def excesses(accounts: Accounts) -> Floats:
    """Return how far each load is above (positive) or below (negative) its bounds."""
    load = accounts["load"]
    return load - np.minimum(np.maximum(load, accounts["lower"]), accounts["upper"])


def by_part(table: Table) -> NDArray[np.void]:
    """View the parts' accounts with a row for each weight."""
    return table.accounts[:AWAY].reshape(-1, table.k)


@inline
def excess(load: float, low: float, high: float) -> float:
    """Return how far the load is above (positive) or below (negative) its bounds."""
    return load - min(max(load, low), high)


@inline
def further_out(account: np.void, change: float) -> float:
    """Return how much further from its bounds a change takes a load."""
    load, lower, upper = account["load"], account["lower"], account["upper"]
    return abs(excess(load + change, lower, upper)) - abs(excess(load, lower, upper))


@inline
def book(account: np.void, change: float) -> float:
    """Change a load; return how much further from its bounds it is."""
    rise = further_out(account, change)
    account["load"] += change
    return rise


@inline
def miss_at(account: np.void, load: float) -> float:
    """Return how badly a load would miss its bounds, in mean vertices."""
    distance = max(load - account["upper"], account["lower"] - load)
    return distance * account["unit"] + LEAST_MISS if distance > 0 else 0.0


@inline
def fine(account: np.void, change: float) -> float:
    """Return how much a change of load adds to the miss, at its price."""
    load = account["load"]
    return account["price"] * (miss_at(account, load + change) - miss_at(account, load))


@inline
def account_of(table: Table, weight: int, part: np.uint32) -> np.void:
    """Return a part's account for one weight."""
    return table.accounts[np.uint32(weight * table.k + part)]


@inline
def uprooted(table: Table, v: np.uint32, own: np.uint32, target: np.uint32) -> int:
    """Return how much more weight is away from home once v moves."""
    stakes, change = table.stakes, 0
    if len(stakes.ends):
        for at in range(stakes.indptr[v], stakes.indptr[v + 1]):
            home = stakes.ends[at]
            change += stakes.weights[at] * (int(home == own) - int(home == target))
    return change


@inline
def least_uprooted(table: Table, v: np.uint32, own: np.uint32) -> int:
    """Return the least `uprooted` of any move of v."""
    stakes, here, elsewhere = table.stakes, 0, 0
    if len(stakes.ends):
        for at in range(stakes.indptr[v], stakes.indptr[v + 1]):
            here += stakes.weights[at] * (stakes.ends[at] == own)
            elsewhere = max(elsewhere, stakes.weights[at] * (stakes.ends[at] != own))
    return here - elsewhere


@inline
def book_move(table: Table, first: int, part: Ids, v: np.uint32, target: np.uint32) -> float:
    """Book a move that is about to be made, from one weight on; return the violation's rise."""
    own = part[v]
    rise = book(table.accounts[AWAY], uprooted(table, v, own, target))
    for weight in range(first, table.weights.shape[1]):
        rise += book(account_of(table, weight, own), -table.weights[v, weight])
        rise += book(account_of(table, weight, target), table.weights[v, weight])
    return rise
