"""From the user's graph to the kernels' problem, and from its partitions back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpants.jit.arrays import NONE, Floats, Ids, Longs, frozen
from mpants.model.balance import ROUNDING, Bounds, bounds_of, weight_columns
from mpants.model.components import pieces_of
from mpants.model.errors import InputError
from mpants.model.graph import Graph, fingerprint
from mpants.model.hypergraph import sketch
from mpants.model.messages import flag
from mpants.model.options import Options
from mpants.problem import obstacles
from mpants.problem.apart import NONE_APART, Apart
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
# A first weight that only this share of the vertices have says too little about their sizes.
SPARSE = 0.9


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
    # What the smallest whole first weights have been multiplied by; None if the sum of all leads.
    size_scale: int | None = 1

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
    graph: Graph,
    options: Options,
    fixed: Longs | None,
    groups: Longs | None = None,
    apart: Sequence[tuple[str, list[int]]] = (),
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
    columns, rule = _weighed(graph, bounds, options)
    sizes, size_unit = integer_weights(columns[0], n)
    homes = np.full(n, NONE, np.uint32) if fixed is None else fixed.astype(np.uint32)
    whole = inner = freeze(edges.indptr, edges.indices, weights, sizes, homes)
    if place is not None:
        inner = complete(contracted(whole, place, int(place.max()) + 1))
    obstacles.check_apart(graph, apart, k, place, inner.fixed)
    if fixed is not None:
        spread = fixed if place is None else inner.fixed.view(np.int32)[place].astype(np.int64)
        obstacles.check_fixed(graph, bounds, spread)
        obstacles.check_none_empty(inner.fixed, k)
    may_give_way = bounds.exact and graph.vertex_weights is not None
    if not may_give_way and (place is not None or options.max_size is not None):
        _check_packing(rule, size_unit, whole, inner, options)
    mean = float(sizes.mean()) if may_give_way else None
    seen, (wanted, *fallbacks), floor, scale = reachable(
        rule, inner.vertex_weights, size_unit, inner.fixed, mean
    )
    inner = inner._replace(vertex_weights=frozen(seen))
    if place is not None:
        whole = whole._replace(vertex_weights=frozen(_shared_out(seen, sizes, place)))
    if options.connected and rule.floor:  # A small component must be a part of its own.
        piece = pieces_of(inner.indptr, inner.indices, np.zeros(len(seen), np.uint32))[1]
        floor = np.minimum(floor, int(np.bincount(piece, seen).min()))
    if len(seen) >= RENUMBER_FROM:
        weighted = edges.edge_weights is not None or place is not None
        inner, order = renumbered(inner, weighted=weighted)
        place = order if place is None else order[place]
    kept_apart = Apart.of([members for _, members in apart], n) if apart else NONE_APART
    problem = Problem(
        inner if len(seen) == n else whole,
        *wanted,
        options.connected,
        extra_weights(columns[1:], rule.others, int(seen.sum())) if rule.others else None,
        apart=kept_apart if len(kept_apart.members) else None,
        fallbacks=tuple(fallbacks),
    )
    problem = problem.tightened().floored(floor)
    if place is not None:
        ungrouped = (problem, place) if len(seen) < n else None
        problem = replace(problem.coarsened(place, inner), ungrouped=ungrouped)
    is_summed = len(rule.others) > len(bounds.others)
    return Translation(
        graph, bounds, fixed, unit, place, groups, None if is_summed else scale
    ), problem


def _weighed(graph: Graph, bounds: Bounds, options: Options) -> tuple[list[Floats | None], Bounds]:
    """Return the weights to balance, and their bounds. The first also sizes the clusters."""
    weights, columns = graph.vertex_weights, weight_columns(graph)
    if weights is None or (first := columns[0]) is None:
        return columns, bounds
    if np.count_nonzero(first) > SPARSE * len(weights) * bool(bounds.others):
        return columns, bounds
    if not weights.any():  # Weightless vertices satisfy any bounds; even counts are more useful.
        counted = replace(graph, vertex_weights=np.ones_like(weights))
        sizeless = replace(options, min_size=None, max_size=None)
        return weight_columns(counted), bounds_of(counted, sizeless)
    # Where the first weight is one of several categories, their sum leads, within the bounds' sum.
    rules = (replace(bounds, others=()), *bounds.others)
    worth = np.count_nonzero(weights, axis=0) / np.maximum(weights.sum(axis=0), 1e-300)
    target, lower, upper = np.tensordot(worth, [(r.target, r.lower, r.upper) for r in rules], 1)
    summed = Bounds(target, lower * (1 - ROUNDING), upper * (1 + ROUNDING), True, others=rules)
    return [weights @ worth, *columns], replace(summed, floor=min(one.floor for one in rules))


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
