"""Split a table of vertices, as spreadsheets and scripts save it, into named columns of text."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mpants.formats import column_roles as roles
from mpants.formats.delimited import MAX_COLUMNS, NUMBER, guess_separator, take_separator_line
from mpants.formats.source import Source, quoted

LABEL_NAME = re.compile(r"(node|vertex|cell|element)?(ids?|labels?|names?)|nodes?|vertex|vertices")
# A header is looked for in this many first rows, and judged by as many below it.
HEADER_ROWS = 12
Row = tuple[int, list[str]]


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
    source, separator = take_separator_line(source)
    rows, comments, separator = _split(source, separator or guess_separator(source), known)
    if not rows:
        raise source.error(None, "the file lists no vertex")
    header, rows = _take_header(rows, comments, known, {roles.plain(name) for name in wanted})
    if header is None and known and rows[0][1][0] not in known and len(rows[0][1]) == 1:
        taken = f"{source.name}: {quoted(rows[0][1][0])} is read as a vertex without edges"
        notes += [f"warning: {taken}; if it is a header, call it label"] * rows[0][1][0][
            :1
        ].isalpha()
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


def _take_header(
    rows: list[Row], comments: list[Row], known: set[str], wanted: set[str]
) -> tuple[list[str] | None, list[Row]]:
    """Return the columns' names, if there are any, and the rows below them."""
    width = len(rows[min(len(rows) - 1, HEADER_ROWS)][1])

    def is_title(cells: list[str]) -> bool:
        is_short = len(cells) == 1 < width or len(cells) > max(len(r) for _, r in rows[-3:]) + 1
        return is_short and cells[0] not in known and not NUMBER.fullmatch(cells[0])

    def has_names(cells: list[str]) -> bool:
        words = [roles.plain(cell) for cell in cells]
        return any(
            LABEL_NAME.fullmatch(w) or w in wanted - {""} or roles.is_weight_name(w) for w in words
        )

    top = next((at for at, (_, cells) in enumerate(rows[:HEADER_ROWS]) if not is_title(cells)), 0)
    for at in (0, top):
        cells, below = rows[at][1], [row for _, row in rows[at + 1 : at + 1 + HEADER_ROWS]]
        if below and (at == top or (has_names(cells) and len(cells) >= width)):
            above_numbers = any(
                cell
                and not NUMBER.fullmatch(cell)
                and all(len(row) > i and NUMBER.fullmatch(row[i]) for row in below)
                for i, cell in enumerate(cells)
            )
            is_vertex = any(cell in known for cell in cells[:2] if not NUMBER.fullmatch(cell))
            is_words = len(cells) > 1 and not any(NUMBER.fullmatch(cell) for cell in cells)
            is_again = is_vertex and any(row[0] == cells[0] for _, row in rows[at + 1 :])
            if cells == ["", "0"] or (is_again and has_names(cells)):
                return cells, rows[at + 1 :]
            if (
                not is_vertex
                and cells[0] not in known
                and (has_names(cells) or above_numbers or is_words)
            ):
                return cells, rows[at + 1 :]
    above = [cells for line, cells in comments if line < rows[0][0]]
    names = [name for cell in (above[-1] if above else []) if (name := cell.lstrip("#% "))]
    return (names if len(names) == width and has_names(names) else None), rows
