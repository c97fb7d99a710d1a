"""The bounds that the search aims at, and those that it settles for. See docs/balance.md."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Floats, Ids, Longs
from mpants.model.balance import Bounds
from mpants.problem.fixed_point import TOTAL_BITS, floor_of, integer_bounds
from mpants.problem.packing import packed, ruled_out
from mpants.problem.problem import Range
from mpants.problem.tasks import complete


class Aim(NamedTuple):
    """The vertex weights as the search sees them, and ever wider bounds, the wanted ones first.

    All have been multiplied by `scale`. `floor` has higher lower bounds that nobody asked for.
    """

    sizes: Longs
    tiers: list[Range]
    floor: Longs
    scale: int = 1


def light_tiers(
    bounds: Bounds, unit: float, total: int, mean: float | None, heaviest: float
) -> list[Range]:
    """Return the tiers, with no look at single vertices. None of them may be near a part's weight.

    `mean` is a vertex's mean weight, in units of `unit`, where the exact rule may give way.
    """
    tiers = _tiers(bounds, unit, total, mean, (heaviest, heaviest))
    if bounds.floor:
        tiers.insert(0, (floor_of(bounds.target / unit, bounds.floor), tiers[0][1]))
    return [(np.maximum(lower, 1), upper) for lower, upper in tiers]


def reachable(bounds: Bounds, sizes: Longs, unit: float, fixed: Ids, mean: float | None) -> Aim:
    """Leave out the bounds that the weights rule out, and keep every part from being empty."""
    target, total = bounds.target / unit, int(sizes.sum())
    reach = (float(sizes.max()),) * 2
    if mean is not None and (fixed != NONE).any():
        misses = np.bincount(complete(packed(sizes, fixed, target)), sizes, len(target)) - target
        reach = max(reach[0], -misses.min()), max(reach[1], misses.max())
    tiers = _tiers(bounds, unit, total, mean, reach)
    if sizes.max() > tiers[0][1].max():
        share, slack = _left_by_giants(target, sizes)
        rest = np.floor(tiers[0][0] * share), np.ceil(tiers[0][1] * share)
        if mean is not None:
            slack = max(slack / 2, 1 - 1e-9)
            rest = target * share - slack, target * share + slack
        wanted = integer_bounds(np.maximum(rest[0], bounds.least / unit), rest[1], total)
        (sizes, *tiers), target = _nearest(wanted, target, sizes, fixed), target * share
    elif mean is not None:
        while len(tiers) > 1 and ruled_out(sizes, fixed, *tiers[0]):
            del tiers[0]
    elif ruled_out(sizes, fixed, *tiers[0]):
        lower, upper = tiers[0]
        # Without lower bounds, a cap that cannot hold would be raised for every part.
        lower = lower if lower.any() else target.astype(np.int64)
        sizes, *tiers = _nearest((lower, upper), target, sizes, fixed)
    floor = np.maximum(floor_of(target, bounds.floor), lower := tiers[0][0])
    while (floor > lower).any() and ruled_out(sizes, fixed, floor, tiers[0][1]):
        floor = np.maximum(floor * 3 // 4, lower)
    return _none_empty(Aim(sizes, tiers, floor))


def _tiers(
    bounds: Bounds, unit: float, total: int, mean: float | None, reach: tuple[float, float]
) -> list[Range]:
    """The bounds; if they may give way, also half a mean vertex, and `reach` below and above."""
    tiers = [integer_bounds(bounds.lower / unit, bounds.upper / unit, total)]
    target, least = bounds.target / unit, bounds.least / unit
    for down, up in () if mean is None else ((mean / 2, mean / 2), reach):
        noise = 4e-16 * (target + max(down, up))
        lowest = np.maximum(target - down - noise, least)
        lower, upper = integer_bounds(lowest, target + up + noise, total)
        wider = np.minimum(lower, tiers[-1][0]), np.maximum(upper, tiers[-1][1])
        if not np.array_equal(wider, tiers[-1]):
            tiers.append(wider)
    return tiers


def _nearest(wanted: Range, target: Floats, sizes: Longs, fixed: Ids) -> tuple[Longs, Range]:
    """Widen bounds until greedy packing keeps them; return them, after the sizes to go by.

    A vertex that outweighs its part counts as exactly filling it. It then stays alone, in
    whichever part it likes.
    """
    (lower, upper), k = wanted, len(target)
    parts = complete(packed(sizes, fixed, target))
    loads = np.bincount(parts, sizes, k).astype(np.int64)
    is_shared = np.bincount(parts[sizes > 0], minlength=k) > 1
    upper = np.maximum(upper + (loads - upper)[is_shared].max(initial=0), 1)
    lower = np.clip(lower - (lower - loads).max(initial=0), 0, upper)
    return np.minimum(sizes, upper[parts]), (lower, upper)


def _left_by_giants(target: Floats, sizes: Longs) -> tuple[float, float]:
    """Give each vertex that outweighs a share the largest part.

    Return the share of their targets that the other parts keep, and the other vertices' mean.
    """
    shares, giants = np.sort(target)[::-1], np.sort(sizes)[::-1][: len(target)]
    weight_left = sizes.sum() - np.cumsum(giants) + giants
    kept = weight_left / np.maximum(np.cumsum(shares[::-1])[::-1], 1e-300)
    count = np.append(giants[:-1] <= (shares * kept)[:-1], True).argmax()
    return float(kept[count]), float(weight_left[count] / (len(sizes) - count))


def _none_empty(aim: Aim) -> Aim:
    """Ask for some weight in every part, so that the kernels leave none empty."""
    sizes, tiers, floor, scale = aim
    if all(lower.all() for lower, _ in tiers):
        return aim
    weightless = int((sizes == 0).sum())
    if weightless and not floor.all() and int(sizes.sum()) * (weightless + 1) < 2**TOTAL_BITS:
        scale = weightless + 1
        # A weightless vertex can fill a part; all of them together weigh less than 1.
        sizes, floor = np.maximum(sizes * scale, 1), floor * scale
        tiers = [(lower * scale, upper * scale + weightless) for lower, upper in tiers]
    some = int(np.count_nonzero(sizes) >= len(floor))
    tiers = [(np.maximum(lower, some), np.maximum(upper, 1)) for lower, upper in tiers]
    return Aim(sizes, tiers, np.maximum(floor, some), scale)
