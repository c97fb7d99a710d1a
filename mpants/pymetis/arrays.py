"""Graphs and meshes from the lists and arrays that pymetis takes."""

from itertools import chain
from typing import Any

import numpy as np

from mpants.jit.arrays import Floats, Longs
from mpants.model.errors import InputError
from mpants.model.graph import (
    Graph,
    arc_tails,
    assemble,
    checked_loads,
    checked_weights,
    from_rows,
    whole_numbers,
)
from mpants.model.limits import check_size
from mpants.model.rows import Rows, sort_if_plain


def flattened(lists: Any, what: str) -> tuple[Longs, Longs]:
    """Return the starts and the items of `lists[0]`, `lists[1]` and so on."""
    if isinstance(lists, np.ndarray) and lists.ndim == 2:
        return lists.shape[1] * np.arange(len(lists) + 1), whole_numbers(lists, what).ravel()
    rows = lists if isinstance(lists, list | tuple) else [lists[at] for at in range(len(lists))]
    starts = np.fromiter(chain([0], map(len, rows)), np.int64, len(rows) + 1).cumsum()
    if len(rows) and isinstance(rows[0], np.ndarray):
        return starts, whole_numbers(np.concatenate(rows), what)
    return starts, np.fromiter(chain.from_iterable(rows), np.int64, starts[-1])


def graph_of(xadj: Any, adjncy: Any, vweights: Any, eweights: Any) -> Graph:
    """Check METIS's arrays. Loops are dropped, and an edge may be listed at one end only."""
    starts, heads = whole_numbers(xadj, "xadj"), whole_numbers(adjncy, "adjncy")
    n = len(starts) - 1
    if starts[0] != 0 or starts[-1] > len(heads) or (starts[1:] < starts[:-1]).any():
        raise InputError(f"xadj must rise from 0 to the length of adjncy, {len(heads)}")
    heads = heads[: starts[-1]]
    if len(heads) and not 0 <= heads.min() <= heads.max() < n:
        raise InputError(f"a neighbour is outside 0 to {n - 1}")
    check_size(n, len(heads) // 2)
    weights = checked_weights(eweights, "edge") if _is_given(eweights) else None
    if weights is not None and len(weights) != len(heads):
        raise InputError(f"expected {len(heads)} eweights, but got {len(weights)}")
    indptr = np.append(starts, starts[-1]).astype(np.uint32)
    rows = Rows(indptr, heads.astype(np.uint32), np.empty(0))
    if weights is not None or not sort_if_plain(indptr[:-1], rows.indices):
        rows = assemble(n, arc_tails(indptr[:-1]), heads, weights, None, base=0)[0]
    return from_rows(rows, _loads(vweights, n), None, [])


def _loads(vweights: Any, vertices: int) -> Floats | None:
    """As in METIS, several weights follow each other vertex by vertex."""
    if not _is_given(vweights):
        return None
    table = np.asarray(vweights)
    if table.size % vertices or (table.ndim > 1 and len(table) != vertices):
        raise InputError(f"expected vweights for {vertices} vertices, but got {len(table)}")
    return checked_loads(table.reshape(vertices, -1))


def _is_given(weights: Any) -> bool:
    return weights is not None and len(weights) > 0
