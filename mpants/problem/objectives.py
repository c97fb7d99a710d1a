"""What the search minimises. The cut is the usual objective; the others override what differs."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mpants.jit.arrays import Ids, Longs
from mpants.jit.compiler import Compiled, method
from mpants.problem.csr import Csr
from mpants.problem.tallies import Tallies
from mpants.problem.tasks import Task

if TYPE_CHECKING:
    from mpants.refinement.boundary import Boundary


class Objective(Compiled):
    """An objective is also a NamedTuple of its data, and the annealer is compiled for its class."""

    @property
    def separable(self) -> bool:
        """Whether the cost of some parts can be lowered with no regard for the others."""
        return False

    @property
    def is_cut(self) -> bool:
        """Whether whatever lowers the graph's cut, such as a flow, lowers this cost as much."""
        return False

    @property
    def of_nets(self) -> bool:
        """Whether the graph is a mere sketch, whose cut no level minimises."""
        return False

    @property
    def pins(self) -> int:
        """How many pins its nets have."""
        return 0

    @property
    def nesting(self) -> list[tuple[int, int]]:
        """For nested groups of parts: each level's parts a group and distance, inner first."""
        return []

    def loaders(self) -> list[Callable[[], object]]:
        """List what loads this objective's own kernels."""
        return []

    def coarsened(self, label: Ids, count: int) -> "Objective":
        """Return what to minimise where the vertices of each label are one."""
        return self

    def restricted(self, members: Longs) -> "Objective":
        """Return what to minimise among some vertices. Only a separable objective is asked."""
        return self

    def recount(self, graph: Csr, parts: Ids, k: int, cut: int) -> Task[int]:
        """Count the cost from scratch. `cut` is the graph's."""
        yield from ()
        return cut

    def opened(self, graph: Csr, parts: Ids, k: int) -> Task[tuple["Objective", Csr]]:
        """Return a copy with the state that moves update, and the graph to anneal on."""
        yield from ()
        return self, graph

    def surveyed(self, parts: Ids, boundary: "Boundary") -> Task["Objective"]:
        """Return a copy that also keeps the boundary, where the graph's edges do not show it."""
        yield from ()
        return self

    def tallied(self, graph: Csr, k: int) -> Longs | None:
        """Return the vertices whose tallies `rise_of` wants; None leaves it to the annealer."""
        return None

    def strength(self, usual: float, degree: float) -> float:
        """Return the cost that holds a boundary vertex, from the cut's and the mean degree."""
        return usual

    @method
    def least_rise(self, v: np.uint32, margin: int, strength: int) -> float:
        """Bound the rise of any move of v from below. `margin` is the bound for the cut."""
        return margin

    @method
    def propose(self, part: Ids, v: np.uint32, bits: np.uint64, usual: np.uint32) -> np.uint32:
        """Return the part to propose for v, given random bits and the annealer's own choice."""
        return usual

    @method
    def rise_of(
        self, graph: Csr, part: Ids, tallies: Tallies, v: np.uint32, target: np.uint32, cut: int
    ) -> tuple[int, int]:
        """Return how much the cost rises when v moves, given the cut's rise; and the work."""
        return cut, 0

    @method
    def before_move(
        self, graph: Csr, part: Ids, v: np.uint32, target: np.uint32, tail: int
    ) -> tuple[int, int]:
        """Update the state as v moves; return the tail of the boundary's queue, and the work."""
        return tail, 0


class _NoData(NamedTuple):
    unused: int = 0  # numba drops an empty tuple from the arguments of its methods.


class Cut(_NoData, Objective):
    """The weight of the edges between parts."""

    separable = is_cut = True


CUT = Cut()
