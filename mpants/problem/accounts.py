"""The one table of loads, bounds and prices, which annealing and every repair keep as they move."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import Floats, FrozenTable, Ids, Longs, frozen, record, signed
from mpants.jit.compiler import inline
from mpants.problem.apart import NONE_APART, Apart
from mpants.problem.problem import Problem
from mpants.problem.ties import NO_TIES, Ties

# Loads are whole numbers below 2^53, so floats hold them exactly. Annealing shifts the bounds by
# the price to `low` and `high`, and multiplies its stiffness by `scale`. Repairs multiply a miss by
# `unit`, which gives mean vertices. So all accounts count alike.
ACCOUNT = record(
    load="f8", lower="f8", upper="f8", price="f8", low="f8", high="f8", scale="f8", unit="f8"
)
Accounts = Annotated[NDArray[np.void], ACCOUNT, 1, False]
# The last account counts the weight that is away from home.
AWAY = -1
# To a repair, the smallest miss counts as this share of a vertex, or it would take ages to
# outprice an edge.
LEAST_MISS = 0.1
# To the annealer, a clash weighs like this many excess vertices for each vertex of a part.
CLASH = 1.0


class Table(NamedTuple):
    """Vertex v has `weights[v, c]`, and part p's sum of them is in `accounts[c * k + p]`.

    The accounts after the parts' count the clashes of each group that is kept `apart`, and then
    the weight that is `AWAY`. `slopes` is the annealer's scratch space, with an entry a weight.
    """

    accounts: Accounts
    k: int
    weights: FrozenTable
    stakes: Ties
    apart: Apart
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
    clashes = problem.apart.clashes(parts) if problem.apart else np.zeros(0)
    accounts = open_accounts(*np.pad(np.hstack(rows), ((0, 0), (0, len(clashes) + 1))))
    own, groups = np.split(accounts[:AWAY], [k * len(rows)])
    accounts["price"] = price
    own["scale"] = np.repeat(np.maximum(np.square(worth), 1e-100), k)
    own["unit"] = np.repeat([problem.n / max(row[0].sum(), 1) for row in rows], k)
    # A whole boundary pushes on a part's load, but only two vertices on a clash.
    groups["load"], groups["unit"] = clashes, 1
    groups["scale"] = CLASH * max(problem.total / problem.n, 1) ** 2 * problem.n / k
    if migration := problem.migration:
        away, stakes = accounts[AWAY], migration.stakes
        away["load"], away["upper"] = migration.moved(parts), migration.limit
        away["scale"] = migration.worth**2 / k  # All the parts' boundaries push on it.
        away["unit"] = migration.worth * problem.n / max(problem.total, 1)
    weights, apart = frozen(np.ascontiguousarray(weights)), problem.apart or NONE_APART
    return Table(accounts, k, weights, stakes, apart, np.zeros(len(rows)))


def excesses(accounts: Accounts) -> Floats:
    """Return how far each load is above (positive) or below (negative) its bounds."""
    load = accounts["load"]
    return load - np.minimum(np.maximum(load, accounts["lower"]), accounts["upper"])


def by_part(table: Table) -> NDArray[np.void]:
    """View the parts' accounts with a row for each weight."""
    return table.accounts[: table.k * len(table.slopes)].reshape(-1, table.k)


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
def memberships(table: Table, v: np.uint32) -> range:
    """Return where `apart.groups` lists the groups in which v is kept apart."""
    if len(table.apart.groups) == 0:
        return range(0)
    return range(signed(table.apart.indptr[v]), signed(table.apart.indptr[v + 1]))


@inline
def group_account(table: Table, at: int) -> np.void:
    """Return the account of the clashes in a membership's group."""
    return table.accounts[np.uint32(table.k * len(table.slopes) + table.apart.groups[at])]


@inline
def new_clashes(
    table: Table, part: Ids, at: int, v: np.uint32, target: np.uint32
) -> tuple[int, int]:
    """Return how many more clashes a membership's group has once v moves; and the work."""
    group = table.apart.groups[at]
    members = table.apart.members[table.apart.starts[group] : table.apart.starts[group + 1]]
    change = 0
    for u in members:
        change += (u != v) * (int(part[u] == target) - int(part[u] == part[v]))
    return change, 4 + len(members)


@inline
def book_move(table: Table, first: int, part: Ids, v: np.uint32, target: np.uint32) -> float:
    """Book a move that is about to be made, from one weight on; return the violation's rise."""
    own = part[v]
    rise = book(table.accounts[AWAY], uprooted(table, v, own, target))
    for at in memberships(table, v):
        rise += book(group_account(table, at), new_clashes(table, part, at, v, target)[0])
    for weight in range(first, table.weights.shape[1]):
        rise += book(account_of(table, weight, own), -table.weights[v, weight])
        rise += book(account_of(table, weight, target), table.weights[v, weight])
    return rise
