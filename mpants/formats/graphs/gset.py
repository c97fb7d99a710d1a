"""Numbered edges below a line of counts: Gset's `VERTICES EDGES`, or PACE's problem line."""

import re
from itertools import islice

import numpy as np

from mpants.formats.graphs.assembly import assembled, repeat_note
from mpants.formats.tables.separators import SAMPLE_ROWS
from mpants.formats.text.numbers import NumberTable, check_header, count_notes, header_counts
from mpants.formats.text.source import Source, quoted
from mpants.model.graph import Graph, from_rows, loop_note
from mpants.model.options import Reading

_FORM = "the counts (VERTICES EDGES)"


def is_gset(source: Source) -> bool:
    """Recognise two counts above weighted edges. Above bare ones, it takes the whole edge list."""
    first, *rows = [line.split() for _, line in islice(source.content(), SAMPLE_ROWS)] or [[]]
    counted = len(first) == 2 and all(word.isdigit() for word in first)
    counted = counted and not re.search(rb"\n[ \t]*+(\d++[ \t]++)?0[ \t]", source.data)  # From 1.
    return counted and bool(rows) and all(len(r) == 3 and (r[0] + r[1]).isdigit() for r in rows)


def read(source: Source, reading: Reading) -> Graph:
    """Read Gset's form."""
    line, text = next(source.content(), (1, b""))
    counts = header_counts(source, line, text.split(), _FORM)
    if len(counts) != 2:
        raise source.error(line, f"expected {_FORM}, but found {quoted(text)}")
    return _read_edges(source, reading, line, *counts)


def read_pace(source: Source, reading: Reading, line: int, vertices: int, edges: int) -> Graph:
    """Read the edges below a problem line, among DIMACS's comments."""
    data = re.sub(rb"(?im)^[ \t]*+[cp]", b"%", source.data)
    return _read_edges(Source(source.name, data), reading, line, vertices, edges)


def _read_edges(source: Source, reading: Reading, line: int, n: int, promised: int) -> Graph:
    table = NumberTable(source)
    check_header(source, line, n, len(table.tags))
    lines = np.flatnonzero(table.counts)
    lines = lines[lines != line - 1]
    width = 3 if len(lines) and table.counts[lines[0]] == 3 else 2
    table.require_counts(lines, width, width, "two vertices" + " and a weight" * (width == 3))
    notes, first = count_notes(source, promised, len(lines), "edges"), table.starts[lines]
    ends = table.vertices(first, n), table.vertices(first + 1, n)
    weights = table.weights(first + 2) if width == 3 and not reading.unweighted else None
    rows, loops = assembled(reading, source, n, ends, weights, lines + 1)
    notes += repeat_note(len(lines) - loops - len(rows.indices) // 2, reading) + loop_note(loops)
    return from_rows(rows, None, None, notes)
