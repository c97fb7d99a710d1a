"""`evaluate`: the figures of any partition, under the options that affect them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mpants.formats.sides.assignments import as_named_parts, as_parts
from mpants.formats.sides.groups import as_groups
from mpants.formats.sides.shares import as_shares
from mpants.jit.arrays import Longs
from mpants.model.balance import bounds_of, weight_columns
from mpants.model.errors import InputError
from mpants.model.evaluation import Evaluation, measure
from mpants.model.graph import Graph
from mpants.model.metrics import moved_of
from mpants.model.options import Options
from mpants.run.request import check_part_count, stated_k

# A share of the weight is a quotient of sums, so it may miss its limit in the last bits.
ROUNDING = 1e-12


def judge(graph: Graph, partition: Any, given: Mapping[str, Any]) -> tuple[Evaluation, Longs]:
    """Return the figures and the part numbers. `given` holds the keywords or the flags."""
    k = stated_k(given)
    check_part_count(graph, k or 1)
    parts, names = as_named_parts(partition, graph, k)
    used = int(parts.max()) + 1
    shares = as_shares(given["part_weights"], k or used, len(weight_columns(graph)))
    options = Options.of({**given, "k": k or max(used, len(shares or ())), "part_weights": shares})
    check_part_count(graph, options.k)
    moved, kept = None, []
    if given["previous"] is not None:
        moved = moved_of(graph, parts, as_parts(given["previous"], graph, None, previous=True))
    if options.max_moved is not None:
        if moved is None:
            raise InputError("--max-moved needs --previous")
        kept.append(moved <= options.max_moved + ROUNDING)
    if given["together"] is not None:
        kept.append(_are_together(as_groups(given["together"], graph), parts))
    found = measure(graph, parts, bounds_of(graph, options), options)
    verdict = all(kept) if kept else None
    return replace(found, moved=moved, constraints_kept=verdict, part_names=names), parts


def _are_together(groups: Longs, parts: Longs) -> bool:
    members = groups >= 0
    part_of_group = np.zeros(len(groups), np.int64)
    part_of_group[groups[members]] = parts[members]
    return bool((part_of_group[groups[members]] == parts[members]).all())
