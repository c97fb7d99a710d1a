"""How many teams the ranks form. It reads no clock, so the choice is repeatable."""

import math

from mpants.problem.problem import Problem
from mpants.problem.tasks import WORK_A_SECOND
from mpants.search.multilevel.breeding import LONGEST_PASS_SECONDS, TEAM_EFFICIENCY
from mpants.search.multilevel.budget import longest_useful_sweeps

# Smaller graphs keep one colony a rank, and so do those whose parts are smaller.
SMALLEST_GRAPH, SMALLEST_PART = 30_000, 16
# A member has at least so many vertices, or its territory is mostly rim. Every member receives
# every move, so in a larger team the meetings outgrow the territories' work.
MEMBER_VERTICES, LARGEST_TEAM = 2500, 64
# A 3D mesh's boundary, in units of n^(2/3) k^(1/3); and one sweep of all levels, a boundary arc.
SURFACE, SWEEP_WORK = 4.0, 1.0
# A run with no limit stalls after about this long.
USUAL_SECONDS = 20.0


def count_teams(problem: Problem, ranks: int, seconds: float | None) -> int:
    """Make teams as large as still gain from a longer pass; past that, islands gain more."""
    n, k = problem.n, problem.k
    if problem.nesting:
        return math.ceil(ranks / LARGEST_TEAM)
    degree = len(problem.graph.indices) / n
    if n < max(SMALLEST_GRAPH, SMALLEST_PART * k) or problem.objective.of_nets:
        return ranks
    seconds = USUAL_SECONDS if seconds is None else max(seconds, 1e-3)
    sweep = SWEEP_WORK * min(SURFACE * n ** (2 / 3) * k ** (1 / 3), n) * (degree + 4)
    useful = longest_useful_sweeps(k) * sweep / WORK_A_SECOND
    size = useful / min(seconds, LONGEST_PASS_SECONDS) / TEAM_EFFICIENCY
    return math.ceil(ranks / max(int(min(size, n / MEMBER_VERTICES, LARGEST_TEAM)), 1))
