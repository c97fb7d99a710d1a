"""A square table of numbers, with labels above it, beside it, both or neither."""

import re
from collections import deque
from itertools import islice
from typing import NamedTuple

import numpy as np

from mpants.formats.doubts import doubt
from mpants.formats.tables.delimited import (
    NUMBER,
    SEPARATORS,
    THOUSANDS,
    split_rows,
    take_separator_line,
    trimmed,
)
from mpants.formats.text.source import Source, quoted
from mpants.jit.arrays import Floats
from mpants.model.graph import weight_fault

# A title and a header take at most this many rows.
HEADING_ROWS = 12
# A square of numbers no wider than this is also a list of weighted edges.
WIDEST_EDGE = 3
# The smallest matrix has this many rows, none of which is a title.
_JUDGED_ROWS = 2
# The values are held three times over, and a line's cells are Python strings for a while.
_BYTES_A_CELL, _EXPANSION = 24, 12


class Square(NamedTuple):
    """The values, with their columns in the order of their rows."""

    values: Floats
    labels: list[str] | None
    lines: list[int]
    labelled_twice: bool
    notes: list[str]

    @property
    def is_edge_list_too(self) -> bool:
        """Whether it is narrow enough, and has no words to show that it is a matrix."""
        worded = self.labelled_twice and not all(map(NUMBER.fullmatch, self.labels or ()))
        return len(self.values) <= WIDEST_EDGE and not worded


class Translation(NamedTuple):
    """The first row of values, the labels above them, and whether each row opens with its own."""

    first: int
    header: list[str]
    sided: bool


def parse(source: Source) -> Square:
    """Find the labels, and read the values. An empty cell is 0."""
    source.check_utf8()
    source.check_memory(_EXPANSION * len(source.data))
    source, separator = take_separator_line(source)
    separator = separator or _separator(source)
    openings = [(line, row[0]) for line, row in split_rows(source, separator)]
    if not openings:
        raise source.error(None, "the file is empty: it holds no matrix")
    head = [row for _, row in islice(split_rows(source, separator), HEADING_ROWS)]
    first, header, sided = _frame(head, [name for _, name in openings])
    n, found = len(openings) - first, list[Floats]()
    for line, row in islice(split_rows(source, separator), first, None):
        if len(row) < n + sided or any(row[n + sided :]):
            cause = f"there are {n} rows, and this one has {len(trimmed(row)) - sided} values"
            raise source.error(line, f"a graph needs a square matrix; {cause}")
        if not found:
            source.check_memory(_BYTES_A_CELL * n * n)
        found.append(_values(source, line, row[sided : n + sided], separator))
    values, lines = np.array(found), [line for line, _ in openings[first:]]
    labels = [name for _, name in openings[first:]] if sided else header
    if labels and (len(set(labels)) < n or "" in labels):
        raise source.error(lines[0], "each vertex needs a label of its own")
    notes = [f"note: the values start in line {lines[0]}, below a title"] * (first > bool(header))
    if is_twice := sided and set(header) == set(labels):
        column = {label: at for at, label in enumerate(header)}
        values = values[:, [column[label] for label in labels]]
    elif sided and header:
        taken = "the columns have other labels than the rows, and are taken in the same order"
        notes.append(doubt(taken, "they are other vertices", "list the edges instead"))
    return Square(values, labels or None, lines, is_twice, notes)


def _separator(source: Source) -> str:
    """Choose the first that all of the last rows hold. Commas come late: they may be decimal."""
    filled = (line for _, line in source.lines() if line.strip(b" \t,;|") and line[:1] not in b"#%")
    rows = [re.sub(rb'"[^"]*"', b"", line) for line in deque(filled, _JUDGED_ROWS)]
    return next((gap for gap in SEPARATORS if all(gap.encode() in row for row in rows)), " ")


def _frame(head: list[list[str]], openings: list[str]) -> Translation:
    for at, row in enumerate(map(trimmed, head[:-1])):
        n = len(openings) - at - 1
        # A symmetric matrix opens its rows with its first row too, but has a number in the corner.
        has_corner = len(row) == n + 1 and not NUMBER.fullmatch(row[0])
        if (has_corner or len(row) == n < len(head[at + 1])) and set(row[-n:]) == set(
            openings[-n:]
        ):
            return Translation(at + 1, row[-n:], True)
    worded = bool(openings[-1]) and not NUMBER.fullmatch(openings[-1])

    def is_values(row: list[str]) -> bool:
        cells = [cell for cell in row[worded:] if cell]
        return bool(cells and (row[0] or not worded)) and all(map(NUMBER.fullmatch, cells))

    first = next((at for at, row in enumerate(head) if is_values(row)), 0)
    numbers = [*map(str, range(len(openings) - first + 1))]
    if trimmed(head[first]) == numbers[:-2] and first + 1 < len(openings):  # As pandas writes.
        first, numbers = first + 1, numbers[:-1]
    # Rows of empty cells are values too, as long as the square lacks them.
    while (
        first
        and not any(head[first - 1][1:])
        and len(openings) - first + worded < len(trimmed(head[-1]))
    ):
        first -= 1
    n, above = len(openings) - first, trimmed(head[first - 1]) if first else []
    is_counted = openings[first:] in (numbers[:-1], numbers[1:])
    sided = worded or (is_counted and len(trimmed(head[min(first, len(head) - 1)])) > n)
    return Translation(first, above[-n:] if n <= len(above) <= n + sided else [], sided)


def _values(source: Source, line: int, cells: list[str], separator: str) -> Floats:
    numbers = {cell: _number(cell, separator) for cell in set(cells)}
    values = np.array([numbers[cell] for cell in cells])
    if fault := weight_fault(abs(values)):
        raise source.error(line, f"the value {quoted(cells[fault[0]])} {fault[1]}")
    return values


def _number(cell: str, separator: str) -> float:
    if not cell:
        return 0
    # Beside tabs, 1,234 may be a thousand and more.
    is_unsure = "," in cell and separator != ";" and THOUSANDS.fullmatch(cell)
    return float(cell.replace(",", ".")) if NUMBER.fullmatch(cell) and not is_unsure else np.nan
