"""Warnings and notes about the balance and the connectivity that a search has reached."""

from collections.abc import Iterator

import numpy as np

from mpants.model.balance import Bounds
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import Worker, complete
from mpants.repair.finishing import MELTING, polish
from mpants.run.recount import Recounted

# Exact weights are worth a note when they add this share to the cut.
NOTABLE_COST = 0.05
# The trial without them comes after the time limit, so its sweeps visit only so many arcs.
TRIAL_ARCS, TRIAL_SWEEPS = 10_000_000, 1000


def balance_advice(bounds: Bounds, best: Recounted) -> Iterator[str]:
    """Say which weights miss their bounds, and which leave a part nearly empty under a cap."""
    for i, (one, loads) in enumerate(zip((bounds, *bounds.others), best.loads.T, strict=True)):
        which = f" in weight {i + 1}" * bool(bounds.others)
        holds, is_small = one.hold(loads, best.parts), 2 * loads < one.target
        # Without a balance option, a giant's weight acts as the cap.
        if is_small.any() and (one.capped or (one.exact and loads.max() > 1 + one.upper.max())):
            part = int(is_small.argmax())
            yield (
                f"note: part {part} weighs {loads[part]:.12g}{which}, under half its target of"
                f" {one.target[part]:.6g}; --tolerance bounds the parts on both sides"
            )
        if not holds:
            yield (
                "warning: no partition within the bounds was found for these vertex weights;"
                " the parts of the most even one weigh"
                f" {loads.min():.12g} to {loads.max():.12g}{which}"
            )


def connection_advice(split: int, k: int, obstacle: str | None) -> Iterator[str]:
    """Say why parts are in pieces, and what may help."""
    cause = obstacle or "no balanced partition with connected parts was found"
    yield f"warning: {split} of the {k} parts are not connected: {cause}"
    limit = ", though never across the graph's components" * bool(obstacle)
    yield f"note: a wider --tolerance makes connected parts easier to reach{limit}"


def exactness_advice(problem: Problem, best: Candidate) -> Iterator[str]:
    """Try a little slack on a partition that keeps exact weights, and say if it pays."""
    sweeps = min(TRIAL_ARCS // (len(problem.graph.indices) + 1), TRIAL_SWEEPS)
    if not problem.fallbacks or best.score[:2] != (0, 0) or best.score.cost == 0:
        return
    loose, worker = problem.loosened(1), Worker(np.random.default_rng(0))
    parts = complete(polish(loose, best.parts.copy(), worker, max(sweeps, 1), MELTING))
    trial = complete(problem.judge(parts)).score
    if trial.violation <= 1 and best.score.cost > (1 + NOTABLE_COST) * trial.cost:
        saving = 1 - trial.cost / best.score.cost
        yield (
            f"note: exact vertex weights are costly here; a little slack saves {saving:.0%}"
            " or more, so consider --tolerance"
        )
