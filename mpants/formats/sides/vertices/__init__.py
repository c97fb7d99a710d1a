"""`--vertices` and `--vertex-weight`, for a graph of any form."""

from dataclasses import replace
from typing import Any

from mpants.formats.sides.vertices.arranging import arranged
from mpants.formats.sides.vertices.listing import as_listing
from mpants.formats.sides.vertices.weighing import given_weights, named_weights, unnamed_weights
from mpants.model.graph import Graph
from mpants.model.options import Reading


def with_vertices(graph: Graph, reading: Reading, weights: Any = None) -> Graph:
    """Return the graph in the order of `reading.vertices`, and weighed by names or by `weights`."""
    listing, notes = None, list[str]()
    if reading.vertices is not None:
        listing = as_listing(reading.vertices, graph, reading.vertex_weight or (), notes)
        graph, listing = arranged(graph, listing, notes)
    if reading.unweighted:
        loads = None
    elif weights is not None:
        loads = given_weights(graph, weights, notes, is_listed=listing is not None)
    elif reading.vertex_weight:
        loads = named_weights(graph, listing, reading.vertex_weight)
    else:
        loads = None if listing is None else unnamed_weights(listing, notes)
    if loads is not None:
        graph = replace(
            graph, vertex_weights=None if loads.ndim == 1 and (loads == 1).all() else loads
        )
    columns = graph._columns if listing is None else listing.columns
    return replace(graph, notes=(*graph.notes, *notes), _columns=columns)
