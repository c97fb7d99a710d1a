"""Matrix Market files: the graph of A + A^T."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpants.formats.graphs.assembly import assembled, count_repeats, not_square, repeat_note
from mpants.formats.text.numbers import NumberTable, check_header, count_notes, header_counts
from mpants.formats.text.source import Source, quoted
from mpants.jit.arrays import Floats, Ids
from mpants.model.graph import Graph, from_rows, weight_fault
from mpants.model.messages import note
from mpants.model.options import Reading

BANNER = re.compile(rb"(?i)(?:\s*+%[^\n]*+\n){0,50}?\s*+%+[ \t]*MatrixMarket\b([^\n]*)")
_WIDTHS = {
    b"pattern": 0,
    b"real": 1,
    b"double": 1,
    b"integer": 1,
    b"unsigned-integer": 1,
    b"complex": 2,
}
_SYMMETRIES = (b"general", b"symmetric", b"skew-symmetric", b"hermitian")
_GENERAL_NOTE = note(
    "the file calls this symmetric matrix general, so an edge weighs both of its entries;"
    " the cut is twice that of the matrix in memory, or saved as symmetric"
)


class Entries(NamedTuple):
    """Rows and columns count from 0. A symmetric matrix lists one triangle."""

    shape: tuple[int, int]
    ends: tuple[Ids, Ids]
    is_symmetric: bool
    weights: Floats | None
    lines: NDArray[np.int64]
    notes: Sequence[str]


def read(source: Source, reading: Reading) -> Graph:
    """Read the pattern; on request, an edge weighs |a_ij| + |a_ji|, or |a_ij| if symmetric."""
    weighted = reading.matrix_weights and not reading.unweighted
    return graph_of(entries(source, weighted=weighted, square=True), source, reading)


def graph_of(matrix: Entries, source: Source, reading: Reading) -> Graph:
    """Return the graph of a square matrix."""
    (n, _), ends, is_symmetric, weights, lines, notes = matrix
    directed = weights is not None and not is_symmetric
    if weights is None:
        reading = Reading()
    rows, _ = assembled(reading, source, n, ends, weights, lines, directed=directed)
    if weights is not None:
        notes = [*notes, *repeat_note(count_repeats(ends), reading)]
        notes += [_GENERAL_NOTE] * (directed and _is_symmetric(ends, weights))
    return from_rows(rows, None, None, notes)


def entries(source: Source, *, weighted: bool = False, square: bool = False) -> Entries:
    """Read the stored entries, but for the zeros of a dense matrix."""
    layout, width, symmetry = _banner(source)
    line, text = next(source.content(), (source.data.count(b"\n"), b""))
    form = "ROWS COLUMNS" if layout == b"array" else "ROWS COLUMNS ENTRIES"
    counts = header_counts(source, line, text.split(), form)
    if len(counts) != len(form.split()):
        raise source.error(line, f"expected {form}, but found {quoted(text)}")
    shape, is_symmetric = (counts[0], counts[1]), symmetry != b"general"
    if shape[0] != shape[1] and (square or is_symmetric):
        cause = (
            f"a {symmetry.decode()} matrix must be square" if is_symmetric else not_square(shape)
        )
        raise source.error(line, cause)
    table = NumberTable(source)
    check_header(source, line, max(shape) * all(shape), len(table.tags))
    lines = line + np.flatnonzero(table.counts[line:])
    if layout == b"array":
        table.require_counts(lines, max(width, 1), max(width, 1), "one value")
        ends = _array_places(source, shape, symmetry, len(lines))
        values = magnitudes(table, table.starts[lines], max(width, 1))
        ends, lines = (ends[0][values != 0], ends[1][values != 0]), lines[values != 0]
        weights = values[values != 0] if weighted else None
        return Entries(shape, ends, is_symmetric, weights, lines + 1, [])
    notes = count_notes(source, counts[2], len(lines), "entries")
    least, most = 2 + width * weighted, 2 + max(width, 1)
    table.require_counts(lines, least, most, "a row and a column" + " and a value" * (width > 0))
    first = table.starts[lines]
    ends = table.vertices(first, shape[0], "row"), table.vertices(first + 1, shape[1], "column")
    weights = magnitudes(table, first + 2, width) if weighted and width else None
    return Entries(shape, ends, is_symmetric, weights, lines + 1, notes)


def _is_symmetric(ends: tuple[Ids, Ids], weights: Floats) -> bool:
    kept = (ends[0] != ends[1]) & (weights > 0)
    tails, heads, weights = (
        ends[0][kept].astype(np.int64),
        ends[1][kept].astype(np.int64),
        weights[kept],
    )
    forward, backward = tails << 32 | heads, heads << 32 | tails
    one, other = np.argsort(forward), np.argsort(backward)
    mirrored = np.array_equal(forward[one], backward[other])
    return len(one) > 0 and mirrored and np.array_equal(weights[one], weights[other])


def _banner(source: Source) -> tuple[bytes, int, bytes]:
    banner = BANNER.match(source.data)
    words = banner[1].lower().split() if banner else [b"matrix", b"coordinate", b"real"]
    words += [b"general"] * (len(words) == 3)
    if (
        len(words) != 4
        or words[1] not in (b"coordinate", b"array")
        or words[2] not in _WIDTHS
        or words[3] not in _SYMMETRIES
    ):
        expected = "%%MatrixMarket matrix coordinate FIELD SYMMETRY"
        raise source.error(1, f"expected {expected}, but found {quoted(b' '.join(words))}")
    return words[1], _WIDTHS[words[2]], words[3]


def _array_places(
    source: Source, shape: tuple[int, int], symmetry: bytes, found: int
) -> tuple[Ids, Ids]:
    """Return the row and column of each value of a dense matrix, which is stored by columns."""
    skip, (n, width) = int(symmetry == b"skew-symmetric"), shape
    promised = n * width if symmetry == b"general" else (n - skip) * (n - skip + 1) // 2
    if count_notes(source, promised, found, "values"):
        raise source.error(None, f"the matrix has {promised} values, but {found} are listed")
    columns, rows = (
        divmod(np.arange(n * width), n) if symmetry == b"general" else np.triu_indices(n, skip)
    )
    return rows.astype(np.uint32), columns.astype(np.uint32)


def magnitudes(table: NumberTable, places: NDArray[np.int64], width: int) -> Floats:
    """Read absolute values. With a `width` of 2, they are complex."""
    with np.errstate(over="ignore"):
        values = np.hypot(table.values[places], table.values[places + 1] if width == 2 else 0.0)
    if fault := weight_fault(values):
        raise table.word_error(places, fault[0], f"the value {{}} {fault[1]}")
    return values
