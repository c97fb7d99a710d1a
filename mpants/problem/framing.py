"""From the user's graph to the kernels' problem, and from its partitions back."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpants.jit.arrays import NONE, Ids, Longs
from mpants.model.balance import Bounds, bounds_of, weight_columns
from mpants.model.components import pieces_of
from mpants.model.errors import InputError
from mpants.model.graph import Graph, fingerprint
from mpants.model.options import Options
from mpants.problem.csr import freeze
from mpants.problem.fixed_point import extra_weights, integer_weights, reachable_bounds
from mpants.problem.problem import Problem
from mpants.problem.renumbering import renumbered

# Above this many vertices, a breadth-first numbering repays its cost in cache misses.
RENUMBER_FROM = 30_000


@dataclass(frozen=True, eq=False)
class Frame:
    """`unit` is the user's edge weight that the kernels see as 1; `place`, each vertex's number."""

    graph: Graph
    bounds: Bounds
    pins: Longs | None
    unit: float
    place: Ids | None

    @cached_property
    def rounding(self) -> float:
        """How far rounding the weights can move a cut."""
        weights = self.graph.edge_weights
        return 0.0 if weights is None else self.graph.edges * min(self.unit, 1e-15 * weights.sum())

    @cached_property
    def fingerprint(self) -> str:
        """The graph's hash."""
        return fingerprint(self.graph)

    def outward(self, parts: Ids) -> Longs:
        """Put a partition of the problem into the user's order."""
        return (parts if self.place is None else parts[self.place]).astype(np.int64)

    def inward(self, parts: np.ndarray) -> Ids:
        """Put a partition of the user's graph into the problem's order."""
        inner = np.empty(len(parts), np.uint32)
        inner[slice(None) if self.place is None else self.place] = parts
        return inner


def frame(graph: Graph, options: Options, pins: Longs | None) -> tuple[Frame, Problem]:
    """Check that the request is possible, scale the weights, and renumber a large graph."""
    n, k = graph.vertices, options.k
    if k > n:
        raise InputError(
            f"cannot make {k} parts of a graph with {n} {'vertices' if n > 1 else 'vertex'}"
        )
    bounds = bounds_of(graph, options)
    first, *later = weight_columns(graph)
    if pins is not None:
        _check_pins(graph, bounds, pins)
    weights, unit = integer_weights(graph.edge_weights, len(graph.indices))
    sizes, size_unit = integer_weights(first, n)
    if sizes.any():
        sizes, lower, upper = reachable_bounds(bounds, sizes, size_unit, pins)
    else:  # Weightless vertices satisfy any bounds; balanced counts are the useful answer.
        counted = bounds_of(Graph(graph.indptr, graph.indices, None, _ones(graph)), options)
        sizes, lower, upper = reachable_bounds(counted, np.ones(n, np.int64), 1.0, pins)
    fixed = np.full(n, NONE, np.uint32) if pins is None else pins.astype(np.uint32)
    inner, place = freeze(graph.indptr, graph.indices, weights, sizes, fixed), None
    if n >= RENUMBER_FROM:
        inner, place = renumbered(inner, weighted=graph.edge_weights is not None)
    problem = Problem(inner, lower, upper, options.connected).tightened()
    if later:
        order = slice(None) if place is None else np.argsort(place)
        extra = extra_weights(np.array(later)[:, order], bounds.others, problem.total)
        problem = replace(problem, extra=extra)
    return Frame(graph, bounds, pins, unit, place), problem


def _ones(graph: Graph) -> np.ndarray:
    return np.ones_like(graph.vertex_weights)


def _check_pins(graph: Graph, bounds: Bounds, pins: Longs) -> None:
    held = pins >= 0
    first = weight_columns(graph)[0]
    weights = np.ones(len(pins)) if first is None else first
    pinned = np.bincount(pins[held], weights[held], len(bounds.target))
    if (over := pinned > bounds.upper).any():
        part = int(over.argmax())
        raise InputError(
            f"the fixed vertices of part {part} weigh {pinned[part]:.12g},"
            f" but the part may hold at most {bounds.upper[part]:.12g}"
        )
    lacking, free = np.maximum(bounds.lower - pinned, 0).sum(), weights[~held].sum()
    if lacking > free * (1 + 1e-12):
        raise InputError(
            f"the fixed vertices leave a free weight of {free:.12g},"
            f" but the parts need {lacking:.12g} more to reach their lower bounds"
        )


def obstacle_to_connection(frame: Frame) -> str | None:
    """Return a proof, if there is an easy one, that balanced parts cannot all be connected."""
    graph, bounds = frame.graph, frame.bounds
    count, piece, _ = pieces_of(graph.indptr, graph.indices, np.zeros(graph.vertices, np.uint32))
    if count > len(bounds.target):
        return f"the graph has {count} components, more than the {len(bounds.target)} parts"
    weights = np.bincount(piece, weight_columns(graph)[0])
    fewest = np.ceil(weights / max(bounds.upper.max(), 1e-300) * (1 - 1e-12))
    if (misfit := fewest * bounds.lower.min() > weights).any():
        return (
            f"a component of weight {weights[misfit.argmax()]:.12g} cannot be made of whole parts"
        )
    if frame.pins is not None:
        held = frame.pins >= 0
        homes = np.unique(frame.pins[held] * count + piece[held]) // count
        if len(split := homes[1:][np.diff(homes) == 0]):
            return f"part {split[0]} has fixed vertices in separate components"
    return None
