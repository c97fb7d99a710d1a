"""An ordering or a separator from end to end: all ranks search, and rank 0 recounts."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from mpants.comm.sharing import share
from mpants.comm.threads import on_threads
from mpants.comm.world import World
from mpants.formats.sides.positions import as_positions
from mpants.jit.arrays import Longs
from mpants.jit.compiler import Watch, kernel, watched
from mpants.jit.helpers import load_all
from mpants.model.errors import InputError, MpantsError
from mpants.model.graph import Graph
from mpants.model.hypergraph import Hypergraph
from mpants.model.messages import flag, note, warning
from mpants.model.options import Options
from mpants.model.progress import Progress
from mpants.ordering import kernels
from mpants.ordering.bisecting import SeparatorSearch, whole_weights
from mpants.ordering.counting import factor_size
from mpants.ordering.crew import Crew
from mpants.ordering.pieces import Ints, make_piece
from mpants.ordering.reduction import reduce
from mpants.ordering.search import OrderSearch
from mpants.run.ordering_results import Found, Ordering, Separator
from mpants.run.solve import Hooks

F = TypeVar("F", bound=Found)
DEFAULT_IMBALANCE = 0.2


class Job(ABC, Generic[F]):
    """Rank 0's side of a search. The others get `shared` and call `search`."""

    kernels: ClassVar[list[kernel[..., Any]]]
    shared: Any

    def __init__(self, graph: Graph, options: Options) -> None:
        self.graph, self.options, self.common = graph, options, _common_fields(graph)

    @staticmethod
    @abstractmethod
    def search(shared: Any, crew: Crew, report: Callable[[Any], bool]) -> Any:
        """Search on one rank."""

    @abstractmethod
    def recount(self, found: Any) -> tuple[F, float]:
        """Return the user's result, and its figure."""


class OrderJob(Job[Ordering]):
    """A vertex stands for as many `rows` as are given, or one."""

    kernels = kernels.FOR_ORDERINGS

    def __init__(self, graph: Graph, options: Options, rows: Ints | None = None) -> None:
        super().__init__(graph, options)
        self.shared, self.reduction = reduce(make_piece(graph.indptr, graph.indices, rows))

    @staticmethod
    def search(shared: Any, crew: Crew, report: Callable[[Any], bool]) -> Any:
        return OrderSearch(make_piece(*shared), crew, report).run()

    def recount(self, found: Any) -> tuple[Ordering, float]:
        order, depths = found
        permutation = self.reduction.expand(order).astype(np.int64)
        result = _counted(self.graph, permutation, _inverse(permutation))
        return replace(result, _depths=self.reduction.expand_depths(depths)), result.operations


class SeparatorJob(Job[Separator]):
    kernels = kernels.FOR_SEPARATORS

    def __init__(self, graph: Graph, options: Options) -> None:
        super().__init__(graph, options)
        weights, slack = graph.vertex_weights, options.imbalance
        if isinstance(slack, tuple) or (weights is not None and weights.size > graph.vertices):
            one = f"one weight a vertex and one {flag('imbalance')}"
            raise InputError(f"a separator takes {one}; {flag('unweighted', True)} counts vertices")
        self.weights = np.ones(graph.vertices) if weights is None else weights.ravel()
        share = (1 + (DEFAULT_IMBALANCE if slack is None else slack)) / 2
        self.cap = share * self.weights.sum() * (1 + 1e-14)
        rows = graph.indptr, graph.indices, whole_weights(self.weights)
        self.shared = rows, self.weights, self.cap

    @staticmethod
    def search(shared: Any, crew: Crew, report: Callable[[Any], bool]) -> Any:
        return SeparatorSearch(make_piece(*shared[0]), shared[1], shared[2], crew, report).run()

    def recount(self, found: Any) -> tuple[Separator, float]:
        graph, weights = self.graph, [self.weights[found == side].sum() for side in range(3)]
        is_joined = (found.repeat(np.diff(graph.indptr)) + found[graph.indices] == 1).any()
        if is_joined or max(weights[:2]) > self.cap * (1 + 1e-12):
            raise MpantsError("the separator fails its recount; please report this")
        one, other, size = (int(one) if one.is_integer() else float(one) for one in weights)
        parts = found.astype(np.int64)
        return Separator(parts=parts, size=size, sides=(one, other), **self.common), size


def judge_ordering(graph: Graph, given: Any) -> Ordering:
    """Count the factor of any tool's positions."""
    _common_fields(graph)
    if isinstance(given, Ordering):
        given = given.to_dict() if given.labels and graph.labels else given.positions
    positions = as_positions(given, graph)
    return _counted(graph, _inverse(positions), positions)


