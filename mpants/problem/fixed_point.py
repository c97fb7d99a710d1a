"""Turn the user's weights and bounds into the integers that the kernels work with."""

from collections.abc import Sequence

import numpy as np

from mpants.jit.arrays import Floats, Longs, frozen
from mpants.model.balance import Bounds, is_whole
from mpants.problem.extra_weights import ExtraWeights

_TOTAL_BITS = 51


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


def reachable_bounds(
    bounds: Bounds, sizes: Longs, unit: float, pins: Longs | None
) -> tuple[Longs, Longs, Longs]:
    """Return the vertex weights and the lower and upper bounds for the search.

    Where the weights rule the user's bounds out, these aim at the most even partition instead.
    """
    total, k = int(sizes.sum()), len(bounds.target)
    lower = np.ceil(bounds.lower / unit * (1 - 1e-15)).astype(np.int64)
    upper = np.floor(np.minimum(bounds.upper / unit * (1 + 1e-15), total)).astype(np.int64)
    fit = (lower <= upper).all() and lower.sum() <= total <= upper.sum(dtype=float)
    if not fit or sizes.max() > upper.max():
        lower, upper = _most_even(bounds.target / unit, sizes, pins)
    if not bounds.capped:
        return sizes, lower, upper
    if (weightless := int((sizes == 0).sum())) and total * (weightless + 1) < 2**_TOTAL_BITS:
        # A weightless vertex keeps a part from being empty; all together weigh less than 1.
        scale = weightless + 1
        sizes, lower, upper = (
            np.maximum(sizes * scale, 1),
            lower * scale,
            upper * scale + weightless,
        )
    return sizes, np.maximum(lower, int(sizes.sum() >= k)), np.maximum(upper, 1)


def _most_even(target: Floats, sizes: Longs, pins: Longs | None) -> tuple[Longs, Longs]:
    """Give each vertex that outweighs its part a part to itself, and share out the rest."""
    is_open, target = np.ones(len(target), bool), target.copy()
    for v in np.argsort(-sizes, kind="stable")[: len(target) - 1]:
        part = pins[v] if pins is not None and pins[v] >= 0 else np.argmax(target * is_open)
        if sizes[v] <= target[part] or not is_open[part]:
            break
        is_open[part] = False
        rest = max(target[is_open].sum(), 1e-300)
        target[is_open] *= max(1 - (sizes[v] - target[part]) / rest, 0)
        target[part] = sizes[v]
    return np.floor(target + 1e-9).astype(np.int64), np.ceil(target - 1e-9).astype(np.int64)


def extra_weights(columns: Floats, bounds: Sequence[Bounds], first_total: int) -> ExtraWeights:
    """Scale the later weights. A part may have none of one, unless its bounds have a floor."""
    tables: list[tuple[Longs, Longs, Longs]] = []
    for weights, one in zip(columns, bounds, strict=True):
        sizes, unit = integer_weights(weights, len(weights))
        total = int(sizes.sum())
        lower = np.ceil(one.lower / unit * (1 - 1e-15)).astype(np.int64)
        upper = np.floor(np.minimum(one.upper / unit * (1 + 1e-15), total)).astype(np.int64)
        if (lower > upper).any() or not lower.sum() <= total <= upper.sum(dtype=float):
            lower = np.minimum(lower, np.floor(one.target / unit).astype(np.int64))
            upper = np.maximum(upper, np.ceil(one.target / unit).astype(np.int64))
        tables.append((sizes, lower, np.maximum(upper, sizes.max() * (sizes.max() > upper.max()))))
    sizes, lower, upper = (frozen(np.column_stack(side)) for side in zip(*tables, strict=True))
    return ExtraWeights(sizes, lower, upper, frozen(first_total / np.maximum(sizes.sum(axis=0), 1)))
