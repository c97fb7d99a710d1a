"""The user's hypergraph, in the user's order and units."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import Floats, Ids, frozen
from mpants.model.adjacency import arc_tails, assemble
from mpants.model.errors import InputError
from mpants.model.graph import Graph, from_rows
from mpants.model.limits import check_size
from mpants.model.messages import flag, for_library

_OF_GRAPHS = (
    *("connected", "min_neighbours", "hierarchy", "halos", "split"),
    *("ants", "pm", "pc", "partner"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Hypergraph(Graph):
    """Vertices, and nets that each join any number of them. `read` and `from_nets` make one.

    Net e's pins are `net_pins[net_starts[e]:net_starts[e + 1]]`, once each and in rising order.
    Its vertices have weights and labels as a graph's do, and no neighbours.
    """

    net_starts: Ids = field(kw_only=True)
    net_pins: Ids = field(kw_only=True)
    net_weights: Floats | None = field(default=None, kw_only=True)
    # What is minimised unless the user says otherwise.
    _objective: str = field(default="cut", kw_only=True)

    @property
    def edges(self) -> int:
        """The number of nets, as given."""
        return len(self.net_starts) - 1

    @property
    def pins(self) -> int:
        """The number of pins. A vertex counts once in a net."""
        return len(self.net_pins)

    def _arrays(self) -> tuple[NDArray[Any] | None, ...]:
        return *super()._arrays(), self.net_starts, self.net_pins, self.net_weights

    def __repr__(self) -> str:
        return f"Hypergraph(vertices={self.vertices}, nets={self.edges}, pins={self.pins})"

    @staticmethod
    def from_nets(
        nets: Iterable[Iterable[Hashable]] | Mapping[Any, Iterable[Hashable]],
        vertices: int | Iterable[Hashable] | None = None,
        weights: Any = None,
        vertex_weights: Any = None,
    ) -> "Hypergraph":
        """Build one from lists of numbers, counted from 0, or of labels; or from a dict of them.

        `vertices` is their number, or all their labels in order. Weights are lists, or dicts by
        the nets' keys and the vertices' labels.
        """
        from mpants.model.net_lists import from_lists

        with for_library():
            return from_lists(nets, vertices, weights, vertex_weights)


def from_pins(
    shape: tuple[int, int],
    nets: NDArray[Any],
    vertices: NDArray[Any],
    weights: Floats | None = None,
    vertex_weights: Floats | None = None,
    labels: Sequence[Hashable] | None = None,
    *,
    objective: str = "cut",
) -> Hypergraph:
    """Build so many nets and vertices from each pin's net and vertex, which have been checked."""
    net_count, n = shape
    if n < 1:
        raise InputError("the hypergraph is empty: it has no vertices")
    check_size(n, max(len(nets), net_count))
    keys = nets.astype(np.int64) << 32 | vertices.astype(np.int64)
    keys.sort()
    keys = keys[np.diff(keys, prepend=-1) > 0]
    starts = np.append(0, np.cumsum(np.bincount(keys >> 32, minlength=net_count)))
    loads = _unless_ones(vertex_weights)
    sound = np.zeros(n + 1, np.uint32), np.zeros(0, np.uint32), None, loads, labels
    return Hypergraph(
        *sound,
        _sound=sound,
        net_starts=frozen(starts.astype(np.uint32)),
        net_pins=frozen(keys.astype(np.uint32)),
        net_weights=_unless_ones(weights),
        _objective=objective,
    )


def _unless_ones(weights: Floats | None) -> Floats | None:
    is_plain = weights is None or (weights.ndim == 1 and (weights == 1).all())
    return None if weights is None or is_plain else frozen(weights)


def with_nets_of(hypergraph: Hypergraph, place: NDArray[Any], vertices: Graph) -> Hypergraph:
    """Return the nets among a graph's vertices, with each pin at its place."""
    shape, nets = (hypergraph.edges, vertices.vertices), arc_tails(hypergraph.net_starts)
    data = hypergraph.net_weights, vertices.vertex_weights, vertices.labels
    built = from_pins(shape, nets, place[hypergraph.net_pins], *data)
    return replace(built, notes=vertices.notes, _objective=hypergraph._objective)


def degrees_of(graph: Graph) -> NDArray[Any]:
    """Return how many edges, or nets, each vertex has."""
    if isinstance(graph, Hypergraph):
        return np.bincount(graph.net_pins, minlength=graph.vertices)
    return np.diff(graph.indptr)


def sketch(graph: Graph, parts: NDArray[Any] | None = None) -> Graph:
    """Return a graph as it is, and a hypergraph with a ring of edges for each net.

    The rings say what lies near what. Given parts, each ring visits one part after the other.
    """
    if not isinstance(graph, Hypergraph):
        return graph
    starts, pins = graph.net_starts, graph.net_pins
    if parts is not None:
        pins = pins[np.lexsort((parts[pins], arc_tails(starts)))]
    sizes, following = np.diff(starts), np.roll(pins, -1)
    following[starts[1:][sizes > 0] - 1] = pins[starts[:-1][sizes > 0]]
    # The ring of two pins has its edge twice.
    shares = np.where(sizes == 2, 1.0, 2.0)
    if graph.net_weights is not None:
        shares *= graph.net_weights
    rows, _ = assemble(graph.vertices, pins, following, shares.repeat(sizes), "sum", base=0)
    return from_rows(rows, graph.vertex_weights, graph.labels, ())


def _is_given(value: object) -> bool:
    return value is not None and value is not False


def check_applies(graph: Graph, given: Mapping[str, Any]) -> None:
    """Refuse the options that mean nothing for this kind of input."""
    objective, method = given.get("objective"), given.get("method")
    if not isinstance(graph, Hypergraph):
        if objective == "connectivity":
            raise InputError(
                f"{flag('objective', objective)} applies to hypergraphs; a graph's counterpart is"
                f" {flag('objective', 'volume')}, and {flag('nets', 'rows', 'columns')} makes nets"
                " of a matrix"
            )
        return
    refused = [flag(name) for name in _OF_GRAPHS if _is_given(given.get(name))]
    refused += [flag("objective", objective)] * (objective == "volume")
    refused += [flag("method", method)] * (method in ("paper", "colony"))
    if refused:
        raise InputError(f"{refused[0]} applies to graphs only, and this is a hypergraph")
