"""From the objects that a library has read to a graph whose labels are texts."""

from dataclasses import replace
from typing import Any

from mpants.formats.objects import as_graph
from mpants.formats.text.source import quoted
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.limits import check_size
from mpants.model.options import Reading

# networkx's graph, or lists that the library takes; and the notes.
Parsed = tuple[Any, tuple[str, ...]]


def converted(given: Any, reading: Reading) -> Graph:
    """Return the graph of a table, a matrix or lists. The caller sees to --vertices and weights."""
    bare = replace(reading, format=None, vertices=None, vertex_weight=None)
    return with_text_labels(as_graph(given, bare))


def converted_matrix(matrix: Any, reading: Reading) -> Graph:
    """Return the graph of a sparse matrix from a file."""
    check_size(max(matrix.shape), 0)
    if matrix.format in ("csr", "csc", "bsr"):  # scipy's C code trusts their indices.
        matrix.check_format(full_check=True)
    return converted(matrix, reading)


def with_text_labels(graph: Graph) -> Graph:
    """Spell the labels, which are text in every file."""
    if graph.labels is None:
        return graph
    labels = list(map(str, graph.labels))
    if len(set(labels)) < len(labels):
        raise InputError("two vertices have labels that are written alike, such as 1 and '1'")
    return replace(graph, labels=labels)


def with_all_nodes(network: Any, listed: int) -> Any:
    """Refuse a graph to which networkx has added nodes, or in which it has merged some."""
    if len(network) > listed > 0:
        raise InputError(f"an edge names {quoted(str(list(network)[listed]))}, which is not a node")
    if len(network) < listed:
        cause = f"it lists {listed} nodes, but its first graph has {len(network)}"
        raise InputError(f"{cause}; save one flat graph, whose nodes have different ids")
    return network
