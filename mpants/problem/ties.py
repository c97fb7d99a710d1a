"""What ties single vertices to parts: their previous homes, under a budget of moves."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, FrozenIds, FrozenLongs, Ids, Longs, frozen
from mpants.model.graph import arc_tails
from mpants.problem.contraction import contracted
from mpants.problem.csr import freeze
from mpants.problem.tasks import complete


class Ties(NamedTuple):
    """Vertex v is tied to `ends[indptr[v]:indptr[v + 1]]`, each with a weight."""

    indptr: FrozenIds
    ends: FrozenIds
    weights: FrozenLongs

    def contracted(self, label: Ids, count: int) -> "Ties":
        """Merge the rows, and the ends, of each label. Ties within a label are dropped."""
        weightless, free = np.zeros(len(label), np.int64), np.full(len(label), NONE, np.uint32)
        merged = complete(contracted(freeze(*self, weightless, free), label, count))
        return Ties(merged.indptr, merged.indices, merged.weights)


NO_TIES = Ties(*(frozen(np.zeros(0, kind)) for kind in (np.uint32, np.uint32, np.int64)))


class Migration(NamedTuple):
    """`stakes` has each vertex's weight in each previous part; at most `limit` may be elsewhere.

    `home` is the part of a vertex's largest stake, or NONE for a new vertex. Stakes are true
    weights, in units that the balance sees as `worth`.
    """

    home: FrozenIds
    stakes: Ties
    limit: int
    worth: float
    # A limit that nobody asked for gives way, in the widest tier.
    is_asked: bool = True

    @classmethod
    def of(cls, home: Ids, weights: Longs, limit: int, worth: float = 1.0) -> "Migration":
        """Give each vertex that has a home one stake."""
        has_home = home != NONE
        indptr = np.append(0, np.cumsum(has_home)).astype(np.uint32)
        stakes = Ties(frozen(indptr), frozen(home[has_home]), frozen(weights[has_home]))
        return cls(frozen(home), stakes, limit, worth)

    def moved(self, parts: Ids) -> int:
        """Return the weight that is away from home."""
        indptr, ends, weights = self.stakes
        return int(weights[ends != np.repeat(parts, np.diff(indptr))].sum())

    def coarsened(self, label: Ids, count: int, k: int) -> "Migration":
        """Add up the stakes of each label."""
        indptr, ends, weights = self.stakes
        # The parts join as k more vertices, which stay apart.
        whole = Ties(np.pad(indptr, (0, k), "edge"), ends + np.uint32(len(label)), weights)
        apart = np.append(label, np.arange(count, count + k, dtype=np.uint32))
        indptr, ends, weights = whole.contracted(apart, count + k)
        stakes = Ties(indptr[: count + 1], frozen(ends - np.uint32(count)), weights)
        tails, largest = arc_tails(stakes.indptr), np.zeros(count, np.int64)
        np.maximum.at(largest, tails, weights)
        home, is_largest = np.full(count, NONE, np.uint32), weights == largest[tails]
        home[tails[is_largest]] = stakes.ends[is_largest]
        return self._replace(home=frozen(home), stakes=stakes)