def _common_fields(graph: Graph) -> dict[str, Any]:
    if isinstance(graph, Hypergraph):
        raise InputError("orderings and separators need a graph or a square matrix, not nets")
    if graph.vertices == 0:
        raise InputError("the graph has no vertices")
    facts = {"graph": graph._source, "vertices": graph.vertices, "edges": graph.edges}
    return {"labels": graph.labels, "notes": graph.notes, "_facts": facts, "_graph": graph}


def _inverse(permutation: Longs) -> Longs:
    inverse = np.full(len(permutation), -1)
    inverse[permutation] = np.arange(len(permutation))
    if inverse.min() < 0:
        raise MpantsError("the ordering leaves a vertex out; please report this")
    return inverse


def _counted(graph: Graph, permutation: Longs, positions: Longs) -> Ordering:
    nonzeros, operations = factor_size(graph.indptr, graph.indices, permutation.astype(np.uint32))
    counts: dict[str, Any] = {"nonzeros": nonzeros, "operations": operations}
    return Ordering(permutation=permutation, positions=positions, **counts, **_common_fields(graph))


def find(world: World, load: Callable[[], Job[F]], hooks: Hooks) -> F | None:
    """Search on every rank; return the result on rank 0. Only rank 0 calls `load`."""
    run: _Run[F] = _Run(hooks, world.rank)
    with watched(run.watch):
        job = run.job = world.together(lambda: None if world.rank else run.prepare(load(), world))
        own = (type(job), job.options, job.shared) if job else None
        kind, options, shared = share(world, own, run.say)
        # From both ends, so that two cores share a first compilation.
        loaders = [one.load for one in kind.kernels[:: -1 if world.rank % 2 else 1]]
        world.together(lambda: load_all(loaders, hooks.spare_cores(world)))
    world.minloc([0])
    spent, left = world.announce((run.seconds(), hooks.job_end - time.monotonic()))
    limit = math.inf if options.time_limit is None else options.time_limit - spent
    now, reserve = time.monotonic(), world.announce(job and _reserve_for(job.graph)) or 0.0
    ends = now + limit - reserve, now + left - reserve

    def search(one: World) -> tuple[Any, Crew]:
        goals = options.quick, options.rounds, options.target_cut
        crew = Crew(one, options.seed, *goals, *ends, hooks.interrupted)
        return kind.search(shared, crew, run.report), crew

    threads = world.cores if isinstance(options.workers, str) else options.workers
    found, crew = search(world) if threads == 1 else on_threads(threads, search)
    return world.together(lambda: run.conclude(found, crew) if job else None)


def _reserve_for(graph: Graph) -> float:
    """Return the seconds that it takes to choose, recount and write the result."""
    return 1e-6 * graph.vertices + 2e-8 * len(graph.indices)


class _Run(Generic[F]):
    """Rank 0's messages, files and clock."""

    def __init__(self, hooks: Hooks, rank: int) -> None:
        self.hooks, self.watch = hooks, Watch(self._before_compiling)
        self.job: Job[F] | None = None
        self.notes: list[str] = []
        self._has_compiled, self._has_failed, self._reports = rank > 0, False, 0

    def say(self, message: str) -> None:
        self.notes.append(message)
        self.hooks.say(message)

    def seconds(self) -> float:
        return time.monotonic() - self.hooks.started - self.watch.seconds

    def _before_compiling(self) -> None:
        if self.hooks.interrupted():
            raise MpantsError("stopped by a signal before anything was found")
        if not self._has_compiled:
            self.hooks.say(note("compiling the kernels for this machine; later runs skip this"))
        self._has_compiled = True

    def prepare(self, job: Job[F], world: World) -> Job[F]:
        if job.options.workers != 1 and world.size > 1:
            cause = f"needs a lone process, but there are {world.size} ranks"
            raise InputError(f"{flag('workers')} {cause}")
        for message in job.graph.notes:
            self.say(message)
        return job

    def report(self, found: Any) -> bool:
        """Keep a new best safe; say whether it reaches the target."""
        assert self.job is not None
        result, figure = self.job.recount(found)
        try:
            if self.hooks.write:
                self.hooks.write(result._numbers())
        except OSError as error:
            if not self._has_failed:
                self.say(warning(f"cannot write the result ({error.strerror}); the search goes on"))
            self._has_failed = True
        self._reports += 1
        if self.hooks.progress:
            self.hooks.progress(Progress(self.seconds(), self._reports, 0, figure))
        return figure <= (self.job.options.target_cut or 0)

    def conclude(self, found: Any, crew: Crew) -> F:
        assert self.job is not None
        if crew.was_rushed:
            self.say(warning("the search was stopped in its first pass, so the result is rough"))
        result, _ = self.job.recount(found)
        facts = result._facts | {"seed": crew.seed, "ranks": crew.world.size}
        notes, seconds = tuple(self.notes), round(self.seconds(), 3)
        return replace(
            result, notes=notes, _facts=facts, stop_reason=crew.reason(), seconds=seconds
        )
