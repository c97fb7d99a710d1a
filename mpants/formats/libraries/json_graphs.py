"""JSON: networkx's two forms, a dictionary of neighbours, or a list of edges."""

import json
from typing import Any

from mpants.formats.libraries.conversion import Parsed, with_all_nodes
from mpants.formats.tables import column_names
from mpants.formats.text.source import Source
from mpants.model.errors import InputError


def parse(nx: Any, source: Source) -> Parsed:
    """Tell the forms apart by their keys."""
    try:
        tree = json.loads(source.data)
    except json.JSONDecodeError as error:
        raise source.error(error.lineno, f"not valid JSON: {error.msg}") from None
    if not isinstance(tree, dict | list):
        raise InputError("it holds a single value, and no graph")
    if isinstance(tree, list) or not isinstance(tree.get("nodes"), list):
        return _with_text_labels(tree), ()
    if "adjacency" in tree:
        network = nx.adjacency_graph(tree, multigraph=False)
    else:
        links = tree["links" if "links" in tree else "edges"]
        # Both of networkx's names for the list; and as a multigraph, no repeat replaces another.
        network = nx.node_link_graph(tree | {"links": links, "edges": links, "multigraph": True})
    return with_all_nodes(network, len(tree["nodes"])), ()


def _with_text_labels(tree: Any) -> Any:
    """JSON's keys are text, so the neighbours under them must be; an edge's ends are labels too."""
    if isinstance(tree, dict):
        return {
            key: list(map(str, row))
            if _is_flat(row) and not column_names.is_weight_name(key)
            else row
            for key, row in tree.items()
        }
    is_edges = all(
        isinstance(row, list) and len(row) in (2, 3) and None not in row[:2] for row in tree
    )
    is_square = all(isinstance(row, list) and len(row) == len(tree) for row in tree) and tree == [
        *map(list, zip(*tree, strict=True))
    ]
    return [[str(u), str(v), *rest] for u, v, *rest in tree] if is_edges and not is_square else tree


def _is_flat(row: Any) -> bool:
    return isinstance(row, list) and all(type(name) in (int, str) for name in row)
