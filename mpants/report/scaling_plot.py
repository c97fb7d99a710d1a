"""The curves of scaling studies."""

from typing import Any

from mpants.report.pictures import new_figure
from mpants.report.scaling import Study

PANELS = {
    "steps_a_second": "Steps a second",
    "speed_up": "Speed-up",
    "efficiency": "Efficiency",
    "cut": "Cut",
    "seconds_to_target": "Seconds to the target cut",
}


def draw(studies: list[Study]) -> Any:
    """Return a figure with a row of panels a graph, and a colour a setting."""
    graphs = list(dict.fromkeys(study.fingerprint for study in studies))
    panels = list(PANELS)[: 4 if studies[0].target is None else 5]
    figure = new_figure(3.2 * len(panels), 3.7 * len(graphs) + 0.25 * len(studies))
    figure.set_layout_engine("constrained")
    figure.suptitle(
        "Bars span the seeds. Hollow: oversubscribed. Cross: runs missed the target.", fontsize=10
    )
    rows = figure.subfigures(len(graphs), squeeze=False)[:, 0]
    for row, fingerprint in zip(rows, graphs, strict=True):
        own = [study for study in studies if study.fingerprint == fingerprint]
        row.suptitle(own[0].graph)
        counts = sorted({point.ranks for study in own for point in study.points})
        for axes, panel in zip(row.subplots(1, len(panels)), panels, strict=True):
            lines = [_curve(axes, study, panel, f"C{i}") for i, study in enumerate(own)]
            axes.set_xscale("log", base=2)
            axes.set_xticks(counts, map(str, counts))
            axes.set(title=PANELS[panel], xlabel="ranks", xlim=(counts[0] / 1.3, counts[-1] * 1.3))
            if panel != "cut":
                axes.set_ylim(0, 1.15 * axes.get_ylim()[1])
            axes.ticklabel_format(axis="y", useOffset=False)
            axes.minorticks_off()
        row.legend(lines, [study.settings for study in own], loc="outside lower center", fontsize=8)
    return figure


def _curve(axes: Any, study: Study, panel: str, colour: str) -> Any:
    known = [(point, spread) for point in study.points if (spread := getattr(point, panel))]
    for point, spread in known:
        axes.vlines(point.ranks, spread.least, spread.most, colour)
        face = "white" if point.oversubscribed else colour
        axes.plot(point.ranks, spread.mean, "o", color=colour, markerfacecolor=face, zorder=3)
    if panel == "seconds_to_target":
        missed = [point.ranks for point in study.points if point.missed_target]
        axes.plot(
            missed, [0.95] * len(missed), "x", color=colour, transform=axes.get_xaxis_transform()
        )
    return axes.plot([point.ranks for point, _ in known], [s.mean for _, s in known], color=colour)[
        0
    ]
