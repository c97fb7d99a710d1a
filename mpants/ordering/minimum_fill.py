"""Greedy elimination on a quotient graph, in which an eliminated vertex stands for its clique.

The bounds on degrees are those of Amestoy, Davis and Duff (1996), and the estimate of fill is that
of Rothberg and Eisenstat (1998). The halo counts in both, but is never eliminated (Pellegrini,
Roman and Amestoy, 2000).
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import NONE, Ids, record, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.rng import draw
from mpants.ordering.heap import Heap, make_heap, pop, put
from mpants.ordering.pieces import DENSE, Piece

# A vertex lists its `cliques` and then its other neighbours; a clique lists its vertices.
# `weight` is 0 for a clique and for a vertex that `follows` another. A clique's `degree` is its
# vertices' weight, or 0 once another has absorbed it; `outside` is the share of that weight which
# is not in the newest clique. `dense` has a bit for each dense row beside a vertex: they are in no
# list, since their own would be searched at every step.
NODE = record(
    start="i8",
    length="i4",
    cliques="i4",
    weight="i4",
    degree="i4",
    outside="i4",
    seen="u4",
    follower="u4",
    last="u4",
    alike="u4",
    mark="u4",
    dense="i8",
)
Nodes = Annotated[NDArray[np.void], NODE, 1, False]


class Greed(NamedTuple):
    """The next vertex has the least (degree^2 - credit * newest clique^2) / weight^sharing.

    With no credit and no sharing, that is minimum degree. A `seed` other than 0 breaks the first
    ties at random. The first `forced` vertices go before all others.
    """

    credit: float = 1.0
    sharing: float = 0.5
    seed: int = 0
    forced: int = 0


class _Quotient(NamedTuple):
    nodes: Nodes
    lists: Ids
    buckets: Ids
    pivots: Ids
    heap: Heap


@inline
def _set_up(piece: Piece, quotient: _Quotient) -> int:
    """List each vertex's neighbours, the halo's too; return the end of the lists."""
    nodes, lists, n = quotient.nodes, quotient.lists, len(piece.indptr) - 1
    end, dense = len(piece.indices), 0
    for u in piece.indices:
        nodes[u]["outside"] += 1
    for v in range(len(nodes)):
        node = nodes[v]
        node["weight"], node["follower"], node["last"] = piece.weights[v], NONE, v
        node["start"], quotient.heap.slot[v] = piece.indptr[v] if v < n else end, NONE
        end += node["outside"] * (v >= n)
        if v >= n and node["outside"] > DENSE * math.sqrt(n):
            node["dense"], node["weight"], dense = 1 << (dense & 63), 0, dense + 1
    for v in range(n):
        node = nodes[v]
        node["length"] = piece.indptr[v + 1] - piece.indptr[v]
        for arc in range(piece.indptr[v], piece.indptr[v + 1]):
            lists[arc] = u = piece.indices[arc]
            node["degree"] += nodes[u]["weight"]
            if u >= n:
                node["dense"] |= nodes[u]["dense"]
                lists[nodes[u]["start"] + nodes[u]["length"]] = v
                nodes[u]["length"] += 1
    return end


@inline
def _count_bits(bits: int) -> int:
    count = 0
    while bits:
        bits, count = bits & (bits - 1), count + 1
    return count


@inline
def _compact(quotient: _Quotient, steps: int, end: int) -> int:
    """Close the gaps that absorbed cliques have left; return the new end."""
    for pivot in quotient.pivots[:steps]:
        clique = quotient.nodes[pivot]
        start, clique["start"] = clique["start"], end
        for at in range(start, start + clique["length"] * (clique["degree"] > 0)):
            quotient.lists[end] = quotient.lists[at]
            end += 1
    return end


@inline
def _form_clique(quotient: _Quotient, pivot: np.uint32, step: int, end: int) -> None:
    """Gather the pivot's neighbours at `end`, and absorb the cliques that it was in."""
    nodes, lists, own = quotient.nodes, quotient.lists, quotient.nodes[pivot]
    own["weight"], length, weight = 0, 0, 0
    for at in range(own["cliques"] + 1):
        start, stop = own["start"] + at, own["start"] + own["length"]
        if at < own["cliques"]:
            old = nodes[lists[start]]
            start, stop = old["start"], old["start"] + old["length"] * (old["degree"] > 0)
            old["degree"] = 0
        for v in lists[start:stop]:
            node = nodes[v]
            if node["weight"] > 0 and node["seen"] != step:
                node["seen"], lists[end + length] = step, v
                length, weight = length + 1, weight + node["weight"]
                for other in lists[node["start"] : node["start"] + node["cliques"]]:
                    clique = nodes[other]
                    before = clique["outside"] if clique["seen"] == step else clique["degree"]
                    clique["outside"], clique["seen"] = before - node["weight"], step
    own["start"], own["length"], own["degree"] = end, length, weight


