"""What a search returns."""

import os
from collections.abc import Hashable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, fields
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mpants.formats import meshes
from mpants.formats.outputs import is_mesh_output
from mpants.formats.sides.coordinates import find_coordinates
from mpants.formats.sides.partitions import render
from mpants.formats.text.atomic import same_file, write_atomically
from mpants.formats.text.source import FilePath
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.halos import Halos, ghosts_by_part, members_of
from mpants.model.metrics import Sizes
from mpants.report import pictures


@dataclass(frozen=True, eq=False)
class Result:
    """A recounted partition. `parts[v]` is the part of vertex v, in the graph's own order."""

    parts: NDArray[np.int64] = field(repr=False)
    cut: float
    sizes: Sizes
    loads: Sizes = field(repr=False)
    k: int
    objective: str
    cost: float
    moved: float | None
    balanced: bool
    connected: bool | None
    constraints_kept: bool | None
    unmet: tuple[str, ...]
    method: str
    stop_reason: str
    seconds: float
    labels: Sequence[Hashable] | None = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    _summary: dict[str, Any] = field(repr=False)
    # Only rank 0 has the graph. The other ranks get the ghosts instead, which are far fewer.
    _graph: Graph | None = field(default=None, repr=False)
    _ghosts: Halos | None = field(default=None, repr=False)

    @classmethod
    def of(
        cls,
        summary: dict[str, Any],
        parts: NDArray[np.int64],
        labels: Sequence[Hashable] | None,
        notes: Sequence[str],
    ) -> Self:
        """Take the figures from the summary, so that the two never differ."""
        figures = {one.name: summary[one.name] for one in fields(cls) if one.name in summary}
        figures |= {name: np.array(summary[name]) for name in ("sizes", "loads")}
        figures["unmet"] = tuple(summary["unmet"])
        return cls(parts, **figures, labels=labels, notes=tuple(notes), _summary=summary)

    def to_dict(self) -> dict[Hashable, int]:
        """Map each label, or each vertex number from 0, to its part."""
        labels = range(len(self.parts)) if self.labels is None else self.labels
        return dict(zip(labels, self.parts.tolist(), strict=True))

    def to_series(self) -> Any:
        """Return the parts as a pandas Series, indexed by label."""
        try:
            import pandas
        except ImportError:
            raise InputError("to_series needs pandas: pip install 'mpants[tables]'") from None
        index = None if self.labels is None else pandas.Index(self.labels, tupleize_cols=False)
        return pandas.Series(self.parts, index, name="part", copy=True)

    def groups(self) -> list[list[Hashable]]:
        """List each part's labels, or its vertex numbers from 0."""
        members = members_of(self.parts, self.k)
        order = members["order"].tolist()
        listed = order if self.labels is None else [self.labels[v] for v in order]
        return [listed[start:stop] for start, stop in pairwise(members["offsets"].tolist())]

    def halos(self) -> Halos:
        """Return `order`, `offsets`, `ghosts` and `ghost_offsets`, as `--halos` writes them."""
        ghosts = deepcopy(self._ghosts) or ghosts_by_part(self._own_graph(), self.parts, self.k)
        return members_of(self.parts, self.k) | ghosts

    def summary(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return deepcopy(self._summary)

    def save(self, path: FilePath) -> None:
        """Write the partition file, atomically; or the input's mesh, under a mesh's extension."""
        self._spare_the_graph(path)
        if is_mesh_output(self._graph, path) or (self._ghosts and meshes.is_mesh_name(path)):
            meshes.check_mesh_output(self._own_graph(), path)
            write_atomically(path, meshes.render_mesh(self._own_graph(), self.parts, path))
        else:
            write_atomically(path, render(self.parts, self.labels))

    def plot(self, path: FilePath | None = None) -> Any:
        """Return the matplotlib figure that `--plot` draws, and write it if a path is given."""
        graph, source = self._own_graph(), self._summary["graph"]
        if path is not None:
            self._spare_the_graph(path)
            if Path(path).suffix[1:].lower() not in pictures.KINDS:
                raise InputError(f"{path}: the name must end in .png, .svg, .pdf or .jpg")
        try:
            pictures.load_matplotlib()
        except InputError:
            raise InputError("plot needs matplotlib: pip install 'mpants[plot]'") from None
        from mpants.report.partition_plot import draw

        figure = draw(graph, self, find_coordinates(None, source, graph) if source else None)
        if path is not None:
            write_atomically(path, pictures.encode(figure, os.fspath(path)))
        return figure

    def _spare_the_graph(self, path: FilePath) -> None:
        if (source := self._summary["graph"]) and same_file(path, source):
            raise InputError(f"{path} is the graph itself, and is never overwritten")

    def _own_graph(self) -> Graph:
        if self._graph is None:
            raise InputError("only rank 0 has the graph, so call this there")
        return self._graph
