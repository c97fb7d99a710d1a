"""A mesh's dual and nodal graphs, and the parts of whatever was not itself partitioned."""

from collections.abc import Sequence

import numpy as np

from mpants.formats.meshes import incidence
from mpants.formats.meshes.incidence import Lists
from mpants.formats.meshes.lists import Array, distinct, starts_of
from mpants.jit.arrays import NONE, Ids, Longs
from mpants.model.graph import assemble
from mpants.model.limits import check_size
from mpants.model.rows import Rows

# Room for pairs in one call of the kernel, for each cell: hexahedra need 3, and 1 is spare.
_PAIRS_A_CELL = 4


def as_lists(lengths: Array, items: Array, nodes: int) -> Lists:
    """Copy checked node numbers."""
    check_size(nodes, 0)
    return Lists(starts_of(lengths), np.array(items, np.uint32))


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
    return dual_graph(inverted(distinct(cells, nodes), nodes), len(cells.starts) - 1, 1)


def dual_graph(cells: Lists, nodes: int, need: Ids | int) -> Rows:
    """Join the cells that share as many nodes as either of them needs."""
    return rows_of(len(cells.starts) - 1, joined_pairs(cells, nodes, need)[0])


def rows_of(count: int, pairs: Array) -> Rows:
    """Return the graph of a row of tails and a row of heads."""
    return assemble(count, pairs[0], pairs[1], None, None, base=0)[0]


def joined_pairs(cells: Lists, nodes: int, need: Ids | int) -> tuple[Array, Ids]:
    """Return the dual's tails and heads, and the most nodes that each cell shares with another.

    As in METIS, a node that a cell names twice is shared twice.
    """
    count, around = len(cells.starts) - 1, inverted(cells, nodes)
    needs = np.full(count, need, np.uint32)
    if needs.max(initial=0) == 1:  # The busiest node's cells are a clique.
        clique = int(np.diff(around.starts).max(initial=0))
        check_size(count, clique * (clique - 1) // 2)
    # Cells that share n distinct nodes still meet when all but one of these are skipped.
    has_hubs = np.diff(around.starts).max(initial=0) > incidence.HUB
    may_skip = has_hubs and len(distinct(cells, nodes).items) == len(cells.items)
    hubs = int(needs.min()) - 1 if may_skip else 0
    shared, met, most = np.zeros((3, count + 1), np.uint32)
    scratch = incidence.Overlaps(shared, met, np.full(nodes, NONE, np.uint32), most)
    found, first, edges = [np.empty((2, 0), np.uint32)], 0, 0
    while first < count:
        ends = np.empty((2, max(_PAIRS_A_CELL * count, edges)), np.uint32)
        first, pairs = incidence.join_cells(
            cells, around, needs, hubs, first, scratch, ends[0], ends[1]
        )
        found.append(ends[:, :pairs])
        check_size(count, edges := edges + pairs)
    return np.concatenate(found, axis=1), most[:count]


def commonest_parts(lists: Lists, parts: Sequence[int] | Longs) -> Longs:
    """Return the part that most of each list's items have, or -1 for an empty list."""
    known, out = np.array(parts, np.int64), np.empty(len(lists.starts) - 1, np.int64)
    votes, given = np.zeros((2, int(known.max(initial=0)) + 1), np.int64)
    incidence.commonest_parts(lists, known, votes, given, out)
    return out


def closest_cells(faces: Lists, around: Lists, count: int) -> tuple[Longs, Array]:
    """Return which of `count` cells holds most of each face, or -1; and whether it holds all."""
    cells, held = np.empty((2, len(faces.starts) - 1), np.int64)
    incidence.closest_cells(faces, around, np.zeros(count, np.uint32), cells, held)
    return cells, held == np.diff(faces.starts)
