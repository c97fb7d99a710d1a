"""Count a candidate afresh on the user's graph."""

import math
from dataclasses import dataclass

import numpy as np

from mpants.jit.arrays import Longs
from mpants.model.balance import is_whole
from mpants.model.errors import MpantsError
from mpants.model.hypergraph import Hypergraph
from mpants.model.metrics import (
    Sizes,
    cost_of,
    cut_of,
    divided_groups,
    loads_of,
    moved_of,
    pieces_by_part,
    sizes_of,
)
from mpants.model.options import Options
from mpants.model.verdict import Figures
from mpants.problem.costs import DISTANCE_STEPS
from mpants.problem.problem import Candidate
from mpants.problem.translation import Translation
from mpants.run.loop import Island
from mpants.run.preparing import Prepared


@dataclass(frozen=True, eq=False)
class Recounted:
    """A partition in the user's order, with its figures counted afresh."""

    parts: Longs
    cut: float
    cost: float
    sizes: Sizes
    loads: Sizes


def recount_best(prepared: Prepared, island: Island) -> Recounted:
    """Number the parts of the best partition, and recount it."""
    assert island.exchange.best is not None
    best = prepared.numbering(island.exchange.method.problem, island.exchange.best)
    return recount(prepared.translation, prepared.settings.options, best)


def figures_for(prepared: Prepared, best: Recounted) -> Figures:
    """Count what the verdict needs."""
    translation, options, parts = prepared.translation, prepared.settings.options, best.parts
    graph, groups, previous = translation.graph, translation.groups, prepared.previous
    pieces = pieces_by_part(graph, parts, options.k) if options.connected else None
    return Figures(
        best.loads,
        np.bincount(parts, minlength=options.k),
        split=None if pieces is None else int((pieces > 1).sum()),
        moved=None if previous is None else moved_of(graph, parts, previous),
        divided=None if groups is None else divided_groups(groups, parts),
        crowded=prepared.apart and prepared.apart.crowded(parts),
    )


def recount(translation: Translation, options: Options, candidate: Candidate) -> Recounted:
    """Count a candidate on the user's graph, and refuse it if the search's own count differs."""
    graph, parts = translation.graph, translation.outward(candidate.parts)
    cut, sizes = cut_of(graph, parts), sizes_of(graph, parts, len(translation.bounds.target))
    cost, rounding = cut, 0.0 if graph.edge_weights is None else 1e-9 * cut + translation.rounding
    if isinstance(graph, Hypergraph):
        cost = cost_of(graph, parts, options)
        rounding = 1e-9 * cost + graph.pins * translation.unit * (not is_whole(graph.net_weights))
    elif options.objective == "volume" or options.distances:
        cost = cost_of(graph, parts, options)
        rounding = _rounding_of_products(translation, options, cut, cost)
    if not math.isclose(
        cost, claimed := candidate.score.cost * translation.unit, abs_tol=rounding, rel_tol=0
    ):
        raise MpantsError(f"internal error: the search counted a cost of {claimed}, not {cost}")
    if (
        translation.fixed is not None
        and ((translation.fixed >= 0) & (translation.fixed != parts)).any()
    ):
        raise MpantsError("internal error: the search moved a fixed vertex")
    loads = (
        loads_of(graph, parts, len(sizes)) if translation.bounds.others else sizes.reshape(-1, 1)
    )
    return Recounted(parts, cut, cost, sizes, loads)


def _rounding_of_products(
    translation: Translation, options: Options, cut: float, cost: float
) -> float:
    """Return how far rounding the weights, sizes and distances can move another objective."""
    graph, longest = translation.graph, max(options.distances or [0.0])
    weights = graph.edge_weights if options.distances else graph._vertex_sizes
    rounding = 1e-9 * cost + 2 * cut * longest / DISTANCE_STEPS
    if weights is not None:
        rounding += 1e-12 * float(weights.sum()) * (longest or 1.0) * graph.edges
    return rounding
