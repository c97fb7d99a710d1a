"""The user's graph, in the user's order and units."""

import hashlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpants.jit.arrays import Floats, Ids
from mpants.model import compressed
from mpants.model.adjacency import (
    MERGE_RULES,
    WeightConflict,
    arc_tails,
    assemble,
    empty_rows,
    loop_note,
    merge_repeats,
    transposed,
)
from mpants.model.checks import (
    check_count,
    check_ends,
    checked_labels,
    checked_loads,
    checked_weights,
    weight_fault,
    whole_numbers,
)
from mpants.model.errors import InputError
from mpants.model.messages import for_library
from mpants.model.options import Reading
from mpants.model.rows import Rows

# Readers take all that builds a graph from here.
__all__ = [
    "MERGE_RULES",
    "Graph",
    "WeightConflict",
    "arc_tails",
    "array_fingerprint",
    "assemble",
    "checked_loads",
    "checked_weights",
    "empty_rows",
    "fingerprint",
    "from_edges",
    "from_rows",
    "loop_note",
    "merge_repeats",
    "transposed",
    "weight_fault",
    "whole_numbers",
]


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """An undirected graph without loops or repeated edges. `read` and `from_...` make one.

    Vertex v's neighbours are `indices[indptr[v]:indptr[v + 1]]`, in rising order, and
    `edge_weights` runs beside `indices`. Weights that are None are all 1. With several weights a
    vertex, `vertex_weights` has a column for each.
    """

    indptr: Ids
    indices: Ids
    edge_weights: Floats | None = None
    vertex_weights: Floats | None = None
    labels: Sequence[Hashable] | None = None
    notes: tuple[str, ...] = ()
    _source: str | None = field(default=None, kw_only=True)
    # METIS's vertex sizes: what each vertex adds to the communication volume.
    _vertex_sizes: Floats | None = field(default=None, kw_only=True)
    # What a mesh's reader keeps for its writer, and a row of 2 or 3 coordinates for each vertex.
    _mesh: Any = field(default=None, kw_only=True)
    _points: Floats | None = field(default=None, kw_only=True)
    # Named values for each vertex: the columns of --vertices, or attributes that may be weights.
    _columns: Mapping[Any, Sequence[Any]] | None = field(default=None, kw_only=True)
    # The header, encoding and case under which it was read, which hold for its side files too.
    _spelling: Reading = field(default_factory=Reading, kw_only=True)
    # The first five fields as they were last checked, so that `replace` checks only what is new.
    _sound: tuple[Any, ...] = field(default=(None,) * 5, kw_only=True)

    def __post_init__(self) -> None:
        arrays: Any = (self.indptr, self.indices, self.edge_weights)
        loads, labels = self.vertex_weights, self.labels
        is_sound = [one is other for one, other in zip(arrays, self._sound, strict=False)]
        if self.indptr is None or not all(is_sound):
            rows = compressed.strict_rows(*arrays)
            arrays = rows.indptr[:-1], rows.indices, None if arrays[2] is None else rows.weights
        vertices = len(arrays[0]) - 1
        if loads is not None and loads is not self._sound[3]:
            loads = checked_loads(loads, vertices)
        if labels is not self._sound[4]:
            labels = checked_labels(labels, vertices)
        check_count(loads, vertices, "vertex weights")
        check_count(labels, vertices, "labels")
        for array in (*arrays, loads):
            if array is not None:
                array.flags.writeable = False
        sound = (*arrays, loads, labels)
        names = ("indptr", "indices", "edge_weights", "vertex_weights", "labels", "_sound")
        vars(self).update(zip(names, (*sound, sound), strict=True))

    @property
    def vertices(self) -> int:
        """The number of vertices."""
        return len(self.indptr) - 1

    @property
    def edges(self) -> int:
        """The number of edges."""
        return len(self.indices) // 2

    def _arrays(self) -> tuple[NDArray[Any] | None, ...]:
        return self.indptr, self.indices, self.edge_weights, self.vertex_weights

    def __repr__(self) -> str:
        return f"Graph(vertices={self.vertices}, edges={self.edges})"

    @staticmethod
    def from_edges(
        edges: ArrayLike,
        *,
        vertices: int | None = None,
        weights: ArrayLike | None = None,
        vertex_weights: ArrayLike | None = None,
        labels: Sequence[Hashable] | None = None,
        merge: str | None = None,
    ) -> "Graph":
        """Build a graph from rows of two vertex numbers, counted from 0."""
        with for_library():
            return from_edges(edges, vertices, weights, vertex_weights, labels, merge)

    @staticmethod
    def from_csr(
        indptr: ArrayLike,
        indices: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        vertex_weights: ArrayLike | None = None,
        labels: Sequence[Hashable] | None = None,
        merge: str | None = None,
    ) -> "Graph":
        """Build a graph from METIS's `xadj` and `adjncy`. An edge may be listed at one end only."""
        with for_library():
            rows, notes = compressed.lenient_rows(indptr, indices, weights, merge)
        vertices = len(rows.indptr) - 2
        loads = None if vertex_weights is None else checked_loads(vertex_weights, vertices)
        check_count(loads, vertices, "vertex weights")
        return from_rows(rows, loads, checked_labels(labels, vertices), notes)

    @staticmethod
    def from_adjacency(
        lists: Iterable[Iterable[int]],
        *,
        weights: Iterable[Iterable[float]] | None = None,
        vertex_weights: ArrayLike | None = None,
        labels: Sequence[Hashable] | None = None,
        merge: str | None = None,
    ) -> "Graph":
        """Build a graph from each vertex's neighbours, counted from 0, and weights shaped alike."""
        indptr, indices = compressed.flattened(lists, "neighbours")
        starts, values = (
            (indptr, None) if weights is None else compressed.flattened(weights, "weights")
        )
        if not np.array_equal(starts, indptr):
            raise InputError("each vertex needs as many weights as it has neighbours")
        return Graph.from_csr(
            indptr,
            indices,
            weights=values,
            vertex_weights=vertex_weights,
            labels=labels,
            merge=merge,
        )


