"""Nested dissection: a separator goes last, and the pieces that it leaves are ordered alike."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.comm.world import World
from mpants.jit.arrays import Ids
from mpants.ordering.crew import Crew
from mpants.ordering.levels import LEFT, RIGHT, SEPARATOR
from mpants.ordering.minimum_fill import Greed, minimum_fill
from mpants.ordering.pieces import Cutter, Piece
from mpants.ordering.separators import Recipe, Separating

# What the calls for one piece cost, in arcs.
CALL_WORK = 1500
# A range of positions, which one piece fills.
Range = tuple[int, int]


class Tree(NamedTuple):
    """By position: the vertex, and the size of the piece that it separates, or 0 in a leaf."""

    order: Ids
    span: Ids

    def within(self, start: int, stop: int) -> "Tree":
        """Return a view of a range."""
        return Tree(self.order[start:stop], self.span[start:stop])

    def depths(self) -> NDArray[np.int8]:
        """Return by vertex how often the whole was halved down to its separator's piece, or -1."""
        depths, places = np.full(len(self.order), -1, np.int8), np.flatnonzero(self.span)
        halvings = np.log2(self.span.max() / self.span[places])
        depths[self.order[places]] = np.maximum(np.rint(halvings), halvings > 0)
        return depths

    def take(self, other: "Tree") -> None:
        """Become a copy of a tree of the same vertices."""
        self.order[:], self.span[:] = other


def unordered(vertices: Ids) -> Tree:
    """Return a tree that is yet to be dissected."""
    return Tree(vertices.copy(), np.zeros(len(vertices), np.uint32))


def pool(world: World, tree: Tree, own: list[Range]) -> None:
    """Give every rank the ranges of the tree that each has worked on."""
    if world.size > 1:
        places = np.concatenate([tree.order[:0], *(np.arange(*one, dtype="u4") for one in own)])
        lengths = world.gather([len(places)])[:, 0]
        everyones = world.join(places, lengths)
        for array in tree:
            array[everyones] = world.join(array[places], lengths)


class Plan(NamedTuple):
    """Pieces of up to `leaf` vertices are ordered greedily. The others get a recipe by size."""

    leaf: int
    recipe: Callable[[int], Recipe]
    seed: int
    greed: Greed = Greed()


class Dissector:
    """One rank's tools for one graph."""

    def __init__(self, graph: Piece, crew: Crew) -> None:
        self.graph, self.cutter, self.separating = graph, Cutter(graph), Separating(graph)
        self.crew = crew

    def split(self, tree: Tree, plan: Plan, attempts: range) -> tuple[float, list[Range]]:
        """Order a leaf, or part the components, or put the best of some separators last.

        Return its score, and the ranges that are still to be ordered.
        """
        piece, vertices, ends = self.cutter.cut(tree.order)
        n, work = piece.size, CALL_WORK + piece.size + len(piece.indices)
        self.crew.work += work
        if n > plan.leaf and len(ends) > 1 and _sizes(ends).max() > plan.leaf:
            places, ranges = by_component(ends, plan.leaf)
            tree.order[:] = vertices[places]
            return 0.0, ranges
        score = 0.0
        if n > plan.leaf and len(ends) == 1 and not self.crew.must_rush():
            recipe, seed = plan.recipe(n), hash((plan.seed, n, int(vertices[0]))) >> 3
            self.crew.work += len(attempts) * work
            found = (self.separating.find(piece, recipe, seed + (one << 32)) for one in attempts)
            score, sides = min(found, key=lambda one: np.float32(one[0]))
            left, right, last = (vertices[sides == side] for side in (LEFT, RIGHT, SEPARATOR))
            if len(left) and len(right):
                np.concatenate([left, right, last], out=tree.order)
                tree.span[n - len(last) :] = n
                return score, [(0, len(left)), (len(left), n - len(last))]
        tree.order[:] = vertices[minimum_fill(piece, plan.greed)]
        return score, []

    def dissect(self, tree: Tree, plan: Plan) -> Iterator[None]:
        """Order a whole tree, and pause after each piece."""
        waiting = [tree]
        while waiting:
            tree = waiting.pop()
            _, ranges = self.split(tree, plan, range(plan.recipe(len(tree.order)).attempts))
            waiting += [tree.within(*one) for one in ranges]
            yield


def _sizes(ends: Ids) -> Ids:
    sizes = ends.copy()
    sizes[1:] -= ends[:-1]
    return sizes


def by_component(ends: Ids, leaf: int) -> tuple[NDArray[np.intp], list[Range]]:
    """Return the places that put the small components last, as one piece; and all the ranges."""
    sizes = _sizes(ends)
    is_large = (sizes > leaf).repeat(sizes)
    bounds = sorted({0, *sizes[sizes > leaf].cumsum().tolist(), len(is_large)})
    return (~is_large).argsort(kind="stable"), list(pairwise(bounds))
