"""Check the lists of neighbours of a format that names each edge at both of its ends."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mpants.formats.text.numbers import NumberTable
from mpants.model.graph import WeightConflict, arc_tails, merge_repeats, transposed
from mpants.model.messages import flag
from mpants.model.options import Reading
from mpants.model.rows import Rows, same_weights, sort_if_plain


def symmetric(
    table: NumberTable,
    lines: NDArray[np.int64],
    listed: Rows,
    reading: Reading,
    names: Sequence[int],
) -> tuple[Rows, int]:
    """Return sorted rows without repeats, and the loops dropped. `names` are the file's numbers."""
    is_bare, repeats = len(listed.weights) == 0, "sum" if reading.adds_repeats else reading.merge
    if is_bare and reading.merge != "sum" and sort_if_plain(listed.indptr[:-1], listed.indices):
        return listed, 0
    if is_bare and repeats == "sum" and not reading.unweighted:
        listed = listed._replace(weights=np.ones(len(listed.indices)))
    try:
        backward, loops = merge_repeats(transposed(listed), repeats, names, 0)
    except WeightConflict as conflict:
        raise table.line_error(lines[conflict.ends[1]], str(conflict)) from None
    forward = transposed(backward)
    if not _same_arcs(forward, backward):
        tails, n = arc_tails(forward.indptr[:-1]).astype(np.int64), len(forward.indptr)
        heads = forward.indices.astype(np.int64)
        at = np.isin(heads * n + tails, tails * n + heads).argmin()
        cause = f"vertex {names[tails[at]]} lists {names[heads[at]]}, but not the other way round"
        raise table.line_error(lines[tails[at]], cause)
    if (forward.weights != backward.weights).any():
        differs = ~same_weights(forward.weights, backward.weights)
        if reading.merge is None and differs.any():
            tail = int(np.searchsorted(forward.indptr[:-1], differs.argmax(), side="right")) - 1
            ends = f"{names[tail]} and {names[forward.indices[differs.argmax()]]}"
            cause = f"the edge between {ends} has a different weight at each end;"
            raise table.line_error(
                lines[tail], f"{cause} choose with {flag('merge', 'sum', 'max', 'min')}"
            )
        rule = {"sum": np.add, "max": np.maximum, "min": np.minimum}[reading.merge or "min"]
        rule(forward.weights, backward.weights, out=forward.weights)
    return forward, loops


def _same_arcs(one: Rows, other: Rows) -> bool:
    same_degrees = np.array_equal(one.indptr[:-1], other.indptr[:-1])
    return same_degrees and np.array_equal(one.indices, other.indices)
