"""Partitions and pins, in any form that the library takes."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from mpants.formats.objects import _is
from mpants.formats.partitions import FREE, read_parts
from mpants.jit.arrays import Longs
from mpants.model.errors import InputError
from mpants.model.graph import Graph, whole_numbers
from mpants.model.limits import MAX_VERTICES


def as_parts(
    given: Any, graph: Graph, k: int | None, *, pins: bool = False, previous: bool = False
) -> Longs:
    """Convert a file, a mapping from labels, a Result or an array.

    With `pins`, -1 or an absent label is free. With `previous`, it is a new vertex; labels that
    have left the graph are ignored, and the parts need not be k.
    """
    if isinstance(given, str | os.PathLike):
        return read_parts(given, graph, k, **({"previous": True} if previous else {"pins": pins}))
    if _is(given, "mpants.result", "Result"):
        given = given.parts if None in (given.labels, graph.labels) else given.to_dict()
    if isinstance(given, Mapping) or _is(given, "pandas", "Series"):
        labels = range(graph.vertices) if graph.labels is None else graph.labels
        place, chosen = {label: v for v, label in enumerate(labels)}, dict(given.items())
        if previous and any(label in place for label in chosen):
            chosen = {label: part for label, part in chosen.items() if label in place}
        if unknown := [label for label in chosen if label not in place]:
            hint = " (a file's labels are strings)" * (str(unknown[0]) in place)
            raise InputError(f"the graph has no vertex {unknown[0]!r}{hint}")
        if not (pins or previous) and len(chosen) < graph.vertices:
            missing = next(label for label in labels if label not in chosen)
            raise InputError(f"vertex {missing!r} has no part")
        parts = np.full(graph.vertices, FREE)
        parts[[place[label] for label in chosen]] = whole_numbers(list(chosen.values()), "parts")
    else:
        parts = whole_numbers(given, "parts").copy()
    if parts.shape != (graph.vertices,):
        raise InputError(f"expected {graph.vertices} parts, one a vertex, not shape {parts.shape}")
    least = FREE if pins or previous else 0
    most = (MAX_VERTICES if previous else k or graph.vertices) - 1
    if len(strays := parts[(parts < least) | (parts > most)]):
        raise InputError(f"a part must be from {least} to {most}, not {strays[0]}")
    return parts
