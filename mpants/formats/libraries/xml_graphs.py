"""GraphML and GEXF."""

import io
from typing import Any
from xml.etree.ElementTree import iterparse

from mpants.formats.libraries.conversion import Parsed, with_all_nodes
from mpants.model.errors import InputError


def parse_graphml(nx: Any, data: bytes) -> Parsed:
    """Read GraphML, and apply the defaults, which networkx leaves beside the graph."""
    network = nx.read_graphml(_xml(data), force_multigraph=True)
    for key, items in (("node_default", network.nodes), ("edge_default", network.edges)):
        defaults = network.graph.get(key) or {}
        for *_, attributes in items(data=True) if defaults else ():
            attributes.update(defaults | attributes)
    return _whole_xml(network, data), ()


def parse_gexf(nx: Any, data: bytes) -> Parsed:
    """Read GEXF, and apply the nodes' defaults."""
    network = nx.read_gexf(_xml(data))
    for _, attributes in network.nodes(data=True):
        attributes.update(network.graph.get("node_default", {}) | attributes)
    return _whole_xml(network, data), ()


def _xml(data: bytes) -> io.BytesIO:
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise InputError("it declares XML entities, which could swell without bound")
    return io.BytesIO(data.lstrip(b" \t\r\n") if b"\0" not in data[:2] else data)


def _whole_xml(network: Any, data: bytes) -> Any:
    """Compare with the file's own elements: networkx skips nested and further graphs."""
    counts = {"node": 0, "edge": 0}
    for _, element in iterparse(_xml(data)):
        if (tag := element.tag.rpartition("}")[2]) in counts:
            counts[tag] += 1
        element.clear()
    if network.number_of_edges() < counts["edge"]:
        cause = f"it has {counts['edge']} edges, but its first graph {network.number_of_edges()}"
        raise InputError(f"{cause}; save one flat graph, whose edges have different ids")
    return with_all_nodes(network, counts["node"])
