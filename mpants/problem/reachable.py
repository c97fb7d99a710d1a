"""The bounds that the search aims at, and those that it settles for. See docs/balance.md."""

from typing import NamedTuple

import numpy as np

from mpants.jit.arrays import NONE, Floats, Ids, Longs
from mpants.model.balance import Bounds
from mpants.problem.fixed_point import TOTAL_BITS, integer_bounds
from mpants.problem.packing import packed, ruled_out
from mpants.problem.problem import Range
from mpants.problem.tasks import complete


class Aim(NamedTuple):
    """The vertex weights as the search sees them, and ever wider bounds, the wanted ones first.

    All have been multiplied by `scale`.
    """

    sizes: Longs
    tiers: list[Range]
    scale: int = 1


def reachable(bounds: Bounds, sizes: Longs, unit: float, fixed: Ids, mean: float | None) -> Aim:
    """Leave out the bounds that the weights rule out, and keep every part from being empty.

    `mean` is a vertex's mean weight, in units of `sizes`, where the exact rule may give way.
    """
    target = bounds.target / unit
    wanted = integer_bounds(bounds.lower / unit, bounds.upper / unit, int(sizes.sum()))
    if mean is not None:
        aim = Aim(sizes, _exact_tiers(wanted, target, sizes, fixed, mean))
    elif ruled_out(sizes, fixed, *wanted):
        aim = _nearest(wanted, target, sizes, fixed)
    else:
        aim = Aim(sizes, [wanted])
    return _none_empty(aim)


def _exact_tiers(
    exact: Range, target: Floats, sizes: Longs, fixed: Ids, mean: float
) -> list[Range]:
    """Exact, then within half a mean vertex, then within one heaviest vertex."""
    total, heaviest = int(sizes.sum()), int(sizes.max())
    below = above = float(heaviest)
    if (outweighs := heaviest > target.max()) or (fixed != NONE).any():
        loads = np.bincount(complete(packed(sizes, fixed, target)), sizes, len(target))
        below = max(below, (target - loads).max())
        above = max(above * (not outweighs), (loads - target).max())
    tiers = [exact]
    for down, up in ((mean / 2, min(mean / 2, above)), (below, above)):
        noise = 4e-16 * (target + max(down, up))
        lower, upper = integer_bounds(target - down - noise, target + up + noise, total)
        wider = np.minimum(lower, tiers[-1][0]), np.maximum(upper, tiers[-1][1])
        if not np.array_equal(wider, tiers[-1]):
            tiers.append(wider)
    while len(tiers) > 1 and ruled_out(sizes, fixed, *tiers[0]):
        del tiers[0]
    return tiers


def _nearest(wanted: Range, target: Floats, sizes: Longs, fixed: Ids) -> Aim:
    """Widen an option's bounds until greedy packing keeps them.

    A vertex that outweighs its part counts as exactly filling it. It then stays alone, in
    whichever part it likes, and the other parts share the rest under the option's slack.
    """
    (lower, upper), k = wanted, len(target)
    if sizes.max() > upper.max():
        share = _share_left_by_giants(target, sizes)
        lower, upper = (lower * share).astype(np.int64), np.ceil(upper * share).astype(np.int64)
    elif not lower.any():  # A cap that cannot hold would otherwise be raised for every part.
        lower = target.astype(np.int64)
    parts = complete(packed(sizes, fixed, target))
    loads = np.bincount(parts, sizes, k).astype(np.int64)
    is_shared = np.bincount(parts[sizes > 0], minlength=k) > 1
    upper = np.maximum(upper + (loads - upper)[is_shared].max(initial=0), 1)
    lower = np.clip(lower - (lower - loads).max(initial=0), 0, upper)
    return Aim(np.minimum(sizes, upper[parts]), [(lower, upper)])


def _share_left_by_giants(target: Floats, sizes: Longs) -> float:
    """Give each vertex that outweighs a share the largest part; return what the others keep."""
    shares, giants = np.sort(target)[::-1], np.sort(sizes)[::-1][: len(target)]
    weight_left = sizes.sum() - np.cumsum(giants) + giants
    kept = weight_left / np.maximum(np.cumsum(shares[::-1])[::-1], 1e-300)
    fits = np.append(giants[:-1] <= (shares * kept)[:-1], True)
    return float(kept[fits.argmax()])


def _none_empty(aim: Aim) -> Aim:
    """Ask for some weight in every part, so that the kernels leave none empty."""
    sizes, tiers, scale = aim
    if all(lower.all() for lower, _ in tiers):
        return aim
    weightless = int((sizes == 0).sum())
    if weightless and not tiers[0][0].all() and int(sizes.sum()) * (weightless + 1) < 2**TOTAL_BITS:
        scale = weightless + 1
        # A weightless vertex can fill a part; all of them together weigh less than 1.
        sizes = np.maximum(sizes * scale, 1)
        tiers = [(lower * scale, upper * scale + weightless) for lower, upper in tiers]
    least = int(np.count_nonzero(sizes) >= len(tiers[0][0]))
    return Aim(sizes, [(np.maximum(low, least), np.maximum(high, 1)) for low, high in tiers], scale)