def from_edges(
    edges: ArrayLike,
    vertices: int | None = None,
    weights: ArrayLike | None = None,
    vertex_weights: ArrayLike | None = None,
    labels: Sequence[Hashable] | None = None,
    merge: str | None = None,
) -> Graph:
    """Do the work of `Graph.from_edges`, with messages that name the command's flags."""
    ends = whole_numbers(edges, "the edges")
    if ends.size and (ends.ndim != 2 or ends.shape[1] != 2):
        raise InputError(f"the edges must have the shape (m, 2), not {ends.shape}")
    ends = ends.reshape(-1, 2)
    if vertices is None and labels is not None:
        vertices = len(labels)
    least = int(ends.max(initial=-1)) + 1 if vertices is None else vertices
    loads = None if vertex_weights is None else checked_loads(vertex_weights, least)
    if vertices is None:
        vertices = least if loads is None else len(loads)
    check_ends(ends, vertices)
    values = None if weights is None else checked_weights(weights, "edge")
    check_count(values, len(ends), "edge weights")
    check_count(loads, vertices, "vertex weights")
    labels = checked_labels(labels, vertices)
    rows, loops = assemble(vertices, ends[:, 0], ends[:, 1], values, merge, labels, base=0)
    return from_rows(rows, loads, labels, loop_note(loops))


def from_rows(
    rows: Rows, sizes: Floats | None, labels: Sequence[Hashable] | None, notes: Sequence[str]
) -> Graph:
    """Wrap finished rows, which are not checked again."""
    weights = None if (rows.weights == 1).all() else rows.weights
    sizes = None if sizes is None or (sizes.ndim == 1 and (sizes == 1).all()) else sizes
    sound = (rows.indptr[:-1], rows.indices, weights, sizes, labels)
    return Graph(*sound, tuple(notes), _sound=sound)


def fingerprint(graph: Graph) -> str:
    """Hash the structure and the weights; not the labels, nor the format they came in."""
    digest = hashlib.sha256()
    for array in graph._arrays():
        digest.update(b"%d;" % (-1 if array is None else array.size))
        if array is not None:
            digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
    return digest.hexdigest()[:32]


def array_fingerprint(numbers: NDArray[np.integer] | None) -> str | None:
    """Hash whole numbers, such as the pins."""
    return None if numbers is None else hashlib.sha256(numbers.astype("<i8").data).hexdigest()[:32]
