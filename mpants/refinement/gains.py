"""What a move costs under the other objectives, and on the other accounts.

The annealer is compiled for the ones that a problem has, so the plain cut pays for none.
"""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Floats, FrozenIds, FrozenTable, Ids
from mpants.jit.compiler import inline
from mpants.problem.csr import Csr
from mpants.problem.objectives import Distances, Volume, distance
from mpants.refinement.ledger import Accounts, book, penalty_change, update_prices
from mpants.refinement.tallies import Tallies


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
def mapping_change(
    graph: Csr, part: Ids, machine: Distances, v: np.uint32, target: np.uint32
) -> int:
    """Return how much the cost on the machine rises when v moves."""
    own, change = part[v], 0
    for arc in range(graph.indptr[v], graph.indptr[v + 1]):
        other = part[graph.indices[arc]]
        further = distance(machine, target, other) - distance(machine, own, other)
        change += graph.weights[arc] * further
    return change


@inline
def volume_change(
    graph: Csr, part: Ids, volume: Volume, tallies: Tallies, v: np.uint32, target: np.uint32
) -> tuple[int, int]:
    """Return how much the volume rises when v moves, and the work done. Every edge weighs 1."""
    own, change, work, sees_own, sees_target = part[v], 0, 0, False, False
    for arc in range(graph.indptr[v], graph.indptr[v + 1]):
        u = graph.indices[arc]
        other, row, in_own, in_target = part[u], tallies.row[u], 0, 0
        if row:
            in_own, in_target = tallies.cells[row + own], tallies.cells[row + target]
        else:
            for onward in range(graph.indptr[u], graph.indptr[u + 1]):
                in_own += part[graph.indices[onward]] == own
                in_target += part[graph.indices[onward]] == target
                work += 1
        gained, lost = (in_target == 0) & (other != target), (in_own == 1) & (other != own)
        change += volume.sizes[u] * (int(gained) - int(lost))
        sees_own |= other == own
        sees_target |= other == target
        work += 2
    return change + volume.sizes[v] * (int(sees_own) - int(sees_target)), work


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
