"""From the user's keywords or flags to a checked request."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, final

from mpants.formats.meshes import default_parts
from mpants.formats.sides.groups import as_groups, listed_groups
from mpants.formats.sides.shares import as_shares
from mpants.formats.text.source import FilePath
from mpants.jit.arrays import Longs
from mpants.model.balance import weight_columns
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.hypergraph import Hypergraph, check_applies
from mpants.model.messages import flag
from mpants.model.options import DEFAULT_K, Inputs, Options, parse_levels
from mpants.problem.capacity import fewest_parts
from mpants.run.loop import Account


@final
@dataclass(frozen=True)
class Request:
    """What the user asked for."""

    graph: Graph
    options: Options
    inputs: Inputs = field(default_factory=Inputs)


@final
@dataclass(frozen=True, eq=False)
class Begun:
    """What rank 0 hands to the search on the whole graph, perhaps with a `first` partition."""

    request: Request
    first: Longs | None = None
    account: Account | None = None


def stated_k(given: Mapping[str, Any]) -> int | None:
    """Return k as it is given, or as the machine implies it."""
    if given.get("k") is not None:
        return Options(k=given["k"]).k
    if given.get("hierarchy") is not None:
        return math.prod(parse_levels(given["hierarchy"], flag("hierarchy"), int))
    return None


def default_k(path: FilePath, given: Mapping[str, Any]) -> Any:
    """Return k as it is given; if nothing implies it either, that of an OpenFOAM case."""
    if all(given.get(name) is None for name in ("k", "hierarchy", "part_weights", "max_size")):
        return default_parts(path)
    return given.get("k")


def settled(given: Mapping[str, Any], graph: Graph | None, k: int, shares: Any) -> Options:
    """Check the options, with those that were left out as the graph implies them."""
    if graph is not None:
        check_applies(graph, given)
    usual = graph._objective if isinstance(graph, Hypergraph) else "cut"
    objective = given.get("objective") or usual
    return Options.of({**given, "k": k, "part_weights": shares, "objective": objective})


def plain_options(given: Mapping[str, Any]) -> Options:
    """Check what needs no graph, so that a slip is refused before a large file is read."""
    return settled(given, None, stated_k(given) or DEFAULT_K, None)


def options_from(given: Mapping[str, Any], graph: Graph | None = None) -> Options:
    """Check the options. Where k is not stated, it follows from the shares or the largest size."""
    k, shares = stated_k(given), given.get("part_weights")
    if shares is not None:
        if graph is not None and k is not None:
            check_part_count(graph, k)  # A file's ranges are spelt out for each of the k parts.
        shares = as_shares(shares, k, None if graph is None else len(weight_columns(graph)))
    if k is None and shares:
        k = len(shares)
    elif k is None and graph is not None and given.get("max_size") is not None:
        together, apart = given.get("together"), given.get("apart")
        groups = None if together is None else as_groups(together, graph)
        spread = [] if apart is None else listed_groups(apart, graph, "apart")
        k = fewest_parts(graph, plain_options(given).max_size, groups, [g.vertices for g in spread])
    return settled(given, graph, k or DEFAULT_K, shares)


def check_part_count(graph: Graph, k: int) -> None:
    """Refuse more parts than vertices."""
    if k > graph.vertices:
        raise InputError(f"a graph with {graph.vertices} vertices cannot have {k} parts")
