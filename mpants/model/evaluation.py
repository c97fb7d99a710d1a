"""All the figures of a partition, whoever made it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.model.balance import Bounds, is_whole, weight_columns
from mpants.model.graph import Graph
from mpants.model.metrics import (
    Parts,
    Sizes,
    cost_of,
    cut_of,
    ghosts_of,
    loads_of,
    pieces_by_part,
    sizes_of,
)
from mpants.model.options import Options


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
    volumes: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    loads: Sizes = field(default_factory=lambda: np.empty((0, 1)))
    objective: str = "cut"
    cost: float = np.nan
    moved: float | None = None
    constraints_kept: bool | None = None
    part_names: list[Any] | None = None


def measure(graph: Graph, parts: Parts, bounds: Bounds, options: Options) -> Evaluation:
    """Count all that the partition alone decides."""
    k, (readers, ghosts) = options.k, ghosts_of(graph, parts)
    loads, pieces = loads_of(graph, parts, k), pieces_by_part(graph, parts, k)
    excesses = [0.0]
    for rule, weights, sums in zip(
        (bounds, *bounds.others), weight_columns(graph), loads.T, strict=True
    ):
        caps = np.ceil(rule.target) if is_whole(weights) else rule.target
        excesses += [float((sums / caps).max()) - 1] if caps.all() else []
    return Evaluation(
        vertices=graph.vertices,
        edges=graph.edges,
        k=k,
        cut=cut_of(graph, parts),
        sizes=sizes_of(graph, parts, k),
        imbalance=max(excesses),
        balanced=bounds.holds(graph, parts),
        boundary_vertices=int(np.count_nonzero(np.bincount(ghosts))),
        communication_volume=len(ghosts),
        neighbouring_parts=np.bincount(np.unique(readers * k + parts[ghosts]) // k, minlength=k),
        pieces=pieces,
        connected=bool((pieces <= 1).all()),
        volumes=np.bincount(readers, minlength=k),
        loads=loads,
        objective=options.objective,
        cost=cost_of(graph, parts, options),
    )
