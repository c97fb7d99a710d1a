"""METIS and Chaco graphs: a header, then one line of neighbours a vertex."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.formats.numbers import NumberTable, check_header, count_notes, header_counts
from mpants.formats.source import Source, quoted
from mpants.jit.arrays import Floats, frozen
from mpants.model.graph import (
    Graph,
    WeightConflict,
    arc_tails,
    from_rows,
    loop_note,
    merge_repeats,
    transposed,
)
from mpants.model.limits import MAX_VERTEX_WEIGHTS
from mpants.model.options import Reading
from mpants.model.rows import Rows, sort_if_plain


class Header(NamedTuple):
    """`leading` numbers open each row: perhaps a size for communication, then weights."""

    line: int
    vertices: int
    edges: int
    leading: int
    vertex_weights: int
    edge_weights: bool


def read(source: Source, reading: Reading) -> Graph:
    """Read the file, and check that every arc has its reverse."""
    header, table = _header(source, reading), NumberTable(source)
    n, width = header.vertices, 1 + header.edge_weights
    lines = header.line + np.flatnonzero(table.tags[header.line :] == 0)
    if len(extra := lines[n:][table.counts[lines[n:]] > 0]):
        raise table.line_error(extra[0], f"the header promises {n} vertices, but more lines follow")
    if len(lines) < n and (header.leading or table.counts[lines].sum() != 2 * width * header.edges):
        count_notes(source, n, len(lines), "vertex lines")
    lines = lines[:n]
    listed = table.counts[lines] - header.leading
    if (odd := (listed < 0) | (listed % width > 0)).any():
        missing = "vertex" if listed[odd.argmax()] < 0 else "last neighbour"
        raise table.line_error(lines[odd.argmax()], f"the {missing}'s weight is missing")
    notes = []
    if len(lines) < n:  # Editors strip the blank lines that stand for the last vertices.
        if n - len(lines) > len(lines):
            count_notes(source, n, len(lines), "vertex lines")
        notes.append(f"warning: the last {n - len(lines)} vertices have no line; they are isolated")
    places: NDArray[np.int64] | slice = slice(int(table.starts[header.line]), None)
    if header.leading or header.edge_weights:
        is_arc = np.arange(len(table.values)) >= table.starts[header.line]
        for column in range(header.leading):
            is_arc[table.starts[lines] + column] = False
        places = np.flatnonzero(is_arc)[::width]
    weights = np.empty(0)
    if header.edge_weights and not reading.unweighted and not isinstance(places, slice):
        weights = table.weights(places + 1)
    sizes, loads = (None, None) if reading.unweighted else _leading(table, lines, header)
    indptr = np.full(n + 2, listed.sum() // width, np.uint32)
    indptr[0], indptr[1 : len(lines) + 1] = 0, np.cumsum(listed // width)
    heads = table.vertices(places, n, "neighbour")
    if reading.merge == "sum" and not reading.unweighted and len(weights) == 0:
        weights = np.ones(len(heads))
    rows, loops = _symmetric(table, lines, Rows(indptr, heads, weights), reading)
    if header.edges not in (len(rows.indices) // 2 + extra for extra in (0, loops // 2, loops)):
        notes += count_notes(source, header.edges, len(heads) // 2, "edges")
    graph = from_rows(rows, None, None, notes + loop_note(loops))
    return replace(graph, vertex_weights=loads, _vertex_sizes=sizes)


def _leading(
    table: NumberTable, lines: NDArray[np.int64], header: Header
) -> tuple[Floats | None, Floats | None]:
    """Return the vertices' sizes and weights; None where they are absent, or one column of ones."""
    places = table.starts[lines, None] + np.arange(header.leading)
    values = table.weights(places.ravel()).reshape(len(lines), header.leading)

    def kept(columns: Floats) -> Floats | None:
        if columns.shape[1] > 1:
            return frozen(columns.copy())
        return None if (columns == 1).all() else frozen(columns[:, 0].copy())

    first_weight = header.leading - header.vertex_weights
    return kept(values[:, :first_weight]), kept(values[:, first_weight:])


def _header(source: Source, reading: Reading) -> Header:
    line, text = next(source.content(), (1, b""))
    words, form = text.split(), "a METIS header (VERTICES EDGES [FMT [NCON]])"
    counts = header_counts(source, line, words, form)
    if len(counts) == 1:
        raise source.error(line, "a lone count opens an element mesh; convert it with m2gmetis")
    if not 2 <= len(counts) <= 4:
        raise source.error(line, f"expected {form}, but found {quoted(text)}")
    code = f"{counts[2] if len(counts) > 2 else 0:03}"
    if len(code) > 3 or set(code) - {"0", "1"}:
        raise source.error(line, f"FMT must be up to three digits, each 0 or 1, not {code}")
    ncon = max(counts[3], 1) if len(counts) > 3 else 1
    if ncon > 1 and ncon * counts[0] > len(source.data):
        raise source.error(line, f"ncon is {ncon}, but the file is too short for so many weights")
    if ncon > 1 and not reading.unweighted:
        if code[1] == "0":
            raise source.error(line, f"ncon is {ncon}, but FMT {code} gives a vertex no weights")
        if ncon > MAX_VERTEX_WEIGHTS:
            raise source.error(line, f"ncon is {ncon}; the limit is {MAX_VERTEX_WEIGHTS} weights")
    check_header(source, line, counts[0], min(counts[1], len(source.data)))
    leading = int(code[0]) + ncon * int(code[1])
    return Header(line, counts[0], counts[1], leading, ncon * int(code[1]), code[2] == "1")


def _symmetric(
    table: NumberTable, lines: NDArray[np.int64], listed: Rows, reading: Reading
) -> tuple[Rows, int]:
    """Return sorted rows without repeats, and the loops dropped."""
    if len(listed.weights) == 0 and sort_if_plain(listed.indptr[:-1], listed.indices):
        return listed, 0
    try:
        backward, loops = merge_repeats(transposed(listed), reading.merge, None, 1)
    except WeightConflict as conflict:
        raise table.line_error(lines[conflict.ends[1]], str(conflict)) from None
    forward = transposed(backward)
    if not _same_arcs(forward, backward):
        tails, n = arc_tails(forward.indptr[:-1]).astype(np.int64), len(forward.indptr)
        heads = forward.indices.astype(np.int64)
        at = np.isin(heads * n + tails, tails * n + heads).argmin()
        cause = f"vertex {tails[at] + 1} lists {heads[at] + 1}, but not the other way round"
        raise table.line_error(lines[tails[at]], cause)
    if (differs := forward.weights != backward.weights).any():
        if reading.merge is None:
            tail = np.searchsorted(forward.indptr[:-1], differs.argmax(), side="right") - 1
            conflict_ends = f"{tail + 1} and {forward.indices[differs.argmax()] + 1}"
            cause = f"the edge between {conflict_ends} has a different weight at each end;"
            raise table.line_error(lines[tail], f"{cause} choose with --merge sum|max|min")
        rule = {"sum": np.add, "max": np.maximum, "min": np.minimum}[reading.merge]
        rule(forward.weights, backward.weights, out=forward.weights)
    return forward, loops


def _same_arcs(one: Rows, other: Rows) -> bool:
    same_degrees = np.array_equal(one.indptr[:-1], other.indptr[:-1])
    return same_degrees and np.array_equal(one.indices, other.indices)
