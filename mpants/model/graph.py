"""The user's graph, in the user's order and units."""

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpants.jit.arrays import Floats, Ids
from mpants.model import rows as csr
from mpants.model.errors import InputError
from mpants.model.limits import MAX_WEIGHT, check_size

MERGE_RULES = {None: csr.REFUSE, "sum": csr.SUM, "max": csr.MAX, "min": csr.MIN}


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """An undirected graph without loops or repeated edges. Make one with `read` or `from_edges`.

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

    @property
    def vertices(self) -> int:
        """The number of vertices."""
        return len(self.indptr) - 1

    @property
    def edges(self) -> int:
        """The number of edges."""
        return len(self.indices) // 2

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
        ends = whole_numbers(edges, "the edges")
        if ends.size and (ends.ndim != 2 or ends.shape[1] != 2):
            raise InputError(f"the edges must have the shape (m, 2), not {ends.shape}")
        ends = ends.reshape(-1, 2)
        sizes = None if vertex_weights is None else checked_loads(vertex_weights)
        if sizes is not None and sizes.shape == (1, sizes.size) and ends.any():
            sizes = sizes[0]  # One row, as a matrix's sums come.
        if vertices is None:
            listed = labels if labels is not None else sizes
            vertices = int(ends.max(initial=-1)) + 1 if listed is None else len(listed)
        if len(strays := ends[(ends < 0) | (ends >= vertices)]):
            raise InputError(f"vertex {strays[0]} is outside 0 to {vertices - 1}")
        values = None if weights is None else checked_weights(weights, "edge")
        for given, count, what in (
            (values, len(ends), "edge weights"),
            (sizes, vertices, "vertex weights"),
            (labels, vertices, "labels"),
        ):
            if given is not None and len(given) != count:
                raise InputError(f"expected {count} {what}, but got {len(given)}")
        if labels is not None and len(set(labels)) != vertices:
            raise InputError("two vertices have the same label")
        rows, loops = assemble(vertices, ends[:, 0], ends[:, 1], values, merge, labels, base=0)
        return from_rows(rows, sizes, None if labels is None else list(labels), loop_note(loops))


class WeightConflict(InputError):
    """One edge, with two weights."""

    def __init__(self, message: str, ends: tuple[int, int] = (0, 0)) -> None:
        super().__init__(message)
        self.ends = ends


def whole_numbers(values: ArrayLike, what: str) -> NDArray[np.int64]:
    """Convert to integers, refusing anything that would have to be rounded."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{what} do not form an array: {error}") from None
    if array.dtype.kind in "iub" or (
        array.dtype.kind == "f" and ((array == np.rint(array)) & (abs(array) < 2.0**62)).all()
    ):
        return array.astype(np.int64, copy=False)
    raise InputError(f"{what} must be whole numbers")


def weight_fault(weights: NDArray[np.float64]) -> tuple[int, str] | None:
    """Return the place of the first weight that is not allowed, and why."""
    allowed = (weights >= 0) & (weights <= MAX_WEIGHT)
    if allowed.all():
        return None
    at = int(allowed.argmin())
    if np.isnan(weights[at]):
        return at, "is not a number"
    return at, "is negative" if weights[at] < 0 else f"is infinite or above {MAX_WEIGHT:g}"


