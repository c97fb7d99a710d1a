"""A partition in motion: its accounts, their penalties, and the best so far.

Annealing moves single vertices, so a load may leave its bounds for a while. That costs
stiffness / 2 * (distance from the bounds)^2. Each account also has a price, a Lagrange multiplier
that shifts its bounds until its load hovers around the true ones even under a soft penalty.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import HUGE, Bytes, Ids, record
from mpants.jit.compiler import inline
from mpants.problem.accounts import (
    AWAY,
    Accounts,
    Table,
    account_of,
    book,
    excess,
    excesses,
    group_account,
    least_uprooted,
    memberships,
    new_clashes,
    uprooted,
)

TOTALS = record(violation="f8", cut="i8", best_cut="i8", changed="i8", steps="i8", uphill="i8")
Totals = Annotated[NDArray[np.void], TOTALS, 1, False]


class Ledger(NamedTuple):
    """`accounts` are the first weight's. `changed` lists where `part` may differ from `best`."""

    part: Ids
    accounts: Accounts
    totals: Totals
    best: Ids
    changed: Ids
    is_changed: Bytes


def open_ledger(part: Ids, accounts: Accounts, k: int, cut: int) -> Ledger:
    """Take charge of `part` and of a table's accounts, which the kernels then change in place."""
    totals = np.zeros(1, TOTALS)
    # The start is not kept as a best: its owner has it already, and wants something new.
    totals[0] = (abs(excesses(accounts)).sum(), cut, HUGE, 0, 0, 0)
    changed, flags = np.empty(len(part) + 1, np.uint32), np.zeros(len(part), np.uint8)
    return Ledger(part, accounts[:k], totals, part.copy(), changed, flags)


@inline
def penalty_change(account: np.void, change: float) -> float:
    """Return the change of an account's penalty, at stiffness 1, when its load changes."""
    before = excess(account["load"], account["low"], account["high"])
    after = excess(account["load"] + change, account["low"], account["high"])
    return 0.5 * account["scale"] * (after * after - before * before)


@inline
def update_prices(accounts: Accounts, stiffness: float, rate: float) -> float:
    """Take a step of the method of multipliers; return the lowest slope at stiffness 1."""
    lowest = 0.0
    for part in range(len(accounts)):
        account = accounts[part]
        own = stiffness * account["scale"]
        give = 1 / own
        shifted = account["load"] + account["price"] * give
        pressure = own * excess(shifted, account["lower"], account["upper"])
        account["price"] += rate * (pressure - account["price"])
        account["low"] = account["lower"] - account["price"] * give
        account["high"] = account["upper"] - account["price"] * give
        slope = account["scale"] * excess(account["load"], account["low"], account["high"])
        lowest = min(lowest, slope)
    return lowest


@inline
def update_further_prices(table: Table, stiffness: float, rate: float) -> None:
    """Do the same for all the accounts after the first weight's."""
    for weight in range(1, len(table.slopes)):
        accounts = table.accounts[weight * table.k : (weight + 1) * table.k]
        table.slopes[weight] = update_prices(accounts, stiffness, rate)
    update_prices(table.accounts[len(table.slopes) * table.k :], stiffness, rate)


@inline
def leaving_penalty(table: Table, part: Ids, v: np.uint32) -> tuple[float, float, int]:
    """Return the further weights' penalty if v leaves, the least `joining_penalty`, the work."""
    change, bound = 0.0, penalty_change(table.accounts[AWAY], least_uprooted(table, v, part[v]))
    work = len(table.slopes) - 1 + 2 * (len(table.stakes.ends) > 0)
    for weight in range(1, len(table.slopes)):
        size = table.weights[v, weight]
        if size:
            change += penalty_change(account_of(table, weight, part[v]), -size)
            bound, work = bound + table.slopes[weight] * size, work + 2
    for at in memberships(table, v):
        account = group_account(table, at)
        bound, work = bound + penalty_change(account, -account["load"]), work + 3
    return change, bound, work


@inline
def joining_penalty(table: Table, part: Ids, v: np.uint32, target: np.uint32) -> tuple[float, int]:
    """Return what else a move adds to the table's penalties; and the work."""
    change = penalty_change(table.accounts[AWAY], uprooted(table, v, part[v], target))
    work = len(table.slopes) - 1
    for weight in range(1, len(table.slopes)):
        size = table.weights[v, weight]
        if size:
            change += penalty_change(account_of(table, weight, target), size)
    for at in memberships(table, v):
        clashes, looked = new_clashes(table, part, at, v, target)
        change, work = change + penalty_change(group_account(table, at), clashes), work + looked
    return change, work


@inline
def record_move(ledger: Ledger, v: np.uint32, target: np.uint32, size: float, cost: int) -> None:
    """Move v, and keep the partition if it is the best that was within the bounds."""
    totals = ledger.totals[0]
    totals["violation"] += book(ledger.accounts[ledger.part[v]], -size)
    totals["violation"] += book(ledger.accounts[target], size)
    totals["cut"] += cost
    totals["uphill"] += cost > 0
    ledger.part[v] = target
    ledger.changed[np.uint32(totals["changed"])] = v
    totals["changed"] += 1 - ledger.is_changed[v]
    ledger.is_changed[v] = 1
    if (totals["cut"] < totals["best_cut"]) & (totals["violation"] == 0):
        totals["best_cut"] = totals["cut"]
        for i in range(totals["changed"]):
            u = ledger.changed[i]
            ledger.best[u] = ledger.part[u]
            ledger.is_changed[u] = 0
        totals["changed"] = 0
