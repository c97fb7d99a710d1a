"""METIS's way with a mesh: partition its elements or its nodes, and derive the others' parts."""

from typing import NamedTuple

import numpy as np

from mpants.formats.meshes import graphs
from mpants.formats.meshes.incidence import Lists
from mpants.jit.arrays import Floats, Longs
from mpants.jit.compiler import kernel
from mpants.model.graph import Graph, from_rows
from mpants.model.options import figures_of
from mpants.pymetis.translation import shares_of
from mpants.result import Result

# METIS's part for a node that no element has.
UNUSED = -2
# Each sweep passes an excess on by one part or more.
MOST_SWEEPS = 32


class Mesh(NamedTuple):
    """Each element's nodes. `ncommon` is None where the nodes are partitioned."""

    cells: Lists
    nodes: int
    ncommon: int | None

    def graph(self, weights: Floats | None = None) -> Graph:
        """Return the graph to partition. The elements' weights do not apply to nodes."""
        if self.ncommon is None:
            return from_rows(graphs.nodal_graph(self.cells, self.nodes), None, None, [])
        needs = graphs.metis_needs(self.cells, max(self.ncommon, 1))
        return from_rows(graphs.dual_graph(self.cells, self.nodes, needs), weights, None, [])

    def parts(self, result: Result) -> tuple[Longs, Longs]:
        """Return the parts of the elements, and those of the nodes."""
        if self.ncommon is None:
            return _derived(self.cells, result), result.parts
        return result.parts, _derived(graphs.inverted(self.cells, self.nodes), result)


def _derived(lists: Lists, result: Result) -> Longs:
    """Give each list the commonest part of its items, or another of theirs to keep the balance."""
    derived = graphs.commonest_parts(lists, result.parts)
    loads = np.bincount(derived[derived >= 0], minlength=result.k)
    shares = shares_of(result)[:, 0]
    targets = shares * loads.sum()
    caps = np.ceil(targets * (1 + figures_of(result.summary()["options"]["tolerance"])[0]))
    for _ in range(MOST_SWEEPS):
        if (loads <= caps).all() or not even_out(lists, result.parts, targets, loads, derived):
            break
    return np.where(derived < 0, UNUSED, derived)


@kernel
def even_out(lists: Lists, parts: Longs, targets: Floats, loads: Longs, derived: Longs) -> int:
    """Move lists from parts over their targets to the lightest of their items'; count them."""
    moves = 0
    for one in range(len(derived)):
        old = new = derived[one]
        if old < 0 or loads[old] <= targets[old]:
            continue
        lightest = loads[old] / targets[old]
        for place in range(lists.starts[one], lists.starts[one + 1]):
            part = parts[lists.items[place]]
            if (loads[part] + 1) / targets[part] < lightest:
                new, lightest = part, (loads[part] + 1) / targets[part]
        loads[old] -= 1
        loads[new] += 1
        derived[one] = new
        moves += new != old
    return moves
