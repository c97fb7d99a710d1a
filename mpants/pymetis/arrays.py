"""Graphs and meshes from the lists and arrays that pymetis takes."""

from itertools import chain
from typing import Any

import numpy as np

from mpants.jit.arrays import Longs
from mpants.model.adjacency import WeightConflict, merge_repeats, transposed
from mpants.model.checks import check_count, checked_loads, whole_numbers
from mpants.model.compressed import copied_rows, lenient_rows, plain
from mpants.model.errors import InputError
from mpants.model.graph import Graph, from_rows
from mpants.model.rows import Rows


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
    """As in METIS, a vertex's several weights follow each other, and no weights are all 1."""
    vertices, loads = len(xadj) - 1, np.asarray(vweights) if _is_given(vweights) else None
    if loads is not None and loads.ndim == 1:
        if len(loads) % vertices:
            raise InputError(f"expected vweights for {vertices} vertices, but got {len(loads)}")
        loads = loads.reshape(vertices, -1)
    arcs = max(int(xadj[-1]), 0)  # METIS reads no further, so callers pass longer buffers.
    rows = copied_rows(xadj, adjncy[:arcs], eweights[:arcs] if _is_given(eweights) else None)
    checked = None if loads is None else checked_loads(loads, vertices)
    check_count(checked, vertices, "vertex weights")
    return from_rows(plain(rows) or _with_repeats_added(rows), checked, None, [])


def _with_repeats_added(rows: Rows) -> Rows:
    """METIS adds up the weights of a repeated neighbour. Where the ends differ, the more counts."""
    weighted = rows if len(rows.weights) else rows._replace(weights=np.ones(len(rows.indices)))
    added, loops = merge_repeats(transposed(transposed(weighted)), "sum", None, 0)
    merge = "max" if len(added.indices) + loops < len(rows.indices) else None
    try:
        return lenient_rows(added.indptr[:-1], added.indices, added.weights, merge)[0]
    except WeightConflict as error:
        raise InputError("eweights gives the edge {}-{} two weights".format(*error.ends)) from None


def _is_given(weights: Any) -> bool:
    return weights is not None and len(weights) > 0
