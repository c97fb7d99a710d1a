"""What a solver needs to know of a partition: each part's vertices, and its ghosts."""

import numpy as np
from numpy.typing import NDArray

from mpants.model.graph import Graph
from mpants.model.metrics import Parts, ghosts_of

Halos = dict[str, NDArray[np.int64]]


def members_of(parts: Parts, k: int) -> Halos:
    """Return the vertices part by part, each part's in rising order."""
    return {"order": np.argsort(parts, kind="stable"), "offsets": _offsets(parts, k)}


def ghosts_by_part(graph: Graph, parts: Parts, k: int) -> Halos:
    """Return each part's neighbours outside it, sorted by their owner and then by number."""
    readers, ghosts = ghosts_of(graph, parts)
    order = np.argsort(readers * k + parts[ghosts], kind="stable")
    return {"ghosts": ghosts[order], "ghost_offsets": _offsets(readers, k)}


def _offsets(parts: Parts, k: int) -> NDArray[np.int64]:
    return np.append(0, np.cumsum(np.bincount(parts, minlength=k)))
