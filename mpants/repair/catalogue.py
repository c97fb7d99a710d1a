"""What the search needs to know of the repairs: their refiners and their kernels."""

from typing import Any

import numpy as np

from mpants.jit.arrays import NONE
from mpants.jit.compiler import kernel
from mpants.model import components
from mpants.problem import counting, packing
from mpants.problem.problem import Candidate, Problem
from mpants.problem.tasks import WORK_A_SECOND, Task, Worker
from mpants.refinement.contract import Refiner
from mpants.repair import boundary, moves, recombining, relieving, spreading, trading
from mpants.repair.balancing import MOST_CHAINED_PARTS, rebalance
from mpants.repair.connecting import absorb_strays, link_fixed
from mpants.repair.districting import redistrict, spannable
from mpants.repair.finishing import POLISH_SWEEPS, better, polish

# A recombination shorter than this has no time to leave its start.
LEAST_WORK = 20_000_000
# Recombination gets as much time as all else where a part has this many vertices, and less and
# less where it has more, since a random tree then seldom has a short cut.
SMALL_PART, MOST_SHARE, LEAST_SHARE = 30, 20.0, 0.3
# Up to so many vertices, a partition in pieces gets so many guesses, of about so many moves each.
GUESSABLE, GUESSES, GUESSED_MOVES = 24, 300, 2.0


def _recombine(problem: Problem, start: Candidate, worker: Worker, until: float) -> Task[Candidate]:
    parts = start.parts.copy()
    if start.score.strays:
        yield from link_fixed(problem.graph, parts, problem.k, worker)
        yield from absorb_strays(problem.graph, parts, problem.k)
    # Half of the tries are for narrower bounds than the start keeps.
    tier = len(problem.wider) if start.score.strays else problem.tier(parts)
    aim = problem.loosened(max(tier - int(worker.rng.integers(2)), 0))
    budget = max(int(min(until - worker.now(), 1.0) * WORK_A_SECOND), LEAST_WORK)
    found = yield from redistrict(aim, parts, worker, budget)
    return start if found is None else better((yield from problem.judge(found)), start)


def _recombination_share(problem: Problem) -> float:
    if not (problem.connected and spannable(problem)):
        return 0.0
    share = min(10 * SMALL_PART * problem.k / problem.n, MOST_SHARE)
    return share * (share >= LEAST_SHARE)


def _loosen(problem: Problem, start: Candidate, worker: Worker, until: float) -> Task[Candidate]:
    """Anneal within the wider bounds that the start needs; from exact ones, there and back."""
    tier = problem.tier(start.parts)
    loose = problem.loosened(min(max(tier, 1), len(problem.fallbacks)))
    parts = yield from polish(loose, start.parts.copy(), worker, POLISH_SWEEPS)
    yield from rebalance(problem.loosened(tier), parts, worker, guarded=problem.connected)
    return better((yield from problem.judge(parts)), start)


def _guess(problem: Problem, start: Candidate, worker: Worker, until: float) -> Task[Candidate]:
    """Move a few random vertices of the previous partition, since connecting ignores the budget."""
    assert problem.migration is not None
    home, fixed, rng, best = problem.migration.home, problem.graph.fixed, worker.rng, start
    for _ in range(GUESSES * (start.score.strays > 0)):
        is_drawn = (home >= problem.k) | (rng.random(problem.n) < GUESSED_MOVES / problem.n)
        parts = np.where(is_drawn, rng.integers(problem.k, size=problem.n, dtype=np.uint32), home)
        best = better(best, (yield from problem.judge(np.where(fixed == NONE, parts, fixed))))
    yield 10_000
    return best


def _guessing_share(problem: Problem) -> float:
    return 3.0 * bool(problem.connected and problem.migration and problem.n <= GUESSABLE)


REFINERS: tuple[Refiner, ...] = (
    Refiner("recombination", _recombine, _recombination_share),
    Refiner("loosening", _loosen, lambda problem: 0.7 * bool(problem.fallbacks)),
    Refiner("guessing", _guess, _guessing_share),
)


def repair_kernels(problem: Problem) -> list["kernel[..., Any]"]:
    """List the kernels that the repairs of this problem may call."""
    needed: list[kernel[..., Any]] = [counting.move_costs, moves.shed, moves.list_moves]
    needed += [moves.pass_along, boundary.mark_loose]
    if not (problem.is_plain and problem.uniform) or problem.k > MOST_CHAINED_PARTS:
        needed += [relieving.relieve_some]
    if not problem.uniform:
        needed += [components.find_pieces, boundary.fill_roster, trading.settle, packing.fill_bins]
    if problem.connected:
        needed += [components.find_pieces, spreading.flood, spreading.claim_path]
        needed += [boundary.fill_roster, recombining.recombine, relieving.relieve_some]
    return needed
