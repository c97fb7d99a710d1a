"""A scaling study's figures, from the runs' JSON summaries."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import fmean

from mpants.formats.source import read_text
from mpants.model.errors import FormatError

# The options that may differ between the runs of one study.
_VARYING = ("seed",)


@dataclass(frozen=True)
class Spread:
    """A figure over the seeds."""

    mean: float
    least: float
    most: float

    @staticmethod
    def of(values: Sequence[float]) -> "Spread":
        """Sum up the values."""
        return Spread(fmean(values), min(values), max(values))

    def text(self, style: str) -> str:
        """Return the mean, and the range if there is one."""
        span = f" ({self.least:{style}} to {self.most:{style}})" * (self.least != self.most)
        return f"{self.mean:{style}}{span}"


@dataclass(frozen=True)
class Run:
    """What a study needs of one summary."""

    graph: str
    fingerprint: str
    settings: str
    ranks: int
    oversubscribed: bool
    steps_a_second: float
    cut: float
    history: list[tuple[float, float]]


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
class Study:
    """The runs on one graph with one setting. Speed-up is relative to the fewest ranks."""

    graph: str
    fingerprint: str
    settings: str
    target: float | None
    points: list[Point]


def read_studies(paths: Sequence[str], target: float | None) -> list[Study]:
    """Group the summaries by graph and settings."""
    groups = defaultdict(list)
    for path in dict.fromkeys(paths):
        run = _read_run(path)
        groups[run.fingerprint, run.settings].append(run)
    studies = [_study(runs, target) for runs in groups.values()]
    return sorted(studies, key=lambda study: (study.graph, study.fingerprint, study.settings))


def _read_run(path: str) -> Run:
    source = read_text(path)
    try:
        summary = json.loads(source.data)
        timing, options = summary["timing"], summary["options"] | {"method": summary["method"]}
        searched = summary["seconds"] - timing["reading"]
        settings = [
            f"{name}={value}"
            for name, value in sorted(options.items())
            if name not in _VARYING and value is not None and value is not False
        ]
        run = Run(
            graph=Path(summary["graph"] or "graph").name,
            fingerprint=str(summary["fingerprint"]),
            settings=" ".join(settings),
            ranks=int(summary["ranks"]),
            oversubscribed=summary["ranks"] > summary["cores"],
            steps_a_second=summary["steps"] / max(searched, 1e-9),
            cut=float(summary["cut"]),
            history=[(float(seconds), float(cut)) for seconds, cut in summary["history"]],
        )
        if run.ranks < 1 or not math.isfinite(run.steps_a_second + run.cut):
            raise ValueError("its figures are impossible")
    except json.JSONDecodeError as error:
        raise source.error(error.lineno, f"not JSON: {error.msg}") from None
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise FormatError(f"{path}: not a summary from --json-file: {cause}") from None
    return run


def _study(runs: list[Run], target: float | None) -> Study:
    fewest = min(run.ranks for run in runs)
    base = fmean(run.steps_a_second for run in runs if run.ranks == fewest) or 1.0
    points = []
    for ranks in sorted({run.ranks for run in runs}):
        group = [run for run in runs if run.ranks == ranks]
        rates = [run.steps_a_second for run in group]
        reached = [
            next(seconds for seconds, cut in run.history if cut <= target)
            for run in group
            if target is not None and run.history and run.history[-1][1] <= target
        ]
        point = Point(
            ranks=ranks,
            runs=len(group),
            oversubscribed=any(run.oversubscribed for run in group),
            steps_a_second=Spread.of(rates),
            speed_up=Spread.of([rate / base for rate in rates]),
            efficiency=Spread.of([rate / base * fewest / ranks for rate in rates]),
            cut=Spread.of([run.cut for run in group]),
            seconds_to_target=Spread.of(reached) if reached else None,
            missed_target=0 if target is None else len(group) - len(reached),
        )
        points.append(point)
    return Study(runs[0].graph, runs[0].fingerprint, runs[0].settings, target, points)


def as_json(studies: list[Study]) -> str:
    """Return the figures as one JSON object."""
    return json.dumps({"studies": [asdict(study) for study in studies]})


def as_table(study: Study) -> str:
    """Return a heading and a Markdown table: means over the seeds, with their ranges."""
    rows = [["ranks", "runs", "steps/s", "speed-up", "efficiency", "cut"]]
    if study.target is not None:
        rows[0].append(f"seconds to cut {study.target:.12g}")
    for point in study.points:
        row = [f"{point.ranks}{'*' * point.oversubscribed}", str(point.runs)]
        row += [point.steps_a_second.text(".3g"), f"{point.speed_up.mean:.2f}"]
        row += [f"{point.efficiency.mean:.0%}", point.cut.text(".8g")]
        if study.target is not None:
            reached = [point.seconds_to_target.text(".2f")] if point.seconds_to_target else []
            missed = [f"missed in {point.missed_target} of {point.runs}"] * (
                point.missed_target > 0
            )
            row.append("; ".join(reached + missed))
        rows.append(row)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * (width - 1) + ":" for width in widths])
    lines = [f"{study.graph} ({study.fingerprint[:8]}): {study.settings}", ""]
    lines += [f"| {' | '.join(map(str.rjust, row, widths))} |" for row in rows]
    lines += ["", f"Speed-up and efficiency are relative to {study.points[0].ranks} rank(s)."]
    if any(point.oversubscribed for point in study.points):
        lines.append("* oversubscribed: more ranks than cores, so the times do not show scaling.")
    return "\n".join(lines)
