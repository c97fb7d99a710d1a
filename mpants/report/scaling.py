"""Throughput against ranks, for runs that differ only in their ranks and seed."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean

from mpants.report.scaling_runs import Run, Spread, time_to_target


@dataclass(frozen=True)
class Point:
    """The runs on one number of ranks. `seconds_to_target` covers those that reached it."""

    ranks: int
    runs: int
    oversubscribed: bool
    steps_a_second: Spread
    speed_up: Spread
    efficiency: Spread
    cut: Spread
    seconds_to_target: Spread | None
    missed_target: int


@dataclass(frozen=True)
class Group:
    """The runs on one graph with one setting and limit.

    `speed_up` is the throughput, in steps a second, relative to the fewest ranks.
    """

    graph: str
    fingerprint: str
    settings: str
    target: float | None
    points: list[Point]


def group_runs(runs: list[Run], target: float | None) -> list[Group]:
    """Group the runs by graph and settings."""
    alike = defaultdict(list)
    for run in runs:
        alike[run.fingerprint, run.settings].append(run)
    groups = [_group(members, target) for members in alike.values()]
    return sorted(groups, key=lambda group: (group.graph, group.fingerprint, group.settings))


def _group(runs: list[Run], target: float | None) -> Group:
    fewest = min(run.ranks for run in runs)
    base = fmean(run.steps_a_second for run in runs if run.ranks == fewest) or 1.0
    points = []
    for ranks in sorted({run.ranks for run in runs}):
        seeds = [run for run in runs if run.ranks == ranks]
        rates = [run.steps_a_second for run in seeds]
        seconds_to_target, missed_target = time_to_target(seeds, target)
        point = Point(
            ranks=ranks,
            runs=len(seeds),
            oversubscribed=any(run.oversubscribed for run in seeds),
            steps_a_second=Spread.of(rates),
            speed_up=Spread.of([rate / base for rate in rates]),
            efficiency=Spread.of([rate / base * fewest / ranks for rate in rates]),
            cut=Spread.of([run.cut for run in seeds]),
            seconds_to_target=seconds_to_target,
            missed_target=missed_target,
        )
        points.append(point)
    return Group(runs[0].graph, runs[0].fingerprint, runs[0].settings, target, points)
