"""One multilevel search for a piece's separator."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import Bytes
from mpants.ordering.flows import Width, make_band, recut
from mpants.ordering.levels import coarsen, lay_base, make_levels
from mpants.ordering.moves import Aim, Descent, descend, make_moves
from mpants.ordering.pieces import Piece


class Recipe(NamedTuple):
    """How a separator is sought, and what makes it good."""

    # The share of the whole load that a side may have, and the price of imbalance below that.
    cap: float = 0.85
    evenness: float = 0.5
    # The halo's load, as a share of the piece's.
    halo: float = 0.3
    attempts: int = 1
    # So many searches start from a level with 1 / `fork` of the vertices; the best goes on.
    tries: int = 1
    fork: int = 20
    # The finest so many levels get minimum cuts, in a band of so many layers.
    flow_levels: int = 0
    layers: int = 3
    share: float = 0.3
    growth: float = 3.0
    coarsest: int = 60
    starts: int = 4
    patience: int = 100


class Separating:
    """The scratch space for all pieces of one graph."""

    def __init__(self, graph: Piece) -> None:
        vertices, arcs = len(graph.weights), len(graph.indices)
        self.levels, self.band = make_levels(vertices, arcs), make_band(vertices, arcs)
        self.moves = make_moves(vertices, self.levels)

    def find(self, piece: Piece, recipe: Recipe, seed: int) -> tuple[float, Bytes]:
        """Return a separator's score and each vertex's side."""
        levels, n = self.levels, piece.size
        own, halo = int(piece.weights[:n].sum()), int(piece.weights[n:].sum())
        lay_base(piece, levels, recipe.halo * own / max(halo, 1))
        aim = Aim(recipe.cap * own * (1 + recipe.halo * (halo > 0)), recipe.evenness)
        level, best = 0, (np.inf, levels.side[:0])
        if recipe.tries > 1:
            level = coarsen(
                levels, 0, max(n // recipe.fork, 4 * recipe.coarsest), recipe.growth, seed
            )
        sides = levels.side[levels.starts[level] : levels.starts[level + 1]]
        for attempt in range(recipe.tries):
            own_seed = seed + 1000 * (attempt + 1)
            top = coarsen(levels, level, recipe.coarsest, recipe.growth, own_seed)
            score = self._carry(top, level, recipe.starts, aim, recipe, own_seed)
            if score < best[0]:
                best = score, sides.copy()
        if level == 0:
            return best
        sides[:] = best[1]
        return self._carry(level, 0, 0, aim, recipe, seed), levels.side[:n].copy()

    def _carry(
        self, top: int, bottom: int, starts: int, aim: Aim, recipe: Recipe, seed: int
    ) -> float:
        levels, moves = self.levels, self.moves
        level = max(min(recipe.flow_levels, top) - 1, bottom)
        while True:
            score = descend(levels, moves, aim, Descent(top, level, starts, recipe.patience, seed))
            while level < recipe.flow_levels:
                cut = recut(levels, level, self.band, aim, Width(recipe.layers, recipe.share))
                if cut >= score * (1 - 1e-6):
                    break
                gain = 1 - cut / score
                score = descend(levels, moves, aim, Descent(level, level, 0, recipe.patience, seed))
                if gain < 0.01:
                    break
            if level == bottom:
                return score
            top, level, starts = level, level - 1, 0
