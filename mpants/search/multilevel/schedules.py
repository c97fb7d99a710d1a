"""How hot, how stiff and how long the annealing of each level is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpants.coarsening.hierarchy import Coarsening
from mpants.problem.problem import Problem
from mpants.refinement.annealing import BoundaryStats
from mpants.refinement.sweeping import Schedule
from mpants.search.underway import Stage

# With unequal shares, clusters are sized for a part at most this many times the smallest.
SMALLEST_PARTS = 4
# Among hubs, vertices choose their clusters once more for so many parts, up to so many times.
PARTS_A_ROUND, MOST_ROUNDS = 16, 3
# The penalty's stiffness, in units at which a part's load wavers as much as its boundary does.
STIFFNESS = 3.0
# Where much is cut, the largest part would swallow the others. The stiffness is at least this many
# times the cut over the squared total weight, which outweighs that.
PULL = 10.0
# Weight passes between a team's members only as fast as the penalty lets loads waver. So theirs is
# this share as stiff, but keeps the wavering within this share of a part, lest parts vanish. They
# see the loads late, and need so many times the pull.
SOFTEN, WAVER, SHARED_PULL = 0.07, 0.06, 15
# Prices follow the loads at this rate a sweep, and twice as fast in a level of few sweeps.
PRICE_RATE, FEW_SWEEPS = 0.05, 50
# A coarse level cools to this share of its heat; the finest, to this share of a light edge.
COARSE_COLD, FINEST_COLD = 0.4, 0.15
# Coarse levels are cheap, and get more sweeps by this power of their shrinkage.
TILT = 0.2
# A network's coarse levels are all boundary, and hardly smaller. So their sweeps add up to at most
# so many looks at the finest level, for each of the style's, times this power of log2(k).
LOOKS, LOOKS_POWER, FEWEST = 0.08, 1.5, 3
# Sweeps are cheap while they visit no more vertices than this share of the finest level's work.
# A vertex of more than so much work counts as several.
CHEAP, USUAL_VISIT = 0.2, 20
# The first level of a fresh pass and the finest level get this many times the effort.
FRESH_EFFORT, FINEST_EFFORT = 3, 2
# In a pass that follows the clock, a level's share of the time is this power of its size.
TIME_TILT = 0.5
# Shapes change only near the hot end, so schedules of more than so many sweeps linger there.
BEND, BENT_FROM = 2.0, 200
# After a team's last meeting, each member goes over the schedule again from this point on.
CLOSING_FROM = 0.85


@dataclass(frozen=True)
class Style:
    """How one pass is run: for `seconds`, if they are given, and else for so many `sweeps`.

    Annealing starts at `warmth` times a boundary vertex's edge weight; near 0.16, parts melt.
    The coarsest graph has at least `resolution` vertices a part; at infinity, it is the finest.
    It is split by recursive bisection, or grown `from_fixed`. Parts that must be connected are
    so on every level if they `connect_early`, and else only at the end. A pass that `stays_whole`
    never splits a parent's part, and is given up rather than connected again.
    """

    sweeps: float
    warmth: float = 0.14
    resolution: float = 8.0
    growth: float = 4.0
    communities: int = 0
    seconds: float | None = None
    stiffness: float = 1.0
    # A short boundary is cheap to sweep, and gets up to so many times the sweeps.
    stretch: float = 1.0
    # Whether clustering keeps hubs apart. Some graphs' best cuts have them all on one side.
    repels: bool = True
    from_fixed: bool = False
    connect_early: bool = True
    stays_whole: bool = False
    # A pass that is resumed has done this share of its first level already.
    progress: float | None = None

    @staticmethod
    def resuming(stage: Stage, seconds: float) -> "Style":
        """Return the style that finishes an interrupted pass in this time."""
        return Style(1, stage.warmth, stage.resolution, seconds=seconds, progress=stage.progress)


def coarsening_for(whole: "Outline", smallest: int, style: Style) -> Coarsening:
    """Plan the coarsening, where the smallest part may weigh so much."""
    cap = min(whole.total / whole.k, SMALLEST_PARTS * smallest) / style.resolution
    rounds = min(1 + whole.k // PARTS_A_ROUND, MOST_ROUNDS)
    return Coarsening(cap, style.growth, style.communities, hub_rounds=rounds, repels=style.repels)


class Outline(NamedTuple):
    """What schedules need to know of the finest level. `work` is that of one look at it."""

    n: int
    k: int
    total: int
    grain: float
    work: int

    @staticmethod
    def of(problem: Problem) -> "Outline":
        """Sum up a problem."""
        return Outline(problem.n, problem.k, problem.total, problem.grain, problem.work)


def schedule_for(
    problem: Outline,
    n: int,
    work: int,
    style: Style,
    stats: BoundaryStats,
    *,
    fresh: bool = False,
    shared: bool = False,
) -> Schedule:
    """Plan a level of n vertices and so much work a look; `fresh` from a split, or `shared`."""
    size = max(problem.total / n, 1.0)
    hot = style.warmth * stats.strength
    soft = STIFFNESS * hot * problem.k / max(stats.boundary, problem.k) / size**2
    pull = PULL * stats.cut / max(problem.total, 1) ** 2
    soft = style.stiffness * max(soft, pull)
    sweeps = style.sweeps * (problem.work / work) ** TILT * (FRESH_EFFORT if fresh else 1)
    cheap = CHEAP * problem.work / (stats.boundary + 1) / max(work / n / USUAL_VISIT, 1)
    effort = FINEST_EFFORT if n == problem.n else 1
    sweeps = max(effort * sweeps, min(style.stretch * sweeps, cheap))
    if n < problem.n:
        looks = LOOKS * style.sweeps * math.log2(max(problem.k, 2)) ** LOOKS_POWER
        sweeps = min(sweeps, max(looks * problem.work * n / work / (stats.boundary + 1), FEWEST))
    bend = BEND if sweeps > BENT_FROM or style.seconds else 1.0
    cold, hard = COARSE_COLD * hot, soft
    if n == problem.n:
        cold, hard = (
            min(FINEST_COLD * problem.grain, hot / 2),
            max(style.stiffness * problem.grain / size**2, soft),
        )
    if shared:
        steady = hot / (WAVER * max(problem.total / problem.k, 1)) ** 2
        soft = min(max(SOFTEN * soft, steady, SHARED_PULL * pull), soft)
    rate = PRICE_RATE * (2 if sweeps <= FEW_SWEEPS and not style.seconds else 1)
    return Schedule(int(sweeps) + 1, hot, cold, soft, hard, rate, bend, stats.edges)


def rest_of(schedule: Schedule, cooled: float) -> Schedule:
    """Return the end of a schedule, from where it has cooled by this share."""
    hot = schedule.hot + (schedule.cold - schedule.hot) * cooled
    soft = schedule.soft * (schedule.hard / schedule.soft) ** cooled**2
    return schedule._replace(hot=hot, soft=soft, bend=schedule.bend ** (1 - cooled))


def closing_of(schedule: Schedule) -> Schedule:
    """Return the cold end of a schedule."""
    return rest_of(schedule, CLOSING_FROM)._replace(bend=1.0)


def time_share(works: Sequence[int], progress: float = 0.0) -> float:
    """Return the last level's share of the time that is left for these, the finest first."""
    shares = np.power(works, TIME_TILT)
    shares[0] *= FINEST_EFFORT
    shares[-1] *= 1 - progress + 1e-9
    return float(shares[-1] / shares.sum())
