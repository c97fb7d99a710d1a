"""Even out weighted parts to the last unit, by trading up to three vertices at a time.

The parts settle in turn, each with those whose turn is still to come. The order is a breadth-first
one, backwards, so that some of those are its neighbours.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import HUGE, NONE, Bytes, Ids, Longs, record, signed
from mpants.jit.compiler import inline, kernel
from mpants.model.components import pieces_of
from mpants.problem.accounts import Accounts, open_table
from mpants.problem.contraction import contracted
from mpants.problem.counting import move_cost
from mpants.problem.csr import Csr
from mpants.problem.problem import Problem
from mpants.problem.tasks import SLICE, Task
from mpants.refinement.guard import Guard, keeps_whole, make_guard
from mpants.repair.boundary import Roster, likely_movers, roster_of, transfer

# How many of the cheapest moves are paired up, and how often a part may trade.
OFFERS, TRADES = 96, 8
OFFER = record(cost="i8", change="i8", vertex="u4", target="u4")
Offers = Annotated[NDArray[np.void], OFFER, 1, False]


class Market(NamedTuple):
    """`turns` lists the parts in order, and `turn` has each one's place in it.

    `rest` has, for the parts that are not settled, the sums of the loads and of the two bounds.
    `seen` says in which trade a vertex was last offered. Offer 0 is to move nothing.
    """

    roster: Roster
    listed: Bytes
    turns: Ids
    turn: Ids
    rest: Longs
    seen: Longs
    offers: Offers


@inline
def _offer(
    graph: Csr, part: Ids, guard: Guard, offers: Offers, count: int, v: np.uint32, target: np.uint32
) -> int:
    """Insert a move among the offers, which are sorted by cost; return their number."""
    cost = move_cost(graph, part, v, target)
    if count == len(offers) and cost >= offers[count - 1]["cost"]:
        return count
    if len(guard.marks) and not keeps_whole(graph, part, guard, v, target):
        return count
    at = min(count, len(offers) - 1)
    while at > 1 and offers[at - 1]["cost"] > cost:
        offers[at] = offers[at - 1]
        at -= 1
    offers[at]["cost"], offers[at]["vertex"], offers[at]["target"] = cost, v, target
    return min(count + 1, len(offers))


@inline
def _collect(graph: Csr, part: Ids, guard: Guard, market: Market, trade: int) -> tuple[int, int]:
    """Gather the cheapest moves out of and into the part in turn; return the count and the work."""
    roster, offers, place = market.roster, market.offers, trade // TRADES
    own, partner, count, arcs = market.turns[place], market.turns[place + 1], 1, 0
    v = roster.first[own]
    while v != NONE:
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            u = graph.indices[arc]
            if market.turn[part[u]] > place:
                partner = part[u]
                if market.listed[u] and market.seen[u] != trade:
                    market.seen[u] = trade
                    count = _offer(graph, part, guard, offers, count, u, own)
                    arcs += 8 + signed(graph.indptr[u + 1] - graph.indptr[u])
        count = _offer(graph, part, guard, offers, count, v, partner)
        arcs += 8 + 2 * signed(graph.indptr[v + 1] - graph.indptr[v])
        v = roster.after[v]
    v = roster.first[partner]
    while v != NONE and count < len(offers) and len(guard.marks) == 0:
        if market.seen[v] != trade:
            count = _offer(graph, part, guard, offers, count, v, own)
            arcs += 8 + signed(graph.indptr[v + 1] - graph.indptr[v])
        v = roster.after[v]
    for i in range(1, count):
        size = graph.vertex_weights[offers[i]["vertex"]]
        offers[i]["change"] = size if offers[i]["target"] == own else -size
    return count, (3 + 12 * (len(guard.marks) > 0)) * arcs + count * count


@inline
def best_deal(offers: Offers, count: int, low: int, high: int) -> tuple[int, int]:
    """Pick the two offers whose total comes nearest low .. high, and then costs least."""
    nearest, cheapest, one, other = max(low, -high), 0, 0, 0
    for j in range(1, count):
        for i in range(j):
            total = offers[i]["change"] + offers[j]["change"]
            miss, cost = max(low - total, total - high, 0), offers[i]["cost"] + offers[j]["cost"]
            if miss < nearest or (miss == nearest and other > 0 and cost < cheapest):
                nearest, cheapest, one, other = miss, cost, i, j
    return one, other


@inline
def exact_triple(offers: Offers, count: int, low: int, high: int) -> tuple[int, int, int]:
    """Pick the cheapest three offers whose total is within low .. high, or else three zeros."""
    cheapest, chosen = HUGE, (0, 0, 0)
    for last in range(3, count):
        for j in range(2, last):
            change = offers[j]["change"] + offers[last]["change"]
            cost = offers[j]["cost"] + offers[last]["cost"]
            for i in range(1, j):
                if cost + offers[i]["cost"] >= cheapest:
                    break
                if low <= change + offers[i]["change"] <= high:
                    cheapest, chosen = cost + offers[i]["cost"], (i, j, last)
    return chosen


@kernel
def settle(
    graph: Csr, part: Ids, accounts: Accounts, guard: Guard, market: Market, trade: int
) -> tuple[int, int]:
    """Go on from a trade, counted over all the turns; return the next one and the work done."""
    rest, work = market.rest, 0
    while trade // TRADES + 1 < len(market.turns) and work < SLICE:
        own, other = market.turns[trade // TRADES], 0
        account = accounts[own]
        load, lower, upper = int(account["load"]), int(account["lower"]), int(account["upper"])
        # What this part leaves must still fit the parts that settle later.
        low = min(max(rest[0] - (rest[2] - upper), lower), upper) - load
        high = min(max(rest[0] - (rest[1] - lower), lower), upper) - load
        if low > 0 or high < 0:
            count, effort = _collect(graph, part, guard, market, trade)
            one, other = best_deal(market.offers, count, low, high)
            triple = (0, 0, 0)
            if not low <= market.offers[one]["change"] + market.offers[other]["change"] <= high:
                triple, effort = (
                    exact_triple(market.offers, count, low, high),
                    effort + count**3 // 12,
                )
            for chosen in triple if triple[2] else (other, one, 0):
                v, target = market.offers[chosen]["vertex"], market.offers[chosen]["target"]
                if chosen and (len(guard.marks) == 0 or keeps_whole(graph, part, guard, v, target)):
                    accounts[part[v]]["load"] -= graph.vertex_weights[v]
                    accounts[target]["load"] += graph.vertex_weights[v]
                    transfer(market.roster, part, v, target)
            work += effort
        trade = trade + 1 if other else (trade // TRADES + 1) * TRADES
        if trade % TRADES == 0:
            rest[0] -= int(account["load"])
            rest[1], rest[2] = rest[1] - lower, rest[2] - upper
        work += 20
    return trade, work


def trade(problem: Problem, parts: Ids, *, guarded: bool) -> Task[None]:
    """Change `parts` in place, unless that leaves them less even."""
    k, moving = problem.k, parts.copy()
    accounts = open_table(problem, parts).accounts[:k]
    if (before := problem.violation(accounts["load"])) == 0:
        return
    quotient = yield from contracted(problem.graph, parts, k)
    turns = pieces_of(quotient.indptr, quotient.indices, np.zeros(k, np.uint32))[2][::-1].copy()
    listed = yield from likely_movers(problem, parts)
    accounts["upper"] = upper = np.minimum(problem.upper, (1 << 62) // k)  # Their sum must fit.
    market = Market(
        roster=roster_of(parts, k, listed),
        listed=listed,
        turns=turns,
        turn=np.argsort(turns).astype(np.uint32),
        rest=np.array([problem.total, problem.lower.sum(), upper.sum()]),
        seen=np.full(problem.n, -1),
        offers=np.zeros(1 + OFFERS, OFFER),
    )
    guard, at = make_guard(problem.n, guarded), 0
    yield 50_000 + 4 * problem.n + 60 * k
    while at // TRADES + 1 < k:
        at, work = settle(problem.graph, moving, accounts, guard, market, at)
        yield 10_000 + work
    if problem.violation(accounts["load"]) < before:
        parts[:] = moving
