"""Scaling studies as Markdown, JSON and CSV."""

import csv
import io
import json
from dataclasses import asdict

from mpants.report.console import printable
from mpants.report.scaling import Group
from mpants.report.scaling_runs import Spread
from mpants.report.scaling_worth import Row, Study

# A spreadsheet takes a cell that starts with one of these for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@")
# A row's fields that only the picture and the worth need.
_UNPUBLISHED = ("history", "used_its_limit")


def as_json(groups: list[Group], studies: list[Study]) -> str:
    """Return the figures as one JSON object."""
    worth = [asdict(study) for study in studies]
    for row in (row for study in worth for row in study["rows"]):
        for name in _UNPUBLISHED:
            del row[name]
    return json.dumps({"studies": [asdict(group) for group in groups], "worth_studies": worth})


def as_table(study: Study) -> str:
    """Return a heading and a Markdown table: means over the seeds, with their ranges."""
    cells = [_cells(study, row) for row in study.rows]
    heads = [head for head in cells[0] if any(line[head] for line in cells)]
    rows = [heads, *([line[head] for head in heads] for line in cells)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * (width - 1) + ":" for width in widths])
    lines = [printable(f"{study.graph} ({study.fingerprint[:8]}): {study.settings}"), ""]
    lines += [f"| {' | '.join(map(str.rjust, row, widths))} |" for row in rows]
    return "\n".join([*lines, "", *_footnotes(study)])


def _cells(study: Study, row: Row) -> dict[str, str]:
    rated = row.throughput is not None
    cells = {
        "ranks": f"{row.ranks}{'*' * row.oversubscribed}",
        "limit": limit_text(row),
        "runs": f"{row.runs}" + f" ({row.cut_short} cut short)" * (row.cut_short > 0),
        study.measure: row.cost.text(".8g"),
        "worth": f"{row.worth_bound or ''} {row.worth:.3g}".strip() if row.worth else "",
        "steps/s": row.steps_a_second.text(".3g"),
        "throughput": f"{row.throughput or 0:.2f}" * rated,
        "efficiency": f"{(row.throughput or 0) * study.fewest / row.ranks:.0%}" * rated,
    }
    if study.target is not None:
        reached = [row.seconds_to_target.text(".2f")] if row.seconds_to_target else []
        missed = [f"missed in {row.missed_target} of {row.runs}"] * (row.missed_target > 0)
        cells[f"seconds to {study.measure} {study.target:.12g}"] = "; ".join(reached + missed)
    return cells


def limit_text(row: Row) -> str:
    """Return the limit with its unit, or nothing."""
    return f"{row.limit:.12g} {'s' if row.unit == 'seconds' else row.unit}" if row.limit else ""


def ranks_text(ranks: int) -> str:
    """Return "1 rank" or "4 ranks"."""
    return f"{ranks} rank{'s' * (ranks > 1)}"


def _footnotes(study: Study) -> list[str]:
    fewest, rows = ranks_text(study.fewest), study.rows
    if any(row.worth for row in rows):
        notes = [f"Worth: how many times longer the same {study.measure} takes on {fewest}."]
    else:
        notes = [f"Worth needs whole runs on {fewest} at several limits, and runs on more ranks."]
    notes.append(f"Throughput and efficiency: steps a second, against {fewest} at the same limit.")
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
        **{f"seconds_{phase}": seconds for phase, seconds in row.timing.items()},
    }


def _as_text(cell: str) -> str:
    cell = printable(cell)
    return "'" * cell.lstrip().startswith(_FORMULA_STARTS) + cell
