"""GML, GraphML, GEXF, Pajek and JSON, through networkx, with checks for what it drops."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mpants.formats.graphs.borrowed import json_graphs, pajek, xml_graphs
from mpants.formats.graphs.borrowed.library import (
    Parsed,
    converted,
    explained,
    library,
    with_text_labels,
)
from mpants.formats.objects.networks import from_networkx
from mpants.formats.tables import column_roles as roles
from mpants.formats.text.source import as_text, quoted
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.limits import check_memory
from mpants.model.options import Reading

# networkx's peak memory, as a multiple of the text.
_EXPANSION = 60


def read(name: str, data: bytes, reading: Reading) -> Graph:
    """Read the format that `reading` names."""
    nx, (kind, parse) = library("networkx", "networkx", name), _PARSERS[str(reading.format)]
    with explained(name, kind):
        check_memory(_EXPANSION * len(data), "reading it needs")
        network, notes = parse(nx, name, data)
        is_network = isinstance(network, nx.Graph)
        graph = _from_network(network, reading) if is_network else converted(network, reading)
    return replace(graph, notes=(*notes, *graph.notes))


def _from_network(network: Any, reading: Reading) -> Graph:
    if reading.vertices is not None:  # Any attribute may yet be asked for as a weight.
        keys = {key for _, attributes in network.nodes(data=True) for key in attributes}
        reading = replace(reading, vertex_weight=tuple(keys))
    weight, notes = _weight_attribute(network, reading)
    graph = with_text_labels(from_networkx(network, reading, weight))
    return replace(graph, notes=(*notes, *_parallel_note(network, reading), *graph.notes))


def _weight_attribute(network: Any, reading: Reading) -> tuple[Any, tuple[str, ...]]:
    """Choose the attribute that weighs the edges: the third of --columns, or the one so named."""
    if reading.unweighted:
        return None, ()
    kinds = {
        key: type(value) for *_, data in network.edges(data=True) for key, value in data.items()
    }
    if reading.columns:
        if len(reading.columns) < 3:
            raise InputError("here --columns names the edges' weight, as in source,target,NAME")
        return reading.columns[2], ()
    if named := [key for key in kinds if roles.is_weight_name(key)]:
        return "weight" if "weight" in named else named[0], ()
    numeric = [
        key for key, kind in kinds.items() if kind in (int, float) and not roles.is_identifier(key)
    ]
    if not numeric:
        return None, ()
    remedy = "to weigh by it, say --columns source,target,NAME"
    return None, (f"note: ignored the edges' attribute {quoted(str(numeric[0]))}; {remedy}",)


def _parallel_note(network: Any, reading: Reading) -> tuple[str, ...]:
    repeats = network.number_of_edges() - len(set(network.edges()))
    if not repeats or reading.merge or reading.unweighted:
        return ()
    return (f"note: parallel edges ({repeats}) are summed; --merge max counts them once",)


def _gml(nx: Any, name: str, data: bytes) -> Parsed:
    source = as_text(name, data)
    source.check_utf8()
    text = source.data.decode()
    if not re.search(r"\bmultigraph\s+[01]\b", text):  # Many files repeat edges without saying so.
        text = re.sub(r"(?m)^[ \t]*+graph\s*+\[", r"\g<0> multigraph 1 ", text, count=1)
    # networkx would read 1e-3 as 1, and an attribute e of -3.
    text = re.sub(
        r'"[^"]*+"|(?<=\s)([-+]?\d++)(?=[eE][-+]?\d)', lambda m: m[0] + "." * bool(m[1]), text
    )
    network = nx.parse_gml(text.split("\n"), label="id")
    labels = {v: str(label) for v, label in network.nodes(data="label") if label is not None}
    if len(set(labels.values())) == len(network):
        return nx.relabel_nodes(network, labels), source.notes
    shared = ("note: the labels are not all there and distinct, so the ids name the vertices",)
    return network, source.notes + shared * bool(labels)


def _pajek(nx: Any, name: str, data: bytes) -> Parsed:
    source = as_text(name, data)
    lines, labels, notes = pajek.tidied(source)
    return nx.relabel_nodes(nx.parse_pajek(lines), labels), (*source.notes, *notes)


_PARSERS: dict[str, tuple[str, Callable[[Any, str, bytes], Parsed]]] = {
    "gml": ("GML", _gml),
    "graphml": ("GraphML", xml_graphs.parse_graphml),
    "gexf": ("GEXF", xml_graphs.parse_gexf),
    "pajek": ("Pajek", _pajek),
    "json": ("JSON of a graph", json_graphs.parse),
}
