"""Turn the user's weights and bounds into the integers that the kernels work with."""

from collections.abc import Sequence

import numpy as np

from mpants.jit.arrays import Floats, Longs, frozen
from mpants.model.balance import Bounds, is_whole
from mpants.problem.extra_weights import ExtraWeights

# The kernels keep loads in floats, which are exact below 2^53.
TOTAL_BITS = 51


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
        if total < unit * 2**TOTAL_BITS and _divides(unit, sample) and _divides(unit, weights):
            scaled = np.rint(weights / unit).astype(np.int64)
            divisor = int(np.gcd.reduce(scaled))
            return scaled // divisor, unit * divisor
    unit = max(2.0 ** (np.ceil(np.log2(total)) - TOTAL_BITS), 5e-324)
    return np.maximum(np.rint(weights / unit), weights > 0).astype(np.int64), float(unit)


def _divides(unit: float, weights: Floats) -> bool:
    scaled = weights / unit
    return is_whole(scaled) or bool((abs(scaled - np.rint(scaled)) <= 1e-15 * scaled).all())


def integer_bounds(lower: Floats, upper: Floats, total: int) -> tuple[Longs, Longs]:
    """Return the whole loads within bounds that a division has left a little inexact."""
    least, most = np.maximum(lower, 0) * (1 - 1e-15), np.minimum(upper * (1 + 1e-15), total)
    return np.ceil(least).astype(np.int64), np.floor(most).astype(np.int64)


def floor_of(target: Floats, share: float) -> Longs:
    """Return the whole loads that reach a share of the targets, but never pass them."""
    return np.minimum(np.ceil(share * target * (1 - 1e-15)), target).astype(np.int64)


def extra_weights(
    columns: Sequence[Floats | None], bounds: Sequence[Bounds], first_total: int
) -> ExtraWeights:
    """Scale the later weights, and widen the bounds that their totals or their giants rule out."""
    tables: list[tuple[Longs, ...]] = []
    for weights, one in zip(columns, bounds, strict=True):
        sizes, unit = integer_weights(weights, 1 if weights is None else weights.size)
        total, heaviest = int(sizes.sum()), int(sizes.max())
        lower, upper = integer_bounds(one.lower / unit, one.upper / unit, total)
        if (lower > upper).any() or not lower.sum() <= total <= upper.sum(dtype=float):
            lower = np.minimum(lower, np.floor(one.target / unit).astype(np.int64))
            upper = np.maximum(upper, np.ceil(one.target / unit).astype(np.int64))
        floor = np.maximum(floor_of(one.target / unit, one.floor), lower)
        if heaviest > upper.max():  # A giant counts as exactly filling a part.
            sizes, lower, floor = np.minimum(sizes, upper.max()), 0 * lower, 0 * lower
        if np.count_nonzero(sizes) < np.count_nonzero(floor):
            floor = lower
        tables.append((sizes, floor, upper, lower))
    sizes, floor, upper, lower = (frozen(np.column_stack(one)) for one in zip(*tables, strict=True))
    scale = frozen(first_total / np.maximum(sizes.sum(axis=0), 1))
    return ExtraWeights(sizes, floor, upper, scale, lower)
