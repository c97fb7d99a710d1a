"""What a search returns."""

import os
from collections.abc import Callable, Hashable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from mpants.formats import meshes, outputs
from mpants.formats.sides.coordinates import find_coordinates
from mpants.formats.text.atomic import same_file, write_atomically
from mpants.formats.text.source import FilePath
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.halos import Halos, ghosts_by_part, members_of
from mpants.model.metrics import Sizes
from mpants.model.option_table import checked_number
from mpants.model.subdomain import PartedRows, Subdomain, subdomain_of
from mpants.report import pictures
from mpants.report.split_folder import check_folder, files_of, write_folder

if TYPE_CHECKING:
    from mpants.report.mesh_pieces import MeshPieces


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
    # After a distributed call, no rank has the graph, and `parts` is for the rank's own rows.
    _fetch: Callable[[int, int], Subdomain] | None = field(default=None, repr=False)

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
        self._check_has_edges("halos")
        ghosts = deepcopy(self._ghosts) or ghosts_by_part(self._own_graph(), self.parts, self.k)
        return members_of(self.parts, self.k) | ghosts

    def subdomain(self, p: int, depth: int = 1) -> Subdomain:
        """Return part p with `depth` layers of ghosts, in local numbers.

        After a distributed call this is collective, and each rank names the part that it wants.
        """
        if self._fetch:
            return self._fetch(p, depth)
        part = checked_number("the part", p, int, 0, self.k - 1)
        one = subdomain_of(self._rows, part, checked_number("depth", depth, int, 0))
        if self._pieces is None:
            return one
        from mpants.formats.meshes.exchange import to_meshio

        return replace(one, _make_mesh=partial(to_meshio, self._pieces.piece(one)))

    @cached_property
    def _pieces(self) -> "MeshPieces | None":
        if (origin := self._own_graph()._mesh) is None:
            return None
        from mpants.report.mesh_pieces import MeshPieces

        return MeshPieces(origin, self.parts)

    @cached_property
    def _rows(self) -> PartedRows:
        self._check_has_edges("subdomains")
        graph = self._own_graph()
        return PartedRows(graph.indptr, graph.indices, graph.edge_weights, self.parts, self.k)

    def summary(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return deepcopy(self._summary)

    def save(self, path: FilePath) -> None:
        """Write the partition atomically, as its name says: text, an array, a table or a mesh."""
        self._check_is_whole()
        self._spare_the_graph(path)
        if meshes.is_mesh_name(path) or meshes.is_mesh_output(self._graph, path):
            data = meshes.render_mesh(self._own_graph(), self.parts, outputs.uncompressed(path))
        else:
            data = outputs.render_plain(self.parts, self.labels, path)
        outputs.write_named(path, data)

    def split(self, folder: FilePath, depth: int = 1) -> None:
        """Write every part's subdomain into a folder, as `--split` does."""
        check_folder(folder)
        if source := self._summary["graph"]:
            self._spare_the_graph(Path(folder, Path(source).name))
        layers = checked_number("depth", depth, int, 0)
        write_folder(folder, files_of(self._rows, self._pieces, layers))

    def plot(self, path: FilePath | None = None) -> Any:
        """Return the matplotlib figure that `--plot` draws, and write it if a path is given."""
        graph, source = self._own_graph(), self._summary["graph"]
        if path is not None:
            self._spare_the_graph(path)
            pictures.check_name(os.fspath(path))
        pictures.load_matplotlib()
        from mpants.report.partition_plot import draw

        figure = draw(graph, self, find_coordinates(None, source, graph) if source else None)
        if path is not None:
            write_atomically(path, pictures.encode(figure, os.fspath(path)))
        return figure

    def _spare_the_graph(self, path: FilePath) -> None:
        if (source := self._summary["graph"]) and same_file(path, source):
            raise InputError(f"{path} is the graph itself, and is never overwritten")

    def _check_has_edges(self, wanted: str) -> None:
        if "pins" in self._summary:
            raise InputError(f"only a graph has {wanted}, and this is a hypergraph")

    def _check_is_whole(self) -> None:
        if self._fetch:
            raise InputError("after a distributed call each rank has only its own rows' parts")

    def _own_graph(self) -> Graph:
        self._check_is_whole()
        if self._graph is None:
            raise InputError("only rank 0 has the graph: call this there, and send what it gives")
        return self._graph
