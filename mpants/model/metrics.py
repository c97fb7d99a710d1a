"""Recount a partition in the user's units, with none of the search's code."""

import numpy as np
from numpy.typing import NDArray

from mpants.model.balance import is_whole
from mpants.model.components import pieces_of
from mpants.model.graph import Graph, arc_tails
from mpants.model.hypergraph import Hypergraph
from mpants.model.net_figures import net_costs
from mpants.model.options import Options

Parts = NDArray[np.integer]
Sizes = NDArray[np.int64] | NDArray[np.float64]


def cut_arcs(graph: Graph, parts: Parts) -> NDArray[np.bool_]:
    """Mark the arcs whose ends lie in different parts."""
    narrow = parts.astype(np.min_scalar_type(parts.max()))
    return np.repeat(narrow, np.diff(graph.indptr)) != narrow[graph.indices]


def cut_of(graph: Graph, parts: Parts) -> float:
    """Return the cut: an int if the weights are whole."""
    if isinstance(graph, Hypergraph):
        return net_costs(graph, parts)["cut"]
    is_cut = cut_arcs(graph, parts)
    if graph.edge_weights is None:
        return int(np.count_nonzero(is_cut)) // 2
    weights = graph.edge_weights[is_cut]
    return (
        int(weights.astype(np.int64).sum()) // 2
        if is_whole(graph.edge_weights)
        else float(weights.sum()) / 2
    )


def sizes_of(graph: Graph, parts: Parts, k: int) -> Sizes:
    """Return each part's weight: the first, where there are several."""
    weights = first_weights(graph)
    sizes = np.bincount(parts, weights, k)
    return sizes.astype(np.int64) if is_whole(weights) else sizes


def first_weights(graph: Graph) -> NDArray[np.float64] | None:
    """Return each vertex's first weight, or None if all are 1."""
    weights = graph.vertex_weights
    return weights if weights is None or weights.ndim == 1 else weights[:, 0]


def loads_of(graph: Graph, parts: Parts, k: int) -> Sizes:
    """Return a row for each part, with a column for each weight."""
    weights = graph.vertex_weights
    if weights is None or weights.ndim == 1:
        return sizes_of(graph, parts, k).reshape(k, 1)
    loads = np.column_stack([np.bincount(parts, column, k) for column in weights.T])
    return loads.astype(np.int64) if is_whole(weights) else loads


def ghosts_of(graph: Graph, parts: Parts) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return each pair of a part and a vertex outside it that it touches, once, in that order."""
    is_cut = cut_arcs(graph, parts)
    readers = parts[graph.indices[is_cut]].astype(np.int64)
    pairs = np.sort(readers * graph.vertices + arc_tails(graph.indptr)[is_cut])
    return np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], graph.vertices)


def neighbours_by_part(readers: Parts, owners: Parts, k: int) -> NDArray[np.int64]:
    """Count the other parts that each part touches, from each ghost's reader and owner."""
    pairs = np.sort(readers * k + owners)
    return np.bincount(pairs[np.diff(pairs, prepend=-1) > 0] // k, minlength=k)


def volume_of(graph: Graph, parts: Parts) -> float:
    """Return the communication volume, weighted by METIS's vertex sizes."""
    _, ghosts = ghosts_of(graph, parts)
    if graph._vertex_sizes is None:
        return len(ghosts)
    return _total(graph._vertex_sizes[ghosts], is_whole(graph._vertex_sizes))


def cost_of(graph: Graph, parts: Parts, options: Options) -> float:
    """Return what the options minimise: an int if all its weights are whole."""
    if isinstance(graph, Hypergraph):
        return net_costs(graph, parts)[options.objective]
    if options.objective == "volume":
        return volume_of(graph, parts)
    if options.hierarchy is None or options.distances is None:
        return cut_of(graph, parts)
    tails = arc_tails(graph.indptr)
    once = cut_arcs(graph, parts) & (tails < graph.indices)
    one, other = parts[tails[once]].astype(np.int64), parts[graph.indices[once]].astype(np.int64)
    weights = np.ones(len(one)) if graph.edge_weights is None else graph.edge_weights[once]
    whole = is_whole(graph.edge_weights) and is_whole(np.array(options.distances, float))
    cost: float = 0
    for size, distance in zip(options.hierarchy, options.distances, strict=True):
        meet = (one != other) & (one // size == other // size)
        cost += _total(weights[meet], whole) * (int(distance) if whole else distance)
        one, other = one // size, other // size
    return cost


def moved_of(graph: Graph, parts: Parts, previous: Parts) -> float:
    """Return the share of the first weight that left its previous part. -1 is a new vertex."""
    has_moved, weights = (previous >= 0) & (previous != parts), first_weights(graph)
    if weights is None:
        return int(np.count_nonzero(has_moved)) / graph.vertices
    return float(weights[has_moved].sum() / (weights.sum() or 1))


def divided_groups(groups: Parts, parts: Parts) -> int:
    """Count the groups that lie in several parts. -1 is a vertex in none."""
    members = groups >= 0
    part_of_group = np.zeros(len(groups), np.int64)
    part_of_group[groups[members]] = parts[members]
    return len(np.unique(groups[members & (part_of_group[groups] != parts)]))


def _total(weights: NDArray[np.float64], whole: bool) -> float:
    return int(weights.astype(np.int64).sum()) if whole else float(weights.sum())


def pieces_by_part(graph: Graph, parts: Parts, k: int) -> NDArray[np.int64]:
    """Return how many connected pieces each part has."""
    count, piece, _ = pieces_of(graph.indptr, graph.indices, parts.astype(np.uint32))
    owner = np.empty(count, np.int64)
    owner[piece] = parts
    return np.bincount(owner, minlength=k)
