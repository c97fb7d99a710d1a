"""GML, GraphML, GEXF, Pajek and JSON, through networkx, with checks for what it drops."""

import re
from dataclasses import replace
from typing import Any

from mpants.formats.libraries import json_graphs, pajek, xml_graphs
from mpants.formats.libraries.conversion import Parsed, converted, with_text_labels
from mpants.formats.objects.networks import from_networkx
from mpants.formats.tables import column_names
from mpants.formats.text.extras import explained, library
from mpants.formats.text.source import Source, as_text, quoted
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.limits import check_memory
from mpants.model.messages import flag, note
from mpants.model.options import Reading

# networkx's peak memory, as a multiple of the text.
_EXPANSION = 60
_XML = {"graphml": xml_graphs.parse_graphml, "gexf": xml_graphs.parse_gexf}
_KINDS = {"gml": "GML", "graphml": "GraphML", "gexf": "GEXF", "pajek": "Pajek", "json": "JSON"}


def read(name: str, data: bytes, reading: Reading) -> Graph:
    """Read the format that `reading` names."""
    nx, kind = library("networkx", "networkx", name), str(reading.format)
    with explained(name, _KINDS[kind]):
        check_memory(_EXPANSION * len(data), "reading it needs")
        if kind in _XML:
            network, notes = _XML[kind](nx, data)
        else:
            parse = {"gml": _gml, "pajek": _pajek, "json": json_graphs.parse}[kind]
            network, notes = parse(nx, source := as_text(name, data, reading.encoding))
            notes = (*source.notes, *notes)
        is_network = isinstance(network, nx.Graph)
        graph = _from_network(network, reading) if is_network else converted(network, reading)
    return replace(graph, notes=(*notes, *graph.notes))


def _from_network(network: Any, reading: Reading) -> Graph:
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
    by_name = flag("columns", "source,target,NAME")
    if reading.columns:
        if len(reading.columns) < 3:
            raise InputError(f"here the columns name the edges' weight: {by_name}")
        return reading.columns[2], ()
    if named := [key for key in kinds if column_names.is_weight_name(key)]:
        return "weight" if "weight" in named else named[0], ()
    numeric = [
        key
        for key, kind in kinds.items()
        if kind in (int, float) and not column_names.is_identifier(key)
    ]
    if not numeric:
        return None, ()
    name = quoted(str(numeric[0]))
    return None, (note(f"ignored the edges' attribute {name}; to weigh by it, say {by_name}"),)


def _parallel_note(network: Any, reading: Reading) -> tuple[str, ...]:
    repeats = network.number_of_edges() - len(set(network.edges()))
    if not repeats or reading.merge or reading.unweighted:
        return ()
    return (
        note(f"parallel edges ({repeats}) are summed; {flag('merge', 'max')} counts them once"),
    )


def _gml(nx: Any, source: Source) -> Parsed:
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
        return nx.relabel_nodes(network, labels), ()
    shared = (note("the labels are not all there and distinct, so the ids name the vertices"),)
    return network, shared * bool(labels)


def _pajek(nx: Any, source: Source) -> Parsed:
    lines, labels, notes = pajek.tidied(source)
    return nx.relabel_nodes(nx.parse_pajek(lines), labels), tuple(notes)
