"""The picture of scaling studies: a row of panels for each problem, with a colour a method."""

import textwrap
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from mpants.report.console import printable
from mpants.report.pictures import new_figure
from mpants.report.scaling_runs import Spread
from mpants.report.scaling_tables import fewest_text, limit_text
from mpants.report.scaling_worth import Comparison, Row, Study

# In inches.
PANEL_WIDTH, PANEL_HEIGHT = 3.8, 4.0
# A taller picture would pass what viewers open.
MOST_BANDS = 40
# First partitions are far worse than the rest; the axis ends this many final ranges above those.
HEADROOM = 2.0
PHASE_COLOURS = {
    "search": "#4c78a8",
    "reading": "#bab0ac",
    "waiting": "#e45756",
    "exchange": "#f2b134",
    "writing": "#54a24b",
}
BOUND_MARKERS = {None: "o", "more than": "^", "less than": "v"}


class Curve(NamedTuple):
    """One method's rows, one for each number of ranks. A lone method has no name."""

    study: Study
    rows: list[Row]
    name: str
    colour: str


def draw(comparisons: list[Comparison]) -> Any:
    """Return the figure."""
    shown = comparisons[:MOST_BANDS]
    studies = [study for one in shown for study in one.studies]
    panels = [_final_cost, _cost_over_time, _phases, _throughput]
    panels[:0] = [_worth] * any(row.worth for study in studies for row in study.rows)
    panels += [_first_partition] * any(row.span for study in studies for row in study.rows)
    panels += [_time_to_target] * (studies[0].target is not None)
    figure = new_figure(PANEL_WIDTH * len(panels), PANEL_HEIGHT * len(shown) + 0.3)
    figure.set_layout_engine("constrained")
    key = "Means over the seeds. Hollow: more ranks than cores. †: some runs were cut short."
    key += f" The first {len(shown)} of {len(comparisons)} problems." * (shown != comparisons)
    figure.supxlabel(key, fontsize=9)
    for band, one in zip(figure.subfigures(len(shown), squeeze=False)[:, 0], shown, strict=True):
        curves = [
            Curve(study, _row_for_each_count(study), printable(name), f"C{at}")
            for at, (name, study) in enumerate(zip(one.names, one.studies, strict=True))
        ]
        limits = ", ".join(dict.fromkeys(filter(None, map(limit_text, _rows_of(curves)))))
        title = printable(f"{one.studies[0].graph}: {one.settings}" + f"; {limits}" * bool(limits))
        band.suptitle(textwrap.fill(title, 40 * len(panels), max_lines=2), fontsize=11)
        for axes, panel in zip(band.subplots(1, len(panels)), panels, strict=True):
            panel(axes, curves)
            axes.spines[["top", "right"]].set_visible(False)
            axes.title.set_fontsize(11)
            if axes.get_legend_handles_labels()[1] and not axes.get_legend():
                axes.legend(frameon=False, fontsize=8)
    return figure


def _row_for_each_count(study: Study) -> list[Row]:
    """Choose, for each number of ranks, its row at the limit that most of them have."""
    uses = Counter((row.unit, row.limit) for row in study.rows)
    ordered = sorted(study.rows, key=lambda row: (row.ranks, uses[row.unit, row.limit]))
    return list({row.ranks: row for row in ordered}.values())


def _rows_of(curves: Iterable[Curve]) -> list[Row]:
    return sorted((row for curve in curves for row in curve.rows), key=lambda row: row.ranks)


def _label(row: Row) -> str:
    return f"{row.ranks}{'†' * (row.cut_short > 0)}"


def _against_ranks(
    axes: Any,
    curves: list[Curve],
    figure_of: Callable[[Curve, Row], Spread | float | None],
    marker_of: Callable[[Row], str] = lambda row: "o",
    **labels: str,
) -> None:
    """Draw a figure for each method, with its range over the seeds if it has one."""
    for curve in curves:
        found = [(row, figure_of(curve, row)) for row in curve.rows]
        known = [
            (row, one if isinstance(one, Spread) else Spread.of([one]))
            for row, one in found
            if one is not None
        ]
        means = [row.ranks for row, _ in known], [one.mean for _, one in known]
        axes.plot(*means, color=curve.colour, label=curve.name or None)
        for row, one in known:
            axes.vlines(row.ranks, one.least, one.most, curve.colour)
            look = {"color": curve.colour, "mfc": "white" if row.oversubscribed else curve.colour}
            axes.plot(row.ranks, one.mean, marker_of(row), markersize=7, zorder=3, **look)
    rows = _rows_of(curves)
    ticks = {row.ranks: _label(row) for row in sorted(rows, key=lambda row: row.cut_short)}
    axes.set_xscale("log", base=2)
    axes.set_xticks(list(ticks), ticks.values())
    axes.set(xlabel="ranks", xlim=(rows[0].ranks / 1.3, rows[-1].ranks * 1.3), **labels)
    axes.minorticks_off()


def _ideal(axes: Any, curves: list[Curve], start: float = 1.0, power: int = 1) -> None:
    rows = _rows_of(curves)
    ends = [rows[0].ranks, rows[-1].ranks]
    values = [start, start * (ends[1] / ends[0]) ** power]
    axes.plot(ends, values, "--", color="grey", label="ideal")
    axes.set_yscale("log", base=2)
    axes.yaxis.set_major_formatter("{x:.3g}")
    axes.minorticks_off()


