"""Groups whose vertices must go to different parts."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, FrozenIds, Ids, Longs, frozen
from mpants.model.graph import arc_tails


class Apart(NamedTuple):
    """Group g has `members[starts[g]:starts[g + 1]]`; v is in `groups[indptr[v]:indptr[v + 1]]`.

    Two members in one part are a clash. A coarse vertex is listed once for each member that it
    holds, and does not clash with itself, since only a finer level can mend that.
    """

    starts: FrozenIds
    members: FrozenIds
    indptr: FrozenIds
    groups: FrozenIds

    @classmethod
    def of(cls, groups: Sequence[Sequence[int]], vertices: int) -> "Apart":
        """Build from lists of vertices. Their order leaves no trace."""
        lists = sorted({tuple(sorted(one)) for one in groups if len(one) > 1})
        starts = np.cumsum([0, *map(len, lists)], dtype=np.uint32)
        return cls._indexed(starts, np.fromiter(chain(*lists), np.uint32), vertices)

    @classmethod
    def _indexed(cls, starts: Ids, members: Ids, vertices: int) -> "Apart":
        indptr = np.append(0, np.cumsum(np.bincount(members, minlength=vertices)))
        groups = arc_tails(starts)[np.argsort(members, kind="stable")]
        return cls(*(frozen(one.astype(np.uint32)) for one in (starts, members, indptr, groups)))

    def coarsened(self, label: Ids, count: int) -> "Apart":
        """Give the vertices their labels, and leave out those labelled NONE."""
        members = label[self.members]
        kept = np.append(0, np.cumsum(members != NONE))
        return self._indexed(kept[self.starts], members[members != NONE], count)

    def clashes(self, parts: Ids | Longs) -> Longs:
        """Count each group's pairs of vertices that share a part."""
        return self._pairs(parts[self.members]) - self._pairs(self.members)

    def crowded(self, parts: Ids | Longs) -> int:
        """Count the groups that have a clash."""
        return int(np.count_nonzero(self.clashes(parts)))

    def _pairs(self, values: Ids | Longs) -> Longs:
        """Count each group's pairs of members that have the same value."""
        owners = arc_tails(self.starts).astype(np.int64)
        keys, counts = np.unique(owners << 32 | values, return_counts=True)
        pairs = np.bincount(keys >> 32, counts * (counts - 1) // 2, len(self.starts) - 1)
        return pairs.astype(np.int64)


NONE_APART = Apart(*[frozen(np.zeros(0, np.uint32))] * 4)
