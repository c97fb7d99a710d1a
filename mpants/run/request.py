"""From the user's keywords or flags to a checked request."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mpants.formats.shares import as_shares
from mpants.model.graph import Graph
from mpants.model.options import DEFAULT_K, Inputs, Options, parse_levels


@dataclass(frozen=True)
class Request:
    """What the user asked for."""

    graph: Graph
    options: Options
    inputs: Inputs = field(default_factory=Inputs)


def options_from(given: Mapping[str, Any]) -> Options:
    """Check the options, with k from the machine or the shares where it is not given."""
    k = given.get("k")
    if k is None and given.get("hierarchy") is not None:
        k = math.prod(parse_levels(given["hierarchy"], "--hierarchy", int))
    shares = as_shares(given.get("part_weights"), k)
    if k is None:
        k = len(shares) if shares else DEFAULT_K
    return Options.of({**given, "k": k, "part_weights": shares})