def _worth(axes: Any, curves: list[Curve]) -> None:
    _against_ranks(
        axes,
        curves,
        lambda curve, row: 1.0 if row.ranks == curve.study.fewest else row.worth,
        lambda row: BOUND_MARKERS[row.worth_bound],
        title="Worth",
        ylabel=f"times longer on {fewest_text([one.study for one in curves])}",
    )
    for bound in dict.fromkeys(row.worth_bound for row in _rows_of(curves) if row.worth_bound):
        axes.plot([], [], BOUND_MARKERS[bound], color="grey", label=bound)
    _ideal(axes, curves)


def _final_cost(axes: Any, curves: list[Curve]) -> None:
    _against_ranks(axes, curves, lambda _, row: row.cost, title=f"Final {curves[0].study.measure}")
    axes.ticklabel_format(axis="y", useOffset=False)


def _throughput(axes: Any, curves: list[Curve]) -> None:
    label = f"steps a second, against {fewest_text([one.study for one in curves])}"
    _against_ranks(
        axes, curves, lambda _, row: row.throughput or None, title="Throughput", ylabel=label
    )
    _ideal(axes, curves)


def _first_partition(axes: Any, curves: list[Curve]) -> None:
    label = "span: seconds with a core for each rank"
    _against_ranks(axes, curves, lambda _, row: row.span, title="First partition", ylabel=label)
    if (span := _rows_of(curves)[0].span) and span.mean > 0:
        _ideal(axes, curves, span.mean, -1)


def _time_to_target(axes: Any, curves: list[Curve]) -> None:
    study, rows = curves[0].study, _rows_of(curves)
    title = f"Seconds to {study.measure} {study.target:.12g}"
    _against_ranks(axes, curves, lambda _, row: row.seconds_to_target, title=title)
    axes.set_ylim(0, 1.25 * axes.get_ylim()[1])
    axes.yaxis.set_visible(any(row.seconds_to_target for row in rows))
    top = axes.get_xaxis_transform()
    for at, curve in enumerate(curves):
        missed = [row.ranks for row in curve.rows if row.missed_target]
        axes.plot(missed, [0.97 - 0.03 * at] * len(missed), "x", color=curve.colour, transform=top)
    if any(row.missed_target for row in rows):
        axes.plot([], [], "x", color="grey", label="runs missed")


def _cost_over_time(axes: Any, curves: list[Curve]) -> None:
    """A lone method gets a colour for each number of ranks; of several, more ranks are darker."""
    from matplotlib import colormaps
    from matplotlib.ticker import LogLocator

    for study, rows, name, own_colour in curves:
        for place, row in enumerate(rows):
            if row.history:
                seconds, costs = zip(*row.history, strict=True)
                shade = place / (len(rows) - 1) if len(rows) > 1 else float(bool(name))
                colour = (
                    (own_colour, 0.3 + 0.7 * shade) if name else colormaps["viridis"](0.9 * shade)
                )
                end = max(row.seconds, seconds[-1])
                axes.step([*seconds, end], [*costs, costs[-1]], where="post", color=colour)
                if not name or row is rows[-1]:
                    axes.lines[-1].set_label(f"{name} on {_label(row)}" if name else _label(row))
        alone = [row for row in study.rows if row.ranks == study.fewest and row.used_its_limit]
        if len(alone) > 1:
            ends = [row.seconds for row in alone], [row.cost.mean for row in alone]
            label = None if name else f"{study.fewest}, at each limit"
            axes.plot(*ends, ":.", color=own_colour if name else "k", label=label)
    finals = [row.cost for curve in curves for row in curve.study.rows]
    low, high = min(one.least for one in finals), max(one.most for one in finals)
    if high > low:
        top = min(axes.get_ylim()[1], high + HEADROOM * (high - low))
        axes.set_ylim(low - 0.05 * (top - low), top)
    axes.set(title=f"Best {study.measure} over time (median run)", xlabel="seconds", xscale="log")
    start, end = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1,) if end > 100 * start else (1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.ticklabel_format(axis="y", useOffset=False)
    if axes.get_legend_handles_labels()[1]:
        axes.legend(title="ranks", frameon=False, fontsize=8, title_fontsize=8, loc="upper right")


def _phases(axes: Any, curves: list[Curve]) -> None:
    bars = [(row, curve) for curve in curves for row in curve.rows]
    places, filled = range(len(bars)), [0.0] * len(bars)
    for phase, colour in PHASE_COLOURS.items():
        seconds = [row.timing.get(phase, 0.0) for row, _ in bars]
        axes.bar(places, seconds, bottom=filled, color=colour, label=phase)
        filled = [below + more for below, more in zip(filled, seconds, strict=True)]
    axes.set_xticks(places, [_label(row) for row, _ in bars])
    for tick, (_, curve) in zip(axes.get_xticklabels(), bars, strict=True):
        tick.set_color(curve.colour if curve.name else "k")
    axes.set(title="Where the time went", xlabel="ranks", ylabel="seconds a rank")
    axes.set_ylim(0, 1.25 * max(filled) or 1)
    axes.legend(frameon=False, fontsize=8, ncols=3, loc="upper center", columnspacing=1)
