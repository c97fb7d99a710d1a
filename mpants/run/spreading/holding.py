"""Get the rows to the members, from a file or from rank 0; and back, where rank 0 needs them."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mpants.comm.world import World
from mpants.formats.sides.assignments import as_parts
from mpants.jit.arrays import Longs
from mpants.model.errors import FormatError, InputError
from mpants.model.graph import Graph
from mpants.model.hypergraph import Hypergraph
from mpants.run.request import Request
from mpants.run.spreading import scope
from mpants.run.unread import Unread
from mpants.spread.crew import Crew
from mpants.spread.files.blocks import Unusual
from mpants.spread.files.heading import SharedFile, shared_file
from mpants.spread.messages import Array
from mpants.spread.shares import Share, evened, shifted


@dataclass
class Holding:
    """One member's rows. Only rank 0 has the `request`, and the arrays of its `sides`.

    While there is a `request_for`, that request's graph is an outline without edges.
    """

    crew: Crew
    share: Share
    starts: Longs
    edges: int
    # Whether the whole graph could be searched on every node.
    fits: bool = True
    request: Request | None = None
    request_for: Callable[[Graph], Request] | None = None
    needs_graph: bool = True
    # Whether each member keeps its own parts in the end.
    stays_spread: bool = False
    before_gathering: Callable[[], None] = lambda: None
    source: str | None = None
    notes: tuple[str, ...] = ()
    sides: dict[str, Longs] = field(default_factory=dict)

    @classmethod
    def of(cls, share: Share, crew: Crew) -> "Holding":
        """Even the shares out."""
        share = crew.run(evened(share, crew.worker))
        rows, arcs = crew.world.gather([share.own, len(share.indices)]).T
        return cls(crew, share, np.append(0, np.cumsum(rows)), int(arcs.sum()) // 2)

    @property
    def vertices(self) -> int:
        """The number of all members' rows."""
        return int(self.starts[-1])

    def fits_whole(self) -> bool:
        """Say whether every node could search the whole graph."""
        return _on_all(
            self.crew.world, scope.fits_whole(self.crew.world, self.vertices, self.edges)
        )

    def outline(self, wanted: Sequence[str]) -> None:
        """Settle the request on a graph without edges, which has only the `wanted` columns."""
        given = self.share.columns
        columns = {name: self.collected(given[name]) for name in wanted if name in given}
        indptr = np.broadcast_to(np.zeros(1, np.uint32), self.vertices + 1)
        self._settle(Share(indptr, np.empty(0, np.uint32), None, columns), ())

    def gather(self) -> Request | None:
        """Give rank 0 the whole graph, and return its request there."""
        world = self.crew.world
        if world.announce(self.request_for is not None):
            self.before_gathering()
            kept = {name: one for name, one in self.share.columns.items() if name in _OF_GRAPH}
            counts = self.share.own * (np.arange(world.size) == 0)
            whole = self.crew.run(
                shifted(replace(self.share, columns=kept), counts, self.crew.worker)
            )
            self._settle(whole, self.notes)
            self.request_for = None
        return self.request

    def collected(self, values: Array) -> Array:
        """Return all members' values on rank 0."""
        world = self.crew.world
        flat = world.all_to_all(values.ravel(), values.size * (np.arange(world.size) == 0))[0]
        return flat.reshape(-1, *values.shape[1:])

    def dealt(self, values: Array | None, kind: type) -> Array:
        """Return this member's range of rank 0's values."""
        counts = np.diff(self.starts) * (values is not None)
        sent: Array = np.empty(0, kind) if values is None else values.astype(kind, copy=False)
        return self.crew.world.all_to_all(sent, counts)[0]

    def deal_sides(self) -> None:
        """Let rank 0 read the fixed vertices and the previous partition, and deal them out."""
        world = self.crew.world
        sides = world.together(lambda: _sides_of(self.request) if self.request else {})
        for name in world.announce(list(sides)):
            self.share.columns[name] = self.dealt(sides.get(name), np.int32)
        if self.request and self.request.inputs.checkpoint is not None:
            self.sides = sides

    def _settle(self, rows: Share, notes: tuple[str, ...]) -> None:
        def request() -> Request | None:
            if self.request_for is None:
                return None
            labels = rows.columns.get("label")
            names = None if labels is None else list(map(str, labels.tolist()))
            sound: Any = rows.indptr, rows.indices, rows.weights, rows.columns.get("weight"), names
            graph = Graph(*sound, notes=notes, _source=self.source, _sound=sound)  # type: ignore[misc]
            return self.request_for(graph)

        self.request = self.crew.world.together(request)


_OF_GRAPH = ("weight", "label")


