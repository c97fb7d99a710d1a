"""The library's calls for orderings and separators. See docs/orderings.md."""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import Any

from mpants.api import _NAMING, _graph_of
from mpants.comm.mpi import MpiWorld
from mpants.comm.world import World
from mpants.model.graph import Graph
from mpants.model.messages import for_library
from mpants.model.options import Options, Reading
from mpants.run.ordering import F, Job, OrderJob, SeparatorJob, find
from mpants.run.ordering_results import Ordering, Separator
from mpants.run.solve import Hooks

__all__ = ["Ordering", "Separator", "order", "separator"]


def order(
    graph: Any,
    *,
    time_limit: float | None = None,
    rounds: int | None = None,
    target_cut: float | None = None,
    quick: bool = False,
    seed: int = 0,
    workers: int | str = 1,
    comm: Any = None,
    no_mpi: bool = False,
    **reading: Any,
) -> Ordering:
    """Order a matrix or a graph so that its Cholesky factor takes few operations.

    The graph, `comm` and the keywords for reading are those of `partition`. With no limit, it makes
    one quick, repeatable ordering.
    """
    return _found(OrderJob, dict(locals()))


def separator(
    graph: Any,
    *,
    imbalance: float | str = 0.2,
    time_limit: float | None = None,
    rounds: int | None = None,
    target_cut: float | None = None,
    quick: bool = False,
    seed: int = 0,
    workers: int | str = 1,
    comm: Any = None,
    no_mpi: bool = False,
    **reading: Any,
) -> Separator:
    """Find few vertices that part the rest in two, neither side above 1 + imbalance times half.

    The other keywords are those of `order`.
    """
    return _found(SeparatorJob, dict(locals()))


def _found(job: Callable[[Graph, Options], Job[F]], given: Mapping[str, Any]) -> F:
    if strays := set(given["reading"]) - {*_NAMING, *(one.name for one in fields(Reading))}:
        raise TypeError(f"got an unexpected keyword argument {min(strays)!r}")

    def load() -> Job[F]:
        options = Options.of(given)
        return job(_graph_of(given["graph"], given["reading"]), options)

    is_alone = given["comm"] is None or given["no_mpi"]
    with for_library(), World() if is_alone else MpiWorld(given["comm"]) as world:
        found = find(world, load, Hooks())
        everywhere = world.announce(found and replace(found, _graph=None))
    assert everywhere is not None
    return found or everywhere
