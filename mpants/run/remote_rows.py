"""Subdomains after a distributed call: each rank asks the others for the rows that it needs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpants.comm.mpi import MpiWorld
from mpants.comm.world import World
from mpants.jit.arrays import Longs
from mpants.model.errors import InputError
from mpants.model.option_table import checked_number
from mpants.model.subdomain import Arcs, PartedRows, Subdomain, subdomain_of


@dataclass(frozen=True, eq=False)
class Piece:
    """This rank's rows, with global numbers for neighbours. Rank r's rows begin at `starts[r]`."""

    comm: Any
    starts: Longs
    rows: PartedRows

    def subdomain(self, part: int, depth: int) -> Subdomain:
        """Return the part that this rank names. All ranks must call it, with one depth."""
        with World() if self.comm is None else MpiWorld(self.comm) as world:
            part, depth = world.together(
                lambda: (
                    checked_number("the part", part, int, 0, self.rows.k - 1),
                    min(checked_number("depth", depth, int, 0), int(self.starts[-1])),
                )
            )
            parts, depths = world.gather([part, depth]).T
            if (depths != depth).any():
                world.fail(InputError("all ranks must ask for the same depth"))
            return subdomain_of(RemoteRows(world, self.starts, self.rows, parts), part, depth)


@dataclass(frozen=True, eq=False)
class RemoteRows:
    """A `RowSource` whose every method is collective. `asked` is the part that each rank wants."""

    world: World
    starts: Longs
    own: PartedRows
    asked: Longs

    def members(self, part: int) -> Longs:
        lists = [self.own.members(one) for one in self.asked.tolist()]
        numbers = np.concatenate(lists) + self.starts[self.world.rank]
        return self.world.all_to_all(numbers, np.array([len(one) for one in lists]))[0]

    def arcs(self, vertices: Longs) -> Arcs:
        wanted, counts = self._ask(vertices)
        found = self.own.arcs(wanted)
        arcs = np.diff(np.append(0, found.lengths.cumsum())[np.append(0, counts.cumsum())])
        return Arcs(*map(self._answer, found, (counts, arcs, arcs)))

    def owners(self, vertices: Longs) -> Longs:
        order, owners = np.argsort(vertices), np.empty_like(vertices)
        wanted, counts = self._ask(vertices[order])
        owners[order] = self._answer(self.own.owners(wanted), counts)
        return owners

    def goes_on(self, layer: Longs) -> bool:
        return self.world.sum([len(layer)])[0] > 0

    def _ask(self, rising: Longs) -> tuple[Longs, Longs]:
        """Return the own rows that the ranks want, rank by rank, and how many each does."""
        wanted, counts = self.world.all_to_all(
            rising, np.diff(np.searchsorted(rising, self.starts))
        )
        return wanted - self.starts[self.world.rank], counts

    def _answer(self, values: NDArray[Any], counts: Longs) -> NDArray[Any]:
        return self.world.all_to_all(values, counts)[0]
