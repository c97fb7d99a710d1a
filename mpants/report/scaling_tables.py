"""Scaling studies as Markdown, JSON and CSV."""

import csv
import io
import json
from dataclasses import asdict

from mpants.report.console import printable
from mpants.report.scaling_runs import Spread
from mpants.report.scaling_worth import Comparison, Row, Study

# A spreadsheet takes a cell that starts with one of these for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@")
# A row's fields that only the picture and the worth need.
_UNPUBLISHED = ("history", "used_its_limit")


def as_json(studies: list[Study]) -> str:
    """Return the figures as one JSON object."""
    worth = [asdict(study) for study in studies]
    for row in (row for study in worth for row in study["rows"]):
        for name in _UNPUBLISHED:
            del row[name]
    return json.dumps({"worth_studies": worth})


def as_table(comparison: Comparison) -> str:
    """Return a heading and a Markdown table: means over the seeds, with their ranges."""
    studies, first = comparison.studies, comparison.studies[0]
    named = zip(comparison.names, studies, strict=True)
    listed = [(name, study, row) for name, study in named for row in study.rows]
    listed.sort(key=lambda one: (one[2].ranks, one[2].unit or "", one[2].limit or 0))
    cells = [
        {"method": printable(name)} | _cells(study, row, first.measure)
        for name, study, row in listed
    ]
    heads = [head for head in cells[0] if any(line[head] for line in cells)]
    rows = [heads, *([line[head] for head in heads] for line in cells)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * (width - 1) + ":" for width in widths])
    lines = [printable(f"{first.graph} ({first.fingerprint[:8]}): {comparison.settings}"), ""]
    lines += [f"| {' | '.join(map(str.rjust, row, widths))} |" for row in rows]
    return "\n".join([*lines, "", *_footnotes(studies)])


def _cells(study: Study, row: Row, measure: str) -> dict[str, str]:
    rated = row.throughput is not None
    cells = {
        "ranks": f"{row.ranks}{'*' * row.oversubscribed}",
        "limit": limit_text(row),
        "runs": f"{row.runs}" + f" ({row.cut_short} cut short)" * (row.cut_short > 0),
        measure: row.cost.text(".8g"),
        "worth": f"{row.worth_bound or ''} {row.worth:.3g}".strip() if row.worth else "",
        "steps/s": row.steps_a_second.text(".3g"),
        "throughput": f"{row.throughput or 0:.2f}" * rated,
        "efficiency": f"{(row.throughput or 0) * study.fewest / row.ranks:.0%}" * rated,
        "first partition, s": row.seconds_to_first.text(".3g") if row.seconds_to_first else "",
        "its span, s": row.span.text(".3g") if row.span else "",
        "times sooner": f"{row.sooner:.3g}" if row.sooner else "",
    }
    if study.target is not None:
        reached = [row.seconds_to_target.text(".2f")] if row.seconds_to_target else []
        missed = [f"missed in {row.missed_target} of {row.runs}"] * (row.missed_target > 0)
        cells[f"seconds to {measure} {study.target:.12g}"] = "; ".join(reached + missed)
    return cells


def limit_text(row: Row) -> str:
    """Return the limit with its unit, or nothing."""
    return f"{row.limit:.12g} {'s' if row.unit == 'seconds' else row.unit}" if row.limit else ""


def fewest_text(studies: list[Study]) -> str:
    """Name the ranks that the others are compared with."""
    counts = {study.fewest for study in studies}
    return (
        f"{min(counts)} rank{'s' * (min(counts) > 1)}" if len(counts) == 1 else "the fewest ranks"
    )


def _footnotes(studies: list[Study]) -> list[str]:
    fewest, rows = fewest_text(studies), [row for study in studies for row in study.rows]
    if any(row.worth for row in rows):
        notes = [f"Worth: how many times longer the same {studies[0].measure} takes on {fewest}."]
    else:
        notes = [f"Worth needs whole runs on {fewest} at several limits, and runs on more ranks."]
    notes.append(f"Throughput and efficiency: steps a second, against {fewest} at the same limit.")
    if any(row.span for row in rows):
        notes.append(
            "Span: the first partition's seconds with a core for each rank and no waiting; and how"
            f" many times sooner that is than on {fewest}."
        )
    if len(studies) > 1:
        notes.append("Each method is rated against itself; compare methods by their results.")
    if any(row.cut_short for row in rows):
        notes.append(
            "Cut short: stopped by a signal or the job's end. Such runs have no worth, and are"
            " left out of the means where others are whole."
        )
    if any(row.oversubscribed for row in rows):
        notes.append("* oversubscribed: more ranks than cores, so the times do not show scaling.")
    return notes


def as_csv(studies: list[Study]) -> str:
    """Return a line for each row of each study."""
    records = [_record(study, row) for study in studies for row in study.rows]
    text = io.StringIO()
    writer = csv.DictWriter(text, list({name: 0 for record in records for name in record}))
    writer.writerow({name: _as_text(name) for name in writer.fieldnames})
    writer.writerows(records)
    return text.getvalue()


def _record(study: Study, row: Row) -> dict[str, object]:
    def spread(name: str, figure: Spread | None) -> dict[str, object]:
        values = (figure.mean, figure.least, figure.most) if figure else (None,) * 3
        return dict(zip((name, f"{name}_least", f"{name}_most"), values, strict=True))

    def fields(names: str) -> dict[str, object]:
        return {name: getattr(row, name) for name in names.split()}

    return {
        **{name: _as_text(getattr(study, name)) for name in ("graph", "fingerprint", "settings")},
        **fields("ranks limit unit runs cut_short oversubscribed"),
        **spread("cost", row.cost),
        **fields("worth worth_bound throughput"),
        **spread("steps_a_second", row.steps_a_second),
        **spread("seconds_to_target", row.seconds_to_target),
        **fields("missed_target seconds"),
        **spread("seconds_to_first", row.seconds_to_first),
        **spread("span", row.span),
        **fields("sooner"),
        **{f"seconds_{phase}": seconds for phase, seconds in row.timing.items()},
    }


def _as_text(cell: str) -> str:
    cell = printable(cell)
    return "'" * cell.lstrip().startswith(_FORMULA_STARTS) + cell
