"""What a search returns, and what it reports on the way."""

import math
from collections.abc import Hashable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.formats.atomic import same_file, write_atomically
from mpants.formats.partitions import render
from mpants.formats.source import FilePath
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.metrics import Sizes


@dataclass(frozen=True, eq=False)
class Result:
    """A recounted partition. `parts[v]` is the part of vertex v, in the graph's own order."""

    parts: NDArray[np.int64] = field(repr=False)
    cut: float
    sizes: Sizes
    k: int
    balanced: bool
    connected: bool | None
    method: str
    stop_reason: str
    seconds: float
    labels: Sequence[Hashable] | None = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    _summary: dict[str, Any] = field(repr=False)
    _source: str | None = field(repr=False)
    objective: str = "cut"
    cost: float = math.nan
    moved: float | None = None
    loads: Sizes = field(default_factory=lambda: np.empty((0, 1)), repr=False)
    _graph: Graph | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        # The summary has the last word, so that the two never differ.
        plain = {"objective": "cut", "cost": self.cut, "moved": None, "loads": self.sizes}
        figures = {name: self._summary.get(name, value) for name, value in plain.items()}
        figures["loads"] = np.reshape(figures["loads"], (self.k, -1))
        for name, value in figures.items():
            object.__setattr__(self, name, value)

    def to_dict(self) -> dict[Hashable, int]:
        """Map each label, or each vertex number from 0, to its part."""
        labels = range(len(self.parts)) if self.labels is None else self.labels
        return dict(zip(labels, self.parts.tolist(), strict=True))

    def summary(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return deepcopy(self._summary)

    def save(self, path: FilePath) -> None:
        """Write the partition file, atomically."""
        if self._source and same_file(path, self._source):
            raise InputError(f"{path} is the graph itself, and is never overwritten")
        write_atomically(path, render(self.parts, self.labels))
