"""A text of rows and columns, as spreadsheets and scripts write it."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from mpants.formats.text import scanning as kernels
from mpants.formats.text.source import Source, quoted
from mpants.jit.arrays import Floats, Ids, Longs
from mpants.model.errors import FormatError

SAMPLE_ROWS = 200
MAX_COLUMNS = 1000
SEPARATORS = "\t|;, "
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?|[-+]?(nan|inf|infinity)", re.I)
THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
MISSING = re.compile(r"#?n/?a|null|none|\?", re.I)
_BROKEN_QUOTES = "a quoted field must close, and end, on its own line"
# What a reader holds at its peak for a row, and for each wanted field of it.
_BYTES_A_ROW, _BYTES_A_FIELD = 48, 16


class Columns:
    """Some columns of a text. `starts` and `stops` have a row for each of its rows."""

    def __init__(self, source: Source, separator: str, wanted: list[int], rows: int | None = None):
        rows = kernels.count_words(source.array)[0] if rows is None else rows
        source.check_memory(rows * (_BYTES_A_ROW + _BYTES_A_FIELD * len(wanted)))
        spans = [np.empty(rows * len(wanted), np.int64) for _ in range(2)]
        found = kernels.Fields(np.empty(rows, np.int64), np.empty(rows, np.int64), *spans)
        rows = kernels.split_fields(source.array, ord(separator), np.array(wanted, np.int64), found)
        self.source, self.separator = source, separator
        self.lines, self.counts = found.lines[:rows], found.counts[:rows]
        self.starts, self.stops = (span.reshape(-1, len(wanted))[:rows] for span in spans)

    def keep(self, rows: slice | NDArray[np.bool_]) -> None:
        """Drop the other rows."""
        self.lines, self.counts = self.lines[rows], self.counts[rows]
        self.starts, self.stops = self.starts[rows], self.stops[rows]

    def error(self, row: int | np.integer, cause: str) -> FormatError:
        """Make the message for a row, and show the row."""
        line = int(self.lines[row])
        return self.source.error(line, f"{cause}: {quoted(self.source.line(line))}")

    def check_quotes(self) -> None:
        """Refuse broken quotes."""
        if (broken := self.counts == kernels.BAD_QUOTES).any():
            raise self.error(broken.argmax(), _BROKEN_QUOTES)

    def texts(self, starts: Longs, stops: Longs) -> list[str]:
        """Decode spans."""
        data = self.source.data
        texts = [data[a:b].decode() for a, b in zip(starts.tolist(), stops.tolist(), strict=True)]
        for i in np.flatnonzero((starts > 0) & (self.source.array[starts - 1] == ord('"'))):
            texts[i] = texts[i].replace('""', '"')
        return texts

    def text(self, row: int, column: int) -> str:
        """Return one field."""
        return self.texts(self.starts[row, [column]], self.stops[row, [column]])[0]

    def row(self, row: int) -> list[str]:
        """Return one row's fields."""
        return self.texts(self.starts[row], self.stops[row])[: max(self.counts[row], 0)]

    def numbers(self, column: int, point: str = ".") -> Floats:
        """Read a column as numbers; anything else is NaN."""
        values = np.empty(len(self.lines))
        starts, stops = self.starts[:, column].copy(), self.stops[:, column].copy()
        kernels.parse_spans(self.source.array, starts, stops, ord(point), values)
        return values

    def interned(self, columns: slice) -> tuple[Ids, list[str]]:
        """Number the distinct texts of some columns, by first appearance, row by row."""
        starts, stops = self.starts[:, columns].ravel(), self.stops[:, columns].ravel()
        keys, ids = np.empty(len(starts), np.int64), np.empty(len(starts), np.uint32)
        kernels.hash_spans(self.source.array, starts, stops, keys)
        count, room = -1, 1 << max(len(starts) // 16, 64).bit_length()
        while count < 0:  # A small table stays in the cache, and is usually enough.
            table, firsts = np.zeros(4 * room, np.int64), np.empty(room, np.int64)
            count = kernels.intern(self.source.array, starts, stops, keys, table, ids, firsts)
            room *= 4
        texts = self.texts(starts[firsts[:count]], stops[firsts[:count]])
        if b'"' in self.source.data:  # a"b and "a""b" are one text.
            numbers = {text: i for i, text in enumerate(dict.fromkeys(texts))}
            ids, texts = np.array([numbers[text] for text in texts], np.uint32)[ids], list(numbers)
        return ids.reshape(len(self.lines), -1), texts


def sample(source: Source, separator: str) -> Columns:
    """Split the first rows."""
    widest = Columns(source, separator, [0], SAMPLE_ROWS).counts.max(initial=1)
    return Columns(source, separator, list(range(min(max(widest, 1), MAX_COLUMNS))), SAMPLE_ROWS)


def split_row(text: str, separator: str) -> list[str]:
    """Return all the fields of one line, however many; none if its quotes are broken."""
    if '"' not in text:
        if separator == " ":
            return re.findall(r"[^ \t]+", text)
        return [field.strip(" \t") for field in text.split(separator)]
    gap, blank = (r" \t",) * 2 if separator == " " else (separator, " \t".replace(separator, ""))
    pattern = re.compile(rf'[{blank}]*+(?:"((?>(?:[^"]++|"")*))"[{blank}]*+|(?!")([^{gap}]*+))')
    fields, at = [], 0
    while match := pattern.match(text, at):
        fields.append(match[2].strip(" \t") if match[1] is None else match[1].replace('""', '"'))
        at = match.end()
        if at == len(text):
            return fields
        if separator != " " and text[at] != separator:
            break
        at += separator != " "
    return []


def split_rows(
    source: Source, separator: str, *, lenient: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """Yield the line and the fields of each row, for tables too wide for `Columns`."""
    for line, text in source.lines():
        if text.strip(b" \t,;|") and text.lstrip()[:1] not in b"#%":
            fields = split_row(text.decode(), separator)
            if not (fields or lenient):
                raise source.error(line, f"{_BROKEN_QUOTES}: {quoted(text)}")
            if any(fields):
                yield line, fields


def trimmed(row: list[str]) -> list[str]:
    """Drop the empty fields at a row's end."""
    return row[: next((at for at in range(len(row), 0, -1) if row[at - 1]), 0)]


def quote(field: str) -> str:
    """Quote a field as in CSV."""
    return '"' + field.replace('"', '""') + '"'


def take_separator_line(source: Source) -> tuple[Source, str | None]:
    """Obey the `sep=;` line that Excel understands, and blank it."""
    if match := re.match(rb'(?i)"?sep=([\t;,| ])"?[\t;,| ]*(?=\n)', source.data):
        return Source(source.name, source.data[match.end() :]), match[1].decode()
    return source, None


def has_attributes(text: bytes) -> bool:
    """Say whether a text ends with a dictionary, as networkx writes one."""
    return text.rstrip().endswith(b"}") and bool(re.search(rb"""(^|[ \t,;|])\{['"}]""", text))


def guess_separator(source: Source) -> str:
    """Return the separator that splits the most of the first rows in two or more."""
    head = [line for _, line in islice(source.content(), SAMPLE_ROWS)]
    if head and all(map(has_attributes, head)):
        before = re.search(rb"""([ \t,;|])\{['"}]""", head[0])
        if before:
            return before[1].decode()
    tables = {
        separator: Columns(source, separator, [0, 1], SAMPLE_ROWS) for separator in SEPARATORS
    }
    splits = {separator: int((table.counts >= 2).sum()) for separator, table in tables.items()}
    most = max(splits.values())
    # Names hold spaces more often than a spaced file holds the others; a title may lack those.
    rivals = [s for s in SEPARATORS[:-1] if splits[s] == max(splits[o] for o in SEPARATORS[:-1])]
    if 2 * splits[rivals[0]] < most or most == 0 or _is_spaced_numbers(head):
        return " "
    if rivals[0] == "\t":
        return "\t"

    def recurring(separator: str) -> int:
        """Under the right separator, the same labels stand in both columns."""
        table = tables[separator]
        one, other = (set(table.texts(table.starts[:, i], table.stops[:, i])) for i in (0, 1))
        return len(one & other - {""})

    return max(rivals, key=recurring)


def _is_spaced_numbers(lines: list[bytes]) -> bool:
    """Recognise rows such as `1 2<TAB>0.5` and `a b 0,5`, whose first gap is a plain space."""
    spaced = sum(
        bool(re.fullmatch(rb"\d+ +\d+([ \t]+[-+.,\deE]+)*|\w+ \w+ \d+,\d+", line)) for line in lines
    )
    return 2 * spaced >= len(lines) > 0
