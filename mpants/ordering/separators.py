"""One multilevel search for a piece's separator."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import Bytes
from mpants.ordering.flows import Width, make_band, recut
from mpants.ordering.levels import coarsen, lay_base, make_levels
from mpants.ordering.moves import Aim, Descent, descend, make_moves
from mpants.ordering.pieces import Piece

# The coarsest level has about so many vertices, and gets so many first separators.
COARSEST, STARTS = 100, 3
# The tries start from a level with this share of the vertices.
FORK = 0.05
# A band takes at most this share of a side. Another follows while one gains the second share.
BAND_SHARE, WORTH_A_BAND = 0.3, 0.01


class Recipe(NamedTuple):
    """How a separator is sought, and what makes it good."""

    # The share of the whole load that a side may have, and the price of imbalance below that.
    cap: float = 0.8
    evenness: float = 1.0
    # The halo's load, as a share of the piece's. Sides that share it evenly have shorter columns.
    halo: float = 1.2
    # Whole searches; and within each, those from a small level on, of which the best goes on.
    attempts: int = 1
    tries: int = 1
    # The finest so many levels get minimum cuts, in a band of so many layers.
    flow_levels: int = 0
    layers: int = 4
    # A cluster's greatest weight, in mean vertices of the level below.
    growth: float = 5.0
    # A pass goes on for so many moves after its best state.
    patience: int = 300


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
            level = coarsen(levels, 0, max(int(FORK * n), 4 * COARSEST), recipe.growth, seed)
        sides = levels.side[levels.starts[level] : levels.starts[level + 1]]
        for attempt in range(recipe.tries):
            own_seed = seed + 1000 * (attempt + 1)
            top = coarsen(levels, level, COARSEST, recipe.growth, own_seed)
            score = self._carry(top, level, STARTS, aim, recipe, own_seed)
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
                cut = recut(levels, level, self.band, aim, Width(recipe.layers, BAND_SHARE))
                if cut >= score * (1 - 1e-6):
                    break
                gain = 1 - cut / score
                score = descend(levels, moves, aim, Descent(level, level, 0, recipe.patience, seed))
                if gain < WORTH_A_BAND:
                    break
            if level == bottom:
                return score
            top, level, starts = level, level - 1, 0
