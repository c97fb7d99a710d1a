"""The cheapest balanced cut in a band along the boundary of two parts.

A minimum cut is seldom balanced. So, as in FlowCutter (Hamann and Strasser, 2018), the lighter
side takes one more vertex across its cut, again and again, until one is.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import HUGE, NONE, Bytes, FrozenIds, Ids, Longs, record, signed
from mpants.jit.compiler import inline, kernel
from mpants.problem.csr import Csr

FREE, REACHED, TERMINAL = 0, 1, 2
# The first `terminals` of a side's queue are its own for good; the others it can reach.
SIDE = record(terminals="i8", scanned="i8", reached="i8", rim="i8", weight="i8", work="i8")
Sides = Annotated[NDArray[np.void], SIDE, 1, False]
Rows = Annotated[NDArray[np.uint32], np.dtype(np.uint32), 2, False]


class Network(NamedTuple):
    """Nodes 0 and 1 stand for the two parts outside the band. Arc e's reverse is e ^ 1.

    `node` is NONE outside the band. `mark`, `queue` and `rim` have a row for each side.
    """

    node: Ids
    vertex: Ids
    weight: Longs
    origin: Bytes
    first: Ids
    after: Ids
    head: Ids
    room: Longs
    parent: Ids
    mark: Rows
    queue: Rows
    rim: Rows
    sides: Sides


class Pair(NamedTuple):
    """Two parts, their loads, the bounds on the first one's, and the band's share of each."""

    one: int
    other: int
    load: int
    other_load: int
    lower: int
    upper: int
    depth: float


def make_network(vertices: int, nodes: int, arcs: int) -> Network:
    """Allocate a Network for bands up to this size."""
    vertex, first, parent = np.empty((3, nodes + 2), np.uint32)
    after, head = np.empty((2, arcs), np.uint32)
    mark, queue = np.empty((2, 2, nodes + 2), np.uint32)
    weight, origin = np.empty(nodes + 2, np.int64), np.empty(nodes + 2, np.uint8)
    lists = first, after, head, np.empty(arcs, np.int64), parent, mark, queue
    rim, sides = np.empty((2, arcs), np.uint32), np.zeros(2, SIDE)
    return Network(np.full(vertices, NONE, np.uint32), vertex, weight, origin, *lists, rim, sides)


@inline
def _grow_band(graph: Csr, part: Ids, net: Network, seeds: FrozenIds, pair: Pair) -> int:
    """Take each part's vertices breadth first from the seeds; return the number of nodes."""
    count = 2
    for side in range(2):
        own, load = (pair.one, pair.load) if side == 0 else (pair.other, pair.other_load)
        net.weight[side], at, arcs = load, count, len(net.head) // 4
        most, pending = count + len(net.vertex) // 2 - 1, seeds
        while True:
            for v in pending:
                size, degree = graph.vertex_weights[v], graph.indptr[v + 1] - graph.indptr[v]
                fits = net.weight[side] - size >= (1 - pair.depth) * load and degree <= arcs
                is_free = part[v] == own and net.node[v] == NONE and graph.fixed[v] == NONE
                if is_free and fits and count < most:
                    net.node[v], net.vertex[count] = count, v
                    net.weight[count], net.origin[count] = size, side
                    net.weight[side] -= size
                    count, arcs = count + 1, arcs - degree
            if at == count:
                break
            pending = graph.indices[graph.indptr[net.vertex[at]] : graph.indptr[net.vertex[at] + 1]]
            at += 1
    return count


@inline
def _link(graph: Csr, part: Ids, net: Network, pair: Pair, count: int) -> tuple[int, int]:
    """Enter the band's edges; return the weight of those that are cut now, and the arcs."""
    for x in range(count):
        net.first[x], net.mark[0, x], net.mark[1, x] = NONE, FREE, FREE
    arcs, cut = 0, 0
    for x in range(2, count):
        v = net.vertex[x]
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            u = graph.indices[arc]
            y = signed(net.node[u]) if net.node[u] != NONE else signed(part[u] == pair.other)
            if y < x and (part[u] == pair.one or part[u] == pair.other):
                net.head[arcs], net.after[arcs], net.first[x] = y, net.first[x], arcs
                net.head[arcs + 1], net.after[arcs + 1], net.first[y] = x, net.first[y], arcs + 1
                net.room[arcs] = net.room[arcs + 1] = graph.weights[arc]
                cut += graph.weights[arc] * (part[u] != part[v])
                arcs += 2
    return cut, arcs


@inline
def _add(net: Network, side: int, x: np.uint32) -> None:
    state = net.sides[side]
    net.mark[side, x], net.queue[side, state["reached"]] = REACHED, x
    state["reached"] += 1
    state["weight"] += net.weight[x]


@inline
def _augment(net: Network, side: int, last: np.uint32) -> int:
    """Push what still fits along the tree's path that ends with this arc."""
    amount = HUGE
    for pushing in range(2):
        arc = last
        while True:
            if pushing:
                net.room[arc ^ side] -= amount
                net.room[arc ^ side ^ 1] += amount
            else:
                amount = min(amount, net.room[arc ^ side])
            net.sides[side]["work"] += 2
            if net.mark[side, net.head[arc ^ 1]] == TERMINAL or amount == 0:
                break
            arc = net.parent[net.head[arc ^ 1]]
    return amount


