"""Graphs of networkx and igraph. Parallel edges and opposite arcs all count when they are cut."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mpants.formats.graphs.assembly import DIRECTED_NOTE
from mpants.formats.objects import edges
from mpants.formats.objects.kinds import is_number
from mpants.formats.tables.labels import unified
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.messages import note
from mpants.model.options import Reading


def from_networkx(given: Any, reading: Reading, weight: Hashable) -> Graph:
    """Keep the nodes' order, and those of their attributes that may be asked for as weights."""
    rows = list(given.edges(data="weight" if weight is None else weight, default=None))
    values = edges.attribute_values([row[2] for row in rows], weight)
    place = {label: v for v, label in enumerate(given)}
    ends = np.array([place[end] for row in rows for end in row[:2]], np.int64).reshape(-1, 2)
    graph = edges.built(ends, values, list(place), reading, "sum")
    columns = {name: [value for _, value in given.nodes(data=name)] for name in _wanted(reading)}
    return _finished(graph, reading, given.is_directed(), columns)


def from_igraph(given: Any, reading: Reading, weight: Hashable) -> Graph:
    """The attribute `name` holds the labels, as it does for igraph itself."""
    key = "weight" if weight is None else weight
    stored = given.es[key] if key in given.es.attributes() else [None] * given.ecount()
    values, known = edges.attribute_values(stored, weight), given.vs.attributes()
    names = given.vs["name"] if "name" in known else None
    is_named = names is not None and len(set(names) - {None}) == given.vcount()
    labels = names if is_named else list(range(given.vcount()))
    graph = edges.built(given.get_edgelist(), values, labels, reading, "sum")
    if not is_named:
        shared = note("the vertices' names are not all different, so they are numbered instead")
        graph = edges.noted(replace(graph, labels=None), *[shared] * (names is not None))
    columns = {name: given.vs[name] for name in _wanted(reading) if name in known}
    return _finished(graph, reading, given.is_directed(), columns)


def from_edge_view(view: Any, reading: Reading, weight: Hashable) -> Graph:
    """Convert `G.edges`. As in a list of edges, bare numbers count from 0."""
    kind = type(view).__name__
    if isinstance(view, Mapping) and weight is not None:
        rows = [(*key[:2], data.get(weight)) for key, data in view.items()]
    else:
        has_keys = "Multi" in kind and (isinstance(view, Mapping) or view.keys)
        rows = [(*row[:2], *row[3:]) for row in view] if has_keys else list(view)
    thirds = [row[2] for row in rows if len(row) > 2]
    if weight is not None and rows and not thirds:
        raise InputError(f"these edges have no attribute {weight!r}; pass G.edges(data=True)")
    values = edges.attribute_values(thirds, weight) or None
    is_bare = not any(isinstance(third, Mapping) or third is None for third in thirds[:1])
    codes, labels = edges.vertices_of(rows)
    are_numbers = bool(rows) and all(map(is_number, labels))
    if are_numbers and is_bare:
        graph = edges.numbered([row[:2] for row in rows], values, reading, "sum")
    else:  # Other nodes are distinct however they are spelt.
        codes, labels = unified(codes, labels, "keep") if are_numbers else (codes, labels)
        graph = edges.built(codes, values, labels, reading, "sum")
    return _finished(graph, reading, kind.startswith(("Out", "In")), {})


def _wanted(reading: Reading) -> list[Hashable]:
    """List the names as given, and as split at their commas."""
    names = reading.vertex_weight or ()
    return [*names, *(part.strip() for n in names if isinstance(n, str) for part in n.split(","))]


def _finished(graph: Graph, reading: Reading, directed: bool, columns: dict[Any, Any]) -> Graph:
    """A vertex that lacks an attribute of numbers weighs 1, but some vertex must have it."""
    is_summed = directed and not reading.unweighted and reading.merge in (None, "sum")
    filled = {}
    for name, values in columns.items():
        if given := [value for value in values if value is not None]:
            lacking = 1 if is_number(given[0]) else None
            filled[name] = [lacking if value is None else value for value in values]
    return replace(graph, notes=(*[DIRECTED_NOTE] * is_summed, *graph.notes), _columns=filled)
