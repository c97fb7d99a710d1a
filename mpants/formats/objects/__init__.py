"""Graphs in every form that the library takes. No other library is imported for recognising one."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

from mpants.formats.detect import check_columns, read_graph
from mpants.formats.objects.kinds import is_a, is_edge_view, is_frame, is_network, is_sparse
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.hypergraph import Hypergraph
from mpants.model.options import Reading


def as_graph(
    given: Any,
    reading: Reading,
    source: Hashable = None,
    target: Hashable = None,
    weight: Any = None,
    vertex_weight: Any = None,
) -> Graph:
    """Convert whatever `partition` accepts. `vertex_weight` is names, or the weights themselves."""
    if weight is False:
        weight, reading = None, replace(reading, unweighted=True)
    if weight is True:
        reading = replace(reading, matrix_weights=True)
    check_columns(reading)
    if (source is None) != (target is None):
        raise InputError("give both source= and target=, or neither")
    if names := _names(vertex_weight):
        vertex_weight, reading = None, replace(reading, vertex_weight=names)
    # A reader finds the named weights in its own file, unless a table of the vertices has them.
    inner = reading
    if reading.vertices is not None:
        inner = replace(reading, vertices=None, vertex_weight=None)
    if isinstance(given, str | os.PathLike):
        graph = read_graph(given, _with_columns(inner, source, target, weight))
    elif reading.nets and not isinstance(given, Hypergraph):
        from mpants.formats.nets.objects import from_object

        if weight is not None:
            raise InputError("weight= does not go with nets=: a pin has no weight")
        graph = from_object(given, reading, (source, target))
    elif is_a(given, "meshio", "Mesh"):
        from mpants.formats.meshes import from_meshio

        graph = from_meshio(given, inner)
    else:
        graph, inner = _converted(given, reading, (source, target), weight), Reading()
    if reading.header or reading.encoding or reading.case:
        encoding = reading.encoding or graph._spelling.encoding
        spelling = Reading(header=reading.header, encoding=encoding, case=reading.case)
        graph = replace(graph, _spelling=spelling)
    if graph._mesh is not None and inner.vertex_weight:
        return graph
    if reading.vertices is None and reading.vertex_weight is None and vertex_weight is None:
        return graph
    from mpants.formats.sides.vertices import with_vertices

    is_whole = isinstance(given, Graph) or is_network(given)
    return with_vertices(graph, reading, vertex_weight, is_whole=is_whole)


def _names(given: Any) -> Any:
    """Return the names of vertex weights; None if the weights themselves are given."""
    if isinstance(given, list | tuple):
        return tuple(given) if all(isinstance(name, str) for name in given) else None
    is_name = given is not None and (isinstance(given, str) or not hasattr(given, "__len__"))
    return (given,) if is_name else None


def _with_columns(reading: Reading, source: Hashable, target: Hashable, weight: Any) -> Reading:
    named = None if weight is True else weight
    if source is not None:
        return replace(reading, columns=[str(c) for c in (source, target, named) if c is not None])
    if named is not None:
        raise InputError("to name a file's weight column, give source= and target= too")
    return reading


def _converted(given: Any, reading: Reading, ends: tuple[Hashable, Hashable], weight: Any) -> Graph:
    from mpants.formats.objects import arrays, mappings, matrices, networks, tables

    named = None if weight is True else weight
    is_table = is_frame(given) or mappings.holds_columns(given, reading, ends[0])
    if ends[0] is not None and not is_table:
        raise InputError("source= and target= name the columns of a table or an edge list")
    is_listed = named is not None and _names(named) is None and not isinstance(named, tuple)
    if is_listed and (is_table or not arrays.is_array(given)):
        raise InputError("weight= must be a name here; only an array of edges takes an array")
    if isinstance(given, Graph):
        bare = {"edge_weights": None, "vertex_weights": None, "_vertex_sizes": None}
        bare |= {"net_weights": None} if isinstance(given, Hypergraph) else {}
        return replace(given, **bare) if reading.unweighted else given  # type: ignore[arg-type]
    if is_sparse(given):
        return matrices.from_sparse(given, reading, named)
    if is_table:
        return tables.from_table(given, reading, ends, weight)
    if is_a(given, "networkx", "Graph"):
        return networks.from_networkx(given, reading, named)
    if is_a(given, "igraph", "Graph"):
        return networks.from_igraph(given, reading, named)
    if is_edge_view(given):
        return networks.from_edge_view(given, reading, named)
    if isinstance(given, Mapping):
        return mappings.from_mapping(given, reading, named)
    return arrays.from_array(given, reading, named)
