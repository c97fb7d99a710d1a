"""Check the lists of nets that a program hands in."""

from collections.abc import Hashable, Iterable, Mapping
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from mpants.jit.arrays import Longs
from mpants.model.checks import (
    check_count,
    check_ends,
    checked_labels,
    checked_loads,
    checked_weights,
)
from mpants.model.errors import InputError
from mpants.model.hypergraph import Hypergraph, from_pins
from mpants.model.limits import MAX_VERTICES


def from_lists(nets: Any, vertices: Any, weights: Any, vertex_weights: Any) -> Hypergraph:
    """Do the work of `Hypergraph.from_nets`."""
    if hasattr(nets, "tocoo") or hasattr(nets, "columns"):
        raise InputError("a matrix or a table is no list of nets; partition takes it, with nets=")
    is_keyed = hasattr(nets, "items")
    rows = [
        _listed(net) for net in ([net for _, net in nets.items()] if is_keyed else _listed(nets))
    ]
    pins, labels = _numbered(list(chain.from_iterable(rows)), vertices)
    least = int(pins.max(initial=-1)) + 1 if labels is None else len(labels)
    n = int(vertices) if isinstance(vertices, Integral) else least
    if labels is not None and n != len(labels):
        raise InputError(f"the nets name {least} vertices, not {n}; list all labels in vertices=")
    if vertex_weights is not None:
        listed = _in_order(vertex_weights, range(n) if labels is None else labels, "vertex")
        if vertices is None and listed is not vertex_weights and len(vertex_weights) > n:
            raise InputError("vertex_weights= names vertices that are in no net; give vertices=")
        vertex_weights = checked_loads(listed, n)
        n = max(n, len(vertex_weights)) if vertices is None and labels is None else n
    if weights is not None:
        names = list(nets.keys()) if is_keyed else range(len(rows))
        weights = checked_weights(_in_order(weights, names, "net"), "net")
    check_ends(pins, n)
    check_count(weights, len(rows), "net weights")
    check_count(vertex_weights, n, "vertex weights")
    owners = np.repeat(np.arange(len(rows)), np.array([len(row) for row in rows], np.int64))
    return from_pins((len(rows), n), owners, pins, weights, vertex_weights, labels)


def _listed(given: Any) -> list[Any]:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(f"expected a list of vertices for each net, but found {given!r:.60}")
    return given.tolist() if isinstance(given, np.ndarray) else list(given)


def _numbered(pins: list[Any], vertices: Any) -> tuple[Longs, list[Hashable] | None]:
    """Return the pins' numbers, and the labels unless the pins are numbers already."""
    is_listed = vertices is not None and not isinstance(vertices, Integral)
    if not is_listed and all(issubclass(kind, Integral) for kind in set(map(type, pins))):
        if pins and not 0 <= min(pins) <= max(pins) < MAX_VERTICES:
            stray = min(pins) if min(pins) < 0 else max(pins)
            raise InputError(f"{stray} is no vertex's number; if it is a label, give vertices=")
        return np.array(pins, np.int64), None
    try:
        labels = _listed(vertices) if is_listed else list(dict.fromkeys(pins))
        checked_labels(labels, len(labels))
        if any(label is None or label != label for label in labels):
            raise InputError("a vertex's label is missing: None or NaN")
        number = {label: at for at, label in enumerate(labels)}
        return np.array([number[pin] for pin in pins], np.int64), labels
    except TypeError as error:
        raise InputError(f"the pins must be numbers or hashable labels: {error}") from None
    except KeyError as error:
        raise InputError(f"a net has the vertex {error}, which vertices= lacks") from None


def _in_order(weights: Any, names: Iterable[Hashable], kind: str) -> Any:
    """Look weights up by name if they have names, as a dict and a pandas Series do."""
    if not (isinstance(weights, Mapping) or hasattr(weights, "to_dict")):
        return weights
    try:
        return [weights[name] for name in names]
    except KeyError as error:
        raise InputError(f"the {kind} {error} has no weight") from None
