"""METIS and Chaco graphs: a header, then one line of neighbours a vertex."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.formats.graphs.symmetry import symmetric
from mpants.formats.text.numbers import NumberTable, check_header, count_notes, header_counts
from mpants.formats.text.source import Source, quoted
from mpants.jit.arrays import Floats, frozen
from mpants.model.graph import Graph, from_rows, loop_note
from mpants.model.limits import MAX_VERTEX_WEIGHTS
from mpants.model.messages import flag, note, warning
from mpants.model.options import Reading
from mpants.model.rows import Rows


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
    if header.leading > header.vertex_weights:
        _refuse_vertex_numbers(table, lines, header)
    if len(extra := lines[n:][table.counts[lines[n:]] > 0]):
        raise table.line_error(extra[0], f"the header promises {n} vertices, but more lines follow")
    if len(lines) < n and (header.leading or table.counts[lines].sum() != 2 * width * header.edges):
        count_notes(source, n, len(lines), "vertex lines")
    lines = lines[:n]
    listed = table.counts[lines] - header.leading
    if (odd := (listed < 0) | (listed % width > 0)).any():
        missing = "vertex" if listed[odd.argmax()] < 0 else "last neighbour"
        raise table.line_error(lines[odd.argmax()], f"the {missing}'s weight is missing")
    notes: list[str] = []
    if len(lines) < n:  # Editors strip the blank lines that stand for the last vertices.
        if n - len(lines) > len(lines):
            count_notes(source, n, len(lines), "vertex lines")
        notes.append(warning(f"the last {n - len(lines)} vertices have no line; they are isolated"))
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
    rows, loops = symmetric(table, lines, Rows(indptr, heads, weights), reading, range(1, n + 1))
    if header.edges not in (len(rows.indices) // 2 + extra for extra in (0, loops // 2, loops)):
        notes += count_notes(source, header.edges, len(heads) // 2, "edges")
    is_numbered = sizes is not None and np.array_equal(sizes, np.arange(1, n + 1))
    if is_numbered and n > 2 and reading.format != "metis":
        remedy = f"{flag('format', 'metis')} reads them as sizes"
        sizes, notes = None, [*notes, note(f"the lines open with Chaco's vertex numbers; {remedy}")]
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


def header_words(text: bytes) -> list[bytes]:
    """Split a header. Like gpmetis, take whatever follows the counts for a remark."""
    remarked = re.match(rb"(\d++(?>(?:[ \t]++[\d.]++)+))(?:[ \t]*+[%#/]|[ \t]++[A-Za-z(])", text)
    return (remarked[1] if remarked else text).split()


def _refuse_vertex_numbers(table: NumberTable, lines: NDArray[np.int64], header: Header) -> None:
    """Chaco's FMT 100 opens each line with its vertex's number, and a vertex may have several."""
    numbers = table.values[table.starts[lines[table.counts[lines] > 0]]]
    steps = np.diff(numbers, prepend=0)
    if (
        len(numbers) > header.vertices
        and numbers[-1] == header.vertices
        and np.isin(steps, (0, 1)).all()
    ):
        cause = "the lines open with vertex numbers, as under Chaco's FMT 100, and some repeat"
        raise table.source.error(
            header.line, f"{cause}; METIS has sizes there, and a line a vertex"
        )


def _header(source: Source, reading: Reading) -> Header:
    line, text = next(source.content(), (1, b""))
    words, form = header_words(text), "a METIS header (VERTICES EDGES [FMT [NCON]])"
    counts = header_counts(source, line, words, form)
    if len(counts) == 1:
        raise source.error(
            line, f"a lone count opens an element mesh; say {flag('format', 'mesh')}"
        )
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
