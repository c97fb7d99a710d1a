"""Find an edge list's header, if it has one, and the columns of its two ends."""

import re
from dataclasses import dataclass
from itertools import takewhile

from mpants.formats import column_roles as roles
from mpants.formats.delimited import NUMBER, Columns
from mpants.formats.settings import Reading

# A header is looked for in this many first rows; those above it are a title.
HEADER_ROWS = 12


@dataclass
class Layout:
    """Where the edges are. `named` of the `width` columns stand in the header."""

    first_row: int
    names: list[str] | None
    ends: tuple[int, int]
    width: int
    named: int


def find_layout(head: Columns, reading: Reading, notes: list[str]) -> Layout:
    """Read the layout off the first rows."""
    rows = [head.row(row) for row in range(len(head.lines))]
    chosen = [name for name in reading.columns or () if not str(name).isdecimal()]
    at = _header_row(rows, [str(name) for name in chosen])
    if at is None and chosen:
        raise head.error(0, f"no header row has the columns {', '.join(map(repr, chosen))}")
    names, first = (_commented_header(head), 0) if at is None else (rows[at], at + 1)
    width = max(len(row) for row in [names or [], *rows[first:]])
    padded = names and names + [""] * (width - len(names))
    layout = Layout(first, padded, (0, 1), width, len(names or []))
    if reading.columns:
        source, target = (column_of(head, layout, column) for column in reading.columns[:2])
        layout.ends = source, target
    elif names and (ends := roles.find_ends(names)):
        if roles.is_ambiguous(names, ends):
            raise head.error(at or 0, "several columns could be the ends; choose with --columns")
        layout.ends = ends
    elif names:
        usable = [i for i, name in enumerate(names) if name and not roles.is_weight_name(name)]
        if len(usable) < 2 or len(usable) > 3:
            raise head.error(at or 0, "say which columns are the ends with --columns")
        layout.ends = usable[0], usable[1]
        notes.append(
            f"note: the ends are the columns {names[usable[0]]!r} and {names[usable[1]]!r}"
        )
    elif all(row[:1] == [""] for row in rows):  # A table that starts in a later column.
        offset = min(len(list(takewhile(lambda field: not field, row))) for row in rows)
        layout.ends = offset, offset + 1
    return layout


def _header_row(rows: list[list[str]], chosen: list[str]) -> int | None:
    for at, row in enumerate(rows[:HEADER_ROWS]):
        if chosen:
            if {name.casefold() for name in chosen} <= {name.casefold() for name in row}:
                return at
        elif (ends := roles.find_ends(row)) and _names_columns(
            row, ends, rows[:at], rows[at + 1 :]
        ):
            return at
    # Unknown names: words above a column of numbers, or pandas' unnamed index.
    for at, row in enumerate(rows[:HEADER_ROWS]):
        below = rows[at + 1 :]
        if chosen or not below or any(map(NUMBER.fullmatch, row)):
            break
        numeric = [
            all(len(r) > column and NUMBER.fullmatch(r[column]) for r in below)
            for column in range(len(row))
        ]
        if len(row) >= 2 and len(row) >= len(below[0]) and any(numeric):
            return at
    # pandas numbers the columns of a table that has no names.
    if len(rows[0]) > 2 and rows[0] == ["", *map(str, range(len(rows[0]) - 1))]:
        return 0
    return None


def _names_columns(
    row: list[str], ends: tuple[int, int], above: list[list[str]], below: list[list[str]]
) -> bool:
    """Tell a header from an edge between vertices that are called u and v, or v1 and v2."""
    if any(NUMBER.fullmatch(field) for field in row):
        return False
    if roles.plain(row[ends[0]]) in ("source", "from", "src") and not above:
        return roles.plain(row[ends[1]]) != "sink" or _stands_apart(row, ends, below)
    if any(len(title) >= len(row) and all(title) for title in above[-1:]) and len(above) > 3:
        return False
    return _stands_apart(row, ends, above + below)


def _stands_apart(row: list[str], ends: tuple[int, int], others: list[list[str]]) -> bool:
    def shape(text: str) -> str:
        return re.sub(r"\d+", "0", text) if len(text) > 1 else "a" if text.isalpha() else "0"

    labels = {other[end] for other in others if other != row for end in ends if end < len(other)}
    return not {shape(row[end]) for end in ends} & set(map(shape, labels))


def _commented_header(head: Columns) -> list[str] | None:
    """Return the names in a last comment such as `# FromNodeId ToNodeId`."""
    above = [line for _, line in takewhile(lambda at: at[0] < head.lines[0], head.source.lines())]
    text = next((line for line in reversed(above) if line.strip()), b"").decode().lstrip("#% \t")
    names = [name.strip() for name in text.split(head.separator.strip() or None)]
    return names if len(names) == head.counts[0] and roles.find_ends(names) else None


def column_of(head: Columns, layout: Layout, column: str | int) -> int:
    """Resolve a name, or a number from 1, that the user gave."""
    names = [name.casefold() for name in layout.names or []]
    if not str(column).isdecimal():
        return names.index(str(column).casefold())
    if not 1 <= int(column) <= layout.width:
        raise head.error(0, f"there is no column {column}; they count from 1 to {layout.width}")
    return int(column) - 1
