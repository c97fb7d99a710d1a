"""Each part's lower and upper bound, in the user's units of vertex weight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import Floats
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.options import Options, Slack

# Several weights can rarely all be exact, so by default they get METIS's usual slack.
SEVERAL_WEIGHTS_IMBALANCE = 0.03
# Sums of fractional weights depend on their order by about this share.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Bounds:
    """What each part should weigh, and what it may weigh. `others` are the later weights'.

    `capped` bounds have no floor, and `exact` ones come from no balance option.
    """

    target: Floats
    lower: Floats
    upper: Floats
    capped: bool
    exact: bool = False
    others: tuple["Bounds", ...] = ()

    def hold(self, sizes: NDArray[np.number], parts: NDArray[np.integer]) -> bool:
        """Say whether parts with these sums of one weight keep its rule, and none is empty."""
        noise = 0 if (sizes == np.rint(sizes)).all() else ROUNDING * sizes
        within = bool(((self.lower <= sizes + noise) & (sizes - noise <= self.upper)).all())
        return within and (bool(sizes.all()) or np.count_nonzero(np.bincount(parts)) == len(sizes))

    def holds(self, graph: Graph, parts: NDArray[np.integer]) -> bool:
        """Say whether a partition keeps the rule for every weight."""
        pairs = zip((self, *self.others), weight_columns(graph), strict=True)
        k = len(self.target)
        return all(one.hold(np.bincount(parts, weights, k), parts) for one, weights in pairs)


def is_whole(weights: Floats | None) -> bool:
    """Say whether weights are integers whose sums are exact in 64 bits."""
    return weights is None or bool((weights == np.rint(weights)).all() and weights.sum() < 2.0**60)


def weight_columns(graph: Graph) -> list[Floats | None]:
    """List the vertices' weights, one array for each kind of weight."""
    weights = graph.vertex_weights
    return [weights] if weights is None or weights.ndim == 1 else list(weights.T)


def fewest_parts(graph: Graph, max_size: float) -> int:
    """Return how many parts of this size the total (first) weight needs, but at most n."""
    weights = weight_columns(graph)[0]
    total = graph.vertices if weights is None else float(weights.sum())
    room = math.floor(max_size) if is_whole(weights) else max_size * (1 + ROUNDING)
    return max(math.ceil(min(total / room, graph.vertices)), 1) if room else graph.vertices


def bounds_of(graph: Graph, options: Options) -> Bounds:
    """Apply the options' balance rule to each weight. `max_size` is about the first."""
    columns = weight_columns(graph)
    count = len(columns)
    imbalances = _each_weight(options.imbalance, count, "--imbalance")
    tolerances = _each_weight(options.tolerance, count, "--tolerance")
    if count > 1 and options.imbalance is None and options.tolerance is None:
        imbalances = [SEVERAL_WEIGHTS_IMBALANCE] * count
    shares = _shares_by_weight(options, count)
    first, *others = (
        _bounds(columns[i], graph.vertices, options.k, shares[i], imbalances[i], tolerances[i])
        for i in range(count)
    )
    if options.max_size is not None:
        # The largest share may reach the size, and the others their proportion of it.
        ratios = np.ones(options.k) if shares[0] is None else np.array(shares[0]) / max(shares[0])
        upper = options.max_size * ratios
        if is_whole(columns[0]):
            upper = np.floor(upper * (1 + 1e-15 * (ratios < 1)))
        first = Bounds(first.target, np.zeros(options.k), upper, capped=True)
    return replace(first, others=tuple(others))


def _each_weight(slack: Slack | None, count: int, flag: str) -> list[float | None]:
    if not isinstance(slack, tuple):
        return [slack] * count
    if len(slack) != count:
        raise InputError(f"{flag} has {len(slack)} figures, but a vertex has {_weights(count)}")
    return list(slack)


def _shares_by_weight(options: Options, count: int) -> list[Sequence[float] | None]:
    shares = options.part_weights
    if shares is None or not isinstance(shares[0], tuple):
        return [shares] * count
    if lengths := {len(row) for row in shares} - {count}:
        raise InputError(
            f"--part-weights has shares for {_weights(max(lengths))}, but a vertex has {count}"
        )
    return list(zip(*shares, strict=True))


def _weights(count: int) -> str:
    return f"{count} weight{'s' * (count > 1)}"


def _bounds(
    weights: Floats | None,
    vertices: int,
    k: int,
    shares: Sequence[float] | None,
    imbalance: float | None,
    tolerance: float | None,
) -> Bounds:
    total = Fraction(vertices if weights is None else float(weights.sum()))
    # Through the decimal text, 0.1 is one tenth, and floor and ceil agree with a hand count.
    ratios = [Fraction(1)] if shares is None else [_as_typed(share) for share in shares]
    whole = k if shares is None else sum(ratios)
    targets = [total * ratio / whole for ratio in ratios]
    if is_whole(weights) and total < 2**52:
        rows = [_whole_range(target, imbalance, tolerance) for target in targets]
    else:
        half_a_vertex = total / vertices / 2
        rows = [_real_range(target, half_a_vertex, imbalance, tolerance) for target in targets]
    sides = (np.array(side, float) for side in (targets, *zip(*rows, strict=True)))
    target, least, most = (np.repeat(side, k // len(side)) for side in sides)
    capped = imbalance is not None
    return Bounds(target, least, most, capped, exact=not capped and tolerance is None)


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
