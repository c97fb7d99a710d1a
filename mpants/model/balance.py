"""Each part's lower and upper bound, in the user's units of vertex weight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import Floats
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.messages import flag
from mpants.model.options import Options

# Several weights can rarely all be exact, so by default they get METIS's usual slack.
SEVERAL_WEIGHTS_IMBALANCE = 0.03
# Sums of fractional weights depend on their order by about this share.
ROUNDING = 1e-12
# Under a cap, a part with less than this share of its target would leave its rank idle.
IDLE = 0.5


@dataclass(frozen=True)
class Bounds:
    """What each part should weigh, and what it may weigh. `others` are the later weights'.

    `capped` bounds come from a cap alone, and `exact` ones from no balance option. The search
    also keeps the share `floor` of each target where it can; no verdict looks at that.
    """

    target: Floats
    lower: Floats
    upper: Floats
    capped: bool
    exact: bool = False
    floor: float = 0.0
    # The least size that was asked for, which `lower` includes.
    least: float = 0.0
    others: tuple["Bounds", ...] = ()


class Total(NamedTuple):
    """All that the bounds need to know of one weight."""

    vertices: int
    weight: float
    is_whole: bool


def is_whole(weights: Floats | None) -> bool:
    """Say whether weights are integers whose sums are exact in 64 bits."""
    return weights is None or bool((weights == np.rint(weights)).all() and weights.sum() < 2.0**60)


def weight_columns(graph: Graph) -> list[Floats | None]:
    """List the vertices' weights, one array for each kind of weight."""
    weights = graph.vertex_weights
    return [weights] if weights is None or weights.ndim == 1 else list(weights.T)


def bounds_of(graph: Graph, options: Options) -> Bounds:
    """Apply the options' balance rule to each of the graph's weights."""
    n, columns = graph.vertices, weight_columns(graph)
    totals = [Total(n, n if one is None else float(one.sum()), is_whole(one)) for one in columns]
    return bounds_for(totals, options)


def bounds_for(totals: Sequence[Total], options: Options) -> Bounds:
    """Do the same from the weights' totals alone."""
    count, rules = len(totals), []
    imbalances, tolerances, least_sizes, most_sizes = (
        _each_weight(options, name, count)
        for name in ("imbalance", "tolerance", "min_size", "max_size")
    )
    if count > 1 and options.imbalance is None and options.tolerance is None:
        imbalances = [SEVERAL_WEIGHTS_IMBALANCE] * count
    for i, shares in enumerate(_shares_by_weight(options, count)):
        rule = _bounds(totals[i], options.k, shares, imbalances[i], tolerances[i])
        if (most := most_sizes[i]) is not None:
            # The largest share may reach the size, and the others their proportion of it.
            ratios = np.ones(options.k) if shares is None else np.array(shares) / max(shares)
            upper = most * ratios
            if totals[i].is_whole:
                upper = np.floor(upper * (1 + 1e-15 * (ratios < 1)))
            rule = Bounds(rule.target, np.zeros(options.k), upper, capped=True)
        elif options.floor is not None:
            rule = replace(rule, floor=options.floor)
        if (least := least_sizes[i]) is not None:
            least = math.ceil(least) if totals[i].is_whole else least
            lower = np.maximum(rule.lower, least)
            rule = replace(rule, lower=lower, capped=False, floor=0.0, least=least)
        rules.append(rule)
    return replace(rules[0], others=tuple(rules[1:]))


def _each_weight(options: Options, name: str, count: int) -> list[float | None]:
    """Spread an option over the weights: a lone slack is for all, a lone size for the first."""
    given = getattr(options, name)
    if not isinstance(given, tuple):
        return [given, *[None if name.endswith("size") else given] * (count - 1)]
    if len(given) != count:
        raise InputError(
            f"{flag(name)} has {len(given)} figures, but a vertex has {_weights(count)}"
        )
    return list(given)


def _shares_by_weight(options: Options, count: int) -> list[Sequence[float] | None]:
    shares = options.part_weights
    if shares is None or not isinstance(shares[0], tuple):
        return [shares] * count
    if lengths := {len(row) for row in shares} - {count}:
        raise InputError(
            f"{flag('part_weights')} has shares for {_weights(max(lengths))},"
            f" but a vertex has {count}"
        )
    return list(zip(*shares, strict=True))


def _weights(count: int) -> str:
    return f"{count} weight{'s' * (count > 1)}"


def _bounds(
    summed: Total,
    k: int,
    shares: Sequence[float] | None,
    imbalance: float | None,
    tolerance: float | None,
) -> Bounds:
    total = Fraction(summed.weight)
    # Through the decimal text, 0.1 is one tenth, and floor and ceil agree with a hand count.
    ratios = [Fraction(1)] if shares is None else [_as_typed(share) for share in shares]
    whole = k if shares is None else sum(ratios)
    targets = [total * ratio / whole for ratio in ratios]
    if summed.is_whole and total < 2**52:
        rows = [_whole_range(target, imbalance, tolerance) for target in targets]
    else:
        half_a_vertex = total / summed.vertices / 2
        rows = [_real_range(target, half_a_vertex, imbalance, tolerance) for target in targets]
    sides = (np.array(side, float) for side in (targets, *zip(*rows, strict=True)))
    target, least, most = (np.repeat(side, k // len(side)) for side in sides)
    if imbalance is None:
        return Bounds(target, least, most, capped=False, exact=tolerance is None)
    return Bounds(target, least, most, capped=True, floor=max(min(IDLE, 1 - imbalance), 0))


def _whole_range(
    target: Fraction, imbalance: float | None, tolerance: float | None
) -> tuple[Fraction | int, Fraction | int]:
    lower, upper = math.floor(target), math.ceil(target)
    if imbalance is not None:
        return 0, math.floor((1 + _as_typed(imbalance)) * upper)
    slack = _as_typed(tolerance or 0) * target
    return max(min(math.ceil(target - slack), lower), 0), max(math.floor(target + slack), upper)


def _real_range(
    target: Fraction, half_a_vertex: Fraction, imbalance: float | None, tolerance: float | None
) -> tuple[Fraction | int, Fraction | int]:
    lower, upper = max(target - half_a_vertex, target / 2), target + half_a_vertex
    if imbalance is not None:
        return 0, max(upper, (1 + _as_typed(imbalance)) * target)
    if tolerance is None:
        return lower, upper
    # A whole unit may be far more than a vertex, so floor and ceil widen only within the above.
    slack = _as_typed(tolerance) * target
    least = min(target - slack, max(lower, Fraction(math.floor(target))))
    return max(least, Fraction(0)), max(target + slack, min(upper, Fraction(math.ceil(target))))


def _as_typed(number: float) -> Fraction:
    return Fraction(f"{number:.15g}")
