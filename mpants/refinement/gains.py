"""What a move costs on the other accounts.

The annealer is compiled for the ones that a problem has, so the plain cut pays for none.
"""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Floats, FrozenIds, FrozenTable
from mpants.jit.compiler import inline
from mpants.refinement.ledger import Accounts, book, penalty_change, update_prices


class ExtraLoads(NamedTuple):
    """Weight c of part p is `accounts[c * k + p]`. `lowest` has each weight's lowest slope."""

    weights: FrozenTable
    accounts: Accounts
    lowest: Floats


class Budget(NamedTuple):
    """One account, for the weight that is away from home."""

    home: FrozenIds
    accounts: Accounts


@inline
def price_extra(extra: ExtraLoads, k: int, stiffness: float, rate: float) -> None:
    """Update the prices of every further weight."""
    for c in range(len(extra.lowest)):
        extra.lowest[c] = update_prices(extra.accounts[c * k : (c + 1) * k], stiffness, rate)


@inline
def extra_penalty(extra: ExtraLoads, k: int, v: np.uint32, part: np.uint32, sign: float) -> float:
    """Return the change of the further weights' penalties when v joins (1) or leaves (-1)."""
    change = 0.0
    for c in range(len(extra.lowest)):
        at = np.uint32(c * k + part)
        change += penalty_change(extra.accounts, at, sign * extra.weights[v, c])
    return change


@inline
def least_extra_penalty(extra: ExtraLoads, v: np.uint32) -> float:
    """Return a lower bound on `extra_penalty` for joining any part."""
    bound = 0.0
    for c in range(len(extra.lowest)):
        bound += extra.lowest[c] * extra.weights[v, c]
    return bound


@inline
def book_extra(extra: ExtraLoads, k: int, v: np.uint32, own: np.uint32, target: np.uint32) -> float:
    """Move v's further weights; return the rise of their violation."""
    rise = 0.0
    for c in range(len(extra.lowest)):
        rise += book(extra.accounts, np.uint32(c * k + own), -float(extra.weights[v, c]))
        rise += book(extra.accounts, np.uint32(c * k + target), float(extra.weights[v, c]))
    return rise


@inline
def leaves_home(budget: Budget, v: np.uint32, own: np.uint32, target: np.uint32) -> int:
    """Return 1 if the move takes v from its home, -1 if it brings it back, and else 0."""
    home = budget.home[v]
    return (int(own == home) - int(target == home)) * (home != NONE)
