"""Which requests take the spread pass, and which graphs fit in memory."""

import resource
from contextlib import suppress
from pathlib import Path

from mpants.comm.mpi import MpiWorld
from mpants.comm.sharing import SEARCH_SHARE
from mpants.comm.world import World
from mpants.model.limits import MAX_EDGES, MAX_VERTICES, memory_bytes
from mpants.model.messages import flag
from mpants.model.options import Inputs, Options
from mpants.search.auto import DENSE

# The members' work on a spread pass is so many times a lone one's. What sharing saves beyond that
# must be this many arcs, with 4 more for each vertex, to pay for the messages.
OVERHEAD, SMALLEST_WORK = 1.7, 400_000
# With fewer vertices a part, the small level would be most of the graph.
SMALLEST_PART = 64
# Peak bytes for each vertex and edge: of a rank that searches the whole graph, and of a share.
WHOLE_BYTES, SHARE_BYTES = (200, 64), (120, 64)


def obstacle_in(options: Options, inputs: Inputs) -> str | None:
    """Name an option that needs the whole graph on each rank."""
    needs = {
        flag("method", options.method): options.method not in ("auto", "multilevel"),
        flag("objective", options.objective): options.objective != "cut",
        flag("exchange", "none"): options.exchange == "none" and not options.quick,
        flag("max_moved"): options.max_moved is not None and inputs.previous is None,
    }
    for name in ("connected", "hierarchy", "min_neighbours", "ants"):
        needs[flag(name)] = bool(getattr(options, name))
    for name in ("together", "apart", "initial"):
        needs[flag(name)] = getattr(inputs, name) is not None
    return next((name for name, is_given in needs.items() if is_given), None)


def is_large(vertices: int, edges: int, members: int) -> bool:
    """Say whether so many members gain from sharing a graph."""
    return (2 * edges + 4 * vertices) * (1 - OVERHEAD / members) >= SMALLEST_WORK


def is_worth_spreading(vertices: int, edges: int, k: int, members: int) -> bool:
    """Say whether a graph is large and sparse enough, and its parts are."""
    suits = vertices >= SMALLEST_PART * k and k > 1 and 2 * edges < DENSE * vertices**2
    return suits and is_large(vertices, edges, members)


def fits_whole(world: World, vertices: int, edges: int) -> bool:
    """Say whether this rank's node can search the whole graph."""
    copies = 1 + SEARCH_SHARE * (_sharers(world) - 1)
    needed = copies * (WHOLE_BYTES[0] * vertices + WHOLE_BYTES[1] * edges)
    return edges <= MAX_EDGES and needed <= _room()


def fits_spread(world: World, vertices: int, edges: int) -> bool:
    """Say whether this rank's node can hold its members' shares."""
    needed = _sharers(world) * (SHARE_BYTES[0] * vertices + SHARE_BYTES[1] * edges) / world.size
    return vertices <= MAX_VERTICES and edges <= MAX_EDGES * world.size and needed <= _room()


def _is_ulimit() -> bool:
    return memory_bytes() == resource.getrlimit(resource.RLIMIT_AS)[0]


def _sharers(world: World) -> int:
    """Return how many members live under one limit. A ulimit holds for each process alone."""
    if not isinstance(world, MpiWorld):
        return world.size
    return 1 if _is_ulimit() else world.node.size


def _room() -> int:
    """A ulimit counts the libraries' address space too, which is large."""
    with suppress(OSError):
        pages = int(Path("/proc/self/statm").read_text().split()[0])
        return memory_bytes() - pages * resource.getpagesize() * _is_ulimit()
    return memory_bytes()
