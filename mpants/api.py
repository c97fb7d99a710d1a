"""The library's three functions."""

import inspect
import os
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mpants.comm.mpi import MpiWorld
from mpants.comm.world import World
from mpants.formats.objects import as_graph
from mpants.formats.text.source import FilePath
from mpants.model.errors import InputError, UnmetWarning
from mpants.model.evaluation import Evaluation
from mpants.model.graph import Graph
from mpants.model.hypergraph import Hypergraph
from mpants.model.messages import Aside, Caution, Miss, for_library
from mpants.model.options import Inputs, Reading
from mpants.model.progress import Progress
from mpants.model.subdomain import Subdomain
from mpants.result import Result
from mpants.run.judging import check_only_reading, judge
from mpants.run.request import Request, default_k, options_from, plain_options
from mpants.run.returning import returned
from mpants.run.solve import Hooks, solve
from mpants.run.unread import Unread

__all__ = [
    "Evaluation",
    "Graph",
    "Hypergraph",
    "Progress",
    "Result",
    "Subdomain",
    "evaluate",
    "partition",
    "read",
]
# The library's own ways to name a graph's columns, or to hand in its weights.
_NAMING = ("source", "target", "weight", "vertex_weight")


def read(
    path: FilePath,
    *,
    format: str | None = None,
    encoding: str | None = None,
    header: bool | str | None = None,
    case: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    merge: str | None = None,
    unweighted: bool = False,
    matrix_weights: bool = False,
    nets: str | None = None,
    ncommon: int | None = None,
    nodal: bool = False,
    vertices: Any = None,
    vertex_weight: Any = None,
) -> Graph:
    """Read a graph, an edge list, a matrix or a mesh. Notes and warnings go to `Graph.notes`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file's path, not {type(path).__name__}")
    given = locals()
    with for_library():
        return _graph_of(path, given)


def partition(
    graph: Any,
    k: int | None = None,
    *,
    time_limit: float | None = None,
    rounds: int | None = None,
    target_cut: float | None = None,
    quick: bool = False,
    seed: int = 0,
    method: str = "auto",
    workers: int | str = 1,
    ants: int | None = None,
    pm: float | None = None,
    pc: float | None = None,
    partner: str | None = None,
    exchange: str = "best",
    exchange_every: int = 1,
    imbalance: float | str | Sequence[float | str] | None = None,
    tolerance: float | str | Sequence[float | str] | None = None,
    min_size: float | Sequence[float] | None = None,
    max_size: float | Sequence[float] | None = None,
    part_weights: Iterable[float] | Iterable[Sequence[float]] | FilePath | None = None,
    objective: str | None = None,
    min_neighbours: bool = False,
    hierarchy: str | Sequence[int] | None = None,
    distances: str | Sequence[float] | None = None,
    previous: Any = None,
    max_moved: float | str | None = None,
    fixed: Any = None,
    together: Any = None,
    apart: Any = None,
    initial: Any = None,
    connected: bool = False,
    checkpoint: FilePath | None = None,
    comm: Any = None,
    distributed: bool = False,
    no_mpi: bool = False,
    progress: Callable[[Progress], object] | None = None,
    source: Hashable = None,
    target: Hashable = None,
    weight: Any = None,
    vertices: Any = None,
    vertex_weight: Any = None,
    format: str | None = None,
    encoding: str | None = None,
    header: bool | str | None = None,
    case: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    merge: str | None = None,
    unweighted: bool = False,
    matrix_weights: bool = False,
    nets: str | None = None,
    ncommon: int | None = None,
    nodal: bool = False,
) -> Result:
    """Cut a graph into k balanced parts: 16, unless another option implies their number.

    The graph is a path, a `Graph`, a graph of networkx or igraph, a matrix, a mesh, a table, a dict
    or an array. The keywords follow the command's options; docs/library.md lists them.

    With `comm` the call is collective: rank 0's arguments count, only rank 0 calls `progress`, and
    every rank gets the result, or the exception. If it is `distributed`, each rank passes its own
    rows instead, and gets their parts; see docs/solvers.md.
    """
    given, graphs = dict(locals()), list[Graph]()

    def request_for(converted: Graph) -> Request:
        graphs[:] = [converted]
        _warn_of_notes(converted, graph)
        return Request(converted, options_from(given, converted), Inputs.of(given))

    def load() -> Request | Unread:
        if isinstance(graph, str | os.PathLike):
            given["k"] = default_k(graph, given)
            options = plain_options(given)
            if all(given[name] is None for name in _NAMING):
                return Unread(graph, Reading.of(given), options, Inputs.of(given), request_for)
        return request_for(_converted(graph, given))

    hooks = Hooks(progress=progress)
    with for_library(), World() if comm is None or no_mpi else MpiWorld(comm) as world:
        if distributed:
            from mpants.run.distributed import solve_distributed

            result = solve_distributed(world, given, hooks)
        else:
            found = solve(world, load, hooks)
            result = returned(world, found and replace(found, _graph=graphs[0]))
    if missed := [note.text for note in result.notes if isinstance(note, Miss)]:
        warnings.warn("; ".join(missed), UnmetWarning, stacklevel=_caller_level())
    return result


def evaluate(
    graph: Any,
    parts: Any,
    k: int | None = None,
    *,
    imbalance: float | str | Sequence[float | str] | None = None,
    tolerance: float | str | Sequence[float | str] | None = None,
    min_size: float | Sequence[float] | None = None,
    max_size: float | Sequence[float] | None = None,
    part_weights: Iterable[float] | Iterable[Sequence[float]] | FilePath | None = None,
    together: Any = None,
    apart: Any = None,
    objective: str | None = None,
    hierarchy: str | Sequence[int] | None = None,
    distances: str | Sequence[float] | None = None,
    previous: Any = None,
    max_moved: float | str | None = None,
    source: Hashable = None,
    target: Hashable = None,
    weight: Any = None,
    vertices: Any = None,
    vertex_weight: Any = None,
    format: str | None = None,
    encoding: str | None = None,
    header: bool | str | None = None,
    case: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    merge: str | None = None,
    unweighted: bool = False,
    matrix_weights: bool = False,
    nets: str | None = None,
    ncommon: int | None = None,
    nodal: bool = False,
    ordering: bool = False,
) -> Evaluation | Any:
    """Judge any partition: an array, a mapping from labels, a list of sets, a `Result` or a file.

    k defaults to the highest part plus one. The keywords are those of `partition` that say how to
    read the graph, what counts as balanced, and what the cost is. With `ordering`, `parts` are
    positions, and the result is their `Ordering`.
    """
    given = locals()
    with for_library():
        if ordering:
            from mpants.run.ordering import judge_ordering

            check_only_reading(given)
            return judge_ordering(_graph_of(graph, given), parts)
        return judge(_graph_of(graph, given), parts, given)[0]


def _graph_of(form: Any, given: Mapping[str, Any]) -> Graph:
    _warn_of_notes(graph := _converted(form, given), form)
    return graph


def _converted(form: Any, given: Mapping[str, Any]) -> Graph:
    naming = [given.get(name) for name in _NAMING]
    return as_graph(form, Reading.of({**given, "vertex_weight": None}), *naming)


def _warn_of_notes(graph: Graph, form: Any) -> None:
    for note in graph.notes[len(form.notes) if isinstance(form, Graph) else 0 :]:
        if isinstance(note, Caution) and not isinstance(note, Aside):
            warnings.warn(note.text, stacklevel=_caller_level())


def _caller_level() -> int:
    """Count the frames from the one that warns to the first outside mpants."""
    level, frame = 0, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("mpants."):
        level, frame = level + 1, frame.f_back
    return level
