"""From the user's keywords or flags to a checked request."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mpants.formats.sides.shares import as_shares
from mpants.model.balance import fewest_parts, weight_columns
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.hypergraph import Hypergraph, check_applies
from mpants.model.messages import flag
from mpants.model.options import DEFAULT_K, Inputs, Options, parse_levels


@dataclass(frozen=True)
class Request:
    """What the user asked for."""

    graph: Graph
    options: Options
    inputs: Inputs = field(default_factory=Inputs)


def stated_k(given: Mapping[str, Any]) -> int | None:
    """Return k as it is given, or as the machine implies it."""
    if given.get("k") is not None:
        return Options(k=given["k"]).k
    if given.get("hierarchy") is not None:
        return math.prod(parse_levels(given["hierarchy"], flag("hierarchy"), int))
    return None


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
        k = fewest_parts(graph, plain_options(given).max_size or math.inf)
    return settled(given, graph, k or DEFAULT_K, shares)


def check_part_count(graph: Graph, k: int) -> None:
    """Refuse more parts than vertices."""
    if k > graph.vertices:
        raise InputError(f"a graph with {graph.vertices} vertices cannot have {k} parts")
