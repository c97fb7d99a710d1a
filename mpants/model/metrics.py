"""Recount a partition in the user's units, with none of the search's code."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mpants.model.balance import is_whole
from mpants.model.components import pieces_of
from mpants.model.graph import Graph, arc_tails

Parts = NDArray[np.integer]
Sizes = NDArray[np.int64] | NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The figures of a partition. docs/command.md defines them."""

    vertices: int
    edges: int
    k: int
    cut: float
    sizes: Sizes
    imbalance: float
    balanced: bool
    boundary_vertices: int
    communication_volume: int
    neighbouring_parts: NDArray[np.int64]
    pieces: NDArray[np.int64]
    connected: bool


def cut_arcs(graph: Graph, parts: Parts) -> NDArray[np.bool_]:
    """Mark the arcs whose ends lie in different parts."""
    narrow = parts.astype(np.min_scalar_type(parts.max()))
    return np.repeat(narrow, np.diff(graph.indptr)) != narrow[graph.indices]


def cut_of(graph: Graph, parts: Parts) -> float:
    """Return the cut: an int if the weights are whole."""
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
    """Return each part's weight."""
    sizes = np.bincount(parts, graph.vertex_weights, k)
    return sizes.astype(np.int64) if is_whole(graph.vertex_weights) else sizes


def pieces_by_part(graph: Graph, parts: Parts, k: int) -> NDArray[np.int64]:
    """Return how many connected pieces each part has."""
    count, piece, _ = pieces_of(graph.indptr, graph.indices, parts.astype(np.uint32))
    owner = np.empty(count, np.int64)
    owner[piece] = parts
    return np.bincount(owner, minlength=k)


def measure(graph: Graph, parts: Parts, target: NDArray[np.float64], balanced: bool) -> Evaluation:
    """Count everything. `target` is what each part should weigh."""
    k, is_cut = len(target), cut_arcs(graph, parts)
    tails, foreign = arc_tails(graph.indptr)[is_cut].astype(np.int64), parts[graph.indices[is_cut]]
    sizes, pieces = sizes_of(graph, parts, k), pieces_by_part(graph, parts, k)
    caps = np.ceil(target) if is_whole(graph.vertex_weights) else target
    return Evaluation(
        vertices=graph.vertices,
        edges=graph.edges,
        k=k,
        cut=cut_of(graph, parts),
        sizes=sizes,
        imbalance=max(float((sizes / caps).max()) - 1, 0.0) if caps.all() else 0.0,
        balanced=balanced,
        boundary_vertices=len(np.unique(tails)),
        communication_volume=len(np.unique(tails * k + foreign)),
        neighbouring_parts=np.bincount(np.unique(parts[tails] * k + foreign) // k, minlength=k),
        pieces=pieces,
        connected=bool((pieces <= 1).all()),
    )
