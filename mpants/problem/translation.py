"""From the user's graph to the kernels' problem, and from its partitions back."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpants.jit.arrays import NONE, Ids, Longs, frozen
from mpants.model.balance import Bounds, bounds_of, weight_columns
from mpants.model.components import pieces_of
from mpants.model.errors import InputError
from mpants.model.graph import Graph, fingerprint
from mpants.model.hypergraph import sketch
from mpants.model.messages import flag
from mpants.model.options import Options
from mpants.problem import obstacles
from mpants.problem.contraction import contracted
from mpants.problem.csr import Csr, freeze
from mpants.problem.fixed_point import extra_weights, integer_bounds, integer_weights
from mpants.problem.packing import ruled_out
from mpants.problem.problem import Problem
from mpants.problem.reachable import reachable
from mpants.problem.renumbering import renumbered
from mpants.problem.tasks import complete

# Above this many vertices, a breadth-first numbering repays its cost in cache misses.
RENUMBER_FROM = 30_000


@dataclass(frozen=True, eq=False)
class Translation:
    """`unit` is the user's edge weight that the kernels see as 1; `place`, each vertex's number.

    The vertices of one of the `groups` have the same place.
    """

    graph: Graph
    bounds: Bounds
    fixed: Longs | None
    unit: float
    place: Ids | None
    groups: Longs | None = None
    # What the smallest whole vertex weights have been multiplied by.
    size_scale: int = 1

    @cached_property
    def rounding(self) -> float:
        """How far rounding the weights can move a cut."""
        weights = self.graph.edge_weights
        return 0.0 if weights is None else self.graph.edges * min(self.unit, 1e-15 * weights.sum())

    @cached_property
    def fingerprint(self) -> str:
        """The graph's hash."""
        return fingerprint(self.graph)

    def outward(self, parts: Ids | Longs) -> Longs:
        """Put a partition of the problem into the user's order."""
        return (parts if self.place is None else parts[self.place]).astype(np.int64)

    def inward(self, parts: np.ndarray) -> Ids:
        """Put a user's partition into the problem's order. Groups follow a member."""
        if self.place is None:
            return parts.astype(np.uint32)
        inner = np.empty(int(self.place.max()) + 1, np.uint32)
        inner[self.place] = parts
        return inner


