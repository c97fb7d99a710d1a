"""An ordering as each vertex's position: from ndmetis, Scotch, KaHIP or an array."""

import os
import re
from typing import Any

import numpy as np

from mpants.formats.sides.assignments import as_parts
from mpants.formats.text.source import quoted
from mpants.jit.arrays import Longs
from mpants.model.errors import InputError
from mpants.model.graph import Graph


def as_positions(given: Any, graph: Graph) -> Longs:
    """Convert whatever may hold a partition. Positions count from 0, or all from 1."""
    name = f"{os.fspath(given)}" if isinstance(given, str | os.PathLike) else ""
    try:
        positions = as_parts(given, graph, graph.vertices + 1)
    except InputError as error:
        head, cause = str(error)[: len(name)], str(error)[len(name) :]
        raise type(error)(head + re.sub(r"\bpart(s?)\b", r"position\1", cause)) from None
    base = int(positions.max() == graph.vertices and positions.min() > 0)
    uses = np.bincount(positions)
    if uses.max() > 1:
        twins = np.flatnonzero(positions == uses.argmax())[:2].tolist()
        names = [quoted(str(graph.labels[v])) if graph.labels else v + bool(name) for v in twins]
        cause = "vertices {} and {} both have position {}".format(*names, uses.argmax())
        raise InputError(f"{name}: " * bool(name) + f"this is no ordering: {cause}")
    if positions.max() - base >= graph.vertices:
        cause = f"positions run from 0 to {graph.vertices - 1}, or from 1 to {graph.vertices}"
        raise InputError(f"{name}: " * bool(name) + f"{cause}, but {uses.argmin()} is left out")
    return positions - base
