"""Reasons, found before the search, why a request cannot be met."""

from collections.abc import Sequence

import numpy as np

from mpants.jit.arrays import NONE, Floats, Ids, Longs
from mpants.model.balance import ROUNDING, Bounds, weight_columns
from mpants.model.components import pieces_of
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.messages import flag
from mpants.model.options import Options, figures_of


def _each_weight(graph: Graph, bounds: Bounds) -> list[tuple[Floats, Bounds, str]]:
    """List each weight with its bounds, and the words that name it among several."""
    pairs = zip(weight_columns(graph), (bounds, *bounds.others), strict=True)
    return [
        (
            np.ones(graph.vertices) if weights is None else weights,
            one,
            f" in weight {i + 1}" * bool(bounds.others),
        )
        for i, (weights, one) in enumerate(pairs)
    ]


def _name(graph: Graph, v: int | np.integer) -> str:
    return (
        f"vertex {v + 1} (from 1)" if graph.labels is None else f"vertex {graph.labels[int(v)]!r}"
    )


def check_sizes(graph: Graph, bounds: Bounds, options: Options) -> None:
    """Refuse a largest size that is too small, or a least one that is too large, for the totals."""
    if options.max_size is None and options.min_size is None:
        return
    columns, k = _each_weight(graph, bounds), options.k
    for (weights, one, which), size in zip(columns, figures_of(options.max_size), strict=False):
        option = flag("max_size", f"{size:.12g}")
        if weights.max() > size:
            raise InputError(
                f"{_name(graph, weights.argmax())} weighs {weights.max():.12g}{which},"
                f" more than {option}"
            )
        if (room := one.upper.sum()) * (1 + ROUNDING) < weights.sum():
            raise InputError(
                f"with {option}, {k} parts hold at most {room:.12g}{which},"
                f" but the vertices weigh {weights.sum():.12g}"
            )
    for (weights, one, which), size in zip(columns, figures_of(options.min_size), strict=False):
        option = flag("min_size", f"{size:.12g}")
        if (need := one.lower.sum()) > weights.sum() * (1 + ROUNDING):
            raise InputError(
                f"with {option}, {k} parts need at least {need:.12g}{which},"
                f" but the vertices weigh {weights.sum():.12g}"
            )
        if one.least > one.upper.min():
            raise InputError(
                f"part {one.upper.argmin()} may hold at most {one.upper.min():.12g}{which},"
                f" less than {option}"
            )


def check_groups(graph: Graph, bounds: Bounds, label: Ids, fixed: Longs | None) -> None:
    """Refuse groups that are too few, too heavy or torn. Lone vertices have labels too."""
    if (count := int(label.max()) + 1) < len(bounds.target):
        raise InputError(
            f"{flag('together')} leaves {count} groups and single vertices, too few for"
            f" {len(bounds.target)} parts"
        )
    for weights, one, which in _each_weight(graph, bounds):
        # A vertex that is too heavy alone is not its group's fault.
        sums = np.bincount(label, weights * (weights <= one.upper.max()))
        if sums.max() > one.upper.max() * (1 + ROUNDING * (sums.max() % 1 > 0)):
            members = label == sums.argmax()
            raise InputError(
                f"{flag('together')}: the group of {_name(graph, members.argmax())} weighs"
                f" {weights[members].sum():.12g}{which}, but a part may hold at most"
                f" {one.upper.max():.12g}"
            )
    if fixed is not None:
        home = np.full(count, -1)
        np.maximum.at(home, label, fixed)
        if (torn := (fixed >= 0) & (fixed != home[label])).any():
            v = torn.argmax()
            raise InputError(
                f"{flag('together')}: the group of {_name(graph, v)} has vertices that are fixed"
                f" in parts {fixed[v]} and {home[label[v]]}"
            )


def check_apart(
    graph: Graph, groups: Sequence[tuple[str, list[int]]], k: int, place: Ids | None, fixed: Ids
) -> None:
    """Refuse a named group that cannot be kept apart. `fixed` goes by the vertices' places."""
    for name, members in groups:
        start = f"{flag('apart')}: {name}"
        if len(members) > k:
            raise InputError(f"{start} has {len(members)} vertices, but there are only {k} parts")
        places = members if place is None else place[members].tolist()
        first_at, first_in = dict[int, int](), dict[int, int]()
        for v, at, part in zip(members, places, fixed[places].tolist(), strict=True):
            if (u := first_at.setdefault(at, v)) != v:
                why = f"{flag('together')} joins them"
            elif part != NONE and (u := first_in.setdefault(part, v)) != v:
                why = f"{flag('fixed')} puts both in part {part}"
            else:
                continue
            raise InputError(f"{start} has {_name(graph, u)} and {_name(graph, v)}, but {why}")


def check_fixed(graph: Graph, bounds: Bounds, fixed: Longs) -> None:
    """Refuse fixed vertices that overfill a part or starve another. Giants are excused."""
    held, k = fixed >= 0, len(bounds.target)
    for weights, one, which in _each_weight(graph, bounds):
        is_giant = weights > one.upper.max()
        taken = np.bincount(fixed[held], (weights * ~is_giant)[held], k)
        if (over := taken > one.upper * (1 + ROUNDING * (taken % 1 > 0))).any():
            part = int(over.argmax())
            raise InputError(
                f"the fixed vertices of part {part} weigh {weights[fixed == part].sum():.12g}"
                f"{which}, but the part may hold at most {one.upper[part]:.12g}"
            )
        lacking, free = np.maximum(one.lower - taken, 0).sum(), weights[~held].sum()
        if lacking > free * (1 + ROUNDING) and not is_giant.any():
            raise InputError(
                f"the fixed vertices leave a free weight of {free:.12g}{which},"
                f" but the parts need {lacking:.12g} more to reach their lower bounds"
            )


def check_none_empty(fixed: Ids, k: int) -> None:
    """Refuse fixed vertices that leave too few free ones for the other parts."""
    held = fixed != NONE
    open_parts, free = k - len(np.unique(fixed[held])), int((~held).sum())
    if free < open_parts:
        raise InputError(
            f"the fixed vertices would leave a part empty: {open_parts} parts have none of them,"
            f" and only {free} vertices or groups are free"
        )


def to_connection(
    graph: Graph, bounds: Bounds, fixed: Longs | None, groups: Longs | None
) -> str | None:
    """Return a proof, if there is an easy one, that parts in these bounds cannot be connected."""
    count, piece, _ = pieces_of(graph.indptr, graph.indices, np.zeros(graph.vertices, np.uint32))
    if count > len(bounds.target):
        return f"the graph has {count} components, more than the {len(bounds.target)} parts"
    weights = np.bincount(piece, weight_columns(graph)[0])
    fewest = np.ceil(weights / max(bounds.upper.max(), 1e-300) * (1 - ROUNDING))
    if (misfit := fewest * bounds.lower.min() > weights).any():
        return (
            f"a component of weight {weights[misfit.argmax()]:.12g} cannot be made of whole parts"
        )
    if fixed is not None and (v := _torn(fixed, piece, count)) is not None:
        return f"part {fixed[v]} has fixed vertices in separate components"
    if groups is not None and (v := _torn(groups, piece, count)) is not None:
        return f"the group of {_name(graph, v)} lies in separate components"
    return None


def _torn(sets: Longs, piece: Ids, count: int) -> int | None:
    """Return a vertex of a set that lies in several pieces. Set -1 is none."""
    homes = np.unique((sets * count + piece)[sets >= 0]) // count
    split = homes[1:][np.diff(homes) == 0]
    return int(np.argmax(sets == split[0])) if len(split) else None
