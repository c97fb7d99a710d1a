"""The library's three functions."""

import os
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mpants.comm.mpi import MpiWorld
from mpants.comm.world import World
from mpants.formats.assignments import as_parts
from mpants.formats.detect import read_graph
from mpants.formats.objects import as_graph
from mpants.formats.shares import as_shares
from mpants.formats.source import FilePath
from mpants.model.balance import bounds_for
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.metrics import Evaluation, measure, sizes_of
from mpants.model.options import Inputs, Options, Reading, parse_slack
from mpants.model.progress import Progress
from mpants.result import Result
from mpants.run.request import Request, options_from
from mpants.run.solve import Hooks, solve

__all__ = ["Evaluation", "Graph", "Progress", "Result", "evaluate", "partition", "read"]


def read(
    path: FilePath,
    *,
    format: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    merge: str | None = None,
    unweighted: bool = False,
    matrix_weights: bool = False,
    ncommon: int | None = None,
    nodal: bool = False,
) -> Graph:
    """Read a DIMACS, METIS, Matrix Market or edge-list file. Warnings go to `Graph.notes`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file's path, not {type(path).__name__}")
    return read_graph(path, Reading.of(locals()))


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
    max_size: float | None = None,
    part_weights: Iterable[float] | Iterable[Sequence[float]] | FilePath | None = None,
    objective: str = "cut",
    hierarchy: str | Sequence[int] | None = None,
    distances: str | Sequence[float] | None = None,
    previous: Any = None,
    max_moved: float | str | None = None,
    fixed: Any = None,
    together: Any = None,
    initial: Any = None,
    connected: bool = False,
    checkpoint: FilePath | None = None,
    comm: Any = None,
    no_mpi: bool = False,
    progress: Callable[[Progress], object] | None = None,
    source: Hashable = None,
    target: Hashable = None,
    weight: Hashable = None,
    vertex_weight: Hashable = None,
    format: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    merge: str | None = None,
    unweighted: bool = False,
    matrix_weights: bool = False,
    ncommon: int | None = None,
    nodal: bool = False,
) -> Result:
    """Cut a graph into k balanced parts: 16, or as many as there are `part_weights`.

    The graph is a path, a `Graph`, a networkx graph, a scipy sparse array, a DataFrame or an array
    of edges. The keywords follow the command's options; docs/library.md lists them.

    With `comm` the call is collective: rank 0's arguments count, only rank 0 calls `progress`, and
    every rank gets the result, or the exception.
    """

    given = locals()

    def load() -> Request:
        options = options_from(given)
        reading = Reading.of(given | {"vertex_weight": None})
        converted = as_graph(graph, reading, source, target, weight, vertex_weight)
        return Request(converted, options, Inputs.of(given))

    hooks = Hooks(progress=progress)
    world = World() if comm is None or no_mpi else MpiWorld(comm)
    with world:
        result = solve(world, load, hooks)
        everyones = world.announce(result and replace(result, parts=result.parts[:0]))
        assert everyones is not None
        parts = result.parts if result else np.empty(everyones._summary["vertices"], np.int64)
        world.broadcast(parts, 0)
        return replace(everyones, parts=parts)


def evaluate(
    graph: Any,
    parts: Any,
    k: int | None = None,
    *,
    imbalance: float | str | None = None,
    part_weights: Iterable[float] | FilePath | None = None,
    source: Hashable = None,
    target: Hashable = None,
    weight: Hashable = None,
    vertex_weight: Hashable = None,
) -> Evaluation:
    """Judge any partition: an array, a mapping from labels, a `Result` or a file.

    k defaults to the highest part plus one. `imbalance` and `part_weights` set the rule by which
    it counts as balanced.
    """
    converted = as_graph(graph, Reading(), source, target, weight, vertex_weight)
    if k is not None:
        k = Options(k=k).k
    numbers = as_parts(parts, converted, k)
    shares = as_shares(part_weights, k or int(numbers.max()) + 1)
    k = k or max(int(numbers.max()) + 1, len(shares or ()))
    if k > converted.vertices:
        raise InputError(f"a graph with {converted.vertices} vertices cannot have {k} parts")
    options = Options(k=k, imbalance=parse_slack(imbalance, "--imbalance"), part_weights=shares)
    bounds = bounds_for(converted, k, shares, options.imbalance)
    return measure(
        converted, numbers, bounds.target, bounds.hold(sizes_of(converted, numbers, k), numbers)
    )
