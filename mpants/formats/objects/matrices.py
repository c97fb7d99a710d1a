"""Square matrices, sparse or dense: the pattern of A + A^T, and on request their magnitudes."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.formats.graphs.assembly import DIRECTED_NOTE, not_square
from mpants.model import compressed
from mpants.model.adjacency import arc_tails, assemble, transposed
from mpants.model.checks import checked_labels, checked_weights
from mpants.model.errors import InputError
from mpants.model.graph import Graph, from_rows
from mpants.model.limits import check_size
from mpants.model.options import Reading
from mpants.model.rows import Rows, sort_if_plain


def from_sparse(matrix: Any, reading: Reading, weight: Hashable) -> Graph:
    """Convert one of scipy's. Repeated entries add up, and a zero is no edge."""
    _check_square(matrix.shape)
    check_size(matrix.shape[0], matrix.nnz // 2)
    # Columns serve as rows, since the graph of a matrix is that of its transpose.
    entries = matrix if matrix.format in ("csr", "csc") else matrix.tocsr()
    weighted, stored = _is_weighted(reading, weight), entries.indptr[-1]
    values = entries.data[:stored]
    rows = compressed.copied_rows(entries.indptr, entries.indices[:stored], None)
    # An adjacency matrix needs nothing more, and is the case whose speed counts most.
    if not weighted and values.all() and sort_if_plain(rows.indptr[:-1], rows.indices):
        return from_rows(rows, None, None, [])
    rows = _rows(entries.indptr, entries.indices[:stored], values, weighted)
    # Plain rows repeat no entry, except perhaps on the diagonal, which is dropped anyway.
    if ready := compressed.plain(rows):
        return from_rows(ready, None, None, [])
    entries = entries.copy()
    entries.sum_duplicates()
    return _symmetrised(_rows(entries.indptr, entries.indices, entries.data, weighted), None)


def from_dense(
    matrix: NDArray[Any],
    reading: Reading,
    weight: Hashable,
    labels: Sequence[Hashable] | None = None,
) -> Graph:
    """Convert a table of numbers."""
    _check_square(matrix.shape)
    if matrix.dtype.kind not in "iufbc":
        raise InputError("a matrix must hold numbers only")
    tails, heads = np.nonzero(matrix)
    values = matrix[tails, heads]
    if (unknown := np.isnan(values) & (tails != heads)).any():
        at = f"({tails[unknown.argmax()]}, {heads[unknown.argmax()]})"
        raise InputError(f"the matrix's entry {at} is not a number; write 0 for no edge")
    indptr = np.searchsorted(tails, np.arange(len(matrix) + 1))
    rows = _rows(indptr, heads, values, _is_weighted(reading, weight))
    return _symmetrised(rows, checked_labels(labels, len(matrix)))


def _check_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(not_square(shape))


def _is_weighted(reading: Reading, weight: Hashable) -> bool:
    return (reading.matrix_weights or weight is not None) and not reading.unweighted


def _rows(
    indptr: NDArray[Any], indices: NDArray[Any], values: NDArray[Any], weighted: bool
) -> Rows:
    """Copy the entries that are neither zero nor on the diagonal."""
    rows = compressed.copied_rows(indptr, indices, None)
    dropped = (arc_tails(rows.indptr[:-1]) == rows.indices) | (values == 0)
    if dropped.any():
        before = np.searchsorted(np.flatnonzero(dropped), rows.indptr).astype(np.uint32)
        rows = Rows(rows.indptr - before, rows.indices[~dropped], rows.weights)
        values = values[~dropped] if weighted else values
    if not weighted:
        return rows
    magnitudes = abs(values if values.dtype.kind == "c" else values.astype(np.float64))
    return rows._replace(weights=checked_weights(magnitudes, "edge"))


def _symmetrised(rows: Rows, labels: Sequence[Hashable] | None) -> Graph:
    """Take sorted rows. Where the magnitudes are not symmetric, the two directions are summed."""
    mirror, vertices = transposed(rows), len(rows.indptr) - 2
    if all(np.array_equal(rows[at], mirror[at]) for at in range(len(rows))):
        return from_rows(rows, None, labels, [])
    directed = len(rows.weights) > 0
    tails, weights = arc_tails(rows.indptr[:-1]), rows.weights if directed else None
    rows, _ = assemble(vertices, tails, rows.indices, weights, None, base=0, directed=directed)
    return from_rows(rows, None, labels, [DIRECTED_NOTE] * directed)
