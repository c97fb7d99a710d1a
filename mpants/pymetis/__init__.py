"""A stand-in for pymetis: `import mpants.pymetis as pymetis`. See docs/metis.md."""

import warnings
from array import array
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mpants.comm.world import World
from mpants.jit.arrays import Longs
from mpants.model.balance import weight_columns
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.limits import check_size
from mpants.model.messages import for_library
from mpants.pymetis.arrays import flattened, graph_of
from mpants.pymetis.options import (
    UNSET,
    CType,
    DebugLevel,
    GType,
    IPType,
    ObjType,
    OptionKey,
    Options,
    OPType,
    PType,
    RType,
)
from mpants.pymetis.translation import keywords_for, request_for, ufactor_for, unmet
from mpants.result import Result
from mpants.run.solve import Hooks, solve

__all__ = [
    "CSRAdjacency",
    "CType",
    "DebugLevel",
    "GType",
    "GraphPartition",
    "IPType",
    "MeshPartition",
    "OPType",
    "ObjType",
    "OptionKey",
    "Options",
    "PType",
    "RType",
    "nested_dissection",
    "part_graph",
    "part_mesh",
    "version",
    "version_tuple",
    "zero_copy_dtype",
]

# The release of pymetis whose interface this is, for scripts that choose their calls by it.
version, version_tuple = "2025.2.2", (2025, 2, 2)
# Up to this many parts, pymetis bisects by default, which implies a much tighter balance.
_BISECTED_UP_TO = 8


@dataclass(frozen=True)
class CSRAdjacency:
    """Vertex v's neighbours are `adjacent[adj_starts[v]:adj_starts[v + 1]]`."""

    adj_starts: Any
    adjacent: Any


class GraphPartition(NamedTuple):
    """The cut, or the volume if that was minimised, and each vertex's part."""

    edge_cuts: int
    vertex_part: Sequence[int]


class MeshPartition(NamedTuple):
    """The cut of the graph that was partitioned, and each element's and each node's part."""

    edge_cuts: int
    element_part: Sequence[int]
    vertex_part: Sequence[int]


def part_graph(
    nparts: int,
    adjacency: Any = None,
    xadj: Any = None,
    adjncy: Any = None,
    *,
    vweights: Any = None,
    eweights: Any = None,
    tpwgts: Sequence[float] | None = None,
    recursive: bool | None = None,
    contiguous: bool | None = None,
    options: Options | None = None,
    warn_on_copies: bool = False,
    time_limit: float | None = None,
) -> GraphPartition:
    """Partition lists of neighbours, a `CSRAdjacency`, or `xadj` and `adjncy`.

    It makes one quick pass, or searches for `time_limit` seconds.
    """
    xadj, adjncy = _rows(adjacency, xadj, adjncy)
    options = _checked(options, nparts, tpwgts)
    if contiguous:
        options = copy(options)
        options.contig = 1
    if nparts == 1 or len(xadj) < 2:
        return GraphPartition(0, [0] * (len(xadj) - 1))
    graph = graph_of(xadj, adjncy, vweights, eweights)
    recursive = nparts <= _BISECTED_UP_TO if recursive is None else recursive
    result = _partition(graph, nparts, options, tpwgts, recursive, time_limit)
    return GraphPartition(round(result.cost), _packed(result.parts))


def part_mesh(
    n_parts: int,
    connectivity: Any,
    options: Options | None = None,
    tpwgts: Sequence[float] | None = None,
    gtype: int | None = None,
    ncommon: int = 1,
    *,
    time_limit: float | None = None,
) -> MeshPartition:
    """Partition a list of each element's nodes, by its nodal graph or, with `gtype`, its dual."""
    from mpants.formats.meshes.graphs import as_lists
    from mpants.pymetis.meshes import Mesh

    options = _checked(options, n_parts, tpwgts)
    starts, items = flattened(connectivity, "the nodes")
    sizes, nodes = np.diff(starts), int(items.max(initial=-1)) + 1
    if items.min(initial=0) < 0 or not sizes.all():
        raise InputError("every element needs nodes, which are numbered from 0")
    check_size(nodes, 0)
    if n_parts < 2 or nodes == 0:
        return MeshPartition(0, [0] * len(sizes), [0] * nodes)
    mesh = Mesh(as_lists(sizes, items, nodes), nodes, ncommon if gtype == GType.DUAL else None)
    recursive = options.ptype == PType.RB
    result = _partition(mesh.graph(), n_parts, options, tpwgts, recursive, time_limit)
    return MeshPartition(round(result.cost), *map(_packed, mesh.parts(result)))


def nested_dissection(
    adjacency: Any = None,
    xadj: Any = None,
    adjncy: Any = None,
    vweights: Any = None,
    options: Options | None = None,
    *,
    time_limit: float | None = None,
) -> tuple[Sequence[int], Sequence[int]]:
    """Return the vertices in their new order, and each vertex's position."""
    from mpants.pymetis.dissection import order_of

    xadj, adjncy = _rows(adjacency, xadj, adjncy)
    seed = max(_checked(options, 0, None).seed, 0)
    permutation, positions = order_of(xadj, adjncy, vweights, seed, time_limit)
    return _packed(permutation), _packed(positions)


def zero_copy_dtype() -> np.dtype[np.int64]:
    """Return the type of the arrays that need no conversion. They are never changed."""
    return np.dtype(np.int64)


def _rows(adjacency: Any, xadj: Any, adjncy: Any) -> tuple[Any, Any]:
    if {xadj is None, adjncy is None} != {adjacency is not None}:
        raise TypeError("give either adjacency, or both xadj and adjncy")
    if hasattr(adjacency, "adj_starts"):
        xadj, adjncy = adjacency.adj_starts, adjacency.adjacent
    elif adjacency is not None:
        xadj, adjncy = flattened(adjacency, "the neighbours")
    return xadj, adjncy


def _checked(options: Options | None, k: int, tpwgts: Sequence[float] | None) -> Options:
    """The exceptions are of pymetis's types."""
    options = Options() if options is None else options
    if options.numbering not in (UNSET, 0):
        raise InputError("numbering must be 0: vertices and parts are numbered from 0")
    if tpwgts is not None and len(tpwgts) not in (0, k):
        raise RuntimeError(f"tpwgts has {len(tpwgts)} shares for {k} parts")
    return options


def _partition(
    graph: Graph, k: int, options: Options, tpwgts: Any, recursive: bool, time_limit: float | None
) -> Result:
    shares = tpwgts if tpwgts is not None and len(tpwgts) else None
    ufactor = ufactor_for(options, recursive, len(weight_columns(graph)))
    with for_library(), World() as world:
        keywords = keywords_for(k, options, ufactor, time_limit) | {"part_weights": shares}
        request = request_for(graph, keywords)
        result = solve(world, lambda: request, Hooks())
    assert result is not None
    for cause in unmet(result, k):
        warnings.warn(cause, stacklevel=3)
    return result


def _packed(parts: Longs) -> Sequence[int]:
    return array("q", parts.astype(np.int64, copy=False).tobytes())
