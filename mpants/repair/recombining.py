"""A chain of steps that each merge two parts and cut them anew. Every part stays connected."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import HUGE, NONE, Ids, record, signed
from mpants.jit.compiler import inline, kernel
from mpants.jit.rng import below, chance, draw, noise
from mpants.problem.accounts import Table, account_of, by_part, excesses, fine, miss_at, open_table
from mpants.problem.csr import Csr
from mpants.problem.problem import Problem
from mpants.repair.boundary import Roster, roster_of, transfer
from mpants.repair.spanning import Tree, grow_tree, make_tree, sum_subtrees

# `cut` counts from the start's. `missing` is the number of parts out of bounds.
STANDING = record(cut="i8", best_cut="i8", missing="i8", cursor="i8")
Standing = Annotated[NDArray[np.void], STANDING, 1, False]
# The share of the steps that start from a part which is out of bounds, if there is one.
FOCUS = 0.5
# How keenly a tree keeps to the present parts: wholly new cuts, swaps, and one-way handovers.
LOYALTIES = (0.0, 0.0, 0.8, 1.0)
# Prices stay far from overflow.
HIGHEST_PRICE = 1e30


class Chain(NamedTuple):
    """A partition in motion, and the best one that was within the bounds."""

    part: Ids
    best: Ids
    standing: Standing
    roster: Roster
    table: Table
    tree: Tree


class Pace(NamedTuple):
    """At each of a part's steps, a price is multiplied by `rise` if missed, and else by `fall`."""

    heat: float
    rise: float
    fall: float
    lowest_price: float
    stop_when_valid: bool


def open_chain(problem: Problem, parts: Ids, price: float) -> Chain:
    """Start from connected parts, which the kernel then changes in place."""
    table, standing = open_table(problem, parts, price), np.zeros(1, STANDING)
    standing["best_cut"], standing["missing"] = HUGE, excesses(by_part(table)).any(axis=0).sum()
    roster = roster_of(parts, problem.k, np.ones(problem.n, np.uint8))
    tree = make_tree(problem.graph, table.weights.shape[1])
    return Chain(parts, parts.copy(), standing, roster, table, tree)


@inline
def _is_missing(table: Table, part: np.uint32) -> int:
    for column in range(len(table.slopes)):
        account = account_of(table, column, part)
        if miss_at(account, account["load"]):
            return 1
    return 0


@inline
def _draw_pair(graph: Csr, chain: Chain, own: np.uint32, seed: int) -> tuple[int, int, int]:
    """Draw one of a part's vertices and the part across one of its cut edges; count them all."""
    counter, v, members, crossings = np.uint64(seed), chain.roster.first[own], 0, 0
    root, other = signed(v), signed(own)
    while v != NONE:
        members += 1
        counter, bits = draw(counter)
        root = signed(v) if below(bits, members) == 0 else root
        for arc in range(graph.indptr[v], graph.indptr[v + 1]):
            if chain.part[graph.indices[arc]] != own:
                crossings += 1
                counter, bits = draw(counter)
                if below(bits, crossings) == 0:
                    other = signed(chain.part[graph.indices[arc]])
        v = chain.roster.after[v]
    return root, other, members


@inline
def _choose_cut(
    chain: Chain,
    count: int,
    pair: tuple[np.uint32, np.uint32],
    ceiling: int,
    heat: float,
    seed: int,
) -> tuple[int, int]:
    """Return the subtree to cut off, or 0, and which of the pair gets it.

    Its cut and its fines, less some noise, are the lowest, and at most `ceiling`.
    """
    nodes, table, counter = chain.tree.nodes, chain.table, np.uint64(seed)
    root, columns, lowest, best, best_side = nodes[0], len(table.slopes), float(ceiling), 0, 0
    for i in range(1, count):
        node = nodes[i]
        # The subtree goes where fixed vertices demand, or else where most vertices stay.
        to_first = node["first_fixed"] > 0 or node["second_fixed"] < root["second_fixed"]
        to_second = node["second_fixed"] > 0 or node["first_fixed"] < root["first_fixed"]
        side = int(to_second or (not to_first and 2 * node["lean"] < root["lean"]))
        if (to_first and to_second) or abs(2 * node["lean"] - root["lean"]) == count:
            continue
        counter, bits = draw(counter)
        energy = node["cut"] - heat * noise(bits)
        for column in range(columns):
            change = (
                chain.tree.sums[i * columns + column]
                - account_of(table, column, pair[side])["load"]
            )
            energy += fine(account_of(table, column, pair[side]), change)
            energy += fine(account_of(table, column, pair[1 - side]), -change)
        if energy <= lowest:
            lowest, best, best_side = energy, i, side
    return best, best_side


