"""Nested dissection: a separator goes last, and the pieces that it leaves are ordered alike."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import Ids
from mpants.ordering.levels import LEFT, RIGHT, SEPARATOR
from mpants.ordering.minimum_fill import Greed, minimum_fill
from mpants.ordering.pieces import Cutter, Piece
from mpants.ordering.separators import Recipe, Separating

# A range of positions, which one piece fills.
Range = tuple[int, int]


class Tree(NamedTuple):
    """By position: the vertex, and the size of the piece that it separates, or 0 in a leaf."""

    order: Ids
    span: Ids

    def within(self, start: int, stop: int) -> "Tree":
        """Return a view of a range."""
        return Tree(self.order[start:stop], self.span[start:stop])

    def take(self, other: "Tree") -> None:
        """Become a copy of a tree of the same vertices."""
        self.order[:], self.span[:] = other


def unordered(vertices: Ids) -> Tree:
    """Return a tree that is yet to be dissected."""
    return Tree(vertices.copy(), np.zeros(len(vertices), np.uint32))


class Plan(NamedTuple):
    """Pieces of up to `leaf` vertices are ordered greedily. The others get a recipe by size."""

    leaf: int
    recipe: Callable[[int], Recipe]
    seed: int
    greed: Greed = Greed()


class Dissector:
    """One rank's tools for one graph. `work` counts the arcs and vertices that it has handled."""

    def __init__(self, graph: Piece) -> None:
        self.graph, self.cutter, self.separating = graph, Cutter(graph), Separating(graph)
        self.work = 0

    def split(self, tree: Tree, plan: Plan, attempts: range) -> tuple[float, list[Range]]:
        """Order a leaf, or part the components, or put the best of some separators last.

        Return its score, and the ranges that are still to be ordered.
        """
        piece, vertices, ends = self.cutter.cut(tree.order)
        n, work = piece.size, piece.size + len(piece.indices)
        self.work += work
        if n > plan.leaf and len(ends) > 1 and np.diff(ends, prepend=0).max() > plan.leaf:
            places, ranges = by_component(ends, plan.leaf)
            tree.order[:] = vertices[places]
            return 0.0, ranges
        score = 0.0
        if n > plan.leaf and len(ends) == 1:
            recipe, seed = plan.recipe(n), hash((plan.seed, n, int(vertices[0]))) >> 3
            self.work += len(attempts) * work
            found = (self.separating.find(piece, recipe, seed + (one << 32)) for one in attempts)
            score, sides = min(found, key=lambda one: one[0])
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


def by_component(ends: Ids, leaf: int) -> tuple[Ids, list[Range]]:
    """Return the places that put the small components last, as one piece; and all the ranges."""
    sizes = np.diff(ends, prepend=0)
    is_large = np.repeat(sizes > leaf, sizes)
    places = np.concatenate([np.flatnonzero(is_large), np.flatnonzero(~is_large)])
    bounds = sorted({0, *np.cumsum(sizes[sizes > leaf]).tolist(), len(places)})
    return places.astype(np.uint32), list(pairwise(bounds))
