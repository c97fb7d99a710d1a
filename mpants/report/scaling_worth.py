"""What ranks are worth: how many times longer the fewest ranks need for the same cost."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import fmean

from mpants.report.scaling_runs import Run, Spread, time_to_target

# Studies that differ in these alone pose one problem, and are set side by side.
_OF_THE_METHOD = ("method", "ants", "pm", "pc", "partner", "exchange", "exchange_every", "quick")


@dataclass(frozen=True)
class Row:
    """The runs on one number of ranks with one limit.

    The figures leave out those that were cut short, unless all were. `worth_bound` is "more than"
    or "less than" where the cost lies outside those of the fewest ranks.
    """

    ranks: int
    unit: str | None
    limit: float | None
    runs: int
    cut_short: int
    oversubscribed: bool
    cost: Spread
    steps_a_second: Spread
    seconds: float
    seconds_to_target: Spread | None
    missed_target: int
    timing: dict[str, float]
    # Seconds to the first partition: on the clock, and with a core for each rank and no waiting.
    seconds_to_first: Spread | None
    span: Spread | None
    # That of the run with the median cost.
    history: list[tuple[float, float]]
    used_its_limit: bool
    worth: float | None = None
    worth_bound: str | None = None
    throughput: float | None = None
    # The span of the fewest ranks over this one.
    sooner: float | None = None


@dataclass(frozen=True)
class Study:
    """The runs on one graph that differ only in ranks, seed and limit."""

    graph: str
    fingerprint: str
    settings: str
    target: float | None
    measure: str
    rows: list[Row]

    @property
    def fewest(self) -> int:
        """The ranks that the others are compared with."""
        return self.rows[0].ranks


@dataclass(frozen=True)
class Comparison:
    """The studies of one problem. They share `settings`, and `names` tell them apart."""

    settings: str
    studies: list[Study]
    names: list[str]


def compare_runs(runs: list[Run], target: float | None) -> list[Comparison]:
    """Sort the runs into studies, and those by their problems."""
    alike: dict[object, dict[tuple[str, ...], list[Run]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        problem = [one for one in run.settings if one.partition("=")[0] not in _OF_THE_METHOD]
        alike[run.fingerprint, *problem][run.settings].append(run)
    found = [_comparison(dict(sorted(methods.items())), target) for methods in alike.values()]
    return sorted(
        found, key=lambda one: (one.studies[0].graph, one.studies[0].fingerprint, one.settings)
    )


def _comparison(methods: dict[tuple[str, ...], list[Run]], target: float | None) -> Comparison:
    shared = [one for one in next(iter(methods)) if all(one in other for other in methods)]
    own = [[one for one in settings if one not in shared] for settings in methods]
    names = [
        " ".join(sorted(words, key=lambda one: not one.startswith("method="))) for words in own
    ]
    names = [name.removeprefix("method=") or "default" * (len(own) > 1) for name in names]
    return Comparison(" ".join(shared), [_study(runs, target) for runs in methods.values()], names)


def _study(runs: list[Run], target: float | None) -> Study:
    alike = defaultdict(list)
    for run in runs:
        alike[run.ranks, run.unit or "", run.limit or 0].append(run)
    rows = [_row(alike[key], target) for key in sorted(alike)]
    base = [row for row in rows if row.ranks == rows[0].ranks]
    measure = "cut" if all(run.cost == run.cut for run in runs) else "cost"
    graph, fingerprint, settings = runs[0].graph, runs[0].fingerprint, " ".join(runs[0].settings)
    return Study(graph, fingerprint, settings, target, measure, [_rated(row, base) for row in rows])


def _row(runs: list[Run], target: float | None) -> Row:
    counted = sorted([run for run in runs if not run.cut_short] or runs, key=lambda run: run.cost)
    seconds_to_target, missed_target = time_to_target(runs, target)
    phases = defaultdict(list)
    for phase, seconds in (entry for run in counted for entry in run.timing.items()):
        phases[phase].append(seconds)
    first, span = phases.pop("first", None), phases.pop("span", None)
    return Row(
        ranks=runs[0].ranks,
        unit=runs[0].unit,
        limit=runs[0].limit,
        runs=len(runs),
        cut_short=sum(run.cut_short for run in runs),
        oversubscribed=any(run.oversubscribed for run in runs),
        cost=Spread.of([run.cost for run in counted]),
        steps_a_second=Spread.of([run.steps_a_second for run in counted]),
        seconds=fmean(run.seconds for run in counted),
        seconds_to_target=seconds_to_target,
        missed_target=missed_target,
        timing={phase: fmean(seconds) for phase, seconds in phases.items()},
        seconds_to_first=Spread.of(first) if first else None,
        span=Spread.of(span) if span else None,
        history=counted[len(counted) // 2].history,
        used_its_limit=all(run.stop_reason in ("time", "rounds", None) for run in counted),
    )


def _rated(row: Row, base: list[Row]) -> Row:
    """Compare a row with those of the fewest ranks."""
    for peer in base:
        if (peer.unit, peer.limit) == (row.unit, row.limit) and peer.steps_a_second.mean:
            row = replace(row, throughput=row.steps_a_second.mean / peer.steps_a_second.mean)
    spans = [one.span.mean for one in base if one.span]
    if spans and row.span and row.span.mean and row.ranks != base[0].ranks:
        row = replace(row, sooner=fmean(spans) / row.span.mean)
    curve = [
        (one.limit, one.cost.mean)
        for one in base
        if one.limit and one.unit == row.unit and one.used_its_limit
    ]
    if row.ranks == base[0].ranks or not (row.limit and row.used_its_limit and len(curve) > 1):
        return row
    needed, bound = _limit_needed(curve, row.cost.mean)
    return replace(row, worth=needed / row.limit, worth_bound=bound)


def _limit_needed(curve: list[tuple[float, float]], cost: float) -> tuple[float, str | None]:
    """Find where the curve first falls to the cost. Costs fall about evenly with each doubling."""
    shortest, first_cost = curve[0]
    if first_cost <= cost:
        return shortest, "less than" if first_cost < cost else None
    for (short, above), (long, below) in pairwise(curve):
        if below <= cost:
            return short * (long / short) ** ((above - cost) / (above - below)), None
    return curve[-1][0], "more than"
