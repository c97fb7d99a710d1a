"""Bring the parts' loads within their bounds."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import NONE, Ids, Longs, record, signed
from mpants.jit.compiler import inline, kernel
from mpants.problem.accounts import Accounts, further_out
from mpants.problem.csr import Csr
from mpants.refinement.guard import Guard, keeps_whole

MOVE = record(cost="i8", vertex="u4", source="u4", target="u4")
ROUTE = record(distance="f8", move="i8", root="i8", end="i8")
Moves = Annotated[NDArray[np.void], MOVE, 1, False]
Routes = Annotated[NDArray[np.void], ROUTE, 1, False]


@inline
def _count_neighbours(graph: Csr, part: Ids, tally: Longs, v: np.uint32) -> int:
    """Tally v's edge weight by foreign part; return the weight that stays in its own."""
    for arc in range(graph.indptr[v], graph.indptr[v + 1]):
        tally[part[graph.indices[arc]]] += graph.weights[arc]
    inside = tally[part[v]]
    tally[part[v]] = 0
    return inside


@kernel
def list_moves(
    graph: Csr, part: Ids, vertices: Ids, tally: Longs, slot: Longs, guard: Guard, moves: Moves
) -> int:
    """List the cheapest move from each part to each neighbouring part; return their number.

    `vertices` are sorted by part. Target NONE stands for any part. `slot` starts as -1 and has
    one more entry than there are parts.
    """
    count, anywhere = 0, len(tally)
    for v in vertices:
        own, stop = part[v], graph.indptr[v + 1]
        inside = _count_neighbours(graph, part, tally, v)
        for arc in range(graph.indptr[v], stop + (len(guard.marks) == 0)):
            target = part[graph.indices[arc]] if arc < stop else np.uint32(NONE)
            key, cost = min(signed(target), anywhere), inside
            if target == own:
                continue
            if target != NONE:
                cost -= tally[target]
                tally[target] = 0
            known = slot[key] >= 0 and moves[slot[key]]["source"] == own
            if known and moves[slot[key]]["cost"] <= cost:
                continue
            if len(guard.marks) and not keeps_whole(graph, part, guard, v, target):
                continue
            if not known:
                slot[key] = count
                count += 1
            move = moves[slot[key]]
            move["cost"], move["vertex"], move["source"], move["target"] = cost, v, own, target
    return count


@inline
def _relax(routes: Routes, moves: Moves, index: int, target: int, toll: float) -> bool:
    before, after = routes[moves[index]["source"]], routes[target]
    distance = before["distance"] + max(moves[index]["cost"], 0) + toll
    if distance >= after["distance"]:
        return False
    after["distance"], after["move"], after["root"] = distance, index, before["root"]
    return True


@kernel
def pass_along(part: Ids, accounts: Accounts, moves: Moves, routes: Routes, toll: float) -> int:
    """Send one vertex's weight from each full part down its cheapest chain of moves.

    Every vertex must weigh 1. Each move costs `toll` extra. Return the number of chains.
    """
    load, lower, upper = accounts["load"], accounts["lower"], accounts["upper"]
    over, under, k = False, False, len(load)
    for p in range(k):
        over |= load[p] > upper[p]
        under |= load[p] < lower[p]
    for p in range(k):
        routes[p]["distance"] = 0.0 if load[p] > (upper[p] if over else lower[p]) else np.inf
        routes[p]["move"], routes[p]["root"], routes[p]["end"] = -1, p, -1
    changed = over or under
    while changed:  # Bellman and Ford's shortest paths, from all the full parts at once.
        changed, leap, cheapest = False, -1, np.inf
        for index in range(len(moves)):
            move = moves[index]
            if part[move["vertex"]] != move["source"]:
                continue  # An earlier chain has used it.
            if move["target"] != NONE:
                changed |= _relax(routes, moves, index, signed(move["target"]), toll)
            elif routes[move["source"]]["distance"] + move["cost"] < cheapest:
                leap, cheapest = index, routes[move["source"]]["distance"] + move["cost"]
        for p in range(k if leap >= 0 else 0):
            changed |= _relax(routes, moves, leap, p, toll)
    for p in range(k):
        root = routes[routes[p]["root"]]
        nearer = root["end"] < 0 or routes[p]["distance"] < routes[root["end"]]["distance"]
        if routes[p]["move"] >= 0 and load[p] < (lower[p] if under else upper[p]) and nearer:
            root["end"] = p
    chains = 0
    for p in range(k):
        at = routes[p]["end"]
        chains += at >= 0
        while at >= 0 and routes[at]["move"] >= 0:
            move = moves[routes[at]["move"]]
            load[part[move["vertex"]]] -= 1
            load[at] += 1
            part[move["vertex"]] = at
            at = signed(move["source"])
    return chains


@kernel
def shed(
    graph: Csr, part: Ids, accounts: Accounts, tally: Longs, order: Ids, needy: Ids, goal: Longs
) -> int:
    """Move each vertex of `order` if that brings the loads nearer their bounds; count the moves.

    It goes to its best neighbouring part, or else to the first of `needy` below its goal.
    """
    moved, first = 0, 0
    for v in order:
        own, size = part[v], graph.vertex_weights[v]
        relief = further_out(accounts[own], -size)
        if relief >= size:
            continue
        while first + 1 < len(needy) and accounts[needy[first]]["load"] >= goal[needy[first]]:
            first += 1
        best, highest = needy[first], 0
        _count_neighbours(graph, part, tally, v)
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            other = part[graph.indices[arc]]
            if tally[other] > highest and relief + further_out(accounts[other], size) < 0:
                best, highest = other, tally[other]
            tally[other] = 0
        if best != own and relief + further_out(accounts[best], size) < 0:
            part[v] = best
            accounts[own]["load"] -= size
            accounts[best]["load"] += size
            moved += 1
    return moved
