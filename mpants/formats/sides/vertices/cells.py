"""Split a table of vertices, as spreadsheets and scripts save it, into named columns of text."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mpants.formats.doubts import doubt
from mpants.formats.sides.vertices.heading import HEADER_ROWS, Row, take_header
from mpants.formats.tables.delimited import MAX_COLUMNS, guess_separator, take_separator_line
from mpants.formats.text.source import Source

_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum):?")
# The cells, as Python's strings and lists, take about this many times the text.
EXPANSION = 30


@dataclass(frozen=True)
class Cells:
    """`lines` has each row's line number."""

    names: list[str]
    columns: list[list[str]]
    lines: list[int]
    separator: str


def read_cells(source: Source, known: set[str], wanted: Sequence[Any], notes: list[str]) -> Cells:
    """Read the table. `known` are the graph's labels, and `wanted` the names of some columns."""
    source.check_utf8()
    source.check_memory(EXPANSION * len(source.data))
    source, separator = take_separator_line(source)
    rows, comments, separator = _split(source, separator or guess_separator(source), known)
    if not rows:
        raise source.error(None, "the file lists no vertex")
    header, rows, doubts = take_header(rows, comments, known, wanted)
    if rows[-1][1][0] not in known and _TOTAL.fullmatch(rows[-1][1][0]):
        taken = f"line {rows[-1][0]} is read as a vertex without edges"
        doubts.append(doubt(taken, "it is a sum", "remove it"))
    notes += [note.replace(": ", f": {source.name}: ", 1) for note in (*source.notes, *doubts)]
    width = max(len(cells) for _, cells in rows[:HEADER_ROWS])
    if header is not None and len(header) == width - 1 and all(len(r) == width for _, r in rows):
        is_counted = [cells[0] for _, cells in rows[:2]] == ["1", "2"]
        header = ["", *header] if is_counted or separator == " " else header  # R's row names.
    names = header or [f"column {at + 1}" for at in range(width)]
    if len(names) > MAX_COLUMNS:
        raise source.error(rows[0][0], f"a table may have {MAX_COLUMNS} columns, not {len(names)}")
    for line, cells in rows:
        if len(cells) > len(names) or (separator == " " and len(cells) < len(names)):
            cause = f"this row has {len(cells)} fields instead of {len(names)}"
            raise source.error(
                line, cause + " (names with spaces need tabs or quotes)" * (separator == " ")
            )
        if cells == header:
            raise source.error(line, "the header stands here again; remove this row")
    columns = [
        [cells[at] if at < len(cells) else "" for _, cells in rows] for at in range(len(names))
    ]
    filled = [at for at, column in enumerate(columns) if any(column) or (header and names[at])]
    lines = [line for line, _ in rows]
    return Cells([names[at] for at in filled], [columns[at] for at in filled], lines, separator)


def _split(source: Source, separator: str, known: set[str]) -> tuple[list[Row], list[Row], str]:
    """Return the rows, the comments, and the separator, which a lone column does not have."""
    text = source.data.decode()
    head = [line.strip() for line in text[: 1 << 20].split("\n")]
    if any(separator in line and line in known for line in head):
        separator = "\t" if separator != "\t" else "\0"
    if separator == " ":
        text = text.replace("\t", " ")
    marks = {label[:1] for label in known} & {"#", "%"}
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows, comments, line = list[Row](), list[Row](), 1
    try:
        for fields in reader:
            cells = [field if field in known else field.strip() for field in fields]
            while cells and not cells[-1]:
                cells.pop()
            first = cells[0] if cells else ""
            is_label = first in known or (first[:1] in marks and first[1:2].strip())
            if cells:
                (comments if first[:1] in ("#", "%") and not is_label else rows).append(
                    (line, cells)
                )
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(
            line, f"a field is too long, or its quotes are broken ({error})"
        ) from None
    return rows, comments, separator
