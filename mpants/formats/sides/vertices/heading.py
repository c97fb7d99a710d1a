"""Tell a table's title and header from its first vertices."""

import re
from collections.abc import Sequence
from typing import Any

from mpants.formats.doubts import doubt
from mpants.formats.tables import column_roles as roles
from mpants.formats.tables.delimited import MISSING, NUMBER

LABEL_NAME = re.compile(r"(node|vertex|cell|element)?(ids?|labels?|names?)|nodes?|vertex|vertices")
# A header is looked for in this many first rows, and judged by as many below it.
HEADER_ROWS = 12
# A line's number, and its cells.
Row = tuple[int, list[str]]


def take_header(
    rows: list[Row], comments: list[Row], known: set[str], wanted: Sequence[Any]
) -> tuple[list[str] | None, list[Row], list[str]]:
    """Return the columns' names, if there are any, the rows below them, and the doubts."""
    names = {roles.plain(name) for name in wanted} - {""}
    head = [cells for _, cells in rows[: 2 * HEADER_ROWS]]
    width = max(map(len, head[min(len(head) // 2, HEADER_ROWS) :]))
    top = next((at for at, cells in enumerate(head) if not _is_title(cells, width, known)), 0)
    for at in range(min(top + 1, len(head) - 1)):
        cells, below = head[at], head[at + 1 :]
        is_vertex = cells[0] in known or any(
            _is_word(cell) and cell in known for cell in cells[1:2]
        )
        # A vertex may be called "name" too, but is then listed again below.
        if is_vertex and not any(row[0] == cells[0] for _, row in rows[at + 1 :]):
            break
        is_named = len(cells) >= min(width, 2) and _has_names(cells, names)
        if is_named or cells == ["", "0"] or (at == top and _is_above_numbers(cells, below)):
            return cells, rows[at + 1 :], _title_note(rows, at)
    line, cells = rows[top]
    is_words = len(cells) > 1 and all(map(_is_word, cells))
    if is_words and top + 1 < len(rows) and known.isdisjoint(cells[:2]):
        unsure = doubt(f"line {line} is read as the header", "it is a vertex", "add a header")
        return cells, rows[top + 1 :], [*_title_note(rows, top), unsure]
    above = [cells for line, cells in comments if line < rows[0][0]]
    header = [name for cell in (above[-1] if above else []) if (name := cell.lstrip("#% "))]
    if len(header) == width and _has_names(header, names):
        return header, rows, []
    is_unsure = width == 1 and bool(known) and _is_word(cells[0]) and cells[0] not in known
    unsure = doubt(
        f"line {line} is read as a vertex without edges", "it is a header", "call it label"
    )
    return None, rows, [unsure] * is_unsure


def _is_word(cell: str) -> bool:
    return not NUMBER.fullmatch(cell)


def _is_title(cells: list[str], width: int, known: set[str]) -> bool:
    is_odd = len(cells) == 1 < width or (len(cells) > width + 1)
    return is_odd and cells[0] not in known and _is_word(cells[0])


def _has_names(cells: list[str], names: set[str]) -> bool:
    words = map(roles.plain, cells)
    return any(LABEL_NAME.fullmatch(w) or w in names or roles.is_weight_name(w) for w in words)


def _is_above_numbers(cells: list[str], below: list[list[str]]) -> bool:
    """Say whether a word stands above a column that is mostly numbers."""
    return any(
        2 * sum(at < len(row) and not _is_word(row[at]) for row in below) > len(below)
        for at, cell in enumerate(cells)
        if cell and _is_word(cell) and not MISSING.fullmatch(cell)
    )


def _title_note(rows: list[Row], at: int) -> list[str]:
    return [f"note: line {rows[at][0]} is the header; the rows above it are skipped"] * (at > 0)
