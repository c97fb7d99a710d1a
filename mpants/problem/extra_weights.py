"""The second and later weights of each vertex."""

import math
from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import FrozenFloats, FrozenTable, Ids, Longs, frozen


class ExtraWeights(NamedTuple):
    """A row for each vertex or part, and a column for each weight.

    `scale` converts each column to units of the first weight, so that all count alike. `asked`
    is `lower` without the floor, which gives way.
    """

    weights: FrozenTable
    lower: FrozenTable
    upper: FrozenTable
    scale: FrozenFloats
    asked: FrozenTable

    def loads(self, parts: Ids, count: int | None = None) -> FrozenTable:
        """Return each part's weights."""
        sums = [np.bincount(parts, one, count or len(self.lower)) for one in self.weights.T]
        return np.column_stack(sums).astype(np.int64)

    def violation(self, parts: Ids) -> int:
        """Return the loads' total distance from their bounds, in units of the first weight."""
        loads = self.loads(parts)
        misses = np.maximum(np.maximum(loads - self.upper, self.lower - loads), 0)
        return math.ceil((misses * self.scale).sum())

    def without_floor(self) -> "ExtraWeights":
        """Keep only the bounds that were asked for."""
        return self._replace(lower=self.asked)

    def coarsened(self, label: Ids, count: int) -> "ExtraWeights":
        """Add up the vertices of each label."""
        return self._replace(weights=frozen(self.loads(label, count)))

    def restricted(self, members: Longs, names: Ids) -> "ExtraWeights":
        """Keep some vertices and some parts."""
        lower, upper, asked = (frozen(one[names]) for one in (self.lower, self.upper, self.asked))
        return ExtraWeights(frozen(self.weights[members]), lower, upper, self.scale, asked)
