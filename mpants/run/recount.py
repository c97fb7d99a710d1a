"""Count a candidate afresh on the user's graph."""

import math
from dataclasses import dataclass

from mpants.jit.arrays import Longs
from mpants.model.errors import MpantsError
from mpants.model.metrics import Sizes, cut_of, loads_of, sizes_of
from mpants.problem.framing import Frame
from mpants.problem.problem import Candidate


@dataclass(frozen=True, eq=False)
class Recounted:
    """A partition in the user's order, with its figures counted afresh."""

    parts: Longs
    cut: float
    sizes: Sizes
    loads: Sizes
    balanced: bool


def recount(frame: Frame, candidate: Candidate) -> Recounted:
    """Count a candidate on the user's graph, and refuse it if the search's own count differs."""
    graph, parts = frame.graph, frame.outward(candidate.parts)
    cut, sizes = cut_of(graph, parts), sizes_of(graph, parts, len(frame.bounds.target))
    rounding = 0.0 if graph.edge_weights is None else 1e-9 * cut + frame.rounding
    if not math.isclose(cut, candidate.score.cut * frame.unit, rel_tol=0, abs_tol=rounding):
        claimed = candidate.score.cut * frame.unit
        raise MpantsError(f"internal error: the search counted a cut of {claimed}, not {cut}")
    if frame.pins is not None and ((frame.pins >= 0) & (frame.pins != parts)).any():
        raise MpantsError("internal error: the search moved a fixed vertex")
    loads = loads_of(graph, parts, len(sizes)) if frame.bounds.others else sizes.reshape(-1, 1)
    pairs = zip((frame.bounds, *frame.bounds.others), loads.T, strict=True)
    balanced = all(one.hold(column, parts) for one, column in pairs)
    return Recounted(parts, cut, sizes, loads, balanced)