def _sides_of(request: Request) -> dict[str, Longs]:
    graph, inputs, sides = request.graph, request.inputs, {}
    if inputs.fixed is not None:
        sides["fixed"] = as_parts(inputs.fixed, graph, request.options.k, fixed=True)
    if inputs.previous is not None:
        sides["previous"] = as_parts(inputs.previous, graph, None, previous=True)
    return sides


def take_hold(
    loaded: Request | Unread | None, resumes: bool, crew: Crew
) -> Holding | Request | None:
    """Spread rank 0's graph or file. Where that will not do, return rank 0's request there."""
    world, unread = crew.world, loaded if isinstance(loaded, Unread) else None
    file = world.together(lambda: unread and shared_file(unread.path, unread.reading))
    file, why_whole = world.announce((file, unread and _why_whole(world, unread, file)))
    fits = file is None or _on_all(world, scope.fits_whole(world, file.vertices, file.edges))
    fault = None
    if file and not why_whole and not (fits and _is_for_one_reader(file, resumes, world)):
        try:
            return _read_together(file, unread, fits, crew)
        except Unusual as unusual:
            fault = unusual
    request = world.together(
        lambda: _read_alone(unread, fits, fault, why_whole) if unread else loaded
    )
    assert not isinstance(request, Unread)
    empty = world.announce(None if request is None or resumes else _shareable(request, world.size))
    if empty is None:
        return request
    holding = Holding.of(_share_of(request.graph) if request else empty, crew)
    holding.request = request
    if request:
        holding.source, holding.notes = request.graph._source, request.graph.notes
        holding.needs_graph = unread is None or unread.needs_graph or bool(request.graph.labels)
    holding.deal_sides()
    return holding


def _on_all(world: World, holds: bool) -> bool:
    return bool(world.minloc([holds])[0][0])


def _is_for_one_reader(file: SharedFile, resumes: bool, world: World) -> bool:
    """A small graph is not spread, nor a resumed one that is sure to fit."""
    most = file.vertices or 2 * file.edges  # A list of edges does not tell its vertices.
    is_sure = resumes and _on_all(world, scope.fits_whole(world, most, file.edges))
    return is_sure or not scope.is_large(file.vertices, file.edges, world.size)


def _why_whole(world: World, unread: Unread, file: SharedFile | None) -> str | None:
    """Return what to add if rank 0 must read the file alone, and finds it too large."""
    if obstacle := scope.obstacle_in(unread.options, unread.inputs):
        return f"{obstacle} needs the whole graph on each node"
    if file and not scope.fits_spread(world, file.vertices, file.edges):
        return (
            f"a share for each of {world.size} ranks does not fit either; start more, on more nodes"
        )
    return None


def _read_together(file: SharedFile, unread: Unread | None, fits: bool, crew: Crew) -> Holding:
    world = crew.world
    share, notes = crew.run(file.read(crew.worker))
    holding = Holding.of(share, crew)
    del share
    holding.fits = fits and holding.fits_whole()
    wanted = []
    if unread:
        name, inputs = os.fspath(unread.path), unread.inputs
        holding.request_for, holding.needs_graph = unread.request_for, unread.needs_graph
        holding.source = os.path.abspath(name)
        holding.notes = tuple(one.about(name) for one in notes)
        wanted += ["label"] * (inputs.fixed is not None or inputs.previous is not None)
        wanted += ["weight"] * (unread.options.max_size is not None)  # They may decide k.
    holding.outline(world.announce(wanted))
    holding.deal_sides()
    return holding


def _read_alone(unread: Unread, fits: bool, fault: Unusual | None, why: str | None) -> Request:
    try:
        return unread.read()
    except FormatError as error:
        if fits:
            raise
        if fault:
            place = f"{os.fspath(unread.path)}{', ' if fault.line else ': '}"
            raise FormatError(f"{place}{fault}") from None
        raise InputError(f"{error}; {why}") from None


def _shareable(request: Request, members: int) -> Share | None:
    """Return the share of a member without rows, if the request is one for the spread pass."""
    graph, weights = request.graph, request.graph.vertex_weights
    if isinstance(graph, Hypergraph) or (weights is not None and weights.ndim > 1):
        return None
    is_worth = scope.is_worth_spreading(graph.vertices, graph.edges, request.options.k, members)
    if not is_worth or scope.obstacle_in(request.options, request.inputs):
        return None
    return _share_of(graph).emptied()


def _share_of(graph: Graph) -> Share:
    columns = {} if graph.vertex_weights is None else {"weight": graph.vertex_weights}
    return Share(graph.indptr, graph.indices, graph.edge_weights, columns)
