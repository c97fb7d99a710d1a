"""Order the upper separators greedily, instead of by their nesting (Ashcraft and Liu, 1998).

In a long, thin shape, a separator then has one neighbouring separator left in its turn, not two.
"""

from collections.abc import Iterator

import numpy as np

from mpants.jit.arrays import NONE, Ids, Longs
from mpants.model.components import pieces_of
from mpants.ordering.counting import column_costs
from mpants.ordering.dissection import Tree
from mpants.ordering.minimum_fill import Greed, minimum_fill
from mpants.ordering.pieces import Piece, make_piece
from mpants.problem.contraction import contracted
from mpants.problem.csr import freeze
from mpants.problem.tasks import complete

# Each skeleton keeps the separators of pieces that are this many times larger than the last one's.
STEP = 4


def multisections(graph: Piece, tree: Tree, least: int) -> Iterator[tuple[float, Ids]]:
    """Yield the operations saved, and the order, for ever fewer separators.

    The first frees those of the pieces with at least `least` vertices.
    """
    # The free positions, and their vertices in the skeleton.
    places, names = np.arange(len(tree.order)), tree.order
    while 2 * least < len(tree.order):
        is_free = tree.span[places] >= least
        places, least = places[is_free], least * STEP
        if len(places) == 0:
            return
        graph = skeleton(graph, names[is_free])
        names = np.arange(graph.size - len(places), graph.size, dtype=np.uint32)
        saved, order = regreedy(graph, len(places), Greed())
        yield saved, np.concatenate([np.delete(tree.order, places), tree.order[places[order]]])


def regreedy(graph: Piece, free: int, greed: Greed) -> tuple[float, Ids]:
    """Order a skeleton's free vertices; return the operations saved, and their order from 0."""
    forced, before = graph.size - free, np.arange(graph.size, dtype=np.uint32)
    order = minimum_fill(graph, greed._replace(forced=forced))
    order = order[order >= forced]
    after = np.concatenate([before[:forced], order])
    return column_costs(graph, before).sum() - column_costs(graph, after).sum(), order - forced


def skeleton(graph: Piece, free: Ids) -> Piece:
    """Make each component between the free vertices one vertex. The free ones follow, in order."""
    part = np.zeros(graph.size, np.uint32)
    part[free] = np.arange(1, len(free) + 1)
    count, label, _ = pieces_of(graph.indptr, graph.indices, part)
    is_between = np.ones(count, bool)
    is_between[label[free]] = False
    label = (np.cumsum(is_between) - 1).astype(np.uint32)[label]
    label[free] = np.arange(count - len(free), count)
    ones: Longs = np.ones(len(graph.indices), np.int64)
    unpinned = np.full(graph.size, NONE, np.uint32)
    whole = freeze(graph.indptr, graph.indices, ones, graph.weights.astype(np.int64), unpinned)
    rows = complete(contracted(whole, label, count))
    weights = np.ones(count, np.int32)
    weights[label[free]] = graph.weights[free]
    return make_piece(rows.indptr, rows.indices, weights)
