"""A mesh's dual and nodal graphs, and the parts of whatever was not itself partitioned."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.formats.meshes import incidence
from mpants.formats.meshes.incidence import Lists
from mpants.jit.arrays import NONE, Ids, Longs
from mpants.model.graph import assemble
from mpants.model.limits import check_size
from mpants.model.rows import Rows

# Room for pairs in one call of the kernel, for each cell: hexahedra need 3, and 1 is spare.
_PAIRS_A_CELL = 4


def as_lists(lengths: NDArray[Any], items: NDArray[Any], nodes: int) -> Lists:
    """Copy checked node numbers. A collapsed cell names a node twice; it counts once."""
    starts = np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])
    lists = Lists(starts, np.array(items, np.uint32))
    incidence.drop_repeats(lists, np.full(nodes, NONE, np.uint32))
    return Lists(starts, lists.items[: starts[-1]])


def inverted(lists: Lists, count: int) -> Lists:
    """Return the lists that hold each of `count` items."""
    out = Lists(np.zeros(count + 2, np.int64), np.empty_like(lists.items))
    incidence.invert(lists, out)
    return Lists(out.starts[:-1], out.items)


def metis_needs(cells: Lists, ncommon: int) -> Ids:
    """Return the nodes that a neighbour must share: as in METIS, all but one are always enough."""
    return np.clip(np.diff(cells.starts) - 1, 1, min(ncommon, NONE)).astype(np.uint32)


def nodal_graph(cells: Lists, nodes: int) -> Rows:
    """Join the nodes that share a cell: the dual, with the roles exchanged."""
    check_size(nodes, 0)
    return dual_graph(inverted(cells, nodes), len(cells.starts) - 1, 1)


def dual_graph(cells: Lists, nodes: int, need: Ids | int) -> Rows:
    """Join the cells that share as many nodes as either of them needs."""
    count, around = len(cells.starts) - 1, inverted(cells, nodes)
    needs = np.full(count, need, np.uint32)
    if needs.max(initial=0) == 1:  # The busiest node's cells are a clique.
        clique = int(np.diff(around.starts).max(initial=0))
        check_size(count, clique * (clique - 1) // 2)
    scratch = incidence.Overlaps(
        np.zeros(count, np.uint32), np.empty(count + 1, np.uint32), np.full(nodes, NONE, np.uint32)
    )
    found, first, edges = [np.empty((2, 0), np.uint32)], 0, 0
    while first < count:
        ends = np.empty((2, max(_PAIRS_A_CELL * count, edges)), np.uint32)
        first, pairs = incidence.join_cells(cells, around, needs, first, scratch, ends[0], ends[1])
        found.append(ends[:, :pairs])
        check_size(count, edges := edges + pairs)
    tails, heads = np.concatenate(found, axis=1)
    return assemble(count, tails, heads, None, None, base=0)[0]


def commonest_parts(lists: Lists, parts: Sequence[int] | Longs) -> Longs:
    """Return the part that most of each list's items have, or -1 for an empty list."""
    known, out = np.array(parts, np.int64), np.empty(len(lists.starts) - 1, np.int64)
    votes, given = np.zeros((2, int(known.max(initial=0)) + 1), np.int64)
    incidence.commonest_parts(lists, known, votes, given, out)
    return out


def bounded_parts(faces: Lists, around: Lists, parts: Longs) -> Longs:
    """Return the part of a cell that each face bounds, or at least touches; otherwise -1."""
    cells = np.empty(len(faces.starts) - 1, np.int64)
    incidence.closest_cells(faces, around, np.zeros(len(parts), np.uint32), cells)
    return np.where(cells < 0, -1, parts[cells])
