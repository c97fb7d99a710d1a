"""`evaluate`: the figures of any partition, under the options that affect them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mpants.formats.sides.assignments import as_parts
from mpants.formats.sides.groups import as_groups, listed_groups
from mpants.formats.sides.shares import as_shares
from mpants.jit.arrays import Longs
from mpants.model.balance import weight_columns
from mpants.model.errors import InputError
from mpants.model.evaluation import Evaluation, measure
from mpants.model.graph import Graph
from mpants.model.messages import flag
from mpants.model.metrics import divided_groups, loads_of, moved_of
from mpants.model.options import Inputs, Options
from mpants.model.verdict import Figures
from mpants.problem.apart import Apart
from mpants.run.request import check_part_count, settled, stated_k


def judge(graph: Graph, partition: Any, given: Mapping[str, Any]) -> tuple[Evaluation, Longs]:
    """Return the figures and the part numbers. `given` holds the keywords or the flags."""
    k = stated_k(given)
    check_part_count(graph, k or 1)
    names: list[Any] = []
    parts = as_parts(partition, graph, k, names=names)
    part_names = names[:] or None
    used = int(parts.max()) + 1
    shares = as_shares(given["part_weights"], k or used, len(weight_columns(graph)))
    options = settled(given, graph, k or max(used, len(shares or ())), shares)
    check_part_count(graph, options.k)
    moved = divided = crowded = None
    if given["previous"] is not None:
        previous = as_parts(given["previous"], graph, None, previous=True, names=names)
        moved = moved_of(graph, parts, previous)
    elif options.max_moved is not None:
        raise InputError(f"{flag('max_moved')} needs {flag('previous')}")
    if given["together"] is not None:
        divided = divided_groups(as_groups(given["together"], graph), parts)
    if given["apart"] is not None:
        spread = [one.vertices for one in listed_groups(given["apart"], graph, "apart")]
        crowded = Apart.of(spread, graph.vertices).crowded(parts)
    loads, counts = loads_of(graph, parts, options.k), np.bincount(parts, minlength=options.k)
    figures = Figures(loads, counts, moved=moved, divided=divided, crowded=crowded)
    return measure(graph, parts, options, figures, part_names), parts


def check_only_reading(given: Mapping[str, Any]) -> None:
    """Refuse the options of a partition beside those of an ordering."""
    for name, *_ in (*Options.declared(), *Inputs.declared()):
        if given.get(name) is not None:
            raise InputError(f"{flag(name)} does not apply to {flag('ordering', True)}")