@inline
def _apply_cut(chain: Chain, count: int, chosen: int, taker: np.uint32, other: np.uint32) -> None:
    nodes, table = chain.tree.nodes, chain.table
    first = signed(nodes[chosen]["rank"])
    for i in range(count):
        v, inside = nodes[i]["vertex"], 0 <= nodes[i]["rank"] - first < nodes[chosen]["size"]
        if chain.part[v] != (taker if inside else other):
            transfer(chain.roster, chain.part, v, taker if inside else other)
    chain.standing[0]["missing"] -= _is_missing(table, taker) + _is_missing(table, other)
    for column in range(len(table.slopes)):
        load = chain.tree.sums[chosen * len(table.slopes) + column]
        account_of(table, column, other)["load"] -= load - account_of(table, column, taker)["load"]
        account_of(table, column, taker)["load"] = load
    chain.standing[0]["missing"] += _is_missing(table, taker) + _is_missing(table, other)


@kernel
def recombine(graph: Csr, chain: Chain, pace: Pace, budget: int, seed: int) -> int:
    """Take steps until the budget of work is spent; return the work done."""
    part, tree, table, standing = chain.part, chain.tree, chain.table, chain.standing[0]
    counter, work, k = np.uint64(seed), 0, table.k
    while work < budget and not (pace.stop_when_valid and standing["missing"] == 0):
        counter, bits = draw(counter)
        own = below(bits, k)
        if standing["missing"] and chance(bits, FOCUS):
            own = np.uint32((standing["cursor"] + 1) % k)
            while not _is_missing(table, own):
                own, work = np.uint32(own + 1 if own + 1 < k else 0), work + 1
            standing["cursor"] = own
        loyalty = LOYALTIES[signed(bits & np.uint64(3))]
        counter, bits = draw(counter)
        root, across, members = _draw_pair(graph, chain, own, signed(bits))
        work += 60 + 20 * members
        if across == own:
            continue
        pair = own, np.uint32(across)
        counter, bits = draw(counter)
        count, arcs = grow_tree(graph, part, tree, np.uint32(root), pair[1], loyalty, signed(bits))
        work += 25 * count + 8 * arcs
        present = sum_subtrees(graph, part, table.weights, tree, count) if count else 0
        # A tree spans neither a part that is in pieces nor two very large ones.
        if count and tree.sums[0] == table.accounts[own]["load"] + table.accounts[across]["load"]:
            counter, bits = draw(counter)
            chosen, side = _choose_cut(chain, count, pair, present, pace.heat, signed(bits))
            if chosen:
                standing["cut"] += tree.nodes[chosen]["cut"] - present
                _apply_cut(chain, count, chosen, pair[side], pair[1 - side])
            if chosen and standing["missing"] == 0 and standing["cut"] < standing["best_cut"]:
                standing["best_cut"], work = standing["cut"], work + len(part) // 8
                for v in range(len(part)):
                    chain.best[v] = part[v]
        for i in range(count):
            tree.node[tree.nodes[i]["vertex"]] = NONE
        for one in pair:
            for column in range(len(table.slopes)):
                account = account_of(table, column, one)
                price = account["price"] * (
                    pace.rise if miss_at(account, account["load"]) else pace.fall
                )
                account["price"] = min(max(price, pace.lowest_price), HIGHEST_PRICE)
    return work
