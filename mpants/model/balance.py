"""Each part's lower and upper bound, in the user's units of vertex weight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import Floats
from mpants.model.graph import Graph


@dataclass(frozen=True)
class Bounds:
    """What each part should weigh, and what it may weigh. Under a cap, none may be empty."""

    target: Floats
    lower: Floats
    upper: Floats
    capped: bool

    def hold(self, sizes: NDArray[np.number], parts: NDArray[np.integer]) -> bool:
        """Say whether a partition, whose parts have these weights, keeps the rule."""
        within = bool(((self.lower <= sizes) & (sizes <= self.upper)).all())
        return within and not (self.capped and np.count_nonzero(np.bincount(parts)) < len(sizes))


def is_whole(weights: Floats | None) -> bool:
    """Say whether weights are integers whose sums are exact in 64 bits."""
    return weights is None or bool((weights == np.rint(weights)).all() and weights.sum() < 2.0**60)


def bounds_for(
    graph: Graph, k: int, shares: Sequence[float] | None, imbalance: float | None
) -> Bounds:
    """Apply the balance rule."""
    weights = graph.vertex_weights
    total = Fraction(graph.vertices if weights is None else float(weights.sum()))
    # Through the decimal text, 0.1 is one tenth, and floor and ceil agree with a hand count.
    ratios = [Fraction(1)] if shares is None else [_as_typed(share) for share in shares]
    whole = k if shares is None else sum(ratios)
    targets = [total * ratio / whole for ratio in ratios]
    if weights is None or (is_whole(weights) and total < 2**52):
        lower = [Fraction(math.floor(target)) for target in targets]
        upper = [Fraction(math.ceil(target)) for target in targets]
        if imbalance is not None:
            upper = [Fraction(math.floor((1 + _as_typed(imbalance)) * cap)) for cap in upper]
            lower = [Fraction(0)] * len(targets)
    else:
        slack = total / graph.vertices / 2
        lower = [max(target - slack, target / 2) for target in targets]
        upper = [target + slack for target in targets]
        if imbalance is not None:
            caps = [(1 + _as_typed(imbalance)) * target for target in targets]
            upper = [max(pair) for pair in zip(upper, caps, strict=True)]
            lower = [Fraction(0)] * len(targets)
    target, least, most = (np.resize(np.array(side, float), k) for side in (targets, lower, upper))
    return Bounds(target, least, most, capped=imbalance is not None)


def _as_typed(number: float) -> Fraction:
    return Fraction(f"{number:.15g}")
