"""All the figures of a partition, whoever made it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.model.balance import bounds_of, is_whole, weight_columns
from mpants.model.graph import Graph
from mpants.model.hypergraph import Hypergraph
from mpants.model.metrics import (
    Parts,
    Sizes,
    cost_of,
    cut_of,
    ghosts_of,
    neighbours_by_part,
    pieces_by_part,
    sizes_of,
)
from mpants.model.net_figures import net_figures
from mpants.model.options import Options
from mpants.model.verdict import Figures, verdict_on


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
    volumes: NDArray[np.int64]
    loads: Sizes
    objective: str
    cost: float
    moved: float | None
    constraints_kept: bool | None
    unmet: tuple[str, ...]
    part_names: list[Any] | None
    # Only a hypergraph has these.
    pins: int | None = None
    connectivity: float | None = None


def measure(
    graph: Graph, parts: Parts, options: Options, figures: Figures, names: list[Any] | None
) -> Evaluation:
    """Count what the verdict's figures leave out."""
    k, (readers, ghosts) = options.k, ghosts_of(graph, parts)
    loads, pieces = figures.loads, pieces_by_part(graph, parts, k)
    bounds = bounds_of(graph, options)
    verdict = verdict_on(figures, bounds, options)
    excesses = [0.0]
    for rule, weights, sums in zip(
        (bounds, *bounds.others), weight_columns(graph), loads.T, strict=True
    ):
        caps = np.ceil(rule.target) if is_whole(weights) else rule.target
        excesses += [float((sums / caps).max()) - 1] if caps.all() else []
    found = Evaluation(
        vertices=graph.vertices,
        edges=graph.edges,
        k=k,
        cut=cut_of(graph, parts),
        sizes=sizes_of(graph, parts, k),
        imbalance=max(excesses),
        balanced=verdict.balanced,
        boundary_vertices=int(np.count_nonzero(np.bincount(ghosts))),
        communication_volume=len(ghosts),
        neighbouring_parts=neighbours_by_part(readers, parts[ghosts], k),
        pieces=pieces,
        connected=bool((pieces <= 1).all()),
        volumes=np.bincount(readers, minlength=k),
        loads=loads,
        objective=options.objective,
        cost=cost_of(graph, parts, options),
        moved=figures.moved,
        constraints_kept=verdict.constraints_kept,
        unmet=tuple(verdict.unmet),
        part_names=names,
    )
    if isinstance(graph, Hypergraph):
        return replace(found, **net_figures(graph, parts, k))
    return found