def translate(
    graph: Graph, options: Options, fixed: Longs | None, groups: Longs | None = None
) -> tuple[Translation, Problem]:
    """Check the request, scale the weights, contract the groups, and renumber a large graph."""
    n, k = graph.vertices, options.k
    if k > n:
        raise InputError(
            f"cannot make {k} parts of a graph with {n} {'vertices' if n > 1 else 'vertex'}"
        )
    bounds = bounds_of(graph, options)
    obstacles.check_sizes(graph, bounds, options)
    place = None if groups is None or groups.max() < 0 else _labels(groups)
    if place is not None:
        obstacles.check_groups(graph, bounds, place, fixed)
    edges = sketch(graph)
    weights, unit = integer_weights(edges.edge_weights, len(edges.indices))
    sizes, size_unit = integer_weights(weight_columns(graph)[0], n)
    balanced_by = bounds
    if not sizes.any():  # Weightless vertices satisfy any bounds; even counts are more useful.
        counted = replace(graph, vertex_weights=np.ones_like(graph.vertex_weights))
        balanced_by = bounds_of(counted, replace(options, min_size=None, max_size=None))
        sizes = np.ones(n, np.int64)
    homes = np.full(n, NONE, np.uint32) if fixed is None else fixed.astype(np.uint32)
    whole = inner = freeze(edges.indptr, edges.indices, weights, sizes, homes)
    if place is not None:
        inner = complete(contracted(whole, place, int(place.max()) + 1))
    if fixed is not None:
        spread = fixed if place is None else inner.fixed.view(np.int32)[place].astype(np.int64)
        obstacles.check_fixed(graph, bounds, spread)
        obstacles.check_none_empty(inner.fixed, k)
    may_give_way = bounds.exact and graph.vertex_weights is not None
    if not may_give_way and (place is not None or options.max_size is not None):
        _check_packing(balanced_by, size_unit, whole, inner, options)
    mean = float(sizes.mean()) if may_give_way else None
    seen, (wanted, *fallbacks), floor, scale = reachable(
        balanced_by, inner.vertex_weights, size_unit, inner.fixed, mean
    )
    inner = inner._replace(vertex_weights=frozen(seen))
    if place is not None:
        whole = whole._replace(vertex_weights=frozen(_shared_out(seen, sizes, place)))
    if len(seen) >= RENUMBER_FROM:
        weighted = edges.edge_weights is not None or place is not None
        inner, order = renumbered(inner, weighted=weighted)
        place = order if place is None else order[place]
    problem = Problem(inner, *wanted, options.connected, fallbacks=tuple(fallbacks)).tightened()
    extra = extra_weights(graph, bounds.others, problem.total) if bounds.others else None
    if options.connected and bounds.floor:  # A small component must be a part of its own.
        piece = pieces_of(inner.indptr, inner.indices, np.zeros(problem.n, np.uint32))[1]
        floor = np.minimum(floor, int(np.bincount(piece, inner.vertex_weights).min()))
    problem = replace(problem, extra=extra).floored(floor)
    ungrouped = None
    if place is not None and problem.n < n:
        ungrouped = replace(problem, graph=whole), place
    if extra and place is not None:
        extra = extra.coarsened(place, problem.n)
    problem = replace(problem, extra=extra, ungrouped=ungrouped)
    return Translation(graph, bounds, fixed, unit, place, groups, scale), problem


def _labels(groups: Longs) -> Ids:
    """Number the groups, and after them the lone vertices."""
    return np.where(groups < 0, groups.max() + np.cumsum(groups < 0), groups).astype(np.uint32)


def _shared_out(totals: Longs, sizes: Longs, label: Ids) -> Longs:
    """Divide each group's weight, as the search sees it, among its members."""
    shares = (sizes * (totals / np.maximum(np.bincount(label, sizes), 1))[label]).astype(np.int64)
    firsts = np.unique(label, return_index=True)[1]
    shares[firsts] += totals - np.bincount(label, shares).astype(np.int64)
    return shares


def _check_packing(bounds: Bounds, unit: float, whole: Csr, inner: Csr, options: Options) -> None:
    """Refuse a largest size, or groups, that provably do not pack into the parts."""
    wanted = integer_bounds(
        bounds.lower / unit, bounds.upper / unit, int(inner.vertex_weights.sum())
    )
    if not ruled_out(inner.vertex_weights, inner.fixed, *wanted):
        return
    if options.max_size is not None:
        raise InputError(
            f"the vertices cannot be packed into {options.k} parts of {bounds.lower.min():.12g} to"
            f" {bounds.upper.max():.12g}; change {flag('max_size')}, or the number of parts"
        )
    if not ruled_out(whole.vertex_weights, whole.fixed, *wanted):
        raise InputError(
            f"the groups of {flag('together')} cannot be packed into parts of"
            f" {bounds.lower.min():.12g} to {bounds.upper.max():.12g};"
            f" allow more with {flag('tolerance')}"
        )


def obstacle_to_connection(translated: Translation) -> str | None:
    """Return an easy proof that no connected parts keep the widest bounds that may apply."""
    bounds, weights = translated.bounds, weight_columns(translated.graph)[0]
    if weights is not None and (bounds.exact or weights.max() > bounds.upper.max()):
        slack = weights.max() if translated.groups is None else weights.sum()
        bounds = replace(bounds, lower=bounds.target - slack, upper=bounds.target + slack)
    return obstacles.to_connection(translated.graph, bounds, translated.fixed, translated.groups)
