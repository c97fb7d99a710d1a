"""Find an edge list's header, if it has one, and the columns of its two ends."""

import re
from dataclasses import dataclass
from itertools import takewhile

from mpants.formats.doubts import doubt
from mpants.formats.tables import column_roles as roles
from mpants.formats.tables.delimited import MISSING, NUMBER, Columns
from mpants.model.options import Reading

# A header is looked for in this many first rows; those above it are a title.
HEADER_ROWS = 12
Row = list[str]


@dataclass
class Layout:
    """Where the edges are, and how many columns a row may have."""

    first_row: int
    names: Row | None
    ends: tuple[int, int]
    width: int


def find_layout(head: Columns, reading: Reading, notes: list[str]) -> Layout:
    """Read the layout off the first rows."""
    rows = [head.row(row) for row in range(len(head.lines))]
    chosen = [str(name) for name in reading.columns or () if not str(name).isdecimal()]
    at = _header_row(rows, chosen, spaced=head.separator == " ")
    names, first = (_commented_header(head), 0) if at is None else (rows[at], at + 1)
    if not _has_all(names or [], chosen):
        raise head.error(0, f"no header row has the columns {', '.join(map(repr, chosen))}")
    if names and at is not None and _lacks_index_name(head, at, rows):
        names = ["", *names]
    if at and any(len(row) > 1 for row in rows[:at]):
        notes.append(f"note: line {head.lines[at]} is the header; the rows above it are skipped")
    layout = Layout(first, names, (0, 1), len(names) if names else max(1, *map(len, rows)))
    if reading.columns:
        source, target = (column_of(head, layout, column) for column in reading.columns[:2])
        layout.ends = source, target
    elif names:
        if not (ends := roles.find_ends(names)):
            raise head.error(at or 0, "say which columns are the two ends, with --columns")
        layout.ends = ends.source, ends.target
        if not ends.sure:
            notes.append(
                f"note: the ends are the columns {names[ends[0]]!r} and {names[ends[1]]!r}"
            )
    else:
        if title := _bare_title_rows(rows):
            notes.append(f"note: the rows above line {head.lines[title]} are skipped as a title")
            rows, layout.first_row = rows[title:], title
        offset = min(len(list(takewhile(lambda field: not field, row))) for row in rows)
        layout.ends = offset, offset + 1
        _doubt_bare_rows(head, title, [row[offset:] for row in rows], notes)
    return layout


def column_of(head: Columns, layout: Layout, column: str | int) -> int:
    """Resolve a name, or a number from 1, that the user gave."""
    if not str(column).isdecimal():
        return [name.casefold() for name in layout.names or []].index(str(column).casefold())
    if not 1 <= int(column) <= layout.width:
        raise head.error(0, f"there is no column {column}; they count from 1 to {layout.width}")
    return int(column) - 1


def _has_all(row: Row, names: list[str]) -> bool:
    return {name.casefold() for name in names} <= {name.casefold() for name in row}


def _header_row(rows: list[Row], chosen: list[str], *, spaced: bool) -> int | None:
    candidates = range(min(len(rows), HEADER_ROWS))
    if chosen:
        return next((at for at in candidates if _has_all(rows[at], chosen)), None)
    # A sentence splits into more words than a spaced table has columns.
    fitting = [at for at in candidates if not spaced or len(rows[at]) <= len(rows[-1])]
    for test in (_has_known_names, _stands_above_numbers):
        for at in fitting:
            if test(rows[at], rows[:at], rows[at + 1 :]):
                return at
    if len(rows[0]) > 2 and rows[0][0] == "" and _counts_from_zero(rows[0][1:]):
        return 0
    return None


def _counts_from_zero(row: Row) -> bool:
    """Recognise the numbers that pandas gives to columns without names."""
    return row == [*map(str, range(len(row)))]


def _has_known_names(row: Row, above: list[Row], below: list[Row]) -> bool:
    """Tell a header from an edge between vertices that are called u and v, or node1 and node2."""
    if not (found := roles.named_ends(row)):
        return False
    ends, others = found[0][:2], [other for other in above + below if other != row]
    labels = {other[end] for other in others for end in ends if end < len(other)}
    if found[0].sure and not re.search(r"[12ab]$", row[ends[0]]):
        return not (above and {row[end] for end in ends} & labels)
    if any(map(NUMBER.fullmatch, row)) or any(len(title) >= len(row) for title in above):
        return False
    return not {_shape(row[end]) for end in ends} & set(map(_shape, labels))


