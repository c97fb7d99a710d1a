"""A square table of numbers, with labels above it, beside it, both or neither."""

import re
from collections import deque
from typing import NamedTuple

import numpy as np

from mpants.formats.tables.reading import HEADING_ROWS
from mpants.formats.tables.separators import SEPARATORS
from mpants.formats.tables.table import NUMBER, Row, Table
from mpants.formats.text.source import Source, quoted
from mpants.jit.arrays import Floats
from mpants.model.graph import weight_fault
from mpants.model.messages import note

# A square of numbers no wider than this is also a list of weighted edges.
WIDEST_EDGE = 3
# The smallest matrix has this many rows, none of which is a title.
_JUDGED_ROWS = 2
# The values are held three times over.
_BYTES_A_CELL = 24


class Square(NamedTuple):
    """The values, with their columns in the order of their rows."""

    values: Floats
    labels: list[str] | None
    labelled_twice: bool
    notes: list[str]

    @property
    def is_edge_list_too(self) -> bool:
        """Whether it is narrow enough, and has no words to show that it is a matrix."""
        worded = self.labelled_twice and not all(map(NUMBER.fullmatch, self.labels or ()))
        return len(self.values) <= WIDEST_EDGE and not worded


def parse(source: Source) -> Square:
    """Find the labels, and read the values. An empty cell is 0."""
    table = Table.split(source, source.separator or _separator(source)).without_comments()
    if not len(table):
        raise source.error(None, "the file is empty: it holds no matrix")
    first, header, sided = _frame(table.rows(HEADING_ROWS), table.column(0))
    table = table.keep(slice(first, None))
    n = len(table)
    uneven = (table.ends - table.firsts < n + sided) | (table.counts > n + sided)
    table.refuse(uneven, f"a graph needs a square matrix, so this row needs {n} values")
    source.check_memory(_BYTES_A_CELL * n * n)
    values = np.array(
        [np.where(table.filled(at), table.numbers(at), 0) for at in range(sided, n + sided)]
    ).T
    if fault := weight_fault(np.abs(values.ravel())):
        row, column = divmod(fault[0], n)
        raise table.error(row, f"the value {quoted(table.column(column + sided)[row])} {fault[1]}")
    labels = table.column(0) if sided else header
    if labels and (len(set(labels)) < n or "" in labels):
        raise table.error(0, "each vertex needs a label of its own")
    if is_twice := sided and set(header) == set(labels):
        place = {label: at for at, label in enumerate(header)}
        values = values[:, [place[label] for label in labels]]
    # Columns that are only numbered, as R's V1 and V2 are, follow the rows.
    is_unnamed = all(re.fullmatch(r"[VX]?\d+", name) for name in header)
    if sided and not (is_twice or is_unnamed or np.array_equal(values, values.T)):
        raise table.error(0, "a graph needs the same labels for its rows and its columns")
    title = note(f"the values start in line {table.lines[0]}, below a title")
    return Square(values, labels or None, is_twice, [title] * (first > bool(header)))


def _separator(source: Source) -> str:
    """Choose the first that all of the last rows hold. Commas come late: they may be decimal."""
    filled = (line for _, line in source.lines() if line.strip(b" \t,;|") and line[:1] not in b"#%")
    rows = [re.sub(rb'"[^"]*"', b"", line) for line in deque(filled, _JUDGED_ROWS)]
    return next((gap for gap in SEPARATORS if all(gap.encode() in row for row in rows)), " ")


def _frame(head: list[Row], openings: Row) -> tuple[int, Row, bool]:
    """Return the first row of values, the labels above it, and whether rows open with theirs."""
    for at, row in enumerate(head[:-1]):
        n = len(openings) - at - 1
        # A symmetric matrix opens its rows with its first row too, but has a number in the corner.
        has_corner = len(row) == n + 1 and not NUMBER.fullmatch(row[0])
        if (has_corner or len(row) == n < max(map(len, head))) and set(row[-n:]) == set(
            openings[-n:]
        ):
            return at + 1, row[-n:], True
    worded = bool(openings[-1]) and not NUMBER.fullmatch(openings[-1])

    def is_values(row: list[str]) -> bool:
        cells = [cell for cell in row[worded:] if cell]
        return bool(cells and (row[0] or not worded)) and all(map(NUMBER.fullmatch, cells))

    first = next((at for at, row in enumerate(head) if is_values(row)), 0)
    numbers = [*map(str, range(len(openings) - first + 1))]
    if head[first] == numbers[:-2] and first + 1 < len(openings):  # As pandas writes.
        first, numbers = first + 1, numbers[:-1]
    # Rows of empty cells are values too, as long as the square lacks them.
    while first and not any(head[first - 1][1:]) and len(openings) - first + worded < len(head[-1]):
        first -= 1
    n, above = len(openings) - first, head[first - 1] if first else []
    is_counted = openings[first:] in (numbers[:-1], numbers[1:])
    sided = worded or (is_counted and len(head[min(first, len(head) - 1)]) > n)
    return first, above[-n:] if n <= len(above) <= n + sided else [], sided
