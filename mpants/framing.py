"""From the user's graph to the kernels' problem, and from its partitions back."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mpants.balance import Bounds, bounds_for, is_whole
from mpants.errors import InputError
from mpants.graph import Graph, fingerprint
from mpants.kernels.arrays import NONE, Csr, Floats, Ids, Longs, freeze
from mpants.kernels.csr import permute
from mpants.options import Options
from mpants.problem import Problem, pieces_of, tightened

# Above this many vertices, a breadth-first numbering repays its cost in cache misses.
RENUMBER_FROM = 30_000
_TOTAL_BITS = 51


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

    @property
    def pins_fingerprint(self) -> str | None:
        """The fixed vertices' hash."""
        return (
            None
            if self.pins is None
            else hashlib.sha256(self.pins.astype("<i8").data).hexdigest()[:32]
        )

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
    bounds = bounds_for(graph, k, options.part_weights, options.imbalance)
    if pins is not None:
        _check_pins(graph, bounds, pins)
    weights, unit = integer_weights(graph.edge_weights, len(graph.indices))
    sizes, size_unit = integer_weights(graph.vertex_weights, n)
    if sizes.any():
        lower, upper = _integer_bounds(bounds, size_unit, int(sizes.sum()))
    else:  # Weightless vertices satisfy any bounds; equal counts are the useful answer.
        counted = bounds_for(Graph(graph.indptr, graph.indices), k, options.part_weights, None)
        sizes, (lower, upper) = np.ones(n, np.int64), _integer_bounds(counted, 1.0, n)
    fixed = np.full(n, NONE, np.uint32) if pins is None else pins.astype(np.uint32)
    inner, place = freeze(graph.indptr, graph.indices, weights, sizes, fixed), None
    if n >= RENUMBER_FROM:
        inner, place = _renumbered(inner, weighted=graph.edge_weights is not None)
    return Frame(graph, bounds, pins, unit, place), tightened(
        inner, lower, upper, options.connected
    )


def _renumbered(graph: Csr, *, weighted: bool) -> tuple[Csr, Ids]:
    n = len(graph.sizes)
    order = pieces_of(graph.indptr, graph.indices, np.zeros(n, np.uint32))[2]
    place, indptr = np.empty(n, np.uint32), np.zeros(n + 1, np.uint32)
    place[order] = np.arange(n, dtype=np.uint32)
    indices, weights = (
        np.empty_like(graph.indices),
        np.empty(len(graph.indices) * weighted, np.int64),
    )
    permute(graph, order, place, indptr, indices, weights)
    kept = weights if weighted else graph.weights
    return freeze(indptr, indices, kept, graph.sizes[order], graph.pins[order]), place


def integer_weights(weights: Floats | None, count: int) -> tuple[Longs, float]:
    """Return the smallest integers in proportion to the weights, and the weight of 1.

    Where short decimals do not do, they are rounded to 51 bits of their total.
    """
    if weights is None:
        return np.ones(count, np.int64), 1.0
    total = float(weights.sum())
    if total == 0:
        return np.zeros(count, np.int64), 1.0
    lightest = float(weights[weights > 0].min())
    for unit in (1.0, lightest, 1e-3, 1e-6):
        sample = weights[:: 1 + count // 1000]
        if total < unit * 2**_TOTAL_BITS and _divides(unit, sample) and _divides(unit, weights):
            scaled = np.rint(weights / unit).astype(np.int64)
            divisor = int(np.gcd.reduce(scaled))
            return scaled // divisor, unit * divisor
    unit = max(2.0 ** (np.ceil(np.log2(total)) - _TOTAL_BITS), 5e-324)
    return np.maximum(np.rint(weights / unit), weights > 0).astype(np.int64), float(unit)


def _divides(unit: float, weights: Floats) -> bool:
    scaled = weights / unit
    return is_whole(scaled) or bool((abs(scaled - np.rint(scaled)) <= 1e-15 * scaled).all())


def _integer_bounds(bounds: Bounds, unit: float, total: int) -> tuple[Longs, Longs]:
    """Scale the bounds, and widen them where no multiples of the unit could meet them."""
    target = bounds.target / unit
    lower = np.ceil(bounds.lower / unit * (1 - 1e-15))
    upper = np.floor(np.minimum(bounds.upper / unit * (1 + 1e-15), total))
    if (lower > upper).any() or not lower.sum() <= total <= upper.sum():
        lower, upper = np.minimum(lower, np.floor(target)), np.maximum(upper, np.ceil(target))
    return lower.astype(np.int64), upper.astype(np.int64)


def _check_pins(graph: Graph, bounds: Bounds, pins: Longs) -> None:
    held = pins >= 0
    weights = np.ones(len(pins)) if graph.vertex_weights is None else graph.vertex_weights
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
    weights = np.bincount(piece, graph.vertex_weights)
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