def _shape(text: str) -> str:
    return re.sub(r"\d+", "0", text) if len(text) > 1 else "a" if text.isalpha() else "0"


def _stands_above_numbers(row: Row, above: list[Row], below: list[Row]) -> bool:
    """Recognise unknown names by a column that holds numbers from the next row on."""
    if not below or len(row) < 2 or any(NUMBER.fullmatch(f) or MISSING.fullmatch(f) for f in row):
        return False
    shift = len(below[0]) - len(row)  # 1 under a header that does not name the index.
    if shift > 1 or set(row[:2]) - {""} & {field for other in below for field in other}:
        return False

    def numbers(rows: list[Row], column: int) -> list[bool]:
        return [len(r) > column and bool(NUMBER.fullmatch(r[column])) for r in rows]

    columns = range(len(row) if shift == 1 and not above else len(row) * (shift <= 0))
    return any(all(numbers(below, c)) and not any(numbers(above, c)) for c in columns)


def _lacks_index_name(head: Columns, at: int, rows: list[Row]) -> bool:
    """Recognise R's quoted row names, and pandas' index in a file separated by spaces."""
    if at + 1 == len(rows) or any(len(row) != len(rows[at]) + 1 for row in rows[at + 1 :]):
        return False
    header, first = (head.source.line(int(line)) for line in head.lines[at : at + 2])
    return first.startswith(b'"1"') or (header[:1] == b" " and first[:2] == b"0 ")


def _commented_header(head: Columns) -> Row | None:
    """Return the names in a last comment such as `# FromNodeId ToNodeId`."""
    above = [line for _, line in takewhile(lambda at: at[0] < head.lines[0], head.source.lines())]
    text = next((line for line in reversed(above) if line.strip()), b"").decode().lstrip("#% \t")
    names = [name.strip() for name in text.split(":")[-1].split(head.separator.strip() or None)]
    found = roles.named_ends(names) if len(names) == head.counts[0] else []
    # Prose such as `edges from to` must not reorder the columns.
    fits = len(found) == 1 and all(map(roles.is_weight_name, names[: min(found[0][:2])]))
    return names if fits else None


def _bare_title_rows(rows: list[Row]) -> int:
    """Count the first rows that are prose, and of another width than the table below them."""
    is_numbered = bool(rows[-1] and NUMBER.fullmatch(rows[-1][0]))

    def is_title(row: Row) -> bool:
        if len(row) == len(rows[-1]) or not row or NUMBER.fullmatch(row[0]):
            return False
        return is_numbered or (len(row) == 1 and " " in row[0])

    return len(list(takewhile(is_title, rows[:HEADER_ROWS])))


def _doubt_bare_rows(head: Columns, first_row: int, rows: list[Row], notes: list[str]) -> None:
    """Speak up where the first two columns of a table without a header may not be edges."""
    if all(len(row) >= 3 for row in rows):
        first, middle, third = ({row[column] for row in rows} for column in range(3))
        is_text = not any(map(NUMBER.fullmatch, third))
        if is_text and first & third and not middle & (first | third):
            raise head.error(
                first_row, "the ends seem to be columns 1 and 3; say which with --columns"
            )
    numbered = [all(map(NUMBER.fullmatch, row[:2])) for row in rows]
    taken = f"line {head.lines[first_row]} is read as an edge"
    if len(rows) > 3 and not numbered[0] and all(numbered[1:]):
        notes.append(doubt(taken, "it is a title", "remove it"))
    elif _may_number_the_columns(rows):
        notes.append(doubt(taken, "it is a header that numbers the columns", "remove it"))


def _may_number_the_columns(rows: list[Row]) -> bool:
    """Spot the `0,1,2` that pandas writes, above a column that holds no other whole number."""
    first, below = rows[0], rows[1:]
    if len(below) < 3 or not _counts_from_zero(first):
        return False
    columns = [[row[at] for row in below if at < len(row)] for at in range(len(first))]
    return any(column and not any(map(str.isdecimal, column)) for column in columns)
