"""The picture of scaling studies: a row of panels for each."""

import textwrap
from collections import Counter
from typing import Any

from mpants.report.console import printable
from mpants.report.pictures import new_figure
from mpants.report.scaling_tables import limit_text, ranks_text
from mpants.report.scaling_worth import Row, Study

# In inches.
PANEL_WIDTH, PANEL_HEIGHT = 3.8, 4.0
# A taller picture would pass what viewers open.
MOST_STUDIES = 40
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


def draw(studies: list[Study]) -> Any:
    """Return the figure."""
    shown = studies[:MOST_STUDIES]
    panels = [_worth, _cost_over_time, _phases, _throughput]
    panels += [_time_to_target] * (studies[0].target is not None)
    figure = new_figure(PANEL_WIDTH * len(panels), PANEL_HEIGHT * len(shown) + 0.3)
    figure.set_layout_engine("constrained")
    key = "Means over the seeds. Hollow: more ranks than cores. †: some runs were cut short."
    key += f" The first {len(shown)} of {len(studies)} studies." * (len(shown) < len(studies))
    figure.supxlabel(key, fontsize=9)
    for band, study in zip(figure.subfigures(len(shown), squeeze=False)[:, 0], shown, strict=True):
        rows = _row_for_each_count(study)
        limits = ", ".join(dict.fromkeys(filter(None, map(limit_text, rows))))
        title = printable(f"{study.graph}: {study.settings}" + f"; {limits}" * bool(limits))
        band.suptitle(textwrap.fill(title, 40 * len(panels), max_lines=2), fontsize=11)
        for axes, panel in zip(band.subplots(1, len(panels)), panels, strict=True):
            panel(axes, study, rows)
            axes.spines[["top", "right"]].set_visible(False)
            axes.title.set_fontsize(11)
    return figure


def _row_for_each_count(study: Study) -> list[Row]:
    """Choose, for each number of ranks, its row at the limit that most of them have."""
    uses = Counter((row.unit, row.limit) for row in study.rows)
    ordered = sorted(study.rows, key=lambda row: (row.ranks, uses[row.unit, row.limit]))
    return list({row.ranks: row for row in ordered}.values())


def _label(row: Row) -> str:
    return f"{row.ranks}{'†' * (row.cut_short > 0)}"


def _against_ranks(axes: Any, rows: list[Row], values: list[float | None], **labels: str) -> None:
    known = [(row, value) for row, value in zip(rows, values, strict=True) if value is not None]
    axes.plot([row.ranks for row, _ in known], [value for _, value in known], color="C0")
    axes.set_xscale("log", base=2)
    axes.set_xticks([row.ranks for row in rows], map(_label, rows))
    axes.set(xlabel="ranks", xlim=(rows[0].ranks / 1.3, rows[-1].ranks * 1.3), **labels)
    axes.minorticks_off()


def _mark(axes: Any, row: Row, value: float, marker: str = "o") -> None:
    face = "white" if row.oversubscribed else "C0"
    axes.plot(row.ranks, value, marker, color="C0", markerfacecolor=face, markersize=7, zorder=3)


def _ideal(axes: Any, rows: list[Row]) -> None:
    ends = [rows[0].ranks, rows[-1].ranks]
    axes.plot(ends, [1, ends[1] / ends[0]], "--", color="grey", label="ideal")
    axes.set_yscale("log", base=2)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.legend(frameon=False, fontsize=9, loc="upper left")


def _worth(axes: Any, study: Study, rows: list[Row]) -> None:
    fewest = ranks_text(study.fewest)
    if not any(row.worth for row in rows):
        title = f"Final {study.measure}\n(worth needs {fewest} at several limits)"
        _against_ranks(axes, rows, [row.cost.mean for row in rows], title=title)
        axes.ticklabel_format(axis="y", useOffset=False)
        for row in rows:
            axes.vlines(row.ranks, row.cost.least, row.cost.most, "C0")
            _mark(axes, row, row.cost.mean)
        return
    values = [1.0, *(row.worth for row in rows[1:])]
    _against_ranks(axes, rows, values, title="Worth", ylabel=f"times longer on {fewest}")
    for row, value in zip(rows, values, strict=True):
        if value is not None:
            _mark(axes, row, value, BOUND_MARKERS[row.worth_bound])
    for bound in dict.fromkeys(row.worth_bound for row in rows if row.worth_bound):
        axes.plot([], [], BOUND_MARKERS[bound], color="C0", label=bound)
    _ideal(axes, rows)


