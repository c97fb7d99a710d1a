"""Find the columns of the vertex and of its part in a partition file."""

import re
from itertools import islice
from typing import NamedTuple

import numpy as np

from mpants.formats.tables import column_roles as roles
from mpants.formats.tables.delimited import (
    MISSING,
    NUMBER,
    SAMPLE_ROWS,
    Columns,
    guess_separator,
    quote,
    sample,
    take_separator_line,
)
from mpants.formats.text.source import Source

_TITLE_ROWS = 6
# The likelier names come first.
_PART_NAMES = ("part(id)?", "(partition|block)(id)?", "(cluster|group|colou?r|community)(id)?")
_VERTEX_NAMES = ("(label|vertex|node)(id|name|label)?", "name", "id")
_BAD_ROW = "expected a part, or a vertex and its part, in every row"


class PartTable(NamedTuple):
    """The rows below any heading. With a `width` of 2, the vertex stands before the part."""

    table: Columns
    width: int


def find_columns(source: Source, labels: set[str] | None, *, blanks: bool) -> PartTable:
    """Split the rows. With `blanks`, those that leave the part empty below a header are dropped."""
    source.check_utf8()
    source, separator = take_separator_line(_quote_marked_labels(source, labels))
    if all(b"\t" in line for _, line in islice(source.content(), SAMPLE_ROWS)):
        separator = "\t"
    separator = separator or guess_separator(source)
    head = sample(source, separator)
    head.check_quotes()
    rows = [head.row(row) for row in range(len(head.lines))]
    first, named = _named_columns(rows, labels) or (_heading_rows(rows, labels), None)
    header, rows = rows[first - 1] if first else [], rows[first:]
    table = Columns(source, separator, named or [0, 1, 2])
    table.check_quotes()
    table.keep(slice(first, None))
    if len(table.lines) == 0:
        raise source.error(None, "the file lists no vertex")
    width = len(named) if named else _plain_width(table, rows, len(header) * blanks)
    if blanks and width == 2 and len(header) > 1 and labels is not None:
        table.keep(table.stops[:, 1] > table.starts[:, 1])
    if named:
        uneven = (table.counts > len(header)) | (table.counts <= max(named))
    elif width > 2:
        raise table.error(0, f"{_BAD_ROW}; with more columns, name one `part` in a header")
    else:
        uneven = table.counts != width
    if uneven.any():
        raise table.error(uneven.argmax(), _BAD_ROW)
    return PartTable(table, width)


def _quote_marked_labels(source: Source, labels: set[str] | None) -> Source:
    """Keep a label that starts with # or % from being taken for a comment."""
    if labels is None or not (b"#" in source.data or b"%" in source.data):
        return source

    def protect(row: re.Match[bytes]) -> bytes:
        text = row[0].decode()
        before_part = text.rstrip(" \t").rstrip("0123456789").removesuffix("-")
        openings = [text.partition(gap)[0] for gap in "\t;,|" if gap in text]
        for label in (before_part.rstrip("\t;,| "), *openings):
            if label in labels and label != before_part:
                return (quote(label) + text[len(label) :]).encode()
        return row[0]

    return Source(source.name, re.sub(rb"(?m)^[#%].*", protect, source.data))


def _named_columns(rows: list[list[str]], labels: set[str] | None) -> tuple[int, list[int]] | None:
    """Return the row after a header that names the part, and the columns that are meant."""
    for at, names in enumerate(rows[: min(len(rows) - 1, _TITLE_ROWS)]):
        part, below = _first_named(names, _PART_NAMES), rows[at + 1 :]
        cells = [row[part] for row in below if part is not None and part < len(row) and row[part]]
        if part is None or len(names) < 2 or not cells or not NUMBER.fullmatch(cells[0]):
            continue
        if any(map(NUMBER.fullmatch, names[:2])) or len(below[0]) > len(names):
            return None  # A vertex that is called part; or a header without a name for the index.
        return at + 1, [_vertex_column(names, below, part, labels), part]
    return None


def _vertex_column(
    names: list[str], rows: list[list[str]], part: int, labels: set[str] | None
) -> int:
    """Of the columns that hold any vertices, choose one so named, with a name, or with the most."""
    others = [column for column in range(len(names)) if column != part]
    called = _first_named([name * (at != part) for at, name in enumerate(names)], _VERTEX_NAMES)

    def merit(column: int) -> tuple[int, ...]:
        cells = {row[column] for row in rows if column < len(row)}
        fitting = sum(map(str.isdecimal, cells)) if labels is None else len(cells & labels)
        return fitting > 0, column == called, bool(names[column]), fitting

    return max(others, key=merit)


def _first_named(names: list[str], patterns: tuple[str, ...]) -> int | None:
    words = [roles.plain(name) for name in names]
    found = (
        at for pattern in patterns for at, word in enumerate(words) if re.fullmatch(pattern, word)
    )
    return next(found, None)


def _heading_rows(rows: list[list[str]], labels: set[str] | None) -> int:
    """Count the first rows that end in a word and start with no vertex."""
    for at, fields in enumerate(rows[: min(len(rows) - 1, _TITLE_ROWS)]):
        is_word = re.search(r"[^\W\d]", fields[-1]) and not NUMBER.fullmatch(fields[-1])
        is_vertex = len(fields) > 1 and (
            fields[0] in labels if labels else len(fields) > 2 and fields[0].isdecimal()
        )
        # pandas calls an unnamed column 0.
        is_heading = fields == ["", "0"] or (is_word and not MISSING.fullmatch(fields[-1]))
        if is_vertex or not is_heading:
            return at
    return max(min(len(rows) - 1, _TITLE_ROWS), 0)


def _plain_width(table: Columns, rows: list[list[str]], named: int) -> int:
    """Drop Scotch's count, an index, or further columns of text; return the columns left."""
    if len(table.lines) > 1 and table.counts[0] == 1 and (table.counts[1:] == 2).all():
        table.keep(slice(1, None))
    width = max(int(table.counts[0]), named if named < 4 else 0)
    further = [field for row in rows for field in row[2:] if field]
    is_text = further and not any(NUMBER.fullmatch(f) or MISSING.fullmatch(f) for f in further)
    if is_text and table.separator != " ":
        table.counts = np.minimum(table.counts, 2)
        return 2
    if width == 3 and (np.diff(table.numbers(0)) == 1).all():  # The index of pandas or R.
        table.starts, table.stops = table.starts[:, 1:], table.stops[:, 1:]
        table.counts, width = table.counts - 1, 2
    return width
