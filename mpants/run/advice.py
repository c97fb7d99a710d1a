"""Warnings and notes about the balance and the connectivity that a search has reached."""

from collections.abc import Iterator

import numpy as np

from mpants.model.balance import ROUNDING, Bounds
from mpants.model.messages import Miss, Note, flag, note, warning
from mpants.model.metrics import Sizes
from mpants.model.verdict import Figures, Verdict
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import Worker, complete
from mpants.repair.finishing import MELTING, polish

# Exact weights are worth a note when they add this share to the cut.
NOTABLE_COST = 0.05
# The trial without them comes after the time limit, so its sweeps visit only so many arcs.
TRIAL_ARCS, TRIAL_SWEEPS = 10_000_000, 1000


def verdict_advice(
    verdict: Verdict, figures: Figures, budget: float | None, obstacle: str | None
) -> Iterator[Note]:
    """Say which options and defaults are missed. `budget` is the limit on moves that applied."""
    for name, cause in verdict.unmet.items():
        why = f": {obstacle}" if obstacle and name == "connected" else ""
        yield warning(f"{flag(name)} is not met: {cause}{why}", Miss)
    if verdict.connected is False:
        limit = ", though never across the graph's components" * bool(obstacle)
        yield note(f"a wider {flag('tolerance')} makes connected parts easier to reach{limit}")
    if (figures.moved or 0) > (budget or 0) + ROUNDING and "max_moved" not in verdict.unmet:
        yield warning(f"{figures.moved:.2%} of the weight has moved, over the default {budget:.2%}")
    if not verdict.balanced and verdict.unmet.keys() <= {"connected", "apart", "max_moved"}:
        spans = " and ".join(f"{one.min():.12g} to {one.max():.12g}" for one in figures.loads.T)
        yield warning(
            "no partition within the bounds was found for these vertex weights;"
            f" the parts of the most even one weigh {spans}"
        )


def idleness_advice(bounds: Bounds, loads: Sizes) -> Iterator[Note]:
    """Say which weights leave a part nearly empty under a cap."""
    for i, (one, sums) in enumerate(zip((bounds, *bounds.others), loads.T, strict=True)):
        which, is_small = f" in weight {i + 1}" * bool(bounds.others), 2 * sums < one.target
        if is_small.any() and one.capped:
            part = int(is_small.argmax())
            yield note(
                f"part {part} weighs {sums[part]:.12g}{which}, under half its target of"
                f" {one.target[part]:.6g}; {flag('tolerance')} bounds the parts on both sides"
            )


def exactness_advice(problem: Problem, best: Candidate) -> Iterator[Note]:
    """Try a little slack on a partition that keeps exact weights, and say if it pays."""
    sweeps = min(TRIAL_ARCS // (len(problem.graph.indices) + 1), TRIAL_SWEEPS)
    if not problem.fallbacks or best.score[:2] != (0, 0) or best.score.cost == 0:
        return
    loose, worker = problem.loosened(1), Worker(np.random.default_rng(0))
    parts = complete(polish(loose, best.parts.copy(), worker, max(sweeps, 1), MELTING))
    trial = complete(problem.judge(parts)).score
    if trial.violation <= 1 and best.score.cost > (1 + NOTABLE_COST) * trial.cost:
        saving = 1 - trial.cost / best.score.cost
        yield note(
            f"exact vertex weights are costly here; a little slack saves {saving:.0%}"
            f" or more, so consider {flag('tolerance')}"
        )


def budget_note(budget: float, forced: float) -> Note:
    """Say which budget of moves applies by default."""
    return note(f"the balance moves {forced:.1%}, so {flag('max_moved', f'{budget:.1%}')} applies")


def resuming_note(checkpoint: object, seconds: float) -> Note:
    """Say that a run goes on from its checkpoint."""
    return note(f"resuming from {checkpoint} after {seconds:.1f} s")
