"""How many teams the ranks form. It reads no clock, so the choice is repeatable."""

import math

from mpants.problem.problem import Problem
from mpants.problem.tasks import WORK_A_SECOND
from mpants.search.multilevel.breeding import LONGEST_PASS_SECONDS, TEAM_EFFICIENCY
from mpants.search.multilevel.budget import longest_useful_sweeps
from mpants.search.multilevel.schedules import Outline

# Smaller graphs keep one colony a rank, and so do those whose parts are smaller.
SMALLEST_GRAPH, SMALLEST_PART = 30_000, 16
# A member has at least so many vertices, or its territory is mostly rim. Every member receives
# every move, so in a larger team the meetings outgrow the territories' work.
MEMBER_VERTICES, LARGEST_TEAM = 2500, 64
# A 3D mesh's boundary, in units of n^(2/3) k^(1/3); and one sweep of all levels, a boundary arc.
SURFACE, SWEEP_WORK = 4.0, 1.0
# Below this mean degree, most vertices lie on chains.
CHAINED_DEGREE = 2.8
# A run with no limit stalls after about this long.
USUAL_SECONDS = 20.0


def team_size_for(whole: Outline, seconds: float | None) -> int:
    """Return the most members that still gain from a longer pass; past that, islands gain more."""
    n, k = whole.n, whole.k
    if n < max(SMALLEST_GRAPH, SMALLEST_PART * k):
        return 1
    seconds = USUAL_SECONDS if seconds is None else max(seconds, 1e-3)
    sweep = SWEEP_WORK * min(SURFACE * n ** (2 / 3) * k ** (1 / 3), n) * whole.work / n
    useful = longest_useful_sweeps(k) * sweep / WORK_A_SECOND
    size = useful / min(seconds, LONGEST_PASS_SECONDS) / TEAM_EFFICIENCY
    return max(int(min(size, n / MEMBER_VERTICES)), 1)


def count_teams(problem: Problem, ranks: int, seconds: float | None) -> int:
    """Return how many teams share a replicated problem."""
    if problem.nesting:
        return math.ceil(ranks / LARGEST_TEAM)
    whole = Outline.of(problem)
    # Nearly every vertex of a network lies on a territory's rim, and would stand still.
    if problem.objective.of_nets or problem.has_hubs or is_chained(whole):
        return ranks
    return math.ceil(ranks / min(team_size_for(whole, seconds), LARGEST_TEAM))


def is_chained(whole: Outline) -> bool:
    """Recognise roads, where a population with minimum cuts beats one long pass."""
    return whole.work < (CHAINED_DEGREE + 4) * whole.n
