"""Graphs and meshes from the lists and arrays that pymetis takes."""

from itertools import chain
from typing import Any

import numpy as np

from mpants.jit.arrays import Longs
from mpants.model.checks import whole_numbers
from mpants.model.errors import InputError
from mpants.model.graph import Graph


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
    weights = eweights if _is_given(eweights) else None
    return Graph.from_csr(xadj, adjncy, weights=weights, vertex_weights=loads)


def _is_given(weights: Any) -> bool:
    return weights is not None and len(weights) > 0
