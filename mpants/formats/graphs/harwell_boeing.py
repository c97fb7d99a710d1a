"""Harwell-Boeing and Rutherford-Boeing matrices: compressed columns in Fortran's fixed fields.

scipy reads one kind alone: real, unsymmetric and without right-hand sides.
"""

import re

import numpy as np

from mpants.formats.graphs.assembly import not_square
from mpants.formats.graphs.matrix_market import Entries, graph_of, magnitudes
from mpants.formats.text.numbers import NumberTable, check_header, count_notes
from mpants.formats.text.source import Source
from mpants.jit.arrays import Ids, Longs
from mpants.model.graph import Graph
from mpants.model.messages import flag
from mpants.model.options import Reading

# Below a title: the lines that each section takes; the type and the sizes; the sections' formats.
HEADER = re.compile(
    rb"(?i)[^\n]*+\n *+\d++(?P<lines>(?: ++\d{1,18}){3,4}) *+\n"
    rb" *+(?P<type>[rcpiq][suhzr][ae])(?P<sizes>(?: ++\d{1,18}){3,4}) *+\n"
    rb"(?P<formats> *+\([^\n]*+)\n"
)


def read(source: Source, reading: Reading) -> Graph:
    """Read the graph of A + A^T, as from Matrix Market."""
    weighted = reading.matrix_weights and not reading.unweighted
    return graph_of(entries(source, weighted=weighted, square=True), source, reading)


def entries(source: Source, *, weighted: bool = False, square: bool = False) -> Entries:
    """Read the stored entries. Those of an elemental matrix join all variables of each element."""
    if not (header := HEADER.match(source.data)):
        raise source.error(
            1, "expected the four lines of a Harwell-Boeing or Rutherford-Boeing header"
        )
    lengths, kind = list(map(int, header["lines"].split())), header["type"].decode().lower()
    height, width, stored = map(int, header["sizes"].split()[:3])
    shape, is_symmetric = (height, height if kind[2] == "e" else width), kind[1] in "shz"
    if shape[0] != shape[1] and (square or is_symmetric):
        raise source.error(3, not_square(shape))
    check_header(source, 3, max(shape) * all(shape), min(stored, len(source.data)))
    feeds = np.flatnonzero(source.array == ord("\n")) + 1
    bounds = np.cumsum([4 + any(lengths[3:]), *lengths[:3]]).tolist()
    count_notes(source, bounds[-1], len(feeds), "lines")
    widths = re.findall(rb"(?i)\([^()]*?\(?[^()]*?[defgi](\d{1,3})", header["formats"])

    def section(at: int, count: int, what: str) -> NumberTable:
        text = source.data[feeds[bounds[at] - 1] : feeds[bounds[at + 1] - 1]]
        field = int(widths[at]) if at < len(widths) else 0
        return _numbers(Source(source.name, b"\n" * bounds[at] + text), field, count, what)

    pointers, table = section(0, width + 1, "pointers"), section(1, stored, "indices")
    starts = pointers.vertices(slice(None), stored + 1, "the pointer").astype(np.int64)
    if starts[0] != 0 or starts[-1] != stored or (np.diff(starts) < 0).any():
        raise source.error(bounds[0] + 1, f"the pointers must rise from 1 to {stored + 1}")
    rows, lines = table.vertices(slice(None), height, "row"), np.arange(len(table.counts)) + 1
    if kind[2] == "e":
        if weighted or kind[1] == "r":
            cause = (
                f"an elemental matrix must be square, and takes no {flag('matrix_weights', True)}"
            )
            raise source.error(3, cause)
        return Entries(shape, _cliques(source, starts, rows), True, None, lines, [])
    weights, parts = None, 1 + (kind[0] == "c")
    if weighted and kind[0] in "rci":
        weights = magnitudes(section(2, parts * stored, "values"), parts * np.arange(stored), parts)
    columns = np.repeat(np.arange(width, dtype=np.uint32), np.diff(starts))
    return Entries(
        shape, (rows, columns), is_symmetric, weights, np.repeat(lines, table.counts), []
    )


def _numbers(section: Source, field: int, count: int, what: str) -> NumberTable:
    """Split at blanks, and else by the width of the fields, which may touch."""
    text = section.data.translate(bytes.maketrans(b"Dde", b"EEE")).replace(b"E ", b"E+")
    table = NumberTable(Source(section.name, text))
    if field and (len(table.values) != count or np.isnan(table.values).any()):
        text = re.sub(rb"[^\n]{%d}" % field, rb"\g<0> ", text)
        # Fortran drops the E of an exponent with three digits.
        table = NumberTable(Source(section.name, re.sub(rb"(?<=\d)(?=[-+]\d)", b"E", text)))
    if len(table.values) != count:
        cause = f"the header promises {count} {what}, but {len(table.values)} end here"
        raise section.error(len(table.counts), cause)
    return table


def _cliques(source: Source, starts: Longs, members: Ids) -> tuple[Ids, Ids]:
    """Pair each member of an element with itself and with those before it."""
    firsts = np.repeat(starts[:-1], np.diff(starts))
    counts = np.arange(len(members)) - firsts + 1
    check_header(source, 3, 1, int(counts.sum()))
    others = np.arange(counts.sum()) + np.repeat(firsts - np.cumsum(counts) + counts, counts)
    return np.repeat(members, counts), members[others]