def checked_weights(values: ArrayLike, kind: str) -> Floats:
    """Copy weights that came from a program."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        weights = np.array(values, np.float64).reshape(-1)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{kind} weights must be real numbers: {error}") from None
    if fault := weight_fault(weights):
        raise InputError(f"the weight {weights[fault[0]]:g} of {kind} {fault[0]} {fault[1]}")
    return weights


def checked_loads(values: ArrayLike) -> Floats:
    """Copy vertex weights: one for each vertex, or a row of several."""
    try:
        table = np.asarray(values)
    except ValueError:
        raise InputError("every vertex must have the same number of weights") from None
    if table.ndim > 2:
        raise InputError(f"vertex weights must have the shape (n,) or (n, c), not {table.shape}")
    if table.ndim < 2 or table.shape[1] < 2:
        return checked_weights(values, "vertex")
    return np.column_stack([checked_weights(column, "vertex") for column in table.T])


def empty_rows(vertices: int, arcs: int, weighted: bool) -> csr.Rows:
    """Allocate rows for the kernels to fill."""
    indptr = np.zeros(vertices + 2, np.uint32)
    return csr.Rows(indptr, np.empty(arcs, np.uint32), np.empty(arcs * weighted))


def transposed(rows: csr.Rows) -> csr.Rows:
    """Return the reversed arcs, in sorted rows."""
    out = empty_rows(len(rows.indptr) - 2, int(rows.indptr[-2]), len(rows.weights) > 0)
    csr.transpose(rows, out)
    return out


def merge_repeats(
    rows: csr.Rows, merge: str | None, labels: Sequence[Hashable] | None, base: int
) -> tuple[csr.Rows, int]:
    """Return sorted rows without repeats and loops, and the number of arcs that were loops."""
    if merge not in MERGE_RULES:
        raise InputError(f"merge must be sum, max or min, not {merge!r}")
    loops, tail, head = csr.merge_repeats(rows, MERGE_RULES[merge])
    if tail >= 0:
        one, other = (v + base if labels is None else repr(labels[v]) for v in (tail, head))
        raise WeightConflict(
            f"the edge between {one} and {other} is listed with different weights;"
            " choose with --merge sum|max|min, or ignore the weights with --unweighted",
            (tail, head),
        )
    arcs = rows.indptr[-2]
    return csr.Rows(rows.indptr, rows.indices[:arcs], rows.weights[:arcs]), loops


def assemble(
    vertices: int,
    tails: NDArray[Any],
    heads: NDArray[Any],
    weights: Floats | None,
    merge: str | None,
    labels: Sequence[Hashable] | None = None,
    *,
    base: int,
    directed: bool = False,
) -> tuple[csr.Rows, int]:
    """Return the rows of checked edges, and the loops dropped.

    Repeats of a directed arc are merged first, and then the two directions are summed.
    """
    if vertices < 1:
        raise InputError("the graph is empty: it has no vertices")
    check_size(vertices, len(tails))
    if weights is None and (directed or merge == "sum"):
        weights = np.ones(len(tails))
    rows = empty_rows(vertices, len(tails) * (2 - directed), weights is not None)
    ends = [np.ascontiguousarray(end, np.uint32) for end in (tails, heads)]
    values = np.empty(0) if weights is None else np.ascontiguousarray(weights)
    csr.scatter(ends[0], ends[1], values, not directed, rows)
    rows, loops = merge_repeats(transposed(rows), merge, labels, base)
    if directed:
        tails = arc_tails(rows.indptr[:-1])
        return assemble(vertices, tails, rows.indices, rows.weights, "sum", base=base)[0], loops
    return rows, loops // 2


def loop_note(loops: int) -> list[str]:
    """Return the warning about dropped self-loops, if one is due."""
    return [f"warning: dropped {loops} self-loop{'s' * (loops > 1)}"] if loops else []


def from_rows(
    rows: csr.Rows, sizes: Floats | None, labels: Sequence[Hashable] | None, notes: Sequence[str]
) -> Graph:
    """Wrap finished rows."""
    weights = None if (rows.weights == 1).all() else rows.weights
    sizes = None if sizes is None or (sizes.ndim == 1 and (sizes == 1).all()) else sizes
    graph = Graph(rows.indptr[:-1], rows.indices, weights, sizes, labels, tuple(notes))
    for array in (graph.indptr, graph.indices, weights, sizes):
        if array is not None:
            array.flags.writeable = False
    return graph


def arc_tails(indptr: Ids) -> Ids:
    """Return the vertex that each arc leaves."""
    return np.repeat(np.arange(len(indptr) - 1, dtype=np.uint32), np.diff(indptr))


def fingerprint(graph: Graph) -> str:
    """Hash the structure and the weights; not the labels, nor the format they came in."""
    digest = hashlib.sha256()
    for array in (graph.indptr, graph.indices, graph.edge_weights, graph.vertex_weights):
        digest.update(b"%d;" % (-1 if array is None else array.size))
        if array is not None:
            digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
    return digest.hexdigest()[:32]


def array_fingerprint(numbers: NDArray[np.integer] | None) -> str | None:
    """Hash whole numbers, such as the pins."""
    return None if numbers is None else hashlib.sha256(numbers.astype("<i8").data).hexdigest()[:32]
