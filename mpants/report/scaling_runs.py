"""What a scaling study reads from the runs' JSON summaries."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

from mpants.formats.text.source import read_text
from mpants.model.errors import FormatError
from mpants.model.options import Options

# The options that may differ within one study. Workers count as ranks.
_VARYING = ("seed", "workers", "time_limit", "rounds")
# Every summary has these. Any other option is left out at its default, as older summaries lack it.
_ALWAYS_NAMED = ("k", "method", "exchange", "exchange_every")
_DEFAULTS = {name: default for name, default, _ in Options.declared()} | {"partner": "highest"}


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
    """One summary. `limit` is in `unit`, seconds or rounds; both are None if it had none."""

    graph: str
    fingerprint: str
    # The options that all runs of its study share, each as `name=value`.
    settings: tuple[str, ...]
    ranks: int
    oversubscribed: bool
    unit: str | None
    limit: float | None
    stop_reason: str | None
    seconds: float
    steps_a_second: float
    cut: float
    cost: float
    history: list[tuple[float, float]]
    timing: dict[str, float]

    @property
    def cut_short(self) -> bool:
        """Whether a signal or the job's end stopped it."""
        return self.stop_reason in ("signal", "job_end")


def time_to_target(runs: list[Run], target: float | None) -> tuple[Spread | None, int]:
    """Return the seconds of the runs that reached the target, and how many missed it."""
    if target is None:
        return None, 0
    reached = [
        next(seconds for seconds, cost in run.history if cost <= target)
        for run in runs
        if run.history and run.history[-1][1] <= target
    ]
    return Spread.of(reached) if reached else None, len(runs) - len(reached)


def read_runs(paths: Sequence[str]) -> list[Run]:
    """Read each summary once."""
    return [_read_run(path) for path in dict.fromkeys(paths)]


def _read_run(path: str) -> Run:
    source = read_text(path)
    try:
        return _run_of(json.loads(source.data))
    except json.JSONDecodeError as error:
        raise source.error(error.lineno, f"not JSON: {error.msg}") from None
    except (
        AttributeError,
        KeyError,
        TypeError,
        ValueError,
        OverflowError,
        RecursionError,
    ) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise FormatError(f"{path}: not a summary from --json-file: {cause}") from None


def _run_of(summary: dict[str, Any]) -> Run:
    timing, options = summary["timing"], summary["options"] | {"method": summary["method"]}
    stop_reason, unit, limit = summary.get("stop_reason"), None, None
    # With both limits, the rounds count unless the clock ended the run.
    if options.get("time_limit") and (stop_reason == "time" or not options.get("rounds")):
        unit, limit = "seconds", float(options["time_limit"])
    elif options.get("rounds"):
        unit, limit = "rounds", float(options["rounds"])
    run = Run(
        graph=Path(summary["graph"] or "graph").name,
        fingerprint=str(summary["fingerprint"]),
        settings=_settings(options),
        ranks=int(summary["ranks"]),
        oversubscribed=summary["ranks"] > summary["cores"],
        unit=unit,
        limit=limit,
        stop_reason=stop_reason,
        seconds=float(summary["seconds"]),
        steps_a_second=summary["steps"] / max(summary["seconds"] - timing["reading"], 1e-9),
        cut=float(summary["cut"]),
        cost=float(summary.get("cost", summary["cut"])),
        history=[(float(seconds), float(cost)) for seconds, cost in summary["history"]],
        timing={phase: float(seconds) for phase, seconds in timing.items()},
    )
    figures = [run.seconds, run.steps_a_second, run.cut, run.cost, limit or 0, *run.timing.values()]
    figures += [figure for entry in run.history for figure in entry]
    if run.ranks < 1 or (limit or 0) < 0 or not math.isfinite(sum(map(abs, figures))):
        raise ValueError("its figures are impossible")
    return run


def _settings(options: dict[str, Any]) -> tuple[str, ...]:
    return tuple(
        f"{name}={value}"
        for name, value in sorted(options.items())
        if name not in _VARYING and value is not None and value is not False
        if name in _ALWAYS_NAMED or value != _DEFAULTS.get(name)
    )