@inline
def _search(net: Network, side: int, restart: bool) -> int:
    """Extend what a side reaches, or find it anew; return the flow pushed to the other side."""
    state, flow = net.sides[side], 0
    if restart:
        for at in range(state["terminals"], state["reached"]):
            net.mark[side, net.queue[side, at]] = FREE
            state["weight"] -= net.weight[net.queue[side, at]]
        state["reached"], state["scanned"], state["rim"] = state["terminals"], 0, 0
    while state["scanned"] < state["reached"]:
        arc = net.first[net.queue[side, state["scanned"]]]
        state["scanned"] += 1
        while arc != NONE:
            y = net.head[arc]
            state["work"] += 3
            if net.mark[1 - side, y] == TERMINAL:
                flow += _augment(net, side, arc)
            elif net.mark[side, y] == FREE and net.room[arc ^ side] > 0:
                net.parent[y] = arc
                _add(net, side, y)
            elif net.mark[side, y] == FREE:
                net.rim[side, state["rim"]] = y
                state["rim"] += 1
            arc = net.after[arc]
    return flow


@inline
def _settle(net: Network, side: int) -> None:
    """Make all that a side reaches its own."""
    state = net.sides[side]
    for at in range(state["terminals"], state["reached"]):
        net.mark[side, net.queue[side, at]] = TERMINAL
    state["terminals"] = state["reached"]


@inline
def _piercing_node(net: Network, side: int, count: int) -> np.uint32:
    """Prefer a node that adds no flow, and then the one that was deepest on this side."""
    state, best, highest, kept = net.sides[side], np.uint32(NONE), -HUGE, 0
    for at in range(state["rim"]):
        y = net.rim[side, at]
        if y < count and net.mark[side, y] == FREE and net.mark[1 - side, y] != TERMINAL:
            net.rim[side, kept] = y
            kept += 1
            rating = signed(y) if net.origin[y] == side else -signed(y)
            rating += (1 << 40) * (net.mark[1 - side, y] == FREE)
            best, highest = (y, rating) if rating > highest else (best, highest)
    state["work"] += 10 + 2 * state["rim"]
    state["rim"] = kept
    for x in range(2, count * (kept == 0)):  # The band has swallowed a whole piece of the part.
        if (
            net.origin[x] == side
            and net.mark[side, x] == FREE
            and net.mark[1 - side, x] != TERMINAL
        ):
            best = np.uint32(x)
        state["work"] += 1
    return best


@kernel
def recut(
    graph: Csr, part: Ids, net: Network, seeds: FrozenIds, pair: Pair, limit: int
) -> tuple[int, int, int]:
    """Move the pair's boundary if that lowers the cut within a limit of work.

    Return the gain, the first part's new load, and the work done.
    """
    count = _grow_band(graph, part, net, seeds, pair)
    cut, arcs = _link(graph, part, net, pair, count)
    return move_boundary(part, net, pair, count, cut, arcs, limit)


@inline
def move_boundary(
    part: Ids, net: Network, pair: Pair, count: int, cut: int, arcs: int, limit: int
) -> tuple[int, int, int]:
    """Do the rest of `recut` on a linked band. Nodes from `count` on stand for no vertex."""
    for side in range(2):
        state = net.sides[side]
        state["terminals"] = state["scanned"] = state["reached"] = state["rim"] = 0
        state["weight"], state["work"] = 0, 6 * arcs
        _add(net, side, np.uint32(side))
        _settle(net, side)
    total, flow, side, winner, searches = pair.load + pair.other_load, 0, 0, -1, 2
    restart = True
    while flow < cut and net.sides[0]["work"] + net.sides[1]["work"] < limit:
        # The flow is at its maximum when a search pushes nothing. Then the other side looks too.
        if searches:
            pushed = _search(net, side, restart)
            flow, restart = flow + pushed, True
            searches = 2 if pushed else searches - 1
            side = side if pushed else 1 - side
            continue
        least, most = net.sides[0]["weight"], total - net.sides[1]["weight"]
        if pair.lower <= least <= pair.upper or pair.lower <= most <= pair.upper:
            winner = 0 if pair.lower <= least <= pair.upper else 1
            break
        side = 0 if pair.lower - least > most - pair.upper else 1
        _settle(net, side)
        y = _piercing_node(net, side, count)
        if y == NONE:
            break
        searches, restart = 1 if net.mark[1 - side, y] == FREE else 2, False
        _add(net, side, y)
        _settle(net, side)
    load = pair.load
    if winner >= 0:
        load = net.sides[0]["weight"] if winner == 0 else total - net.sides[1]["weight"]
    for x in range(2, count):
        net.node[net.vertex[x]] = NONE
        if winner >= 0:
            is_first = (net.mark[winner, x] != FREE) == (winner == 0)
            part[net.vertex[x]] = pair.one if is_first else pair.other
    return (cut - flow) * (winner >= 0), load, net.sides[0]["work"] + net.sides[1]["work"]
