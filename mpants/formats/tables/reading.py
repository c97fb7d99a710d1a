"""The one reader of tables: it finds the separator, and sets aside comments, title and header."""

from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import zip_longest
from statistics import mode

from mpants.formats.tables.comments import data_rows
from mpants.formats.tables.separators import ATTRIBUTES, SAMPLE_ROWS, guess_separator
from mpants.formats.tables.table import NUMBER, Row, Table, is_word
from mpants.formats.text.fields import BROKEN
from mpants.formats.text.source import Source
from mpants.model.errors import FormatError
from mpants.model.messages import flag, note

# A title and a header take at most this many rows.
HEADING_ROWS = 12
MAX_COLUMNS = 1000
# Says whether a row has the names that a kind of table is known by, given those above and below.
NameTest = Callable[[Row, list[Row], list[Row]], bool]


def read_table(
    source: Source,
    has_names: NameTest,
    header: str | None = None,
    labels: Collection[str] | None = None,
    *,
    ragged: bool = False,
) -> Table:
    """Return the rows of data. `header` is the user's word, and `labels` the vertices, if known.

    In a `ragged` table, a row's length says nothing.
    """
    whole = Table.split(source, guess_separator(source, labels))
    table = data_rows(whole, labels, ragged=ragged)
    rows = table.rows(SAMPLE_ROWS)
    if not rows:
        return table

    width = 0 if ragged else mode(map(len, reversed(rows)))
    at = None if header == "no" else _header_row(table, rows, width, has_names, labels)
    top = next(
        i
        for i in range(len(rows))
        if not _is_title(table, rows, i, width) or _is_data(rows, i, labels)
    )
    at = top if at is None and header == "yes" else at
    if at is None:
        names = None if header == "no" else _commented_header(whole, table, width, has_names)
        table = replace(table.keep(slice(top, None)), header=names)
    else:
        table, top = below_header(table, at), at
    if top and len(table):
        table = replace(
            table, notes=(note(f"the data start in line {table.lines[0]}, below a title"),)
        )
    table.refuse(table.kinds & BROKEN > 0, "a quoted field must close, and end with its quotes")
    return table


def below_header(table: Table, at: int = 0) -> Table:
    """Take a row for the header, and drop those above it."""
    names, body = table.rows(at + 1)[at], table.keep(slice(at + 1, None))
    # R's row names have no name above them, and nor has pandas' index between spaces.
    if len(body) and (body.counts == len(names) + 1).all():
        first, second = (table.source.line(int(line)) for line in table.lines[at : at + 2])
        if second.startswith(b'"1"') or (first[:1] == b" " and second[:2] == b"0 "):
            names = ["", *names]
    return replace(body, header=names)


def undecided(table: Table, one: str, other: str = "a header") -> FormatError:
    """Refuse a first row that has two readings."""
    remedy = f"say {flag('header', 'no')} or {flag('header', 'yes')}"
    return table.error(0, f"this row may be {one} or {other}; {remedy}")


def check_widths(table: Table) -> None:
    """Refuse rows that would shift the columns, as a name with a separator in it does."""
    width, counts = len(table.names), table.counts
    if width > MAX_COLUMNS:
        raise table.error(None, f"a table may have {MAX_COLUMNS} columns, not {width}")
    if table.header:
        table.refuse(counts > width, f"this row has more than the table's {width} columns")
    if table.separator == " " and len(table):
        width = 3 if ATTRIBUTES.match(table.source.line(int(table.lines[0]))) else counts[0]
        if (uneven := counts != width).any():
            cause = f"this row has {counts[uneven.argmax()]} fields instead of {width}"
            table.refuse(uneven, f"{cause} (names with spaces need tabs or quotes)")


def _is_data(rows: list[Row], at: int, labels: Collection[str] | None) -> bool:
    """Say whether a row names a vertex: one of the labels, or a word that a later row names."""
    row = rows[at]
    if labels is not None:
        return any(one in labels for i, one in enumerate(row) if i == 0 or is_word(one))
    if len(row) > 1 and all(map(NUMBER.fullmatch, row)):
        return True
    later = (other for other in rows[at + 1 :] if other != row)
    return any(is_word(one) and one in other for other in later for one in row[:2])


def _header_row(
    table: Table, rows: list[Row], width: int, has_names: NameTest, labels: Collection[str] | None
) -> int | None:
    """Look for known names, then for words above numbers, then for pandas' numbered columns."""
    fitting = []
    for at, row in enumerate(rows[:HEADING_ROWS]):
        # A sentence splits into more words than a spaced table has columns.
        if len(row) < min(width, 2) or (table.separator == " " and len(row) > width > 0):
            continue
        if has_names(row, rows[:at], rows[at + 1 :]):
            return at
        if _is_data(rows, at, labels):
            break
        fitting.append(at)
    is_numbered = (
        len(rows[0]) > 1
        and "" not in (labels or ())
        and rows[0] == ["", *map(str, range(len(rows[0]) - 1))]
    )
    return next(
        (at for at in fitting if _is_above_numbers(rows, at, width)), 0 if is_numbered else None
    )


def _is_above_numbers(rows: list[Row], at: int, width: int) -> bool:
    """Say whether a word stands above a column of numbers, in a row that fits a header."""
    row, below = rows[at], rows[at + 1 :]
    lacks_index = at == 0 and len(row) == width - 1 and all(map(is_word, row))
    if (len(row) < width and not lacks_index) or NUMBER.fullmatch("".join(row[:1])):
        return False
    columns = zip_longest(*below, fillvalue="")
    return any(
        is_word(name) and any(map(NUMBER.fullmatch, cells)) and not any(map(is_word, cells))
        for name, cells in zip(row, columns, strict=False)
    )


def _is_title(table: Table, rows: list[Row], at: int, width: int) -> bool:
    """Recognise prose of another width than the table's."""
    row = rows[at]
    if (
        at == min(len(rows) - 1, HEADING_ROWS)
        or width in (0, len(row))
        or not any(map(is_word, row[:1]))
    ):
        return False
    is_numbered = bool(rows[-1] and NUMBER.fullmatch(rows[-1][0]))
    return len(row) == 1 or is_numbered or (table.separator == " " and len(row) > width)


def _commented_header(whole: Table, table: Table, width: int, has_names: NameTest) -> Row | None:
    """Return the names in a last comment such as `# FromNodeId ToNodeId`."""
    if not len(above := whole.lines[: whole.lines.searchsorted(table.lines[0])]):
        return None
    text = table.source.line(int(above[-1])).decode().lstrip("#% \t").split(":")[-1]
    names = [name.strip() for name in text.split(table.separator.strip() or None)]
    return names if len(names) == width and has_names(names, [], []) else None