@inline
def _prune(quotient: _Quotient, v: np.uint32, pivot: np.uint32, step: int) -> tuple[int, int]:
    """Drop what the new clique covers from v's list; return the weight of the rest, and a hash."""
    nodes, lists, node = quotient.nodes, quotient.lists, quotient.nodes[v]
    start = end = node["start"]
    beyond, code = 0, 0
    for other in lists[start : start + node["cliques"]]:
        clique = nodes[other]
        if clique["degree"] > 0 and clique["outside"] > 0:
            lists[end] = other
            end, beyond, code = end + 1, beyond + clique["outside"], code + other
        else:
            clique["degree"] = 0
    middle = end
    for u in lists[start + node["cliques"] : start + node["length"]]:
        if nodes[u]["weight"] > 0 and nodes[u]["seen"] != step:
            lists[end] = u
            end, beyond, code = end + 1, beyond + nodes[u]["weight"], code + u
    lists[end] = lists[middle]
    lists[middle] = pivot
    node["cliques"], node["length"] = middle + 1 - start, end + 1 - start
    return beyond, code


@inline
def _follow(nodes: Nodes, leader: np.uint32, v: np.uint32) -> None:
    nodes[nodes[leader]["last"]]["follower"] = v
    nodes[leader]["last"], nodes[v]["weight"] = nodes[v]["last"], 0


@inline
def _merge_alike(quotient: _Quotient, v: np.uint32, n: int, mark: int) -> None:
    """Let the vertices that follow v in its bucket join it, if they have the same list."""
    nodes, lists, node = quotient.nodes, quotient.lists, quotient.nodes[v]
    for other in lists[node["start"] : node["start"] + node["length"]]:
        nodes[other]["mark"] = mark
    u = node["alike"]
    while u != NONE:
        twin = nodes[u]
        is_like = twin["length"] == node["length"] and twin["dense"] == node["dense"]
        if twin["weight"] > 0 and is_like and (u < n) == (v < n):
            at, stop = twin["start"], twin["start"] + twin["length"]
            while at < stop and nodes[lists[at]]["mark"] == np.uint32(mark):
                at += 1
            if at == stop:
                node["weight"] += twin["weight"]
                _follow(nodes, v, u)
        u = twin["alike"]


@inline
def _key(degree: int, covered: int, weight: int, greed: Greed, tie: int) -> int:
    fill = degree * (degree - 1.0) - greed.credit * covered * (covered - 1.0)
    fill /= weight**greed.sharing if weight > 1 else 1.0
    return signed(256 * math.sqrt(max(fill, 0.0))) << 24 | (tie & 0xFFFFFF)


@kernel
def eliminate(piece: Piece, quotient: _Quotient, greed: Greed, order: Ids) -> None:
    nodes, lists, buckets, pivots, heap = quotient
    n, mask, counter = len(order), len(buckets) - 1, np.uint64(greed.seed)
    first = end = _set_up(piece, quotient)
    for v in range(n):
        counter, bits = draw(counter)
        tie = 1 << 23 | (signed(bits >> np.uint64(41)) if greed.seed else n - v)
        key = _key(
            nodes[v]["degree"] + _count_bits(nodes[v]["dense"]), 0, nodes[v]["weight"], greed, tie
        )
        put(heap, np.uint32(v), -1 if v < greed.forced else key)
    placed, step, marks = 0, 0, 0
    while placed < n:
        pivot = pop(heap)
        if nodes[pivot]["weight"] == 0:
            continue
        if end + len(nodes) > len(lists):
            end = _compact(quotient, step, first)
        pivots[step], step, clique = pivot, step + 1, nodes[pivot]
        _form_clique(quotient, pivot, step, end)
        members = lists[end : end + clique["length"]]
        for v in members:
            node = nodes[v]
            beyond, code = _prune(quotient, v, pivot, step)
            node["dense"] |= clique["dense"]
            if beyond == 0 and v < n and node["dense"] == clique["dense"]:  # It adds no fill now.
                clique["degree"] -= node["weight"]
                _follow(nodes, pivot, v)
            else:
                node["degree"], node["outside"] = min(node["degree"], beyond), code & mask
                node["alike"], buckets[code & mask] = buckets[code & mask], v
        for at in range(len(members) - 1, -1, -1):
            v, node = members[at], nodes[members[at]]
            if node["weight"] > 0:
                buckets[node["outside"]] = NONE
                if node["alike"] != NONE:
                    marks += 1
                    _merge_alike(quotient, v, n, marks)
        for v in members:
            node = nodes[v]
            if node["weight"] > 0:
                lists[end], end = v, end + 1
                covered = clique["degree"] - node["weight"]
                node["degree"] = min(node["degree"] + covered, 1 << 30)
                if v < n:
                    degree = node["degree"] + _count_bits(node["dense"])
                    covered += _count_bits(clique["dense"])
                    put(heap, v, _key(degree, covered, node["weight"], greed, ~step & 0x7FFFFF))
        clique["length"] = end - clique["start"]
        while pivot != NONE:
            order[placed], placed, pivot = pivot, placed + 1, nodes[pivot]["follower"]


def minimum_fill(piece: Piece, greed: Greed) -> Ids:
    """Return the piece's own vertices in the order of their elimination."""
    n, named = piece.size, len(piece.weights)
    # The lists never outgrow the graph's, and the living cliques never outgrow the lists.
    lists = np.empty((2 + 3 * (named > n)) * len(piece.indices) + 3 * named, np.uint32)
    buckets = np.full(1 << min(named.bit_length(), 16), NONE, np.uint32)
    pivots, order = np.empty(n, np.uint32), np.empty(n, np.uint32)
    quotient = _Quotient(np.zeros(named, NODE), lists, buckets, pivots, make_heap(n, named))
    eliminate(piece, quotient, greed, order)
    return order
