"""Whether a partition meets its request: for the status, the warnings, the summary and `evaluate`.

It judges a few counted figures and never the graph, which no rank need hold whole.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mpants.model.balance import ROUNDING, Bounds
from mpants.model.metrics import Sizes
from mpants.model.options import Options, figures_of


@dataclass(frozen=True, eq=False)
class Figures:
    """What a verdict rests on. A figure is None where its option is not given."""

    # A row for each part, with a column for each weight; and each part's vertices.
    loads: Sizes
    counts: NDArray[np.int64]
    # The parts that are in pieces, and the share of the weight that left its previous part.
    split: int | None = None
    moved: float | None = None
    # The groups of `together` that lie in several parts, and those of `apart` that share one.
    divided: int | None = None
    crowded: int | None = None


@dataclass(frozen=True)
class Verdict:
    """`unmet` has the cause for each option that was given and missed. A default is never in it."""

    balanced: bool
    connected: bool | None
    constraints_kept: bool | None
    unmet: dict[str, str]


def verdict_on(figures: Figures, bounds: Bounds, options: Options) -> Verdict:
    """Judge the figures by the options."""
    unmet: dict[str, str] = {}
    balanced = True
    for weight, rule in enumerate((bounds, *bounds.others)):
        loads, which = figures.loads[:, weight], f" in weight {weight + 1}" * bool(bounds.others)
        for name in _broken_rules(rule, weight, figures, options):
            balanced = False
            if name is not None:
                weighed = f"the parts weigh {loads.min():.12g} to {loads.max():.12g}{which}"
                unmet.setdefault(name, weighed)
    if figures.split:
        unmet["connected"] = f"{figures.split} of the {options.k} parts are not connected"
    kept: dict[str, tuple[bool, str]] = {}
    if figures.divided is not None:
        kept["together"] = (
            not figures.divided,
            f"{figures.divided} of its groups lie in several parts",
        )
    if figures.crowded is not None:
        kept["apart"] = not figures.crowded, f"{figures.crowded} of its groups meet in a part"
    if figures.moved is not None and options.max_moved is not None:
        is_within = figures.moved <= options.max_moved + ROUNDING
        kept["max_moved"] = is_within, f"{figures.moved:.2%} of the weight has moved"
    broken = {name: cause for name, (holds, cause) in kept.items() if not holds}
    connected = None if figures.split is None else figures.split == 0
    return Verdict(balanced, connected, not broken if kept else None, unmet | broken)


def _broken_rules(
    rule: Bounds, weight: int, figures: Figures, options: Options
) -> Iterator[str | None]:
    """Yield the option behind each bound of this weight that is missed, or None for a default."""
    loads = figures.loads[:, weight]
    noise = 0 if (loads == np.rint(loads)).all() else ROUNDING * loads
    given = [
        one
        for one in ("imbalance", "tolerance", "part_weights")
        if getattr(options, one) is not None
    ]
    given = ["max_size"] * (weight < len(figures_of(options.max_size))) + given
    name, floors = next(iter(given), None), figures_of(options.min_size)
    if (loads - noise > rule.upper).any():
        yield name
    is_light = (loads + noise < rule.lower) | (figures.counts == 0)
    if weight < len(floors) and (is_light & (loads + noise < floors[weight])).any():
        yield "min_size"
    elif is_light.any():
        yield name
