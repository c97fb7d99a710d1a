"""DIMACS graphs: text, shortest-path (`p sp`), PACE's untagged edges, and binary."""

import re

import numpy as np

from mpants.formats.graphs import gset
from mpants.formats.graphs.assembly import DIRECTED_NOTE, assembled
from mpants.formats.text.numbers import NumberTable, check_header, count_notes, header_counts
from mpants.formats.text.source import Source, as_text, quoted
from mpants.jit.arrays import Floats, Ids
from mpants.model.graph import Graph, from_rows, loop_note
from mpants.model.messages import warning
from mpants.model.options import Reading
from mpants.model.rows import same_weights

PROBLEM_LINE = re.compile(rb"(?im)^[ \t]*+p[ \t]++([a-z_]*+)[ \t]*+(\d[^\n]*)")
# Comments, and the descriptors of a generator's parameters and of geometry.
_SKIPPED = b"\0%#cdvx"


def is_binary(data: bytes) -> bool:
    """Recognise the binary form: a length, then a preamble that long with a problem line."""
    length = re.match(rb" *(\d{1,9})\r?\n(?=[cpCP])", data)
    if not length:
        return False
    preamble = data[length.end() : length.end() + int(length[1])]
    return bool(PROBLEM_LINE.search(preamble)) and not re.search(rb"(?im)^e[ \t]", preamble)


def read_text(source: Source, reading: Reading) -> Graph:
    """Read `p`, `n`, and `e` or `a` lines."""
    table = NumberTable(source, tagged=True)
    is_bare = (table.tags >= ord("0")) & (table.tags <= ord("9"))
    if is_bare.any() and not np.isin(table.tags, list(b"ean")).any():
        _, line, vertices, promised = _problem(table)
        return gset.read_pace(source, reading, line, vertices, promised)
    _check_tags(table)
    kind, _, vertices, promised = _problem(table)
    directed = kind == b"sp" and not reading.unweighted
    lines = np.flatnonzero((table.tags == ord("e")) | (table.tags == ord("a")))
    table.require_counts(lines, 2, 3, "two vertices and perhaps a weight")
    first, weighted = table.starts[lines], table.counts[lines] == 3
    ends = table.vertices(first, vertices), table.vertices(first + 1, vertices)
    weights = None
    if weighted.any() and not reading.unweighted:
        weights = np.ones(len(lines))
        weights[weighted] = table.weights(first[weighted] + 2)
    rows, loops = assembled(reading, source, vertices, ends, weights, lines + 1, directed=directed)
    notes = [DIRECTED_NOTE] * directed + loop_note(loops)
    distinct = len(rows.indices) // 2
    accepted = {len(lines)} if kind == b"sp" else _accepted_counts(ends, distinct, loops)
    if promised not in accepted:
        notes += count_notes(source, promised, len(lines), "edges")
    return from_rows(rows, _vertex_weights(table, vertices, reading), None, notes)


def _accepted_counts(ends: tuple[Ids, Ids], distinct: int, loops: int) -> set[int]:
    """A header may count lines, distinct edges, or twice the lines where no pair repeats."""
    lines = len(ends[0])
    looped = len(np.unique(ends[0][ends[0] == ends[1]])) if loops else 0
    doubled = {2 * lines} if distinct + looped == lines else set()
    return {lines, distinct, distinct + looped} | doubled


def read_binary(name: str, data: bytes, reading: Reading) -> Graph:
    """Read the preamble, then the adjacency matrix's lower triangle, with rows padded to bytes."""
    length, _, rest = data.partition(b"\n")
    source = as_text(name, b"\n" + rest[: int(length)])
    table = NumberTable(source, tagged=True)
    _check_tags(table)
    _, _, vertices, promised = _problem(table)
    bitmap = np.frombuffer(rest, np.uint8)[int(length) :]
    whole, extra = divmod(vertices, 8)
    needed = (4 * whole + extra) * (whole + 1)
    if len(bitmap) < needed:
        cause = f"{vertices} vertices need {needed} bytes of matrix, but there are {len(bitmap)}"
        raise source.error(None, f"{cause}; is the file truncated?")
    check_header(source, 1, vertices, int(np.bitwise_count(bitmap).sum()))
    starts = 8 * np.append(0, np.cumsum(np.arange(vertices) // 8 + 1))
    bits = np.flatnonzero(np.unpackbits(bitmap[:needed]).view(bool))
    tails = np.repeat(np.arange(vertices), np.diff(np.searchsorted(bits, starts)))
    heads = bits - starts[tails]
    if (heads > tails).any() or bitmap[needed:].tobytes().strip():
        raise source.error(None, f"the binary matrix does not fit {vertices} vertices")
    ends = tails.astype(np.uint32), heads.astype(np.uint32)
    rows, loops = assembled(reading, source, vertices, ends, None, tails)
    notes = loop_note(loops)
    # The matrix is whole, so a wrong count is the header's fault and no sign of truncation.
    if promised not in (len(bits), 2 * len(bits), len(bits) - loops):
        notes.append(warning(f"the header promises {promised} edges; the matrix has {len(bits)}"))
    return from_rows(rows, _vertex_weights(table, vertices, reading), None, notes)


def _check_tags(table: NumberTable) -> None:
    source, known = table.source, np.zeros(256, bool)
    known[list(_SKIPPED + b"pnea")] = True
    if not (is_known := known[table.tags]).all():
        line = int(is_known.argmin()) + 1
        raise source.error(line, f"not a DIMACS line (c, p, n, e): {quoted(source.line(line))}")


def _problem(table: NumberTable) -> tuple[bytes, int, int, int]:
    """Return the problem's kind, its line and its two counts."""
    source, found = table.source, np.flatnonzero(table.tags == ord("p")) + 1
    if len(found) != 1:
        line, fault = (int(found[1]), "a second") if len(found) else (1, "the file has no")
        raise source.error(line, f"{fault} problem line (p edge VERTICES EDGES)")
    line = int(found[0])
    text = source.line(line)
    match, form = PROBLEM_LINE.match(text), "p edge VERTICES EDGES"
    if not match or len(match[2].split()) != 2:
        raise source.error(line, f"expected {form}, but found {quoted(text)}")
    if match[1].lower() in (b"cnf", b"wcnf", b"max", b"min", b"asn", b"hs"):
        raise source.error(line, f"{quoted(text)} is another kind of DIMACS problem than a graph")
    vertices, edges = header_counts(source, line, match[2].split(), form)
    check_header(source, line, vertices, min(edges, len(table.tags)))
    return match[1].lower(), line, vertices, edges


def _vertex_weights(table: NumberTable, vertices: int, reading: Reading) -> Floats | None:
    lines = np.flatnonzero(table.tags == ord("n"))
    if len(lines) == 0 or reading.unweighted:
        return None
    table.require_counts(lines, 2, 2, "a vertex and its weight")
    named = table.vertices(table.starts[lines], vertices)
    given, weights = table.weights(table.starts[lines] + 1), np.ones(vertices)
    weights[named] = given
    if (differs := ~same_weights(weights[named], given)).any():
        at = differs.argmax()
        raise table.line_error(lines[at], f"vertex {named[at] + 1} is given two different weights")
    return weights
