"""Merge two neighbouring parts, and cut them apart again along a random spanning tree.

Both sides of a tree edge are connected. The step is ReCom (DeFord, Duchin and Solomon, 2021), with
the choice among all the tree's edges made by their cuts and the prices of the bounds.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import NONE, Ids, Longs, record, signed
from mpants.jit.compiler import inline
from mpants.jit.rng import below, chance, draw
from mpants.problem.csr import Csr

# Of the subtree below a node: its `cut` to the rest of the two parts, its `size`, its `lean`
# (vertices of the first part less those of the second), and its fixed vertices in either part.
# `rank` is the node's place in preorder; `ranked`, the node that has this node's number as rank.
NODE = record(
    cut="i8", lean="i8", vertex="u4", parent="u4", size="u4", first_fixed="u4", second_fixed="u4",
    rank="u4", ranked="u4", link="u4",
)  # fmt: skip
Nodes = Annotated[NDArray[np.void], NODE, 1, False]
# The work of a step is not sliced, so two parts with more arcs than this are left as they are.
MOST_ARCS = 60_000


class Tree(NamedTuple):
    """Parents come before their children. `node` is NONE for the vertices outside the tree.

    `sums` has each subtree's weights, row by row.
    """

    nodes: Nodes
    node: Ids
    sums: Longs
    frontier: Longs


def make_tree(graph: Csr, weights: int) -> Tree:
    """Allocate a Tree for vertices with so many weights."""
    n, arcs = len(graph.vertex_weights), min(len(graph.indices), MOST_ARCS)
    room = min(n, arcs + 1)
    sums, frontier = np.empty(room * weights, np.int64), np.empty(arcs + 1, np.int64)
    return Tree(np.empty(room, NODE), np.full(n, NONE, np.uint32), sums, frontier)


@inline
def grow_tree(
    graph: Csr, part: Ids, tree: Tree, root: np.uint32, other: np.uint32, loyalty: float, seed: int
) -> tuple[int, int]:
    """Span the root's part and another; return the nodes and the arcs seen, at most MOST_ARCS.

    With the chance `loyalty`, an edge between the parts waits until no other is left.
    """
    nodes, frontier, own, counter = tree.nodes, tree.frontier, part[root], np.uint64(seed)
    count, arcs, ready, waiting = 0, 0, 1, len(frontier)
    frontier[0] = root
    while ready or waiting < len(frontier):
        counter, bits = draw(counter)
        if ready:
            at = below(bits, ready)
            entry, ready = frontier[at], ready - 1
            frontier[at] = frontier[ready]
        else:
            at = np.uint32(waiting + below(bits, len(frontier) - waiting))
            entry, frontier[at] = frontier[at], frontier[waiting]
            waiting += 1
        v = np.uint32(entry & NONE)
        if tree.node[v] != NONE:
            continue
        arcs += signed(graph.indptr[v + 1] - graph.indptr[v])
        if arcs >= len(frontier):
            break
        tree.node[v], nodes[count]["vertex"], nodes[count]["parent"] = count, v, entry >> 32
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            u = graph.indices[arc]
            if tree.node[u] != NONE or (part[u] != own and part[u] != other):
                continue
            if part[u] != part[v]:
                counter, bits = draw(counter)
                if chance(bits, loyalty):
                    waiting -= 1
                    frontier[waiting] = (count << 32) + signed(u)
                    continue
            frontier[ready] = (count << 32) + signed(u)
            ready += 1
        count += 1
    return count, arcs


@inline
def _rank(nodes: Nodes, count: int) -> None:
    """Number the nodes in preorder. Meanwhile `link` is the next free rank below a node."""
    nodes[0]["rank"], nodes[0]["ranked"], nodes[0]["link"] = 0, 0, 1
    for i in range(1, count):
        parent = nodes[nodes[i]["parent"]]
        rank = parent["link"]
        parent["link"] += nodes[i]["size"]
        nodes[i]["rank"], nodes[i]["link"], nodes[rank]["ranked"] = rank, rank + 1, i
    for i in range(count):
        nodes[i]["link"] = i


@inline
def sum_subtrees(graph: Csr, part: Ids, weights: np.ndarray, tree: Tree, count: int) -> int:
    """Fill in the figures of every subtree; return the present cut between the two parts."""
    nodes, sums, columns, own = (
        tree.nodes,
        tree.sums,
        weights.shape[1],
        part[tree.nodes[0]["vertex"]],
    )
    for i in range(count):
        node, v = nodes[i], nodes[i]["vertex"]
        is_first, is_fixed = part[v] == own, graph.fixed[v] != NONE
        node["cut"], node["size"], node["lean"] = 0, 1, 2 * int(is_first) - 1
        node["first_fixed"], node["second_fixed"] = is_fixed & is_first, is_fixed & (not is_first)
        for column in range(columns):
            sums[i * columns + column] = weights[v, column]
    for i in range(count - 1, 0, -1):
        node, above = nodes[i], signed(nodes[i]["parent"])
        nodes[above]["size"] += node["size"]
        nodes[above]["lean"] += node["lean"]
        nodes[above]["first_fixed"] += node["first_fixed"]
        nodes[above]["second_fixed"] += node["second_fixed"]
        for column in range(columns):
            sums[above * columns + column] += sums[i * columns + column]
    _rank(nodes, count)
    # An edge is cut by the subtrees below its ends' lowest common ancestor. Backwards in
    # preorder, that is the later end's first ancestor which has not had its turn.
    present = 0
    for rank in range(count - 1, -1, -1):
        node = nodes[nodes[rank]["ranked"]]
        v = node["vertex"]
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            at, weight = tree.node[graph.indices[arc]], graph.weights[arc]
            if at == NONE:
                continue
            node["cut"] += weight
            if nodes[at]["rank"] > rank:
                present += weight * (part[graph.indices[arc]] != part[v])
                while nodes[at]["link"] != at:
                    nodes[at]["link"] = nodes[nodes[at]["link"]]["link"]
                    at = nodes[at]["link"]
                nodes[at]["cut"] -= 2 * weight
        if rank:
            nodes[node["parent"]]["cut"] += node["cut"]
            node["link"] = node["parent"]
    return present
