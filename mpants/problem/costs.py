"""Give a problem its objective and its budget of moves, in the kernels' integers."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from mpants.jit.arrays import NONE, Floats, Ids, Longs, frozen
from mpants.model.errors import InputError
from mpants.model.graph import arc_tails
from mpants.model.messages import flag
from mpants.model.metrics import first_weights
from mpants.model.options import Options
from mpants.problem.fixed_point import integer_weights
from mpants.problem.mapping import Distances
from mpants.problem.problem import Problem
from mpants.problem.ties import Migration
from mpants.problem.translation import Translation
from mpants.problem.volume import Volume

# Costs are kept below this, so that they and their changes fit in 64 bits.
LARGEST_COST = 2.0**60
# Distances that short decimals do not give exactly are rounded to this fraction of the longest.
DISTANCE_STEPS = 2**20
# A vertex of size 1 counts this much, so that its size can be shared out among its edges.
VOLUME_UNIT = 64
# The edges of a vertex hold it about as strongly as this many times its size does under the volume.
VOLUME_PULL = 8
# By default, this many times the forced weight may move, and at least this share.
BUDGET_RATIO, LEAST_BUDGET = 2.0, 0.05


def with_objective(
    translation: Translation, problem: Problem, options: Options
) -> tuple[Translation, Problem]:
    """Return the problem with the options' objective, and the translation with that cost's unit."""
    if options.objective == "volume":
        sizes, unit = integer_weights(translation.graph._vertex_sizes, translation.graph.vertices)
        factor = min(VOLUME_UNIT, LARGEST_COST / VOLUME_PULL / problem.k / max(sizes.sum(), 1))
        sizes = np.ceil(sizes * factor).astype(np.int64)
        inner = (
            sizes
            if translation.place is None
            else np.bincount(translation.place, sizes).astype(np.int64)
        )
        problem = _changed(
            problem, lambda one: _by_volume(one, inner), lambda one: _by_volume(one, sizes)
        )
        return replace(translation, unit=unit / factor), problem
    if options.hierarchy is None:
        return translation, problem
    distances, unit = integer_weights(np.array(options.distances), len(options.hierarchy))
    if (coarser := int(distances.max()) // DISTANCE_STEPS) > 1:
        distances, unit = (
            np.maximum((distances + coarser // 2) // coarser, distances > 0),
            unit * coarser,
        )
    widths = np.cumprod([1, *options.hierarchy[:-1]])
    groups = np.arange(problem.k)[:, None] // widths
    machine = Distances(frozen(groups), frozen(np.diff(distances, prepend=0)))
    divisor = (
        math.ceil(problem.graph.weights.sum(dtype=float) * distances.max() / LARGEST_COST) or 1
    )

    def on_machine(one: Problem) -> Problem:
        weights = one.graph.weights if divisor == 1 else frozen(-(-one.graph.weights // divisor))
        return replace(one, graph=one.graph._replace(weights=weights), objective=machine)

    return replace(translation, unit=translation.unit * unit * divisor), _changed(
        problem, on_machine, on_machine
    )


def _changed(
    problem: Problem, inner: Callable[[Problem], Problem], whole: Callable[[Problem], Problem]
) -> Problem:
    ungrouped = problem.ungrouped and (whole(problem.ungrouped[0]), problem.ungrouped[1])
    return replace(inner(problem), ungrouped=ungrouped)


def _by_volume(problem: Problem, sizes: Longs) -> Problem:
    """Weigh the edges so that the cut, which coarse levels minimise, resembles the volume."""
    graph = problem.graph
    shares = VOLUME_PULL / 2 * sizes / np.maximum(np.diff(graph.indptr), 1)
    weights = np.ceil(shares[arc_tails(graph.indptr)] + shares[graph.indices]).astype(np.int64)
    graph = graph._replace(weights=frozen(weights))
    return replace(problem, graph=graph, objective=Volume(frozen(sizes)))


def with_budget(
    translation: Translation, problem: Problem, previous: Longs, max_moved: float | None
) -> tuple[Problem, float, float]:
    """Return the problem with a limit on the weight that moves, that share, and the forced one."""
    k, place = problem.k, translation.place
    weights = first_weights(translation.graph)
    weights = weights if weights is not None and weights.any() else None
    stakes, unit = integer_weights(weights, len(previous))
    total = len(previous) if weights is None else float(weights.sum()) / unit
    # A vertex whose part is gone moves in any case, and is as free as a new one.
    departed = int(stakes[previous >= k].sum())
    home = np.where(previous < k, previous, -1).astype(np.uint32)
    scale = translation.size_scale
    inner = whole = Migration.of(home, stakes, 0, scale or problem.total / total)
    if place is not None:
        inner = whole.coarsened(place, problem.n, k)
    start = np.where(problem.graph.fixed == NONE, inner.home, problem.graph.fixed)
    # Groups and fixed vertices force some weight to move, and the balance maybe the same weight.
    displaced = inner.moved(start)
    single, homes = (problem.ungrouped[0], home) if problem.ungrouped else (problem, start)
    forced = _shifted(single.loosened(len(single.wider)), homes) / scale if scale else 0

    def likely(aim: Problem) -> float:
        return displaced + _shifted(aim.loosened(len(aim.fallbacks)), start) / inner.worth

    needed = max(likely(problem), total * _extra_excess(problem, start) - departed)
    is_asked = max_moved is not None
    limit, max_moved, forced = budget_for(
        total, departed, max(displaced, forced), needed, max_moved
    )
    while problem.asked and likely(problem) > limit and (problem.lower > problem.asked[0]).any():
        lower = partial(Problem.floored, floor=problem.lower * 3 // 4)
        problem = _changed(problem, lower, lower)
    problem = _changed(
        problem,
        lambda one: one.budgeted(inner._replace(limit=limit, is_asked=is_asked)),
        lambda one: one.budgeted(whole._replace(limit=limit, is_asked=is_asked)),
    )
    return problem, max_moved, forced


def budget_for(
    total: float, departed: int, forced: float, likely: float, max_moved: float | None
) -> tuple[int, float, float]:
    """Return the weight that may leave parts that remain; its share, and the forced share.

    Beside the weight of `departed` parts, the `forced` must move, and the `likely` may.
    """
    share = (departed + forced) / total
    if max_moved is None:
        max_moved = min(max(BUDGET_RATIO * (departed + likely) / total, LEAST_BUDGET), 1)
    elif max_moved < share * (1 - 1e-12):
        raise InputError(
            f"{flag('max_moved', f'{100 * max_moved:g}%')} is too little: the balance alone forces"
            f" {math.ceil(1e4 * share) / 100:g}% of the weight to move"
        )
    return math.floor(min(max_moved, 1) * total * (1 + 1e-13)) - departed, max_moved, share


def shifted(loads: Longs | Floats, total: int, lower: Longs, upper: Longs) -> float:
    """Return the least weight that must leave its part. The rest of the total has no part yet."""
    lacking = np.maximum(lower - loads, 0).sum() - (total - loads.sum())
    return float(max(np.maximum(loads - upper, 0).sum(), lacking))


def _shifted(problem: Problem, start: Ids) -> float:
    stays = start != NONE
    loads = np.bincount(start[stays], problem.graph.vertex_weights[stays], problem.k)
    return shifted(loads, problem.total, problem.lower, problem.upper)


def _extra_excess(problem: Problem, start: np.ndarray) -> float:
    """Return the largest share of a further weight that lies above its bounds."""
    if (extra := problem.extra) is None:
        return 0.0
    loads = extra.loads(np.minimum(start, problem.k), problem.k + 1)
    excess = np.maximum(loads[:-1] - extra.upper, 0).sum(axis=0)
    return float((excess / np.maximum(loads.sum(axis=0), 1)).max())
