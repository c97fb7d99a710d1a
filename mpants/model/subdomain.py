"""One part with its ghosts, in local numbers: all that one rank of a solver needs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from mpants.jit.arrays import Floats, Longs
from mpants.model.halos import Halos, members_of


@dataclass(frozen=True, eq=False)
class Subdomain:
    """A part's `owned` vertices, then its ghosts by owner. docs/solvers.md has the fields."""

    part: int
    owned: int
    vertices: Longs = field(repr=False)
    indptr: Longs = field(repr=False)
    indices: Longs = field(repr=False)
    edge_weights: Floats = field(repr=False)
    send: dict[int, Longs] = field(repr=False)
    receive: dict[int, Longs] = field(repr=False)
    _make_mesh: Callable[[], Any] | None = field(default=None, repr=False)

    @cached_property
    def mesh(self) -> Any:
        """For a mesh, this piece as a `meshio.Mesh`; else None."""
        return self._make_mesh and self._make_mesh()


class Arcs(NamedTuple):
    """Some vertices' rows, end to end."""

    lengths: Longs
    heads: Longs
    weights: Floats


class RowSource(Protocol):
    """A partitioned graph, on this rank or spread over several."""

    def members(self, part: int) -> Longs:
        """Return the part's vertices, in rising order."""

    def arcs(self, vertices: Longs) -> Arcs:
        """Return the rows of vertices that are in rising order."""

    def owners(self, vertices: Longs) -> Longs:
        """Return the vertices' parts."""

    def goes_on(self, layer: Longs) -> bool:
        """Say whether another layer of ghosts may follow this one."""


@dataclass(frozen=True, eq=False)
class PartedRows:
    """A `RowSource` in this rank's memory."""

    indptr: NDArray[np.integer]
    indices: NDArray[np.integer]
    weights: Floats | None
    parts: Longs
    k: int

    @cached_property
    def _members(self) -> Halos:
        return members_of(self.parts, self.k)

    def members(self, part: int) -> Longs:
        start, stop = self._members["offsets"][part : part + 2]
        return self._members["order"][start:stop]

    def arcs(self, vertices: Longs) -> Arcs:
        lengths, places = _row_places(self.indptr, vertices)
        weights = np.ones(len(places)) if self.weights is None else self.weights[places]
        return Arcs(lengths, self.indices[places].astype(np.int64), weights)

    def owners(self, vertices: Longs) -> Longs:
        return self.parts[vertices]

    def goes_on(self, layer: Longs) -> bool:
        return len(layer) > 0


def subdomain_of(rows: RowSource, part: int, depth: int) -> Subdomain:
    """Cut out a part with `depth` layers of ghosts, in time that depends on that piece alone."""
    layers = [known := rows.members(part)]
    found = [rows.arcs(known)]
    while len(layers) <= depth and rows.goes_on(layers[-1]):
        layers.append(not_in(known, found[-1].heads))
        found.append(rows.arcs(layers[-1]))
        known = np.sort(np.concatenate([known, layers[-1]]))
    met, owned = np.concatenate(layers), len(layers[0])
    owners = np.concatenate([np.full(owned, part), rows.owners(met[owned:])])
    order = np.lexsort((met, owners, owners != part))
    vertices, owners = met[order], owners[order]

    lengths, heads, weights = map(np.concatenate, zip(*found, strict=True))
    tails = np.repeat(np.argsort(order), lengths)
    places, is_local = look_up(known, heads)
    tails, heads = tails[is_local], np.argsort(vertices)[places[is_local]]
    by_row = np.argsort(tails * len(met) + heads, kind="stable")
    indptr, indices = np.append(0, np.bincount(tails, minlength=len(met)).cumsum()), heads[by_row]

    receive = _by_part(owners[owned:], np.arange(owned, len(met)))
    readers, read = _reached(indptr, indices, owners, owned, depth)
    send = _by_part(readers[read < owned], read[read < owned])
    weights = weights[is_local][by_row]
    return Subdomain(part, owned, vertices, indptr, indices, weights, send, receive)


def arrays_of(one: Subdomain) -> dict[str, Any]:
    """Return the content of a `part-P.npz`."""
    plain = ("part", "owned", "vertices", "indptr", "indices", "edge_weights")
    arrays = {name: getattr(one, name) for name in plain}
    arrays["neighbours"] = np.array(list(one.receive), np.int64)
    for name, lists in (("send", one.send), ("receive", one.receive)):
        arrays[name] = np.concatenate([np.empty(0, np.int64), *lists.values()])
        arrays[f"{name}_offsets"] = np.cumsum([0, *map(len, lists.values())])
    return arrays


def _reached(
    indptr: Longs, indices: Longs, owners: Longs, owned: int, depth: int
) -> tuple[Longs, Longs]:
    """Return each pair of another part and a local vertex within `depth` steps of it, in order.

    A path that short to an owned vertex never leaves the subdomain, so no other rank is asked.
    """
    count = len(owners)
    seen = newest = owners[owned:] * count + np.arange(owned, count)
    while (depth := depth - 1) >= 0 and len(newest):
        lengths, places = _row_places(indptr, newest % count)
        newest = not_in(seen, np.repeat(newest - newest % count, lengths) + indices[places])
        seen = np.sort(np.concatenate([seen, newest]))
    return np.divmod(seen, count or 1)


def _row_places(indptr: NDArray[np.integer], vertices: Longs) -> tuple[Longs, Longs]:
    starts = indptr[vertices].astype(np.int64)
    lengths = indptr[vertices + 1].astype(np.int64) - starts
    shifts = starts - lengths.cumsum() + lengths
    return lengths, np.repeat(shifts, lengths) + np.arange(lengths.sum())


def look_up(rising: Longs, numbers: NDArray[np.integer]) -> tuple[Longs, NDArray[np.bool_]]:
    """Return the numbers' places in a sorted array, and whether they are there."""
    places = np.searchsorted(rising, numbers.astype(np.int64, copy=False))
    found = rising.take(places, mode="clip") == numbers if len(rising) else places < 0
    return places, found


def not_in(rising: Longs, numbers: NDArray[np.integer]) -> Longs:
    """Return the new ones among the numbers, once each and in rising order."""
    new = np.sort(numbers[~look_up(rising, numbers)[1]]).astype(np.int64, copy=False)
    return new[np.diff(new, prepend=-1) > 0]


def _by_part(rising: Longs, numbers: Longs) -> dict[int, Longs]:
    firsts = np.flatnonzero(np.diff(rising, prepend=-1))
    return dict(zip(rising[firsts].tolist(), np.split(numbers, firsts)[1:], strict=True))
