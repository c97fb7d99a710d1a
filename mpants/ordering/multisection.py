"""Order the upper separators greedily, instead of by their nesting (Ashcraft and Liu, 1998).

In a long, thin shape, a separator then has one neighbouring separator left in its turn, not two.
"""

import numpy as np

from mpants.jit.arrays import NONE, Ids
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
# More separators are freed until the operations rise by this factor, as they soon do in 3D.
GIVE_UP = 1.06


def multisection(graph: Piece, tree: Tree, least: int) -> tuple[float, Ids]:
    """Return the most operations saved, and the order. Pieces under `least` stay as they are."""
    # The free positions, and their vertices in the skeleton.
    places, names, skeletons = np.arange(len(tree.order)), tree.order, []
    while 2 * least < len(tree.order) and (is_free := tree.span[places] >= least).any():
        graph, places = skeleton(graph, names[is_free]), places[is_free]
        names, least = np.arange(graph.size - len(places), graph.size, dtype="u4"), least * STEP
        skeletons.append((graph, places))
    most, best = 0.0, tree.order
    for graph, places in reversed(skeletons):
        before, after, order = regreedy(graph, len(places), Greed())
        if before - after > most:
            most = before - after
            best = np.concatenate([np.delete(tree.order, places), tree.order[places[order]]])
        if after > GIVE_UP * before:
            break
    return most, best


def regreedy(graph: Piece, free: int, greed: Greed) -> tuple[float, float, Ids]:
    """Order a skeleton's free vertices; return its operations before and after, and that order."""
    forced, before = graph.size - free, np.arange(graph.size, dtype=np.uint32)
    order = minimum_fill(graph, greed._replace(forced=forced))
    order = order[order >= forced]
    after = np.concatenate([before[:forced], order])
    return column_costs(graph, before).sum(), column_costs(graph, after).sum(), order - forced


def skeleton(graph: Piece, free: Ids) -> Piece:
    """Make each component between the free vertices one vertex. The free ones follow, in order."""
    named = len(graph.weights)
    indptr = np.pad(graph.indptr, (0, named - graph.size), "edge")
    kept = np.concatenate([free, np.arange(graph.size, named, dtype=np.uint32)])
    part = np.zeros(named, np.uint32)
    part[kept] = np.arange(1, len(kept) + 1)
    count, label, _ = pieces_of(indptr, graph.indices, part)
    is_between = np.ones(count, bool)
    is_between[label[kept]] = False
    label = (np.cumsum(is_between) - 1).astype(np.uint32)[label]
    label[kept] = np.arange(count - len(kept), count)
    ones, unpinned = np.ones(len(graph.indices), np.int64), np.full(named, NONE, np.uint32)
    whole = freeze(indptr, graph.indices, ones, graph.weights.astype(np.int64), unpinned)
    rows, weights = complete(contracted(whole, label, count)), np.ones(count, np.int32)
    weights[label[kept]] = graph.weights[kept]
    return make_piece(rows.indptr[: count - named + graph.size + 1], rows.indices, weights)
