"""The rows and fields of a text. Fields stay spans of its bytes until they are asked for."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mpants.formats.text import fields
from mpants.formats.text.scanning import parse_spans
from mpants.formats.text.source import Source, quoted
from mpants.jit.arrays import Bytes, Floats, Ids, Longs
from mpants.model.errors import FormatError
from mpants.model.messages import Note

Row = list[str]
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?|[-+]?(nan|inf|infinity)", re.I)
MISSING = re.compile(r"#?n/?a|<na>|nan|null|none|\?|", re.I)
FORMULA_ERROR = re.compile(r"#(N/A|NAME\?|(DIV/0|REF|VALUE|NUM|NULL|SPILL)!)")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# What a reader holds at its peak.
_BYTES_A_ROW, _BYTES_A_FIELD = 56, 24


@dataclass(frozen=True)
class Table:
    """A row's spans run from `firsts` to `ends`; `counts` leaves out the last empty ones."""

    source: Source
    separator: str
    starts: Longs
    stops: Longs
    lines: Longs
    kinds: Bytes
    counts: Longs
    firsts: Longs
    ends: Longs
    header: Row | None = None
    notes: tuple[Note, ...] = ()

    @staticmethod
    def split(source: Source, separator: str) -> "Table":
        """Split every line that is not empty, comments too."""
        lines, most = fields.count_fields(source.array, ord(separator))
        source.check_memory(_BYTES_A_ROW * lines + _BYTES_A_FIELD * most)
        line, count, first, start, stop = (
            np.empty(size + 1, np.int64) for size in (lines, lines, lines, most, most)
        )
        found = fields.Fields(line, np.empty(lines, np.uint8), count, first, start, stop)
        rows = fields.split_fields(source.array, ord(separator), found)
        whole = Table(source, separator, start, stop, line, found.kinds, count, first, first[1:])
        return whole.keep(slice(rows))

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def names(self) -> list[Any]:
        """The header, or else the columns' numbers in words."""
        return self.header or [f"column {at + 1}" for at in range(self.counts.max(initial=1))]

    def keep(self, rows: Any) -> "Table":
        """Return these rows: a slice, a mask or numbers."""
        arrays = ("lines", "kinds", "counts", "firsts", "ends")
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})

    def without_comments(self) -> "Table":
        """Drop the rows that open with # or %, without a copy if they are all at the top."""
        if len(marked := np.flatnonzero(self.kinds & fields.MARKED)) and marked[-1] >= len(marked):
            return self.keep(self.kinds & fields.MARKED == 0)
        return self.keep(slice(len(marked), None))

    def error(self, row: Any, cause: str) -> FormatError:
        """Make the message for a row, which it shows, or for the whole table."""
        if row is None:
            return self.source.error(None, cause)
        line = int(self.lines[row])
        return self.source.error(line, f"{cause}: {quoted(self.source.line(line))}")

    def refuse(self, faulty: Any, cause: str) -> None:
        """Raise for the first row of a mask."""
        if faulty.any():
            raise self.error(faulty.argmax(), cause)

    def rows(self, most: int | None = None) -> list[Row]:
        """Return the first rows, or all."""
        counts = self.counts[:most]
        ends = np.cumsum(counts)
        places = np.repeat(self.firsts[:most] - ends + counts, counts) + np.arange(counts.sum())
        texts = self._texts(self.starts[places], self.stops[places])
        return [texts[a:b] for a, b in zip((ends - counts).tolist(), ends.tolist(), strict=True)]

    def column(self, column: int) -> list[str]:
        """Return a column's texts."""
        return self._texts(*self._spans(column))

    def filled(self, column: int) -> Any:
        """Mark the rows that have something in a column."""
        return np.less(*self._spans(column))

    def numbers(self, column: int) -> Floats:
        """Read a column as numbers; anything else is NaN."""
        spans, values = self._spans(column), np.empty(len(self))
        parse_spans(self.source.array, *spans, ord("."), values)
        if self.separator != " " and np.isnan(values).any():
            commas = np.empty(len(self))
            parse_spans(self.source.array, *spans, ord(","), commas)
            rows = np.flatnonzero(np.isnan(values) & ~np.isnan(commas))
            # Only semicolons vouch for decimal commas. Elsewhere, some number must show them.
            shown = not all(map(_THOUSANDS.fullmatch, self.keep(rows).column(column)))
            # Where commas are decimal marks, 1.234 may mean a thousand and more: leave it NaN.
            if len(rows) and (self.separator == ";" or shown):
                return commas
        return values

    def interned(self, *columns: int) -> tuple[Ids, list[str]]:
        """Number the distinct texts of some columns, by first appearance, row by row."""
        text, (starts, stops) = self.source.array, self._spans(*columns)
        keys, ids = np.empty(len(starts), np.int64), np.empty(len(starts), np.uint32)
        fields.hash_spans(text, starts, stops, keys)
        count, room = -1, 1 << max(len(starts) // 16, 64).bit_length()
        while count < 0:  # A small table stays in the cache, and is usually enough.
            slots, firsts = np.zeros(4 * room, np.int64), np.empty(room, np.int64)
            count = fields.intern(text, starts, stops, keys, slots, ids, firsts)
            room *= 4
        texts = self._texts(starts[firsts[:count]], stops[firsts[:count]])
        return ids.reshape(-1, len(columns)), texts

    def _spans(self, *columns: int) -> tuple[Longs, Longs]:
        starts, stops = (np.empty(len(self) * len(columns), np.int64) for _ in range(2))
        found = fields.Fields(
            self.lines, self.kinds, self.counts, self.firsts, self.starts, self.stops
        )
        fields.pick_columns(found, np.array(columns, np.int64), starts, stops)
        return starts, stops

    def _texts(self, starts: Longs, stops: Longs) -> list[str]:
        joined = np.empty(int((stops - starts).sum()) + len(starts), np.uint8)
        end = fields.join_spans(self.source.array, starts, stops, joined)
        return str(joined[:end].data, "utf-8").split("\0")[:-1]


def quote(field: str) -> str:
    """Quote a field as in CSV."""
    return '"' + field.replace('"', '""') + '"'


def is_word(field: str) -> bool:
    """Say whether a field is neither a number nor a sign that one is missing."""
    return not (NUMBER.fullmatch(field) or MISSING.fullmatch(field))
