"""What every annealing ant keeps account of: the parts' loads and prices, and the best so far.

Ants move single vertices, so a part may leave its bounds for a while. That costs
stiffness / 2 * (distance from the bounds)^2. Each part also has a price, a Lagrange multiplier
that shifts its bounds until its load hovers around the true ones even under a soft penalty.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import HUGE, Bytes, Ids, Longs, record
from mpants.jit.compiler import inline

# Loads are whole numbers below 2^53, so floats hold them exactly. `scale` multiplies the stiffness.
ACCOUNT = record(load="f8", lower="f8", upper="f8", price="f8", low="f8", high="f8", scale="f8")
TOTALS = record(violation="f8", cut="i8", best_cut="i8", changed="i8", steps="i8", uphill="i8")
Accounts = Annotated[NDArray[np.void], ACCOUNT, 1, False]
Totals = Annotated[NDArray[np.void], TOTALS, 1, False]


class Ledger(NamedTuple):
    """A partition in motion. `changed` lists where it may differ from `best`."""

    part: Ids
    accounts: Accounts
    totals: Totals
    best: Ids
    changed: Ids
    is_changed: Bytes


def open_accounts(loads: Longs, lower: Longs, upper: Longs) -> Accounts:
    """Start an account for each load."""
    accounts = np.zeros(len(loads), ACCOUNT)
    accounts["load"], accounts["lower"], accounts["upper"] = loads, lower, upper
    accounts["scale"] = 1
    return accounts


def excesses(accounts: Accounts) -> NDArray[np.float64]:
    """Return how far each load is above (positive) or below (negative) its bounds."""
    load = accounts["load"]
    return load - np.minimum(np.maximum(load, accounts["lower"]), accounts["upper"])


def open_ledger(part: Ids, loads: Longs, lower: Longs, upper: Longs, cut: int) -> Ledger:
    """Start the accounts of `part`, which the kernels then change in place."""
    accounts, totals = open_accounts(loads, lower, upper), np.zeros(1, TOTALS)
    # The start is not kept as a best: its owner has it already, and wants something new.
    totals[0] = (abs(excesses(accounts)).sum(), cut, HUGE, 0, 0, 0)
    changed, flags = np.empty(len(part) + 1, np.uint32), np.zeros(len(part), np.uint8)
    return Ledger(part, accounts, totals, part.copy(), changed, flags)


@inline
def excess(load: float, low: float, high: float) -> float:
    """Return how far the load is above (positive) or below (negative) its bounds."""
    return load - min(max(load, low), high)


@inline
def penalty_change(accounts: Accounts, part: np.uint32, change: float) -> float:
    """Return the change of a part's penalty, at stiffness 1, when its load changes."""
    account = accounts[part]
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
def book(accounts: Accounts, part: np.uint32, change: float) -> float:
    """Change a load; return how much further from its bounds it is."""
    account = accounts[part]
    before = abs(excess(account["load"], account["lower"], account["upper"]))
    account["load"] += change
    return abs(excess(account["load"], account["lower"], account["upper"])) - before


@inline
def record_move(ledger: Ledger, v: np.uint32, target: np.uint32, size: float, cost: int) -> None:
    """Move v, and keep the partition if it is the best that was within the bounds."""
    totals = ledger.totals[0]
    totals["violation"] += book(ledger.accounts, ledger.part[v], -size)
    totals["violation"] += book(ledger.accounts, target, size)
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
