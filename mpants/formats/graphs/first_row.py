"""Judge the first row of an edge list that has no plain header: an edge, counts, or names."""

import re

import numpy as np

from mpants.formats.tables.column_names import shape
from mpants.formats.tables.reading import below_header, undecided
from mpants.formats.tables.separators import SAMPLE_ROWS
from mpants.formats.tables.table import NUMBER, Table, is_word
from mpants.jit.arrays import Ids

# With fewer rows below it, an edge equals the counts too easily by chance.
_FEWEST_ROWS = 4


def without_lone_counts(table: Table) -> tuple[Table, int]:
    """Drop counts that are too few or too many for an edge; return the vertices, if they say."""
    if table.header or len(table) < 2 or (table.counts[1:] == table.counts[0]).any():
        return table, 0
    counts, rows = _counts(table), len(table) - 1
    if rows in counts:
        counts.remove(rows)
        return table.keep(slice(1, None)), counts[0] if counts else 0
    if counts and len(counts) < table.counts[1] and counts[-1] > rows:
        cause = f"this row promises {counts[-1]} edges, but {rows} follow"
        raise table.error(0, f"{cause}; if the file is not truncated, remove it")
    return table, 0


def without_heading(
    table: Table, ends: tuple[int, int], pairs: Ids, labels: list[str], *, of_nets: bool
) -> tuple[Table, int]:
    """Drop the first row if it is no edge; return the number of vertices too, if it says."""
    if len(table) < 2:
        return table, 0
    if vertices := _counted_vertices(table, pairs, labels):
        return table.keep(slice(1, None)), vertices
    first, *below = table.rows(SAMPLE_ROWS)
    names = [labels[end] for end in pairs[0]]
    if first == [*map(str, range(len(first)))]:  # As pandas numbers its columns, or an edge.
        if all(is_word(field) for row in below for field in row[:2]):
            return table.keep(slice(1, None)), 0
        weights = [row[2] for row in below if len(row) > 2]
        if len(weights) > 2 and not any(map(str.isdecimal, weights)) and _is_lone(pairs):
            raise undecided(table, "an edge")
    is_named = all(map(is_word, names)) and not any(map(NUMBER.fullmatch, first))
    recurs = any(a == b for row in below if row != first for a, b in zip(first, row, strict=False))
    shapes = {shape(row[end]) for row in below for end in ends if end < len(row)}
    if recurs or not is_named or shapes & set(map(shape, names)) or not _is_lone(pairs):
        return table, 0
    if any(re.search(r"\d", name) for name in names) and any("0" in one for one in shapes):
        return table, 0  # Codes, like the others.
    uses = np.bincount(pairs.ravel())[pairs[1:]]
    if of_nets and (uses == 1).any(axis=0).all():  # Nets of one pin, and vertices in one net.
        raise undecided(table, "a membership")
    if (uses == 1).all(axis=1).any():
        raise undecided(table, "an edge whose ends have no other")
    return below_header(table), 0


def _counts(table: Table) -> list[int]:
    row = table.rows(1)[0]
    is_counts = len(row) <= 3 and all(re.fullmatch(r"[0-9]{1,18}", field) for field in row)
    return list(map(int, row)) if is_counts else []


def _is_lone(pairs: Ids) -> bool:
    return not ((pairs[1:] == pairs[0, 0]).any() or (pairs[1:] == pairs[0, 1]).any())


def _counted_vertices(table: Table, pairs: Ids, labels: list[str]) -> int:
    """Return the vertices if the row counts them and the edges, in either order; or else 0."""
    counts, rows = _counts(table), len(table) - 1
    # Matrix Market's size line has the vertices twice.
    counts = counts[1:] if len(counts) == 3 and counts[0] == counts[1] else counts
    if len(counts) != 2 or rows < _FEWEST_ROWS or 2 * max(counts) < rows:
        return 0
    is_used = np.bincount(pairs[1:].ravel(), minlength=len(labels)) > 0
    named, last = int(is_used.sum()), labels[np.flatnonzero(is_used)[-1]]
    highest = int(last) if re.fullmatch(r"[0-9]{1,18}", last) else named
    for n, m in (counts, counts[::-1]):
        is_vertex = str(m) in labels and is_used[labels.index(str(m))]
        if rows in (m, 2 * m) and (n == named or n >= highest):
            # In a path that counts down from its highest vertex, the first edge looks the same.
            if is_vertex and n != m and (n != named or str(m) in table.rows(2)[1]):
                raise undecided(table, "an edge", "the counts of the vertices and edges")
            return n
        if n == named >= highest and m > max(rows, highest + 1):
            raise undecided(table, "an edge", f"promise {m} edges of a truncated file")
    return 0
