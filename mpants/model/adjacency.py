"""From lists of edges to sorted rows of neighbours."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import Floats, Ids
from mpants.model import rows as csr
from mpants.model.errors import InputError
from mpants.model.limits import check_size
from mpants.model.messages import Aside, Note, flag, warning

MERGE_RULES = {None: csr.REFUSE, "sum": csr.SUM, "max": csr.MAX, "min": csr.MIN}


class WeightConflict(InputError):
    """One edge, with two weights."""

    def __init__(self, message: str, ends: tuple[int, int] = (0, 0)) -> None:
        super().__init__(message)
        self.ends = ends


def empty_rows(vertices: int, arcs: int, weighted: bool) -> csr.Rows:
    """Allocate rows for the kernels to fill."""
    indptr = np.zeros(vertices + 2, np.uint32)
    return csr.Rows(indptr, np.empty(arcs, np.uint32), np.empty(arcs * weighted))


def transposed(rows: csr.Rows) -> csr.Rows:
    """Return the reversed arcs, in sorted rows."""
    out = empty_rows(len(rows.indptr) - 2, int(rows.indptr[-2]), len(rows.weights) > 0)
    csr.transpose(rows, out)
    return out


def merge_repeats(
    rows: csr.Rows, merge: str | None, labels: Sequence[Hashable] | None, base: int
) -> tuple[csr.Rows, int]:
    """Return sorted rows without repeats and loops, and the number of arcs that were loops."""
    if merge not in MERGE_RULES:
        raise InputError(f"merge must be sum, max or min, not {merge!r}")
    loops, tail, head = csr.merge_repeats(rows, MERGE_RULES[merge])
    if tail >= 0:
        one, other = (v + base if labels is None else repr(labels[v]) for v in (tail, head))
        raise WeightConflict(
            f"the edge between {one} and {other} is listed with different weights;"
            f" choose with {flag('merge', 'sum', 'max', 'min')},"
            f" or ignore the weights with {flag('unweighted', True)}",
            (tail, head),
        )
    arcs = rows.indptr[-2]
    return csr.Rows(rows.indptr, rows.indices[:arcs], rows.weights[:arcs]), loops


def assemble(
    vertices: int,
    tails: NDArray[Any],
    heads: NDArray[Any],
    weights: Floats | None,
    merge: str | None,
    labels: Sequence[Hashable] | None = None,
    *,
    base: int,
    directed: bool = False,
) -> tuple[csr.Rows, int]:
    """Return the rows of checked edges, and the loops dropped.

    Repeats of a directed arc are merged first, and then the two directions are summed.
    """
    if vertices < 1:
        raise InputError("the graph is empty: it has no vertices")
    check_size(vertices, len(tails))
    if weights is None and (directed or merge == "sum"):
        weights = np.ones(len(tails))
    rows = empty_rows(vertices, len(tails) * (2 - directed), weights is not None)
    ends = [np.ascontiguousarray(end, np.uint32) for end in (tails, heads)]
    values = np.empty(0) if weights is None else np.ascontiguousarray(weights)
    csr.scatter(ends[0], ends[1], values, not directed, rows)
    rows, loops = merge_repeats(transposed(rows), merge, labels, base)
    if directed:
        tails = arc_tails(rows.indptr[:-1])
        return assemble(vertices, tails, rows.indices, rows.weights, "sum", base=base)[0], loops
    return rows, loops // 2


def loop_note(loops: int) -> list[Note]:
    """Return the warning about dropped self-loops, if one is due."""
    return [warning(f"dropped {loops} self-loop{'s' * (loops > 1)}", Aside)] if loops else []


def arc_tails(indptr: Ids) -> Ids:
    """Return the vertex that each arc leaves."""
    return np.repeat(np.arange(len(indptr) - 1, dtype=np.uint32), np.diff(indptr))
