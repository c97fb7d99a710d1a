"""Import a format's library late, and turn each of its ways to fail into one message."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from typing import Any

from mpants.formats.objects import as_graph
from mpants.formats.text.source import quoted
from mpants.model.errors import FormatError, InputError
from mpants.model.graph import Graph
from mpants.model.options import Reading

# A library's message may quote a whole line of the file.
_LONGEST_CAUSE = 160
# networkx's graph, or lists that the library takes; and the notes.
Parsed = tuple[Any, tuple[str, ...]]


def library(module: str, extra: str, name: str) -> Any:
    """Return the module that reads this file."""
    try:
        return import_module(module)
    except ImportError:
        needs = f"this format needs {module.partition('.')[0]}: pip install 'mpants[{extra}]'"
        raise FormatError(f"{name}: {needs}") from None


@contextmanager
def explained(name: str, kind: str) -> Iterator[None]:
    """Name the file in whatever goes wrong while a library reads it."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (FormatError, MemoryError):
        raise
    except InputError as error:
        raise FormatError(f"{name}: {error}") from None
    except Exception as error:  # These parsers meet damage with any exception at all.
        said = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        cause = "".join(filter(str.isprintable, " ".join(said[:_LONGEST_CAUSE].split())))
        raise FormatError(f"{name}: not valid {kind}: {cause or 'it ends too early'}") from None


def converted(given: Any, reading: Reading) -> Graph:
    """Return the graph of a table, a matrix or lists. The caller sees to --vertices and weights."""
    bare = replace(reading, format=None, vertices=None, vertex_weight=None)
    return with_text_labels(as_graph(given, bare))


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