def _throughput(axes: Any, study: Study, rows: list[Row]) -> None:
    label = f"steps a second, against {ranks_text(study.fewest)}"
    values = [row.throughput or None for row in rows]
    _against_ranks(axes, rows, values, title="Throughput", ylabel=label)
    for row in rows:
        if row.throughput:
            _mark(axes, row, row.throughput)
    _ideal(axes, rows)


def _time_to_target(axes: Any, study: Study, rows: list[Row]) -> None:
    values = [row.seconds_to_target.mean if row.seconds_to_target else None for row in rows]
    _against_ranks(axes, rows, values, title=f"Seconds to {study.measure} {study.target:.12g}")
    for row in rows:
        if spread := row.seconds_to_target:
            axes.vlines(row.ranks, spread.least, spread.most, "C0")
            _mark(axes, row, spread.mean)
    axes.set_ylim(0, 1.25 * axes.get_ylim()[1])
    axes.yaxis.set_visible(any(values))
    if missed := [row.ranks for row in rows if row.missed_target]:
        top = axes.get_xaxis_transform()
        axes.plot(missed, [0.97] * len(missed), "x", color="C3", transform=top, label="runs missed")
        axes.legend(frameon=False, fontsize=9, loc="best")


def _cost_over_time(axes: Any, study: Study, rows: list[Row]) -> None:
    from matplotlib import colormaps
    from matplotlib.ticker import LogLocator

    for place, row in enumerate(rows):
        if row.history:
            seconds, costs = zip(*row.history, strict=True)
            colour = colormaps["viridis"](0.9 * place / max(len(rows) - 1, 1))
            end = max(row.seconds, seconds[-1])
            axes.step([*seconds, end], [*costs, costs[-1]], where="post", color=colour)
            axes.lines[-1].set_label(_label(row))
    alone = [row for row in study.rows if row.ranks == study.fewest and row.used_its_limit]
    if len(alone) > 1:
        ends = [row.seconds for row in alone], [row.cost.mean for row in alone]
        axes.plot(*ends, "k:.", label=f"{study.fewest}, at each limit")
    low = min(row.cost.least for row in study.rows)
    high = max(row.cost.most for row in study.rows)
    if high > low:
        top = min(axes.get_ylim()[1], high + HEADROOM * (high - low))
        axes.set_ylim(low - 0.05 * (top - low), top)
    axes.set(title=f"Best {study.measure} over time (median run)", xlabel="seconds", xscale="log")
    start, end = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1,) if end > 100 * start else (1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.ticklabel_format(axis="y", useOffset=False)
    if axes.lines:
        axes.legend(title="ranks", frameon=False, fontsize=8, title_fontsize=8, loc="upper right")


def _phases(axes: Any, study: Study, rows: list[Row]) -> None:
    places, filled = range(len(rows)), [0.0] * len(rows)
    for phase, colour in PHASE_COLOURS.items():
        seconds = [row.timing.get(phase, 0.0) for row in rows]
        axes.bar(places, seconds, bottom=filled, color=colour, label=phase)
        filled = [below + more for below, more in zip(filled, seconds, strict=True)]
    axes.set_xticks(places, map(_label, rows))
    axes.set(title="Where the time went", xlabel="ranks", ylabel="seconds a rank")
    axes.set_ylim(0, 1.25 * max(filled) or 1)
    axes.legend(frameon=False, fontsize=8, ncols=3, loc="upper center", columnspacing=1)
